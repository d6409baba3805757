"""The residual net, written once over operations that run in compiled code or in torch.

No weight belongs to a particular cell, so one net plays a board of any size. There is no
normalisation to fold away: each block starts as the identity instead (Zhang and others, 2019).
"""

from dataclasses import dataclass
from typing import Any, Protocol

from boardgym.core.specs import check_range
from boardgym.native.arrays import Ints
from boardgym.native.vectors import LANES
from boardgym_agents.nets.board import RESNET, Board
from boardgym_agents.nets.layers import WINDOW, Layer

NEIGHBOUR_WEIGHT = 0.25  # keeps the sum over a map's neighbours near the size of one
_HEAD_WIDTH = 32
_POOLED_SEATS = 4  # a seat's sum is scaled as if it held a quarter of the cells


class Operations(Protocol):
    """A shift is (boards, channels). A signal is that too, or (boards, cells, channels)."""

    def dense(self, layer: str, signal: Any, shift: Any = None, relu: bool = False) -> Any:
        """A fully connected layer over the channels, plus `shift` in every cell."""

    def spread(self, layer: str, signal: Any, shift: Any = None, skip: Any = None) -> Any:
        """A layer over each cell and its neighbours, plus `shift` and `skip`, then a ReLU."""

    def pool(self, signal: Any) -> Any:
        """The mean and the largest value of each channel."""

    def join(self, parts: list[Any]) -> Any:
        """Along the last axis."""

    def take(self, signal: Any, indexes: Ints) -> Any:
        """Along the second axis."""


@dataclass(frozen=True)
class ResNet:
    """Its outputs are those of `policy_value_net`, then perhaps each cell's ownership."""

    board: Board
    width: int
    blocks: int
    pooling: bool = True
    has_ownership: bool = False

    def __post_init__(self) -> None:
        if self.width % LANES:
            raise ValueError(f"with net={RESNET}, width is a multiple of {LANES}, not {self.width}")
        check_range("width", self.width, LANES, 1024)
        check_range("blocks", self.blocks, 0, 64)

    def _pools(self, block: int) -> bool:
        return self.pooling and block % 2 == 1

    def layers(self) -> tuple[Layer, ...]:
        board, width, summary, head = self.board, self.width, 2 * self.width, _HEAD_WIDTH
        no_cell, one_cell, two_cells = board.kinds
        tower = (width, width, *WINDOW) if board.grid else (width, 2 * width)
        shapes = {
            "stem": (width, board.planes, *(WINDOW if board.grid else ())),
            "numbers": (width, board.numbers),
            "summary": (summary, 2 * width + board.numbers),
            "cell_head": (head * bool(one_cell), width),
            "pair_head": (head * bool(two_cells), 2 * width),
            "seat_head": (summary * bool(board.seats), width),
            **{f"layer{2 * block}": tower for block in range(self.blocks)},
        }
        zeroed = {
            **{f"layer{2 * block + 1}": tower for block in range(self.blocks)},
            **{f"pool{b}": (width, 2 * width) for b in filter(self._pools, range(self.blocks))},
            "context": (head, summary),
            "seat_context": (summary * bool(board.seats), summary),
            "logits": (no_cell, summary),
            "cell_logits": (one_cell, head),
            "pair_logits": (two_cells, head),
            "values": (2 if board.seats else board.players + 1, summary),
            "ownership": (int(self.has_ownership), width),
        }
        return tuple(
            Layer(name, shape, starts_at_zero=name in zeroed)
            for name, shape in (shapes | zeroed).items()
            if all(shape)
        )

    def forward(self, run: Operations, inputs: Any, with_ownership: bool = True) -> Any:
        """From rows of inputs to rows of outputs."""
        board, rows = self.board, inputs.shape[0]
        split = board.inputs - board.numbers
        planes, numbers = inputs[:, :split].reshape(rows, board.cells, -1), inputs[:, split:]

        # The trunk. Global pooling tells each cell of the whole board (Wu, 2019).
        shift = run.dense("numbers", numbers) if board.numbers else None
        own_planes = planes[..., : board.planes]
        if board.grid:
            cells = run.spread("stem", own_planes, shift)
        else:
            cells = run.dense("stem", own_planes, shift, relu=True)
        for block in range(self.blocks):
            shift = run.dense(f"pool{block}", run.pool(cells)) if self._pools(block) else None
            inner = run.spread(f"layer{2 * block}", cells, shift)
            cells = run.spread(f"layer{2 * block + 1}", inner, skip=cells)
        summary = run.dense("summary", run.join([run.pool(cells), numbers]), relu=True)

        # The heads.
        outputs = [self._logits(run, cells, summary)]
        if board.seats:
            held = (
                planes[..., board.planes :].swapaxes(1, 2) @ cells * (_POOLED_SEATS / board.cells)
            )
            seats = run.dense("seat_head", held, run.dense("seat_context", summary), relu=True)
            values = run.dense("values", seats)
            outputs += [values[:, :, 0], values[:, 0, 1:]]
        else:
            outputs.append(run.dense("values", summary))
        if self.has_ownership and with_ownership:
            outputs.append(run.dense("ownership", cells)[:, :, 0])
        return run.join(outputs)

    def _logits(self, run: Operations, cells: Any, summary: Any) -> Any:
        """An action's logit comes from the cells that it lies on."""
        no_cell, one_cell, two_cells = self.board.kinds
        context = run.dense("context", summary)
        parts = [run.dense("logits", summary)] if no_cell else []
        if one_cell:
            parts.append(run.dense("cell_logits", run.dense("cell_head", cells, context, True)))
        if two_cells:
            pairs = run.join([run.take(cells, ends) for ends in self.board.pairs])
            parts.append(run.dense("pair_logits", run.dense("pair_head", pairs, context, True)))
        flat = run.join([part.reshape(cells.shape[0], -1) for part in parts])
        return run.take(flat, self.board.logits)

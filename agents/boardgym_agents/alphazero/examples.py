"""Training examples on their way from self-play to the replay, as tensors on the boards' device."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym_agents.nets import Column, torch

_NEGLIGIBLE_WEIGHT = 0.01
_FEWEST_LATER_MOVES = 64

Examples = dict[str, "torch.Tensor"]


def example_columns(game: Game, state_size: int, owned_cells: int = 0) -> dict[str, Column]:
    """Returns what the replay holds of a position. `state_size` is that of `get_states`."""
    columns: dict[str, Column] = {
        "states": ((state_size - 1,), np.int64),
        "checksums": ((1,), np.int64),  # apart, since a checkpoint leaves them out
        # In the order of `Observed.actions`; all 0 after a short search.
        "policies": ((game.max_legal_actions or game.num_actions,), np.float16),
        "values": ((game.num_players,), np.float32),  # by seat
        "margins": ((game.num_players,), np.float32),  # NaN where the final score is unknown
    }
    if owned_cells:  # as the mover sees the cells; NaN where the game was cut
        columns["ownership"] = (owned_cells,), np.float16
    return columns


def rotated(values: torch.Tensor, seats: torch.Tensor) -> torch.Tensor:
    """Returns each row of `values` (rows, players) from its own seat on."""
    players = values.shape[1]
    return values.gather(1, (seats[:, None] + torch.arange(players, device=seats.device)) % players)


class Ends(NamedTuple):
    """The results of some games, by seat."""

    values: torch.Tensor  # (games, players) what was yet to be paid after the last `pay`
    margins: torch.Tensor  # (games, players) or NaN
    ownership: torch.Tensor | None = None  # (games, players, cells) or NaN


class Trajectories:
    """Positions that wait for their game to end, or to go on so long that its end has no weight.

    A position's target is its λ-return, v + λ(v' - v) + λ²(v'' - v') + ..., to which each later
    search adds a term. An exact value ends the sum. Where ownership is a target, all positions wait
    for the end. Tensors here are (slots, boards, ...), and a position takes any free slot.
    """

    def __init__(
        self, columns: dict[str, Column], boards: int, value_lambda: float, device: str
    ) -> None:
        self._decay, self._horizon = float(value_lambda), math.inf
        if value_lambda < 1 and "ownership" not in columns:
            moves = math.log(_NEGLIGIBLE_WEIGHT, max(value_lambda, 0.5))
            self._horizon = max(_FEWEST_LATER_MOVES, moves)
        self._names = list(columns)
        own = {"movers": np.int64, "ages": np.int64, "weights": np.float32}
        flags = dict.fromkeys(("is_used", "has_ended"), np.bool_)
        self._held = {
            name: torch.from_numpy(np.zeros((0, boards, *shape), dtype)).to(device)
            for name, (shape, dtype) in (
                columns | {n: ((), t) for n, t in (own | flags).items()}
            ).items()
        }
        self._boards = torch.arange(boards, device=device)
        self._latest = torch.zeros(boards, *columns["values"][0], device=device)

    def make_room(self, moves: int) -> None:
        """Makes sure that every board can `add` so many positions."""
        slots = len(used := self._held["is_used"])
        if (needed := int(used.sum(0).max()) + moves) > slots:
            more = max(needed, slots * 3 // 2) - slots
            for name, column in self._held.items():
                self._held[name] = torch.cat([column, column.new_zeros(more, *column.shape[1:])])

    def add(
        self, where: torch.Tensor, states: torch.Tensor, movers: torch.Tensor,
        policies: torch.Tensor, values: torch.Tensor, is_exact: torch.Tensor,
    ) -> None:  # fmt: skip
        """Keeps the position of each board `where` one was searched. `values` are by seat."""
        held, change = self._held, (values - self._latest) * where[:, None]
        decay = self._decay * ~is_exact
        held["values"] += held["weights"][..., None] * change
        held["weights"] *= torch.where(where, decay, 1.0)
        held["ages"] += where
        self._latest += change
        new = {
            "states": states[:, :-1], "checksums": states[:, -1:], "movers": movers,
            "policies": policies, "values": values, "weights": decay * where, "is_used": where,
        }  # fmt: skip
        place = held["is_used"].byte().argmin(0), self._boards
        for name, column in held.items():
            blank = math.nan if name in ("margins", "ownership") else 0
            column[place] = new[name].to(column.dtype) if name in new else blank

    def pay(self, rewards: torch.Tensor) -> None:
        """Notes rewards (boards, players) during play, which later values leave out."""
        self._latest -= rewards

    def end(self, boards: torch.Tensor, ends: Ends) -> None:
        """Ends the games on the boards with these indexes."""
        held = self._held
        is_open = (held["is_used"][:, boards] & ~held["has_ended"][:, boards])[..., None]
        change = ends.values - self._latest[boards]
        held["values"][:, boards] += held["weights"][:, boards, None] * change
        held["margins"][:, boards] = torch.where(is_open, ends.margins, held["margins"][:, boards])
        if ends.ownership is not None:
            games = torch.arange(len(boards), device=boards.device)
            owners = ends.ownership[games, held["movers"][:, boards].clamp(min=0)].half()
            held["ownership"][:, boards] = torch.where(
                is_open, owners, held["ownership"][:, boards]
            )
        held["weights"][:, boards], held["has_ended"][:, boards] = 0, True

    def release(self) -> Examples:
        """Returns the examples that are ready, and frees their slots."""
        held = self._held
        is_ready = held["is_used"] & (held["has_ended"] | (held["ages"] >= self._horizon))
        held["is_used"] &= ~is_ready
        places = is_ready.nonzero(as_tuple=True)
        return {name: held[name][places] for name in self._names}

"""The options, the text and the symmetry that the games of the shogi family share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from string import ascii_lowercase
from typing import ClassVar

import numpy as np

from boardgym.authoring import Array, Ints, Position, Symmetry, check_range, grids
from boardgym.games.from_text import WrittenStartGame, after_moves
from boardgym.games.shogi import board, notation
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.notation import Move, Setup, Variant

_LONGEST_WINDOW = 1024


class ShogiFamily(WrittenStartGame, ABC):
    """A game whose state is laid out as `layout` says, and whose text is SFEN and USI."""

    variant: ClassVar[Variant]
    move_planes: ClassVar[Sequence[tuple[int, ...]]]
    """For each plane of actions before the drops: the files gained, then its other traits."""
    own_numbers: ClassVar[int] = 0
    """How many numbers the game keeps between the board and the history."""
    state_dtype = np.int16
    params: Ints
    start_text = "startpos"
    seat_names = ("Black", "White")

    def __init__(self, max_plies: int, repetition_window: int) -> None:
        check_range("max_plies", max_plies, 1, notation.MAX_MOVE_NUMBER - 1)
        check_range("repetition_window", repetition_window, 4, _LONGEST_WINDOW)
        self.max_plies = max_plies
        history = at.board_end(self.variant.files) + self.own_numbers
        self.params = np.zeros(3, np.int64)
        self.params[[at.MAX_PLIES, at.WINDOW, at.HISTORY]] = max_plies, repetition_window, history
        self.state_size = history + board.HISTORY_ROWS * repetition_window

    @abstractmethod
    def move_of(self, position: Position, action: int) -> Move:
        """Returns what a legal action does."""

    @abstractmethod
    def action_of(self, position: Position, move: Move) -> int | None:
        """Returns the legal action that makes `move`, or `None`."""

    @abstractmethod
    def _begin(self, state: Array, setup: Setup) -> None:
        """Refuse what the rules cannot have led to, and start the mover's turn."""

    def _placed(self, setup: Setup) -> Array:
        """Returns the state of `setup` in 64-bit numbers, on which the rules can run as Python."""
        state, total = np.zeros(self.state_size, np.int64), board.code(at.TURN, 1) * setup.turn
        state[at.WALLS : at.board_end(self.variant.files)] = at.WALL
        state[[at.cell_at(*square) for square in self.variant.squares]] = 0
        for square, piece in setup.pieces.items():
            total ^= board.put(state, at.cell_at(*square), piece)
        for player, kind in setup.hands.elements():
            total ^= board.add_to_hand(state, player, kind)
        state[at.TURN], state[at.PLY] = setup.turn, setup.number - 1
        board.toggle(state, total)
        self._begin(state, setup)
        return state

    def _mirrored(self, state: Array) -> Array:
        """The image keeps the count of repetitions, but not the positions that came before."""
        setup, last = notation.setup_of(state, self.variant), self.variant.files - 1
        pieces = {(last - file, rank): piece for (file, rank), piece in setup.pieces.items()}
        image = self._placed(setup._replace(pieces=pieces)).astype(self.state_dtype)
        image[[at.RESULT, at.REPEATS]] = state[[at.RESULT, at.REPEATS]]
        return image

    def symmetries(self) -> list[Symmetry]:
        turned = [self.move_planes.index((-files, *rest)) for files, *rest in self.move_planes]
        actions = np.arange(self.num_actions).reshape(-1, self.variant.files, self.variant.ranks)
        actions[: len(turned)] = actions[turned]
        planes = grids.sources(grids.RECTANGLE_MAPS["mirror"], self.observation_shape)
        return [Symmetry("mirror", actions[:, ::-1].ravel(), planes, self._mirrored)]

    def write_move(self, position: Position, action: int) -> str:
        return notation.write_usi(self.move_of(position, action))

    def read_move(self, position: Position, text: str) -> int | None:
        move = notation.read_usi(text, self.variant)
        return move and self.action_of(position, move)

    def write_position(self, position: Position) -> str:
        return notation.write_sfen(notation.setup_of(position.state, self.variant), self.variant)

    def read_position(self, text: str) -> Array:
        setup, moves = notation.read_sfen(text, self.variant)
        state = self._placed(setup).astype(self.state_dtype)
        return after_moves(self.from_state(state), moves) if moves else state

    def write_board(self, position: Position) -> str:
        setup = notation.setup_of(position.state, self.variant)
        held = [" ".join(notation.hand_text(setup, self.variant, p)) or "-" for p in range(2)]
        lines = [f"hand: {held[1]}", "".join(f"{n:3}" for n in range(self.variant.files, 0, -1))]
        for letter, row in zip(ascii_lowercase, notation.rows(setup, self.variant), strict=False):
            lines.append("".join(f"{name:>3}" for name in row) + f"   {letter}")
        return "\n".join([*lines, f"hand: {held[0]}"])

    def write_rules(self) -> str:
        return (
            "Black's pieces are capitals and move up the board, and Black's hand is below it. A "
            "captured piece joins the captor's hand unpromoted, and may be dropped on an empty "
            "square in place of a move. You may not leave your king where it can be taken, and a "
            f"player with no legal move loses. The game is drawn after {self.max_plies} plies. A "
            "square is its file's number and its rank's letter. A move is two squares, as 2c2b, "
            "with + after them to promote, and a drop is written P*2c. "
        )

    def write_facts(self, position: Position, seat: int) -> str:
        plies, repeats = position.state[[at.PLY, at.REPEATS]]
        return f"Plies so far: {plies}. Earlier occurrences of this position: {repeats}."

"""The base class of games."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from boardgym.core.arrays import Array, Ints
from boardgym.core.compiled import CompiledGame
from boardgym.core.contract import Features, Heuristic, Rules, Symmetry
from boardgym.core.linking import Debug, checked_debug
from boardgym.core.position import Position
from boardgym.core.specs import format_spec, quoted

if TYPE_CHECKING:
    from boardgym.core.pictures.drawing import Drawing, View

MAX_POSITION_TEXT = 20_000


class Game:
    """A game with its options fixed. Get one from `load_game`; it never changes afterwards.

    A subclass takes its options as annotated keyword arguments of `__init__`, and sets the
    attributes below on the class or on the instance.
    """

    name: ClassVar[str]
    rules: Rules
    state_size: int
    num_actions: int
    observation_shape: tuple[int, int, int]
    """Height, width and planes."""

    num_players: int = 2
    state_dtype: type = np.int64
    observation_dtype: type = np.int8
    """`np.int8` or `np.float32`."""
    observation_range: tuple[float, float] = (0, 1)
    params: Sequence[int] | Ints = ()
    """What the rules need to know of the options."""
    max_legal_actions: int = 0
    """The most that one position can have, if that is far below `num_actions`."""
    max_chance_outcomes: int = 0
    max_return: float = 1.0
    """No return is above this, or below its negative."""
    options: Mapping[str, Any] = MappingProxyType({})
    """The options that differ from their defaults; `load_game` fills them in. A game that reads
    a file puts what it read here, so that the options are enough to make the game again."""
    file_options: ClassVar[Mapping[str, tuple[str, ...]]] = MappingProxyType({})
    """The options whose text may name a file, each with the texts that do not."""

    heuristics: Mapping[str, Heuristic] = MappingProxyType({})
    """The first is the default."""
    features: Features | None = None
    turn_length: int = 1
    """The most actions in a turn, if a turn's afterstates should be ranked whole."""
    max_afterstates: int = 0
    """With a `turn_length`: the most distinct positions that all steps of one turn can reach."""
    decision_kinds: tuple[str, ...] = ()
    phase_centres: tuple[float, ...] = ()
    phase_width: float = 1.0
    n_tuples: tuple[tuple[int, ...], ...] = ()
    """Groups of cells, as `row * width + column` in the observation, worth a table of weights.
    A cell is empty, or set in plane 0 or 1. Symmetric images are left out."""

    debug: Debug | None = None
    """How the rules run, if not as `BOARDGYM_DEBUG` says; see `debugged`."""

    def initial_state(self) -> Array:
        return np.zeros(self.state_size, self.state_dtype)

    def symmetries(self) -> list[Symmetry]:
        """All but the identity."""
        return []

    def write_position(self, position: Position) -> str:
        """One line that `read_position` reads back. By default, the state and a checksum."""
        numbers = ",".join(map(str, position.state.tolist()))
        return f"{numbers} #{self._checksum(numbers)}"

    def read_position(self, text: str) -> Array:
        """The state, or a `ValueError` with the cause. The rules trust what this returns."""
        # Only the game knows which states are sound, so by default an edited text is refused.
        found = re.fullmatch(r"(\S+)\s+#(\w+)", text)
        if not found or found[2] != self._checksum(found[1]):
            raise ValueError("this game reads only what Position.text wrote, with the same options")
        return np.array(found[1].split(",")).astype(self.state_dtype)

    def _checksum(self, numbers: str) -> str:
        return f"{zlib.crc32(f'{self.spec} {self.state_size} {numbers}'.encode()):08x}"

    def write_move(self, position: Position, action: int) -> str:
        """The text of a legal action or chance outcome, unlike that of any other there."""
        return str(action)

    def read_move(self, position: Position, text: str) -> int | None:
        """The action that `text` names, or `None`. Letter case counts only to break a tie."""
        moves = {self.write_move(position, action): action for action in position.branches()}
        if text in moves:
            return moves[text]
        matches = [action for move, action in moves.items() if move.lower() == text.lower()]
        return matches[0] if len(matches) == 1 else None

    def write_board(self, position: Position) -> str:
        """The board as lines of text for a person to read."""
        return self.write_position(position)

    def draw(self, position: Position, view: View) -> Drawing:
        """The picture: that of `draw` in the game's `drawing` module, or else the board's text."""
        from boardgym.core.pictures.lookup import default_drawing

        return default_drawing(position, view)

    def position(self, text: str | None = None) -> Position:
        """The starting position, or the one that `text` describes."""
        if text is None:
            return self.from_state(self.initial_state())
        if not isinstance(text, str):
            raise ValueError(f"a position is given as text, not as {type(text).__name__}")
        try:
            if len(text) > MAX_POSITION_TEXT:
                raise ValueError(f"it is longer than {MAX_POSITION_TEXT:,} characters")
            return self.from_state(self.read_position(text.strip()))
        except ValueError as error:
            raise ValueError(f"bad {self.name} position {quoted(text)}: {error}") from None

    def from_state(self, state: Array) -> Position:
        """Internal: wrap a state that the rules can trust."""
        words = np.zeros(self.compiled.words, np.int64)
        if len(state) != self.state_size:
            raise ValueError(f"a {self.name} state has {self.state_size} numbers, not {len(state)}")
        words.view(self.state_dtype)[: self.state_size] = state
        return Position(self, words)

    def debugged(self, mode: Debug) -> Game:
        """An equal game whose rules run as `"python"`, or compiled with `"bounds"` checks."""
        twin = object.__new__(type(self))
        vars(twin).update(self.__getstate__(), debug=checked_debug(mode))
        return twin

    @cached_property
    def compiled(self) -> CompiledGame:
        """Internal: the machine code."""
        return CompiledGame(self)

    @property
    def spec(self) -> str:
        written = {
            key: json.dumps(value, separators=(",", ":"), ensure_ascii=False)
            for key, value in self.options.items()
            if isinstance(value, dict)
        }
        return format_spec(self.name, {**self.options, **written})

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        params = np.asarray(self.params, np.int64).tobytes()
        # Rules made in `__init__` may hold options that `params` does not.
        hidden = self.spec if "rules" in vars(self) else None
        sizes = self.observation_shape, self.num_players, self.num_actions
        return type(self), params, sizes, hidden

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Game) and self._identity == other._identity)

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getstate__(self) -> dict[str, Any]:
        # Addresses mean nothing in another process, and `_identity` names the class.
        return {k: v for k, v in vars(self).items() if k not in ("compiled", "_identity")}

    def __reduce__(self) -> tuple[Any, ...]:
        from boardgym.core.travel import arrive, luggage

        return arrive, luggage(type(self)), self.__getstate__()

    def __deepcopy__(self, memo: dict[int, Any]) -> Game:
        return self

    def __repr__(self) -> str:
        return f"<Game {self.spec}>"

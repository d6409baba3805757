"""One moment of a game, as an immutable value. Everything here checks its input."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

import numpy as np

from boardgym.core import table as rules
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.compiler import jit
from boardgym.core.contract import CHANCE, OVER, TRUNCATED
from boardgym.core.specs import quoted
from boardgym.core.turns import Turns, list_turns

if TYPE_CHECKING:
    from boardgym.core.game import Game

_MAX_MOVE_TEXT = 200
_MOVES_SHOWN = 12


class IllegalMoveError(ValueError):
    """The move is not legal in this position."""


@jit
def _invoke(entry: int, table: Ints, state: Ints, first: int, second: int) -> int:
    return rules.invoke(entry, table, state, first, second)


@jit
def _branches(table: Ints, state: Ints, player: int, out: Ints, odds: Floats) -> int:
    return rules.branches(table, state, player, out, odds)


def as_action(action: Any) -> int:
    """`action` as a Python integer. A bool, a float or a batch of actions is refused."""
    try:
        if not isinstance(action, bool | np.bool_) and np.ndim(action) == 0:
            return operator.index(action)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"an action is one integer, not {quoted(action)}")


class Position:
    """Get one from `Game.position`, `Position.child` or `env.unwrapped.position`."""

    __slots__ = ("_game", "_mover", "_origin", "_words")

    def __init__(self, game: Game, words: Ints, origin: tuple[Ints, int] | None = None) -> None:
        """Internal. It takes over `words`, which nobody may change afterwards.

        `origin`, the parent's words and the action, serves only to mark that move in pictures.
        """
        self._origin = origin
        self._game = game
        self._words = words
        self._mover = self._call(rules.MOVER)

    def _call(self, slot: int, first: int = 0, second: int = 0) -> int:
        table = self._game.compiled.table
        return _invoke(table[slot], table, self._words, first, second)

    @property
    def game(self) -> Game:
        return self._game

    @property
    def state(self) -> Array:
        """The game's own array, read-only."""
        state: Array = self._words.view(self._game.state_dtype)[: self._game.state_size]
        state.flags.writeable = False
        return state

    def words(self) -> Ints:
        """Internal: a fresh copy of the state, as algorithms take it."""
        return self._words.copy()

    @property
    def player(self) -> int:
        """The player to move, from 0. Negative at a chance node and once the game is over."""
        return self._mover

    @property
    def is_chance(self) -> bool:
        return self._mover == CHANCE

    @property
    def is_over(self) -> bool:
        return self._mover <= OVER

    @property
    def is_truncated(self) -> bool:
        """Whether a turn limit ended the game."""
        return self._mover == TRUNCATED

    @property
    def returns(self) -> tuple[float, ...]:
        """Each player's result; zeros until the game is over."""
        results = np.zeros(self._game.num_players)
        if self.is_over:
            self._call(rules.RETURNS, results.ctypes.data)
        return tuple(results.tolist())

    @property
    def text(self) -> str:
        return self._game.write_position(self)

    @property
    def decision_kind(self) -> str | None:
        """What the mover is deciding, in a game that declares kinds of decision."""
        compiled = self._game.compiled
        entry = compiled.extra("decision_kind")
        if not entry or self._mover < 0:
            return None
        return self._game.decision_kinds[_invoke(entry, compiled.table, self._words, 0, 0)]

    def _listed(self) -> tuple[list[int], Floats]:
        compiled = self._game.compiled
        out, odds = compiled.buffers()
        count = (
            0 if self.is_over else _branches(compiled.table, self._words, self._mover, out, odds)
        )
        return out[:count].tolist(), odds[:count]

    def branches(self) -> list[int]:
        """All that `child` accepts, in ascending order: legal actions, or chance outcomes."""
        return sorted(self._listed()[0])

    def legal_actions(self) -> list[int]:
        """In ascending order; empty unless a player is to move."""
        return self.branches() if self._mover >= 0 else []

    def chance_outcomes(self) -> list[tuple[int, float]]:
        """Pairs of outcome and probability; empty except at a chance node."""
        if not self.is_chance:
            return []
        outcomes, odds = self._listed()
        return list(zip(outcomes, odds.tolist(), strict=True))

    def _checked(self, action: int) -> int:
        action = action if type(action) is int else as_action(action)
        if action not in self._listed()[0]:
            raise self._illegal(f"action {action}")
        return action

    def _illegal(self, what: str) -> IllegalMoveError:
        if self.is_over:
            return IllegalMoveError(f"{what} is not legal: the game is over")
        actions = self.branches()
        moves = ", ".join(self._game.write_move(self, a) for a in actions[:_MOVES_SHOWN])
        more = f" and {len(actions) - _MOVES_SHOWN} more" if len(actions) > _MOVES_SHOWN else ""
        return IllegalMoveError(f"{what} is not legal here; the legal moves are {moves}{more}")

    def child(self, action: int) -> Position:
        """The position after a legal action or a chance outcome."""
        action = self._checked(action)
        table, words = self._game.compiled.table, self.words()
        _invoke(table[rules.APPLY], table, words, action, 0)
        return Position(self._game, words, (self._words, action))

    def afterstates(self) -> list[tuple[tuple[int, ...], Position]]:
        """Each distinct position that the mover's whole turn can reach, with actions that do."""
        if self._mover < 0:
            return []
        turns = Turns.allocate(self._game)
        count = list_turns(self._game.compiled.table, self._words, self._mover, turns)
        return [
            (turns.actions_to(node), Position(self._game, turns.states[node].copy()))
            for node in turns.ends[:count]
        ]

    def move_text(self, action: int) -> str:
        return self._game.write_move(self, self._checked(action))

    def parse_move(self, text: str) -> int:
        """The legal action or chance outcome that `text` names."""
        if not isinstance(text, str):
            raise TypeError(f"a move is given as text, not as {type(text).__name__}")
        action = None
        if not self.is_over and len(text) <= _MAX_MOVE_TEXT:
            action = self._game.read_move(self, " ".join(text.split()))
        if action is None or action not in self._listed()[0]:
            raise self._illegal(f"move {quoted(text)}")
        return int(action)

    def _checked_player(self, player: int) -> int:
        if player not in range(self._game.num_players):
            raise ValueError(f"players are 0 to {self._game.num_players - 1}; got {player!r}")
        return int(player)

    def observation(self, player: int) -> Array:
        """The planes that `player` sees, as in the environment."""
        planes: Array = np.empty(self._game.observation_shape, self._game.observation_dtype)
        self._call(rules.OBSERVE, self._checked_player(player), planes.ctypes.data)
        return planes

    def heuristic(self, player: int, name: str | None = None) -> float:
        """How well `player` stands by a named heuristic, in that heuristic's own unit."""
        compiled = self._game.compiled
        entry = compiled.heuristic(name).entry
        bits = _invoke(entry, compiled.table, self._words, self._checked_player(player), 0)
        return float(np.int64(bits).view(np.float64))

    def svg(self, seat: int = 0, caption: bool = True) -> str:
        """The board as `seat` sees it. A position that `child` made shows that move."""
        from boardgym.core.pictures.drawing import Ply, View
        from boardgym.core.pictures.lookup import picture

        origin = self._origin
        recent = (Ply(Position(self._game, origin[0]), origin[1]),) if origin else ()
        return picture(self, View(self._checked_player(seat), recent), caption).svg()

    def _repr_svg_(self) -> str:
        return self.svg()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Position):
            return NotImplemented
        return self._game == other._game and self._words.tobytes() == other._words.tobytes()

    def __hash__(self) -> int:
        return hash(self._words.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return self._game.from_state, (self.state.copy(),)

    def __str__(self) -> str:
        return self._game.write_board(self)

    def __repr__(self) -> str:
        return f"<Position {self._game.spec} {self.text!r}>"

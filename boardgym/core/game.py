"""Games and their positions, which make each other. Everything here checks its input."""

from __future__ import annotations

import math
import operator
import re
import zlib
from functools import cached_property
from typing import Any

import numpy as np

from boardgym.core import dispatch
from boardgym.core.compiled import Compilable
from boardgym.core.contract import CHANCE, OVER, TRUNCATED, Symmetry
from boardgym.core.linking import Debug, checked_debug, is_announced
from boardgym.core.pickling import blank_game, pack_class
from boardgym.core.rng import derive_seed, mix
from boardgym.core.specs import quoted, versioned
from boardgym.core.turns import Turns, list_turns
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.pictures.drawing import Drawing, Ply, View
from boardgym.pictures.lookup import drawer_of, picture

MAX_POSITION_TEXT = 20_000
_MAX_MOVE_TEXT = 200
_MOVES_SHOWN = 12


class IllegalMoveError(ValueError):
    """The move is not legal in this position."""


def as_action(action: Any) -> int:
    """Returns `action` as a Python integer. A bool, a float or a batch of several is refused."""
    try:
        # A policy answers a batch of one with an array of one element.
        only = (
            action.item() if hasattr(action, "shape") and math.prod(action.shape) == 1 else action
        )
        if not isinstance(only, bool) and np.ndim(only) == 0:
            return operator.index(only)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"an action is one integer, not {quoted(action)}")


class Game(Compilable):
    """A game with its options fixed. Get one from `load_game`; it never changes afterwards.

    A subclass takes its options as annotated keyword arguments of `__init__`, and sets the
    attributes on the class or on the instance. It may override the methods for text and pictures.
    """

    def initial_state(self) -> Array:
        """A new array that holds the starting state; by default, zeros."""
        return np.zeros(self.state_size, self.state_dtype)

    def symmetries(self) -> list[Symmetry]:
        """The symmetries of the game, all but the identity."""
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

    def write_view(self, position: Position, seat: int) -> str:
        """The board as `seat` may see it. A game with hidden information overrides this."""
        return self.write_board(position)

    def write_seen_move(self, position: Position, action: int, seat: int) -> str | None:
        """What `seat` learns of an action or a chance outcome; `None` if nothing."""
        is_seen = not self.has_hidden_information or position.player == seat
        return self.write_move(position, action) if is_seen else None

    def write_rules(self) -> str:
        """The rules and the notation of moves under this game's options, for a language model.

        By default, the first paragraph of the class's docstring.
        """
        return " ".join((type(self).__doc__ or "").partition("\n\n")[0].split())

    def write_facts(self, position: Position, seat: int) -> str:
        """What `seat` knows and needs that `write_view` does not show, such as castling rights."""
        return ""

    def write_turns(self, position: Position) -> dict[str, tuple[int, ...]]:
        """The actions of each legal move, by its text. A game may join a turn's steps into one."""
        return {self.write_move(position, action): (action,) for action in position.legal_actions()}

    def read_turn(self, position: Position, text: str) -> tuple[int, ...] | None:
        """Works as `read_move` does, for text in which `write_turns` may join several actions."""
        action = self.read_move(position, text)
        return None if action is None else (action,)

    def draw(self, position: Position, view: View) -> Drawing:
        """The picture: that of `draw` in the game's `drawing` module, or else the board's text."""
        kind: type = type(self)
        return drawer_of(kind)(position, view)

    def position(self, text: str | None = None) -> Position:
        """Get a position.

        Args:
            text: In the game's notation, as `Position.text` writes it. By default, the start.

        Raises:
            ValueError: The text is no position of this game.

        Examples:
            >>> boardgym.load_game("tictactoe").position(".../.X./... O").player
            1
        """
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
        copy = object.__new__(type(self))
        vars(copy).update(self.__getstate__(), debug=checked_debug(mode))
        return copy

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
        name = versioned(self.name, self.version)
        packed = pack_class("game", name, type(self))
        return blank_game, (packed, name, is_announced(self.name)), self.__getstate__()

    def __deepcopy__(self, memo: dict[int, Any]) -> Game:
        return self

    def __repr__(self) -> str:
        return f"<Game {self.spec}>"


class Position:
    """One moment of a game: immutable, hashable and picklable.

    Get one from `Game.position`, `Position.child` or `env.unwrapped.position`.

    Examples:
        >>> position = boardgym.load_game("chess").position()
        >>> position = position.child(position.parse_move("Nf3"))
        >>> position.player, len(position.legal_actions())
        (1, 20)
    """

    __slots__ = ("_game", "_mover", "_origin", "_words")

    def __init__(self, game: Game, words: Ints, origin: tuple[Ints, int] | None = None) -> None:
        """Internal. It takes over `words`, which nobody may change afterwards.

        `origin`, the parent's words and the action, serves only to mark that move in pictures.
        """
        self._origin = origin
        self._game = game
        self._words = words
        self._mover = self._call(dispatch.MOVER)

    def _call(self, slot: int, first: Any = 0, second: Any = 0) -> int:
        return self._game.compiled.rules[slot](self._words, first, second)

    @property
    def game(self) -> Game:
        """The game, with its options."""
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
        """Whether dice or cards come next."""
        return self._mover == CHANCE

    @property
    def is_over(self) -> bool:
        """Whether the game has ended, by its rules or at a turn limit."""
        return self._mover <= OVER

    @property
    def is_truncated(self) -> bool:
        """Whether a turn limit ended the game."""
        return self._mover == TRUNCATED

    @property
    def returns(self) -> tuple[float, ...]:
        """Each player's result; zeros until the game is over, unless it pays during play."""
        results = np.zeros(self._game.num_players)
        if self.is_over or self._game.rewards_during_play:
            self._call(dispatch.RETURNS, results)
        return tuple(results.tolist())

    @property
    def text(self) -> str:
        """One line that `Game.position` reads back."""
        return self._game.write_position(self)

    @property
    def decision_kind(self) -> str | None:
        """What the mover is deciding, in a game that declares kinds of decision."""
        compiled = self._game.compiled
        entry = compiled.extra("decision_kind")
        if not entry or self._mover < 0:
            return None
        return self._game.decision_kinds[compiled.caller(entry)(self._words, 0, 0)]

    def _listed(self) -> tuple[list[int], Floats]:
        out, odds = self._game.compiled.buffers()
        slot = dispatch.CHANCE_OUTCOMES if self._mover == CHANCE else dispatch.LEGAL_ACTIONS
        count = 0 if self._mover <= OVER else self._call(slot, out, odds)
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
        """The position after `action`, which is a legal action or a chance outcome.

        Raises:
            IllegalMoveError: It is neither.
        """
        action = self._checked(action)
        words = self.words()
        self._game.compiled.rules[dispatch.APPLY](words, action, 0)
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
        """The text of a legal action or a chance outcome, in the game's notation.

        Raises:
            IllegalMoveError: `action` is neither.
        """
        return self._game.write_move(self, self._checked(action))

    def parse_move(self, text: str) -> int:
        """The legal action or chance outcome that `text` names.

        Raises:
            IllegalMoveError: It names none. The message lists the legal moves.
        """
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
        self._call(dispatch.OBSERVE, self._checked_player(player), planes)
        return planes

    def heuristic(self, player: int, name: str | None = None) -> float:
        """How well a player stands, in the heuristic's own unit, with 0 for even.

        Args:
            player: From 0.
            name: One of `Game.heuristics`; by default the first.
        """
        compiled = self._game.compiled
        entry = compiled.heuristic(name).entry
        bits = compiled.caller(entry)(self._words, self._checked_player(player), 0)
        return float(np.int64(bits).view(np.float64))

    def information_key(self, player: int) -> int:
        """A 64-bit key that is equal for the positions that `player` cannot tell apart."""
        compiled, player = self._game.compiled, self._checked_player(player)
        if entry := compiled.extra("information_key"):
            return compiled.caller(entry)(self._words, player, 0)
        return self._call(dispatch.KEY, player)

    def determinized(self, player: int, seed: int | None = None) -> Position:
        """A position that looks the same to `player`, with all that is hidden drawn anew."""
        compiled, player = self._game.compiled, self._checked_player(player)
        if not (entry := compiled.extra("determinize")):
            return self
        words = self.words()
        compiled.caller(entry)(words, player, mix(derive_seed(seed)))
        return Position(self._game, words)

    def svg(self, seat: int = 0, caption: bool = True) -> str:
        """The picture, as SVG text. A position that `child` made shows that move.

        Args:
            seat: The player who looks at the board.
            caption: Whether to add the strip with the players and the state of play.
        """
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

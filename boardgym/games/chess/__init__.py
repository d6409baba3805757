"""Chess."""

from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np

from boardgym.authoring import Array, Position, check_range, unknown
from boardgym.games.chess import chess960, fen
from boardgym.games.chess import layout as at
from boardgym.games.chess.family import ChessFamily
from boardgym.games.chess.features import SPARSE_FEATURES
from boardgym.games.chess.geometry import ACTION_PLACES, NUM_ACTIONS
from boardgym.games.chess.heuristics import HEURISTICS
from boardgym.games.chess.rules import BOARD_PLANES, OTHER_PLANES, RULES, begin_turn, first_hash
from boardgym.games.chess.variant import SQUARE_NAMES, Variant

_MAX_HISTORY = 16
_VARIANTS = ("standard", "960")
_UNSHUFFLED = "shuffle"


@cache
def _specials(turn: int, rooks: int, passed: int) -> str:
    """The castling rights and the en passant square in words, from their sets of squares."""

    def names(bits: int) -> str:
        found = [SQUARE_NAMES[s ^ 56 * turn] for s in range(64) if bits >> s & 1]
        return ", ".join(sorted(found)) or "none"

    return (
        f"Rooks that keep the right to castle: {names(rooks)}. En passant square: {names(passed)}."
    )


class Chess(ChessFamily):
    """Checkmate the king. Repetition, fifty moves and insufficient material draw at once.

    Args:
        history: How many boards the observation shows, from 1 to 16.
        draw_rules: Whether those three draws apply. Published perft counts assume that they do
            not, and without them a game may never end.
        variant: `standard`, or `960` for a first rank that is drawn at random.
    """

    name = "chess"
    rules = RULES
    variant = Variant(fen.START, begin_turn)
    num_actions, action_places = NUM_ACTIONS, ACTION_PLACES
    max_legal_actions = at.MOST_MOVES
    heuristics = HEURISTICS
    sparse_features = SPARSE_FEATURES

    def __init__(
        self,
        history: int = 1,
        draw_rules: bool = True,
        variant: Literal["standard", "960", 960] = "standard",
    ) -> None:
        check_range("history", history, 1, _MAX_HISTORY)
        if str(variant) not in _VARIANTS:
            raise unknown("chess variant", str(variant), _VARIANTS)
        self.params = np.zeros(2, np.int64)
        self.params[[at.DRAW_RULES, at.HISTORY]] = draw_rules, history
        self.state_size = int(first_hash(self.params)) + draw_rules * at.FIFTY_MOVES
        self.observation_shape = (8, 8, history * BOARD_PLANES + OTHER_PLANES)
        if str(variant) == "960":
            self.rules, self.variant = chess960.RULES, replace(self.variant, is_960=True)
            self.params = np.insert(self.params, at.IS_960, 1)
            self.max_chance_outcomes, self.chance_only_at_start = chess960.STARTS, True

    def initial_state(self) -> Array:
        state = super().initial_state()
        state[at.RESULT] = at.UNSHUFFLED if self.variant.is_960 else at.PLAYING
        return state

    def write_move(self, position: Position, action: int) -> str:
        return str(action) if position.is_chance else super().write_move(position, action)

    def read_move(self, position: Position, text: str) -> int | None:
        if position.is_chance:
            return int(text) if text.isdecimal() else None
        return super().read_move(position, text)

    def write_position(self, position: Position) -> str:
        return _UNSHUFFLED if position.is_chance else super().write_position(position)

    def read_position(self, text: str) -> Array:
        if self.variant.is_960 and text == _UNSHUFFLED:
            return self.initial_state()
        if self.variant.is_960 and text.isdecimal() and len(text) <= 4:
            check_range("the number of a start", int(text), 0, chess960.STARTS - 1)
            return self.position().child(int(text)).state
        return super().read_position(text)

    def write_rules(self) -> str:
        shuffled = " This is Chess960: king and rook castle to their usual squares from any start."
        return f"{super().write_rules()} Castling is O-O or O-O-O.{shuffled * self.variant.is_960}"

    def write_facts(self, position: Position, seat: int) -> str:
        state = position.state
        specials = _specials(
            state.item(at.TURN), state.item(at.CASTLING), state.item(at.EN_PASSANT)
        )
        return f"{specials}\n{super().write_facts(position, seat)}"

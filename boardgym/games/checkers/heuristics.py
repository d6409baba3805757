"""Evaluations of checkers, in men."""

import numpy as np

from boardgym.authoring import Array, Floats, Heuristic, Ints, count_bits, each_bit
from boardgym.games.checkers import layout as at
from boardgym.games.checkers.layout import IS_INTERNATIONAL, KINGS, ROW, TURN

_KING_VALUES = (1.35, 3.0)  # English, and flying
_OPENING, _ENDING, _KING = range(3)
_PLACES = np.array([[at.row_and_column(s, max(row, 1)) for s in range(50)] for row in range(6)])


def _square_bonuses(row: int) -> Floats:
    """For a man early, a man late and a king, by square, for the side that plays up the board."""
    last = 2 * row - 1
    line, column = _PLACES[row].T
    advance = (last - line) / last
    across, along = (1 - abs(2 * place / last - 1) for place in (column, line))  # 0 at the edge
    # Men at home keep the other side from crowning; the one in the single corner does not help.
    guard = (line == last) * (column > 0) * (0.08 + 0.08 * across)
    return np.array([guard + 0.07 * across, 0.3 * advance**2 + 0.03 * across, 0.1 * across * along])


_BONUSES = np.array([_square_bonuses(max(row, 1)) for row in range(6)])


def _material(state: Array, params: Ints, player: int) -> float:
    extra = _KING_VALUES[params[IS_INTERNATIONAL]] - 1
    return count_bits(state[player]) + extra * count_bits(state[player] & state[KINGS])


def material(state: Array, params: Ints, player: int) -> float:
    return _material(state, params, player) - _material(state, params, 1 - player)


def _placement(state: Array, params: Ints, player: int, opening: float) -> float:
    total, row = 0.0, params[ROW]
    for index in each_bit(state[player]):
        square = at.seen_by(player, index, params)
        if state[KINGS] >> index & 1:
            total += _BONUSES[row, _KING, square]
        else:
            total += opening * _BONUSES[row, _OPENING, square]
            total += (1 - opening) * _BONUSES[row, _ENDING, square]
    return total


def _distance_to_prey(state: Array, params: Ints, hunter: int) -> float:
    """The mean number of steps from a player's kings to the other's pieces."""
    total, pairs, row = 0, 0, params[ROW]
    for king_bit in each_bit(state[hunter] & state[KINGS]):
        king = at.seen_by(0, king_bit, params)
        for victim in each_bit(state[1 - hunter]):
            other = at.seen_by(0, victim, params)
            down = abs(_PLACES[row, king, 0] - _PLACES[row, other, 0])
            total += max(down, abs(_PLACES[row, king, 1] - _PLACES[row, other, 1]))
            pairs += 1
    return total / max(pairs, 1)


def positional(state: Array, params: Ints, player: int) -> float:
    row = params[ROW]
    opening = count_bits(state[0] | state[1]) / (2 * row * (row - 1))
    lead = material(state, params, player)
    if abs(lead) >= 1 and not params[IS_INTERNATIONAL]:
        hunter = player if lead > 0 else 1 - player
        lead -= np.sign(lead) * 0.03 * _distance_to_prey(state, params, hunter)
    lead *= 1.5 - 0.5 * opening  # whoever is ahead gains by exchanges
    lead += _placement(state, params, player, opening)
    lead -= _placement(state, params, 1 - player, opening)
    # A capture is due. It may be half of an exchange, unless it goes on from another.
    due = (1.0 if state[at.TAKEN] else 0.6) * state[at.MUST_JUMP]
    return lead + due if player == state[TURN] else lead - due


HEURISTICS = {
    "positional": Heuristic(positional, scale=2),
    "material": Heuristic(material, scale=2),
}

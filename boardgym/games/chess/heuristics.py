"""Evaluations of chess, in pawns."""

import numpy as np

from boardgym.authoring import Array, Floats, Heuristic, Ints, count_bits, each_bit, lowest_bit
from boardgym.games.chess.evaluation import ALL_OFFICERS, officers, weighted_features
from boardgym.games.chess.exchanges import cheapest_captor, piece_at
from boardgym.games.chess.layout import KING, THEM, TURN, US
from boardgym.games.chess.moves import attackers

_VALUES = np.array([1, 3.2, 3.3, 5.2, 9.6, 0])
_OPENING, _ENDING = range(2)
_WINNING_LEAD = 4


def _square_bonuses() -> Floats:
    """Returns bonuses by stage, kind of piece and square, for the side that plays up the board."""
    rank, file = np.divmod(np.arange(64), 8)
    across, along = 3.5 - abs(file - 3.5), 3.5 - abs(rank - 3.5)  # 0 at the edge, 3 in the middle
    centre, advance = across + along - 3, np.maximum(rank - 1, 0)
    opening = [
        0.03 * np.minimum(advance, 2) * (across - 0.5) * across / 2 + 0.01 * advance**2,
        0.09 * centre + 0.01 * rank,
        0.04 * centre - 0.12 * (rank == 0),
        0.03 * across + 0.15 * (rank == 6),
        0.01 * centre,
        0.3 * np.isin(file, (1, 2, 6)) * (rank == 0) - 0.2 * np.minimum(rank, 3),
    ]
    ending = [0.035 * advance**2, *(weight * centre for weight in (0.07, 0.04, 0.01, 0.04, 0.1))]
    return np.array([opening, ending])


_BONUSES = _square_bonuses()


def _for(state: Array, player: int, movers_lead: float) -> float:
    return movers_lead if player == state[TURN] else -movers_lead


def pieces(state: Array, params: Ints, player: int) -> float:
    return _for(state, player, count_bits(state[US]) - count_bits(state[THEM]))


def _material_lead(state: Array) -> float:
    lead = 0.0
    for kind in range(KING):
        more = count_bits(state[kind] & state[US]) - count_bits(state[kind] & state[THEM])
        lead += more * _VALUES[kind]
    return lead


def material(state: Array, params: Ints, player: int) -> float:
    return _for(state, player, _material_lead(state))


def _placement_lead(state: Array, opening: float) -> float:
    lead = 0.0
    for kind in range(KING + 1):
        for square in each_bit(state[kind]):
            is_theirs = state[THEM] >> square & 1
            own_square = square ^ 56 * is_theirs
            bonus = opening * _BONUSES[_OPENING, kind, own_square]
            bonus += (1 - opening) * _BONUSES[_ENDING, kind, own_square]
            lead += (1 - 2 * is_theirs) * bonus
    return lead


def _push_toward_mate(state: Array, loser: int) -> float:
    """Grows as the loser's king nears a corner, and the other king nears it."""
    hunted, hunter = lowest_bit(state[KING] & loser), lowest_bit(state[KING] & ~loser)
    file, rank = hunted & 7, hunted >> 3
    distance = abs(file - (hunter & 7)) + abs(rank - (hunter >> 3))
    return 0.15 * (abs(file - 3.5) + abs(rank - 3.5)) + 0.15 * (14 - distance)


def _best_capture(state: Array) -> float:
    """Returns what the mover can win at once. A defended piece costs the cheapest attacker."""
    best, occupied = 0.0, state[US] | state[THEM]
    for square in each_bit(state[THEM] & ~state[KING]):
        cheapest, captors = cheapest_captor(state, US, square, occupied)
        if not captors:
            continue
        gain = _VALUES[piece_at(state, square)]
        if attackers(state, square, occupied):
            gain = 0 if cheapest == KING else gain - _VALUES[cheapest]
        best = max(best, gain)
    return best


def positional(state: Array, params: Ints, player: int) -> float:
    opening = officers(state) / ALL_OFFICERS
    lead = _material_lead(state)
    if abs(lead) >= _WINNING_LEAD:
        push = _push_toward_mate(state, state[THEM if lead > 0 else US])
        lead += np.sign(lead) * (1 - opening) * push
    # A pin or a check may forbid the capture, so it does not count in full.
    lead += _placement_lead(state, opening) + 0.8 * _best_capture(state)
    return _for(state, player, lead)


HEURISTICS = {
    "positional": Heuristic(positional, scale=5),
    "material": Heuristic(material, scale=10),
    "pieces": Heuristic(pieces, scale=4),
    "search": Heuristic(weighted_features, scale=2),
}

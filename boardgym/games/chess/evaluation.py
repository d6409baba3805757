"""The `search` heuristic: a weight for each of the features, from the rules of thumb of chess.

It leaves pending captures to a search that plays them out. Weights are in hundredths of a pawn.
"""

from typing import Any

import numpy as np

from boardgym.authoring import Array, Ints, count_bits, inlined, lowest_bit, scratch
from boardgym.games.chess import features as at
from boardgym.games.chess.features import MAX_ACTIVE, write_features
from boardgym.games.chess.layout import BISHOP, KING, KNIGHT, PAWN, QUEEN, ROOK, THEM, TURN, US

_OPENING, _ENDING = range(2)
ALL_OFFICERS = 24
_TEMPO = 15
_LEAST_WINNING_LEAD = 450  # without pawns, a lead of less than a rook seldom wins
_DRAWISH = 0.125
_KING_APPROACH = 8  # for each step toward a bare king


def _placement() -> Array:
    """Returns weights by stage, kind of piece and square, with the piece's own worth."""
    rank, file = np.divmod(np.arange(64), 8)
    across, along = 3.5 - abs(file - 3.5), 3.5 - abs(rank - 3.5)  # 0 at the edge, 3 in the middle
    centre, advance = across + along - 3, np.maximum(rank - 1, 0)
    opening = [
        80 + 2 * np.minimum(advance, 2) * (across - 1) * across + advance**2,
        330 + 7 * centre + 3 * np.minimum(rank, 5),
        340 + 3 * centre - 12 * (rank == 0),
        460 + 4 * across + 15 * (rank == 6),
        980 + centre,
        np.array([20, 35, 5, -15])[across.astype(int)] - 25 * np.minimum(rank, 4),
    ]
    ending = [
        105 + 1.5 * advance**2,
        320 + 7 * centre,
        335 + 3 * centre,
        570 + 2 * rank,
        1050 + 5 * centre,
        11 * centre + 2 * rank,
    ]
    return np.array([opening, ending]).reshape(2, -1)


def _mobility() -> Array:
    """Each further square is worth less, and the usual number of them nothing."""
    usual = np.array([4, 5, 6, 11])[:, None]
    gain = np.sqrt(np.arange(at.MOBILITIES) + 1) - np.sqrt(usual + 1)
    worth = np.array([[24, 26, 14, 12], [24, 28, 28, 26]])
    return (worth[:, :, None] * gain).reshape(2, -1)


def _weights() -> Array:
    """Returns the weights by feature and stage."""
    many, rank = np.arange(16), np.arange(8)
    passer = np.maximum(rank - 1, 0) ** 2
    distance = (np.maximum(rank - 2, 0)[:, None] * (np.minimum(np.arange(8), 5) - 3)).ravel()
    near, far = np.divmod(many, 4)
    pressure = np.arange(at.PRESSURES)
    checks = sum(worth * (many >> kind & 1) for kind, worth in enumerate((35, 15, 35, 20)))
    threats = [6, 28, 28, 35, 35, 15, 45, 45, 60, 60]
    groups: dict[int, Any] = {
        at.PLACEMENT: _placement(),
        at.MOBILITY: _mobility(),
        at.ISOLATED: (-8 * many, -10 * many),
        at.DOUBLED: (-8 * many, -18 * many),
        at.CONNECTED: (6 * many, 5 * many),
        at.PASSED: (np.r_[2.5 * passer, 1.5 * passer], np.r_[8 + 5 * passer, 5 + 2.5 * passer]),
        at.ESCORT: (0 * distance, -4 * distance),
        at.PURSUIT: (0 * distance, 9 * distance),
        at.ROOK_FILE: ([14, 30], [8, 8]),
        at.BISHOP_PAIR: ([25], [55]),
        at.SHIELD: (16 * near + 9 * far - 40, 0 * many),
        at.PRESSURE: (np.r_[3 * pressure, 4 * pressure + 1.8 * pressure**2], np.zeros(24)),
        at.SAFE_CHECKS: (np.r_[checks, 1.5 * checks], np.r_[checks, checks] / 4),
        at.THREAT: (threats, threats),
    }
    weights = np.zeros((at.SIZE, 2))
    for first, stages in groups.items():
        weights[first : first + len(stages[0])] = np.transpose(stages)
    weights[at.SIDE : at.TO_MOVE] = -weights[: at.SIDE]
    weights[at.TO_MOVE :] = [[-_TEMPO], [_TEMPO]]
    return weights.round().astype(np.int32)


_WEIGHTS = _weights()


def officers(state: Array) -> int:
    """Counts a minor piece as 1, a rook as 2 and a queen as 4, up to `ALL_OFFICERS`."""
    majors = 2 * count_bits(state[ROOK]) + 4 * count_bits(state[QUEEN])
    return min(count_bits(state[KNIGHT] | state[BISHOP]) + majors, ALL_OFFICERS)


@inlined
def placement_gain(state: Array, kind: int, source: int, target: int) -> int:
    """Returns by how many hundredths of a pawn a piece stands better on `target`."""
    before, after = at.PLACEMENT + 64 * kind + source, at.PLACEMENT + 64 * kind + target
    opening = _WEIGHTS[after, _OPENING] - _WEIGHTS[before, _OPENING]
    ending = _WEIGHTS[after, _ENDING] - _WEIGHTS[before, _ENDING]
    return ending + (opening - ending) * officers(state) // ALL_OFFICERS


def _without_pawns(state: Array, lead: float) -> float:
    """Returns the lead of a side that must win with its pieces alone."""
    if abs(lead) < _LEAST_WINNING_LEAD:
        return lead * _DRAWISH
    ours, theirs = lowest_bit(state[KING] & state[US]), lowest_bit(state[KING] & state[THEM])
    steps = abs((ours & 7) - (theirs & 7)) + abs((ours >> 3) - (theirs >> 3))
    return lead + np.sign(lead) * _KING_APPROACH * (14 - steps)


def weighted_features(state: Array, params: Ints, player: int) -> float:
    """Returns the lead in pawns. The ending's weights take over as pieces come off."""
    listed = scratch(MAX_ACTIVE)
    opening = ending = 0
    for index in range(write_features(state, params, state[TURN], listed)):
        opening += _WEIGHTS[listed[index], _OPENING]
        ending += _WEIGHTS[listed[index], _ENDING]
    lead = ending + (opening - ending) * officers(state) / ALL_OFFICERS
    if not state[PAWN] & state[US if lead > 0 else THEM]:
        lead = _without_pawns(state, lead)
    return (lead if player == state[TURN] else -lead) / 100

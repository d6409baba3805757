"""The rules and features that only `pvs` and `nnue` use, against python-chess."""

import random

import chess
import numpy as np
import pytest

import boardgym
from boardgym.core import dispatch
from boardgym.core.contract import PARTIAL_KEYS
from boardgym.games.chess import features as at
from boardgym.native.compiler import jit
from support import after, decisions

GAME = boardgym.load_game("chess")
WORTH = dict(zip(chess.PIECE_TYPES, (1, 3, 3, 5, 9, 100), strict=True))
SPECIAL = [
    "r3k2r/Pppp1ppp/1b3nbN/nPB5/B1P1P3/q4N2/Pp1P2PP/R2Q1RK1 b kq - 0 1",
    "4k3/8/8/2pPp3/8/8/8/4K3 w - c6 0 1",
    "8/8/8/K2pP2r/8/8/8/7k w - d6 0 1",
]


@jit
def invoke(entry, table, state, first, second):
    return dispatch.invoke(entry, table, state, first, second)


def ask(rule, words, argument=0):
    return invoke(GAME.compiled.extra(rule), GAME.compiled.table, words, argument, 0)


@pytest.fixture(scope="module")
def positions():
    played = [position for seed in range(4) for position in decisions(GAME, seed)[:200:2]]
    return [*map(GAME.position, SPECIAL), *played]


def test_captures_and_checks(positions):
    out = np.zeros(GAME.compiled.branches, np.int64)
    for position in positions:
        board, count = (
            chess.Board(position.text),
            ask("captures", position.words(), out.ctypes.data),
        )
        due = [move for move in board.legal_moves if board.is_capture(move) or move.promotion]
        assert sorted(out[:count]) == sorted(position.parse_move(move.uci()) for move in due)
        assert ask("in_check", position.words()) == board.is_check()


def by_promise(position):
    out = np.zeros(GAME.compiled.branches, np.int64)
    listed = out[: ask("candidates", position.words(), out.ctypes.data)]
    return (np.sort(listed)[::-1] % 2**32).tolist()


def test_every_legal_move_is_a_candidate(positions):
    for position in positions:
        due = [position.parse_move(move.uci()) for move in chess.Board(position.text).legal_moves]
        assert sorted(by_promise(position)) == sorted(due)


@pytest.mark.parametrize(
    ("fen", "better", "worse"),
    [
        ("7k/8/8/2p5/3N4/8/P7/K7 w - - 0 1", "Nc2", "a4"),  # a rescue
        ("7k/8/2p5/8/8/2N5/8/K7 w - - 0 1", "Na2", "Nd5"),  # the centre is attacked
        ("6k1/6pp/8/8/8/8/8/K2R4 w - - 0 1", "Rd8+", "Rd7"),  # a safe check
        ("r5k1/6pp/8/8/8/8/1K6/3R4 w - - 0 1", "Rd2", "Rd8+"),  # an unsafe one
        ("k7/3p4/8/8/6N1/8/8/7K b - - 0 1", "Kb7", "Ka7"),  # a better square, for Black
        ("k7/7p/8/8/6N1/8/8/K7 b - - 0 1", "h5", "Kb7"),  # a threat
    ],
)
def test_a_move_with_a_point_is_more_promising(fen, better, worse):
    position = GAME.position(fen)
    order = [position.move_text(action) for action in by_promise(position)]
    assert order.index(better) < order.index(worse)


@pytest.mark.parametrize("part", range(PARTIAL_KEYS))
def test_a_partial_key_tells_its_own_pieces_apart_and_no_others(positions, part):
    pairs = set()
    for position in positions:
        board = chess.Board(position.text)
        board = board if board.turn else board.mirror()
        own, other = board.occupied_co[chess.WHITE], board.occupied_co[chess.BLACK]
        parts = (own & board.pawns, other & board.pawns), own & ~board.pawns, other & ~board.pawns
        pairs.add((parts[part], ask("partial_key", position.words(), part)))
    seen, keys = map(set, zip(*pairs, strict=True))
    assert len(seen) == len(keys) == len(pairs) < len(positions)


def best_recapture(board, square, colour):
    """By the definition: take with the cheapest piece, or decline."""
    captors = board.attackers(colour, square)
    if not captors:
        return 0
    turn = 0 if board.turn else 56
    source = min(captors, key=lambda s: (board.piece_type_at(s), s ^ turn))
    gain = WORTH[board.piece_type_at(square)]
    board.set_piece_at(square, board.remove_piece_at(source))
    return max(0, gain - best_recapture(board, square, not colour))


def test_exchanges(positions):
    def material(board, colour):
        pieces = board.piece_map().values()
        return sum(
            WORTH[piece.piece_type] * (1 if piece.color == colour else -1) for piece in pieces
        )

    rng, signs = random.Random(0), set()
    for position in positions:
        board = chess.Board(position.text)
        moves = [move for move in board.legal_moves if not board.is_castling(move)]
        for move in [*filter(board.is_capture, moves), rng.choice(moves)]:
            child = board.copy()
            child.push(move)
            child.turn, due = board.turn, material(child, board.turn) - material(board, board.turn)
            due -= best_recapture(child, move.to_square, not board.turn)
            assert ask("exchange", position.words(), position.parse_move(move.uci())) == due
            signs.add(np.sign(due))
    assert signs == {-1, 0, 1}


def test_null_moves(positions):
    for position in positions:
        board, words = chess.Board(position.text), position.words()
        has_pieces = board.occupied_co[board.turn] & ~(board.pawns | board.kings)
        if board.is_check() or not has_pieces:
            assert not ask("null_move", words) and np.array_equal(words, position.words())
        else:
            board.push(chess.Move.null())
            assert ask("null_move", words)
            assert (
                GAME.from_state(words).legal_actions() == GAME.position(board.fen()).legal_actions()
            )


def test_a_position_is_a_repetition_from_its_second_time():
    lines = ["Nf3 Nf6 Ng1", "Nf3 Nf6 Ng1 Ng8", "Nf3 Nf6 Ng1 Ng8 e4"]
    assert [ask("is_repetition", after(GAME.position(), line).words()) for line in lines] == [
        0,
        1,
        0,
    ]


def features(position, player):
    out, compiled = np.zeros(at.MAX_ACTIVE, np.int64), GAME.compiled
    words = position.words()
    words[GAME.sparse_features.reads :] = 0
    entry = compiled.sparse_features(GAME.sparse_features)
    count = invoke(entry, compiled.table, words, player, out.ctypes.data)
    return sorted(out[:count].tolist())


def test_features_and_the_heuristic_ignore_colour_and_mirroring(positions):
    for position in positions[::3]:
        board = chess.Board(position.text)
        swapped = GAME.position(board.mirror().fen())
        mirrored = GAME.position(board.transform(chess.flip_horizontal).fen())
        for player in (0, 1):
            listed = features(position, player)
            assert listed == features(swapped, 1 - player) == features(mirrored, player)
            assert listed[0] >= 0 and listed[-1] < at.SIZE
        assert position.heuristic(0, "search") == -swapped.heuristic(0, "search")


def test_pawn_features_follow_their_definitions(positions):
    for position in positions:
        board, listed = chess.Board(position.text), features(position, 0)
        own, other = (board.pieces(chess.PAWN, colour) for colour in chess.COLORS)
        isolated = sum(all(abs(p % 8 - q % 8) != 1 for q in own) for p in own)
        doubled = len(own) - len({p % 8 for p in own})
        passed = [
            at.PASSED + 8 * bool(board.piece_at(p + 8)) + p // 8
            for p in own
            if not any(q // 8 > p // 8 and abs(p % 8 - q % 8) <= 1 for q in other)
            and not any(q > p and q % 8 == p % 8 for q in own)
        ]
        due = [at.ISOLATED + isolated] * bool(isolated) + [at.DOUBLED + doubled] * bool(doubled)
        assert [f for f in listed if at.ISOLATED <= f < at.CONNECTED] == due
        assert [f for f in listed if at.PASSED <= f < at.ESCORT] == sorted(passed)

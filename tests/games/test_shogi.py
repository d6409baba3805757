import random
import re

import numpy as np
import pytest
import shogi

import boardgym
from boardgym.games.shogi import features
from boardgym.pictures.drawing import View
from boardgym.pictures.lookup import picture
from boardgym.pictures.marks import owners
from support import after, decisions

GAME = boardgym.load_game("shogi")
MOST_MOVES = "R8/2K1S1SSk/4B4/9/9/9/9/9/1L1L1L3 b RBGSNLP3g3n17p 1"
FESTIVAL = "l6nl/5+P1gk/2np1S3/p1p4Pp/3P2Sp1/1PPb2P1P/P5GS1/R8/LN4bKL w RGgsn5p 1"


def moves(position):
    return {position.move_text(action) for action in position.legal_actions()}


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (None, [30, 900, 25470, 719731, 19861490]),
        (FESTIVAL, [207, 28684, 4809015]),
        (MOST_MOVES, [593, 105677, 53393368]),
    ],
)
def test_perft_matches_the_published_counts(text, counts):
    start = GAME.position(text)
    assert [boardgym.perft(start, depth + 1) for depth in range(len(counts))] == counts


@pytest.mark.parametrize("seed", range(4))
def test_random_games_agree_with_python_shogi(seed):
    rng, ours = random.Random(seed), GAME.position(FESTIVAL if seed % 2 else None)
    theirs = shogi.Board(ours.text)
    for _ in range(150):
        assert ours.text == theirs.sfen()
        assert moves(ours) == {move.usi() for move in theirs.legal_moves}
        assert ours.observation(theirs.turn)[0, 0, -1] == theirs.is_check()
        if ours.is_over:
            assert theirs.is_checkmate() and ours.returns[theirs.turn] == -1
            break
        move = rng.choice(sorted(moves(ours)))
        ours = after(ours, move)
        theirs.push_usi(move)


@pytest.mark.parametrize(
    ("text", "is_legal"),
    [
        ("7nk/9/7G1/9/9/9/9/9/K8 b P", False),
        ("7nk/9/9/7G1/9/9/9/9/K8 b P", True),  # the king takes the pawn
        ("7sk/9/7G1/9/9/9/9/9/K8 b P", True),  # the silver does
        ("R6sk/9/7G1/9/9/9/9/9/K8 b P", False),  # unless it is pinned
        ("7nk/9/7G1/9/9/9/8P/9/K8 b P", False),  # two pawns
        ("7nk/9/9/9/9/9/8+P/9/K8 b P", True),
    ],
)
def test_a_pawn_is_not_dropped_to_mate_or_beside_another(text, is_legal):
    assert ("P*1b" in moves(GAME.position(text))) == is_legal


def test_the_pawn_may_block_the_line_that_kept_the_king_in():
    assert "P*2b" in moves(GAME.position("6nkn/R8/6G2/9/9/9/9/9/K8 b P"))


def test_a_piece_that_could_not_move_again_must_promote():
    found = moves(GAME.position("k8/8P/7N1/9/9/9/9/9/K8 b N"))
    assert {"1b1a+", "2c3a+", "N*5c"} <= found and not {"1b1a", "2c3a", "N*5b"} & found


def test_the_fourth_occurrence_draws():
    position = after(GAME.position(), "2h3h 8b7b 3h2h 7b8b " * 2 + "2h4h 8b6b 4h2h")
    assert not position.is_over
    assert after(position, "6b8b").is_over and after(position, "6b8b").returns == (0, 0)


def test_positions_repeat_through_captures_and_drops():
    start = GAME.position("4k4/9/9/4g4/9/4G4/9/9/4K4 b S")
    cycle = "S*5e 5d5e 5i4i 5e5d 4i5i S*5e 5f5e 5a4a 5e5f 4a5a "
    assert after(start, cycle).text.split()[:3] == start.text.split()[:3]
    assert not after(start, cycle * 2).is_over and after(start, cycle * 3).is_over


@pytest.mark.parametrize(
    ("text", "cycle", "returns"),
    [
        ("8k/9/9/9/9/9/9/9/K6R1 b -", "2i1i 1a2a 1i2i 2a1a ", (-1, 1)),
        ("8k/9/9/9/9/9/9/9/K7R w -", "1a2a 1i2i 2a1a 2i1i ", (-1, 1)),
        ("8k/9/9/9/9/9/9/9/K5R2 b -", "3i1i 1a2a 1i3i 2a1a ", (0, 0)),
        ("1r6k/9/9/9/9/9/9/9/K8 w -", "8a9a 9i8i 9a8a 8i9i ", (1, -1)),
    ],
)
def test_perpetual_check_loses(text, cycle, returns):
    end = after(GAME.position(text), cycle * 3)
    assert end.is_over and end.returns == returns


def test_the_move_limit_draws():
    end = after(boardgym.load_game("shogi:max_plies=2").position(), "7g7f 3c3d")
    assert end.is_over and not end.is_truncated and end.returns == (0, 0)


def test_a_player_with_no_move_loses_even_without_check():
    assert GAME.position("8k/6G2/7G1/9/9/9/9/9/K8 w -").returns == (1, -1)


def test_a_problem_needs_no_attacking_king():
    assert after(GAME.position("4k4/9/4P4/9/9/9/9/9/9 b G"), "G*5b").returns == (1, -1)


def test_the_key_depends_on_the_position_and_not_on_the_way_there():
    positions = decisions(GAME, seed=3)[:200]
    for position in positions[::5]:
        assert GAME.position(position.text).information_key(0) == position.information_key(0)
    assert len({position.information_key(0) for position in positions}) == len(positions)


@pytest.mark.parametrize(
    ("text", "move", "gain"),
    [
        ("k8/9/9/4p4/9/9/9/4R4/K8 b -", "5h5d", 200),
        ("k8/9/4g4/4p4/9/9/9/4R4/K8 b -", "5h5d", 200 - 2000),
        ("k8/9/4g4/4p4/4S4/9/9/4L4/K8 b -", "5e5d", 200),  # the lance behind deters the gold
        ("k8/9/4p4/9/9/9/9/9/K8 b S", "S*5d", -1100),
        ("k8/9/9/4P4/9/9/9/9/K8 b -", "5d5c+", 460),
    ],
)
def test_exchanges_are_counted_to_the_end(text, move, gain):
    position = GAME.position(text)
    state = position.state.astype(np.int64)
    assert GAME.rules.exchange(state, GAME.params, position.parse_move(move)) == gain


def wild_positions(count):
    """From random games, in which hands fill and kings are exposed."""
    rng, position = random.Random(0), GAME.position(FESTIVAL)
    for index in range(count):
        if position.is_over or index % 60 == 0:
            position = GAME.position(FESTIVAL)
        yield position
        position = position.child(rng.choice(position.legal_actions()))


def test_captures_are_those_of_python_shogi_with_pawns_promotions_and_a_mating_drop():
    out, mates, found = np.empty(GAME.max_legal_actions, np.int64), 0, []
    for position in wild_positions(500):
        board = shogi.Board(position.text)
        count = GAME.rules.captures(position.state.astype(np.int64), GAME.params, out)
        listed = [position.move_text(action) for action in out[:count]]
        assert sorted(move for move in listed if "*" not in move) == sorted(
            move.usi()
            for move in board.legal_moves
            if board.piece_at(move.to_square)
            or (move.promotion and board.piece_type_at(move.from_square) == shogi.PAWN)
        )
        drops = [] if board.is_check() else [move for move in moves(position) if "*" in move]
        mating = [move for move in drops if after(position, move).is_over]
        assert {move for move in listed if "*" in move} <= set(drops)
        mates += bool(mating)
        found += [move in mating for move in listed if "*" in move]
    assert sum(found) >= 0.9 * max(mates, len(found)) > 10


def by_promise(position):
    out = np.empty(GAME.max_legal_actions, np.int64)
    listed = out[: GAME.rules.candidates(position.state.astype(np.int64), GAME.params, out)]
    return [position.move_text(action) for action in np.sort(listed)[::-1] % 2**32]


def test_every_legal_move_is_a_candidate():
    for position in wild_positions(40):
        due = [move.usi() for move in shogi.Board(position.text).legal_moves]
        assert sorted(by_promise(position)) == sorted(due)


@pytest.mark.parametrize(
    ("text", "better", "worse"),
    [
        ("k8/9/9/9/4p4/4S4/9/P8/8K b - 1", "5f4g", "9h9g"),  # a rescue
        ("4k4/9/9/9/9/9/9/9/8K b R 1", "R*5g", "R*4c"),  # a check from afar
        ("4k4/9/9/9/9/9/9/9/8K b G 1", "G*1f", "G*5b"),  # an unsafe check
        ("k8/9/9/9/9/9/9/4R4/8K w p 1", "P*5g", "P*4g"),  # a threat, by White
        ("k8/9/9/5S3/9/9/9/9/8K b - 1", "4d4c+", "4d4c"),
    ],
)
def test_a_move_with_a_point_is_more_promising(text, better, worse):
    order = by_promise(GAME.position(text))
    assert order.index(better) < order.index(worse)


def features_of(position, player):
    out = np.empty(GAME.sparse_features.max_active, np.int64)
    count = GAME.sparse_features.write(position.state.astype(np.int64), GAME.params, player, out)
    return sorted(out[:count].tolist())


def test_features_are_the_same_for_the_other_colour_and_in_a_mirror():
    def mirrored(rank):
        return "".join(re.findall(r"\+?.", rank)[::-1])

    for position in list(wild_positions(240))[::6]:
        board, turn, hands, _ = position.text.split()
        ranks = [mirrored(rank) for rank in board.split("/")]
        turned = f"{'/'.join(ranks[::-1]).swapcase()} {'bw'[turn == 'b']} {hands.swapcase()}"
        assert features_of(GAME.position(turned), 1) == features_of(position, 0)
        theirs = shogi.Board(position.text)
        if all(square % 9 != 4 for square in theirs.king_squares):  # the middle is not mirrored
            image = GAME.position(f"{'/'.join(ranks)} {turn} {hands}")
            assert features_of(image, 0) == features_of(position, 0)


def test_features_count_the_attackers_of_the_squares_near_a_king_as_python_shogi_does():
    for position in list(wild_positions(240))[::6]:
        board = shogi.Board(position.text)
        own, king = board.king_squares
        near = [s for s in range(81) if max(abs(s % 9 - king % 9), abs(s // 9 - king // 9)) <= 2]
        counts = [min(len(set(board.attackers(shogi.BLACK, s)) - {own}), 3) for s in near]
        ours = [f for f in features_of(position, 0) if features.CONTROL <= f < features.ESCAPES]
        assert sorted((f - features.CONTROL) // 4 % 4 for f in ours) == sorted(filter(None, counts))


@pytest.mark.parametrize(
    "text",
    [
        "startpos moves 7g7f",
        "position startpos moves 7g7f",
        "position sfen lnsgkgsnl/1r5b1/ppppppppp/9/9/9/PPPPPPPPP/1B5R1/LNSGKGSNL b - 1 moves 7g7f",
        "sfen lnsgkgsnl/1r5b1/ppppppppp/9/9/2P6/PP1PPPPPP/1B5R1/LNSGKGSNL  W -  2\n",
        "lnsgkgsnl/1r5b1/ppppppppp/9/9/2P6/PP1PPPPPP/1B5R1/LNSGKGSNL_w_-_2",
    ],
)
def test_positions_read_as_people_paste_them(text):
    assert GAME.position(text).text == after(GAME.position(), "7g7f").text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected the board"),
        ("9/9 b -", "9 ranks"),
        ("k9/9/9/9/9/9/9/9/K8 b -", "rank a must have 9"),
        ("kx7/9/9/9/9/9/9/9/K8 b -", "not a piece"),
        ("k+g7/9/9/9/9/9/9/9/K8 b -", "not a piece"),
        ("k8/9/9/9/9/9/9/9/K8 b 19P", "only 18"),
        ("k8/9/9/9/9/9/9/9/K8 b 999P", "not a piece"),
        ("k8/9/9/9/9/9/9/9/9 b K", "cannot be in a hand"),
        ("9/9/9/9/9/9/9/9/KK7 b -", "two kings"),
        ("k8/8N/9/9/9/9/9/9/K8 b -", "never move"),
        ("k8/9/8P/8P/9/9/9/9/K8 b -", "two pawns"),
        ("k7R/9/9/9/9/9/9/9/K8 b -", "in check"),
        ("k8/9/9/9/9/9/9/9/K8 b - 99999", "move number"),
        ("startpos moves 7g7e", "not legal"),
    ],
)
def test_bad_positions_are_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        GAME.position(text)


@pytest.mark.parametrize(
    ("name", "text"), [("shogi", FESTIVAL), ("animal_shogi", "1k1/r2/1+P1/BK1 w Rbp 7")]
)
def test_a_damaged_text_is_refused_or_plays_within_bounds(name, text):
    rng, game, accepted = random.Random(0), boardgym.load_game(name).debugged("python"), 0
    for _ in range(250):
        place = rng.randrange(len(text))
        damaged = text[:place] + rng.choice("kKpPnNlLrR+1/ w") + text[place + rng.randrange(2) :]
        try:
            position = game.position(damaged)
        except ValueError:
            continue
        accepted += 1
        for action in position.legal_actions()[:2]:
            child = position.child(action)
            assert game.position(child.text).text == child.text
    assert accepted > 5


@pytest.mark.parametrize("seat", [0, 1])
def test_every_move_has_the_clicks_of_its_text(seat):
    position = GAME.position(FESTIVAL)
    clicks = picture(position, View(seat)).clicks
    assert sorted(clicks) == position.legal_actions()
    for action, spots in clicks.items():
        assert "".join(spots) == position.move_text(action).removesuffix("+")


def test_the_terminal_colours_the_pieces_and_not_the_labels():
    position = GAME.position(FESTIVAL)
    sides = picture(position).sides
    marked = "".join(
        letter
        for line in str(position).splitlines()
        for letter, seat in zip(line, owners(line, sides), strict=True)
        if seat == 1
    )
    board, _, hands, _ = FESTIVAL.split()
    assert sorted(marked) == sorted(letter for letter in board + hands if letter.islower())


def test_a_search_takes_a_repetition_for_a_draw_unless_it_is_by_checks():
    quiet = after(GAME.position(), "2h3h 8b7b 3h2h 7b8b")
    checking = after(GAME.position("8k/9/9/9/9/9/9/9/K6R1 b -"), "2i1i 1a2a 1i2i 2a1a")
    found = [
        GAME.rules.is_repetition(p.state, GAME.params) for p in (GAME.position(), quiet, checking)
    ]
    assert found == [False, True, False]

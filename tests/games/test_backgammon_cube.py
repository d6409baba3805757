import numpy as np
import pytest

import boardgym
from boardgym.games.backgammon import equity
from support import after, random_game

MONEY = boardgym.load_game("backgammon:cube=true")
MATCH = boardgym.load_game("backgammon:match=7")
OPENED = "31 8/5 6/5"
LAST_CHECKER = "4P8PAAABAAAAAA"  # against fifteen on the 6 point, so a gammon


def names(position):
    return [position.move_text(action) for action in position.legal_actions()]


def test_the_default_game_keeps_its_actions_and_planes():
    plain = boardgym.load_game("backgammon")
    assert (plain.num_actions, plain.observation_shape) == (151, (24, 1, 19))
    assert (MONEY.num_actions, MONEY.observation_shape) == (155, (24, 1, 27))


def test_a_double_is_taken_or_dropped():
    position = after(MONEY.position(), OPENED)
    assert (position.player, names(position)) == (1, ["roll", "double"])
    doubled = after(position, "double")
    assert (doubled.player, names(doubled)) == (0, ["take", "drop"])
    assert after(doubled, "drop").returns == (-1, 1)
    owned = after(doubled, "take 42 8/4 6/4")
    assert (owned.player, names(owned)) == (0, ["roll", "double"])
    assert after(owned, "double drop").returns == (2, -2)
    assert after(owned, "roll 61 13/7 8/7").is_chance  # the cube is not the other's to turn


def test_a_gammon_counts_twice_the_cube():
    assert after(MONEY.position(f"{LAST_CHECKER} 21 cube=4 owner=1"), "1/off").returns == (8, -8)


def test_the_crawford_game_has_no_cube_and_the_next_has():
    crawford = after(MATCH.position(f"{LAST_CHECKER} 21 score=4-2"), "1/off")
    assert crawford.text.endswith("opening score=6-2 crawford")
    assert after(crawford, OPENED).is_chance
    later = after(MATCH.position(f"{LAST_CHECKER} 21 player=1 score=6-2 crawford"), "1/off")
    assert later.text.endswith("opening score=6-4")
    assert names(after(later, OPENED)) == ["roll", "double"]
    assert after(later, "13 8/5 6/5").is_chance  # the leader has no use for it
    assert after(MATCH.position(f"{LAST_CHECKER} 21 score=5-6"), "1/off").returns == (1, -1)


@pytest.mark.parametrize("game", [MONEY, MATCH], ids=str)
def test_positions_read_back(game):
    for seed in range(5):
        for position in random_game(game, seed):
            assert game.position(position.text) == position


@pytest.mark.parametrize(
    ("needs", "other", "published"),  # Rockwell and Kazaross's table, from rollouts
    [(2, 3, 59.9), (2, 4, 66.9), (3, 4, 57.1), (2, 7, 84.2), (2, 1, 32.3), (3, 1, 24.9)],
)
def test_the_match_equity_table_is_near_the_published_one(needs, other, published):
    crawford = " crawford" * (other == 1)
    position = MATCH.position(f"{MATCH.position().text} score={7 - needs}-{7 - other}{crawford}")
    worth = equity.between_games(position.state, np.asarray(MATCH.params), 0)
    assert 50 + 50 * worth == pytest.approx(published, abs=0.5)


def test_other_programs_ids_give_the_cube_and_the_score():
    # The example of GNU Backgammon's manual: 2-4 to 9, the cube at 2 with the one not on roll.
    nine = boardgym.load_game("backgammon:match=9")
    expected = "4HPwATDgc/ABMA 52 cube=2 owner=1 score=4-2"
    assert nine.position("4HPwATDgc/ABMA:QYkqASAAIAAA").text == expected
    assert nine.position("XGID=-b----E-C---eE---c-e----B-:1:-1:1:52:4:2:0:9:10").text == expected
    with pytest.raises(ValueError, match="backgammon:match=9"):
        MATCH.position("4HPwATDgc/ABMA:QYkqASAAIAAA")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("cube=3 owner=0", "power of two"),
        ("cube=2", "owner"),
        ("score=9-0", "a score"),
        ("score=7-7", "both players"),
        ("crawford", "match point"),
        ("31 doubled", "nobody"),
    ],
)
def test_an_impossible_cube_or_score_is_refused(fields, cause):
    with pytest.raises(ValueError, match=cause):
        MATCH.position(f"4HPwATDgc/ABMA {fields}")


JACOBY = boardgym.load_game("backgammon:cube=true,jacoby=true")


@pytest.mark.parametrize(
    ("game", "cube", "points"), [(MONEY, "", 2), (JACOBY, "", 1), (JACOBY, "cube=2 owner=1", 4)]
)
def test_under_the_jacoby_rule_a_gammon_needs_a_turned_cube(game, cube, points):
    assert after(game.position(f"{LAST_CHECKER} 21 {cube}"), "1/off").returns == (points, -points)


def test_under_the_jacoby_rule_nobody_is_too_good_to_double():
    gammonish = np.array([0, 0, 0.02, 0.28, 0.7, 0])

    def worth(game, decision):
        state = game.position(f"trsDAGDbth0AAA {decision}").state
        return equity.equity(state, np.asarray(game.params), 0, gammonish)

    assert worth(MONEY, "roll") > 1.5 and worth(MONEY, "") == worth(MONEY, "roll")
    assert worth(JACOBY, "roll") < worth(JACOBY, "") == 1


@pytest.mark.parametrize(
    ("with_rule", "without"),
    [
        ("ZM/gATCwZ/ABMA:cAkAAAAAAAAA", "ZM/gATCwZ/ABMA:cAkAAAAAAAAE"),
        [f"XGID=-b---BD-B---dE---b-db-a-B-:0:0:1:00:0:0:{rules}:0:10" for rules in (1, 0)],
        [f"XGID=-b---BD-B---dE---b-db-a-B-:0:0:1:00:0:0:{rules}:0:10\n\nX:a" for rules in (3, 2)],
    ],
)
def test_a_pasted_position_must_agree_on_the_jacoby_rule(with_rule, without):
    assert JACOBY.position(with_rule).text == MONEY.position(without).text == "ZM/gATCwZ/ABMA"
    for game, text in ((MONEY, with_rule), (JACOBY, without)):
        with pytest.raises(ValueError, match="Jacoby rule"):
            game.position(text)
    with pytest.raises(ValueError, match="not for matches"):
        boardgym.load_game("backgammon:match=3,jacoby=true")


@pytest.mark.parametrize(
    "text",
    [
        " Position-ID: ZM/BATCwZ/ABMA    Match-ID: cAnzADAAAAAE\r\n",
        "MatchID=cAnzADAAAAAE, PositionID=ZM/BATCwZ/ABMA",
        " GNU Backgammon  Position ID: ZM/BATCwZ/ABMA\n   Match ID   : cAnzADAAAAAE\n +13-14-15-+",
    ],
)
def test_labelled_ids_are_found(text):
    assert MATCH.position(text).text == "ZM/BATCwZ/ABMA 64 score=0-3"

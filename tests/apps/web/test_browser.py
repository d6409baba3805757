"""The page in headless Chromium."""

import random

import pytest
from playwright.sync_api import expect

import boardgym
from boardgym import records
from boardgym.pictures.drawing import View
from boardgym.pictures.lookup import picture
from boardgym.records.files import to_text
from support import after

pytestmark = pytest.mark.slow

PHONE = {"width": 360, "height": 740}


def verdict(position):
    assert position.is_over
    return {(1, -1): "X wins", (-1, 1): "O wins", (0, 0): "Draw: the board is full"}[
        position.returns
    ]


def play_by_clicking(tab, position, action):
    before, clicks = len(tab.moves()), picture(position, View(0)).clicks
    spots = clicks.get(action, ())
    assert tab.highlighted() == {each[0] for each in clicks.values() if each}
    tab.click(*spots)
    text = position.move_text(action)
    if not spots or tab["#chooser"].is_visible():
        tab["#chooser" if spots else "#actions"].get_by_text(text, exact=True).click()
        tab.settle()
    assert tab.moves()[before:] == [text]


def play_in_secret(tab, name):
    """Two people share the screen, which is covered between their turns."""
    tab.start(name)
    tab.press(tab["#lifters button"].text_content())
    (tab[".spot.open > :visible"] if tab.highlighted() else tab["#actions button"]).first.click()
    tab.settle()
    assert "pass the screen" in tab.status() and tab.is_covered() and tab["#download"].is_disabled()
    tab.press(tab["#lifters button"].text_content())
    assert len(tab.moves()) == 1 and (tab.highlighted() or tab["#actions button"].count())


@pytest.mark.parametrize("name", boardgym.list_games())
def test_every_game_is_played_by_clicking(tab, name):
    if boardgym.load_game(name).has_hidden_information:
        return play_in_secret(tab, name)
    tab.start(name, ["You"] * boardgym.load_game(name).num_players)
    rng = random.Random(0)
    for index in range(4):
        if index == 2:
            tab.page.set_viewport_size(PHONE)
        position = tab.position()
        action = rng.choice(position.legal_actions())
        play_by_clicking(tab, position, action)
        if not position.child(action).is_chance:
            assert tab["#position"].text_content() == position.child(action).text
    assert tab.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_a_whole_game_against_an_agent_and_its_file(tab, tmp_path):
    tab.start("tictactoe", ["mcts", "You"])
    tab["#pace"].select_option("fast")
    while not (position := tab.position()).is_over:
        tab.click(position.move_text(position.legal_actions()[0]))
    assert tab.status() == verdict(position) and not tab.highlighted()
    with tab.page.expect_download() as download:
        tab["#download"].click()
    download.value.save_as(tmp_path / "game.jsonl")
    (record,) = records.read(tmp_path / "game.jsonl")
    assert record.moves() == tab.moves() and record.returns == position.returns
    assert record.players == ("mcts:simulations=2000", "human")


def test_a_risk_turn_from_placing_to_fortifying(tab):
    tab.start("risk", map="small")
    game, rng, wanted = tab.position().game, random.Random(0), {"place", "send", "from", "to"}
    for _ in range(150):
        if not wanted:
            break
        if (position := tab.position()).is_over:
            tab.start("risk", map="small")
            continue
        kinds = {a: game.meaning(position, a).kind for a in position.legal_actions()}
        new = [a for a, kind in kinds.items() if kind.replace("attack", "send") in wanted]
        passes = [a for a in kinds if position.move_text(a) == "pass"]
        action = rng.choice(new or passes or list(kinds))
        play_by_clicking(tab, position, action)
        wanted.discard(kinds[action])
        if (battle := position.child(action)).is_chance and kinds[action] == "send":
            outcomes = {battle.move_text(outcome) for outcome in battle.branches()}
            assert tab["#log li > *"].last.text_content() in outcomes
    assert not wanted


def test_backgammon_from_the_bar_and_off_the_board(tab):
    hit = after(boardgym.load_game("backgammon").position(), "31 8/5 6/5 62 24/18 13/11 61 13/7")
    tab.start("backgammon", position=after(hit, "8/7 42").text)
    assert tab.highlighted() == {"bar"}
    tab.click("bar")
    assert tab.highlighted() == {"21", "23"}
    tab.click("21")
    assert tab.moves() == ["bar/21"]
    tab.start("backgammon", position="AQAAgAAAAAAAAA 65")
    tab.click(*tab.highlighted(), "off")
    assert tab.status() == "Black wins"


def test_go_ends_with_two_presses_of_pass(tab):
    tab.start("go")
    tab.click("e5")
    for _ in range(2):
        tab["#actions"].get_by_text("pass").click()
        tab.settle()
    assert tab.moves() == ["e5", "pass", "pass"] and tab.status() == "Black wins"


def test_a_users_game_with_no_drawing_is_played_by_buttons(tab):
    tab.start("pig", ["You"] * 3, goal=20)
    assert "[0,0,0]" in "".join(tab["#picture text"].all_text_contents())
    tab.press("roll")
    assert tab.moves() == ["roll"] and tab["#log .chance"].text_content() in set("123456")


def test_a_promotion_asks_for_the_piece_and_a_pick_can_be_changed(tab):
    tab.start("chess", position="8/P6k/8/8/8/8/7P/K7 w - - 0 1")
    tab.click("h2")
    assert tab.highlighted() == {"h3", "h4"}
    tab.click("a7", "a8")
    assert set(tab["#chooser button"].all_text_contents()) == {f"a8={p}" for p in "QRBN"}
    tab.page.set_viewport_size(PHONE)
    expect(tab["#chooser"]).to_be_in_viewport(ratio=0.99)
    tab.press("a8=R")
    assert tab.moves() == ["a8=R"]
    tab.press("Turn board")
    assert tab["#picture text"].first.text_content() == "h"


def test_options_and_a_run_are_chosen_and_a_bad_option_is_explained(tab):
    tab.choose("dots_and_boxes", rows=99)
    expect(tab["#setup-note"]).to_contain_text("rows must be")
    tab.start("dots_and_boxes", rows=1, cols=2, weighted=True)
    assert len(tab.highlighted()) == 7 and tab.position().game.weighted
    tab.start("tictactoe", ["runs/mine", "You"])
    assert len(tab.moves()) == 1 and "runs/mine for X" in tab["#thinker"].text_content()


def test_agents_are_watched_with_their_analysis(tab):
    tab.start("tictactoe", ["mcts", "alphabeta"])
    moves = tab.moves()
    assert tab.status() == verdict(after(tab.position().game.position(), " ".join(moves)))
    lines = tab["#chart .series"].evaluate_all("lines => lines.map(line => line.points.length)")
    assert lines == [len(moves[::2]), len(moves[1::2])] and len(moves) >= 5
    tab.press("First position")
    shares = [int(text.strip("<%")) for text in tab[".analysis text"].all_text_contents()]
    assert 80 < sum(shares) < 105
    assert tab["#candidates .move"].first.text_content() == moves[0]


def test_undo_stepping_hint_and_playing_on(tab):
    tab.start("connect_four", ["You", "random"])
    tab["#pace"].select_option("fast")
    tab.click("4")
    second = tab.position()
    tab.click("1")
    tab.press("Undo")
    assert tab.position() == second and len(tab.moves()) == 2
    place = tab["#back"].bounding_box()
    tab.press("Step back")
    assert tab["#back"].bounding_box() == place, "a second click would hit another button"
    assert tab.position() == after(second.game.position(), "4") and not tab.highlighted()
    tab.press("Step forward")
    assert tab.position() == second
    tab.press("First position")
    tab.press("Play on from here")
    assert tab.moves() == [] and len(tab.highlighted()) == 7
    tab.press("Hint")
    assert tab[".analysis"].count() and "for Red, here" in tab["#thinker"].text_content()


def test_a_game_from_the_keyboard_alone(tab):
    expect(tab["#seats select"]).to_have_count(2)
    tab["#games input[value=tictactoe]"].press("Space")
    expect(tab["#seats .name"]).to_have_text(["X", "O"])
    tab["#seats select"].nth(1).press("Home")
    tab["#begin"].press("Enter")
    tab.settle()
    tab.keys("ArrowUp", "Enter")
    assert tab.moves() == ["b2"]
    tab.keys("u")
    assert tab.moves() == []
    visited = []
    for _ in range(9):
        tab.keys("ArrowRight")
        visited.append(tab.focused())
    assert set(visited) == tab.highlighted() and len(set(visited)) == 9
    tab.keys(*["ArrowRight"] * (visited.index("a3") + 1), "ArrowUp", "ArrowUp", "Enter")
    assert tab.moves() == ["a1"]
    tab["#typed"].fill("a1")
    tab.keys("Enter")
    assert "not legal" in tab["#problem"].text_content() and tab["#typed"].input_value() == "a1"
    tab["#typed"].fill("C3")
    tab.keys("Enter")
    assert tab.moves() == ["a1", "c3"] and tab["#problem"].is_hidden()


def test_a_reload_keeps_the_game_and_tabs_keep_apart(new_tab):
    first, second = new_tab(), new_tab()
    first.start("othello")
    second.start("backgammon")
    dice = second.position()
    first.click("f5", "d6")
    for tab in (first, second):
        tab.page.reload()
        tab.settle()
    assert first.moves() == ["f5", "d6"] and second.position() == dice
    first.click("c3")
    assert first.position() == after(boardgym.load_game("othello").position(), "f5 d6 c3")


def test_the_page_works_while_an_agent_thinks_and_after_a_lost_answer(tab):
    tab.start("tictactoe", ["You", "random"])
    held = []
    tab.page.route("**/api/think", lambda route: held.append(route))
    tab["[data-spot=b2]"].click()
    expect(tab["#status"]).to_have_text("O to move: thinking")
    tab.press("Undo")
    assert tab.moves() == [] and len(tab.highlighted()) == 9
    tab.page.route("**/api/think", lambda route: route.abort(), times=1)
    tab.click("a1")
    assert "does not answer" in tab["#problem"].text_content()
    assert tab.status() == "O to move: stopped" and tab.button("Resume").is_enabled()
    tab.page.unroute_all(behavior="ignoreErrors")
    tab.press("Try again")
    assert len(tab.moves()) == 2 and tab.moves()[0] == "a1"


def test_a_saved_game_opens_with_its_names_as_text(tab):
    start, names = boardgym.load_game("tictactoe").position(), ("<img src=x>", "<b>&amp;")
    lines = [to_text(records.Record(start, plies, names), ".jsonl") for plies in [(0,), (4, 8)]]
    tab["#cancel"].click()
    tab.upload("noise.bin", b"\0\1\2")
    expect(tab["#problem"]).to_contain_text("not a game file in a known format")
    tab.upload("games.jsonl", "".join([lines[0], "{broken\n", lines[1]]).encode())
    expect(tab["#notes"]).to_contain_text("game 2")
    tab.press("3. <img src=x> – <b>&amp; (2 plies)")
    assert tab.moves() == ["b2", "c3"] and tab.position() == start
    assert tab["#players .faint"].all_text_contents() == [f"you, in place of {n}" for n in names]

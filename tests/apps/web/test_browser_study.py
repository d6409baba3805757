"""Secrets, analysis and variations, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect

import boardgym
from boardgym import records

pytestmark = pytest.mark.slow

SCHOLARS_MATE = """[Event "Club night"]
[White "Ann"]
[Black "Bo"]
[WhiteElo "1500"]
[Termination "Normal"]
[Result "1-0"]

1. e4 e5 2. Bc4 Nc6 3. Qh5 Nf6 4. Qxf7# 1-0
"""


def cards(tab):
    return [text for text in tab["#picture text"].all_text_contents() if text in set("JQK")]


def contrast(locator):
    """Returns the ratio that WCAG defines, between an element's text and its background."""

    def luminance(colour):
        parts = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts]
        return sum(w * c for w, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    colours = "node => ['color', 'backgroundColor'].map(key => getComputedStyle(node)[key])"
    dark, light = sorted(map(luminance, locator.evaluate(colours)))
    return (light + 0.05) / (dark + 0.05)


def test_the_cover_holds_however_slow_the_server_is(tab):
    tab.start("kuhn_poker", position="K Q")
    assert tab.is_covered()
    for scheme in ("dark", "light"):
        tab.page.emulate_media(color_scheme=scheme)
        assert contrast(tab["#lifters button"]) >= 4.5
    tab.press("Show Player 0's view")
    with tab.holding("view") as sent:
        tab["[data-spot=bet]"].click()
        sent()
        assert cards(tab) == ["K"]
    tab.keys("Enter", "ArrowLeft", "Home", "u", "h")
    assert tab.is_covered() and tab["#back"].is_disabled() and tab["#undo"].is_disabled()
    with tab.holding("view") as sent:
        tab.button("Show Player 1's view").click()
        sent()
        assert tab.is_covered()
    assert cards(tab) == ["Q"]
    tab.press("Step back")
    assert cards(tab) == ["Q"] and not tab.button("Play on from here").count()
    tab.page.reload()
    tab.settle()
    assert tab.is_covered()
    tab.press("Show Player 1's view")
    tab.click("fold")
    assert tab.is_covered() and tab.status() == "Player 0 wins"


def test_the_other_persons_failed_tries_are_not_listed(tab):
    tab.start("dark_hex")
    for side, cells in enumerate((["b2"], ["b2", "a1"], [])):
        tab["#lifters button"].click()
        tab.settle()
        for cell in cells:
            if side == 1 and cell == "a1":
                assert tab.moves() == ["a hidden stone", "b2 (taken)"]
            tab.click(cell)
    assert tab.moves() == ["b2", "a hidden stone"]


def test_a_fold_shows_no_hand_and_the_chips_are_counted_from_hand_to_hand(tab):
    tab.start("kuhn_poker", ["You", "level beginner"], position="J K check bet")
    tab["#pace"].select_option("fast")
    tab.click("fold")
    assert cards(tab) == ["J"] and "K" not in tab["main"].text_content().split()
    assert tab["#undo"].is_disabled() and tab["#turn"].is_hidden() and tab["#resign"].is_hidden()
    assert tab["#players .total"].all_text_contents() == ["−1", "+1"]
    tab.press("Analyse the game")
    assert tab["#summary-rows th"].all_text_contents() == [" Player 0"]
    tab.press("Next hand")
    assert tab["#players .faint"].all_text_contents() == ["level beginner", "human"]
    assert len(cards(tab)) == len(tab.moves()) == 1 and not tab["#candidates li"].count()
    tab.page.reload()
    tab.settle()
    tab.click("bet" if "bet" in tab.highlighted() else "call")
    winner, points = re.fullmatch(r"Player (\d) wins( 2 points)?", tab.status()).groups()
    mine = -1 + (2 if points else 1) * (1 if winner == "1" else -1)
    assert int(tab["#players .total"].nth(1).text_content().replace("−", "-")) == mine
    assert tab["#series"].text_content() == "Total after 2 hands"


def test_analysis_finds_the_blunder_and_goes_on_while_the_game_is_stepped_through(tab):
    tab.open("game.pgn", SCHOLARS_MATE)
    with tab.holding("review") as sent:
        tab["#analyse"].click()
        sent()
        tab["#forward"].click()
        expect(tab["#status"]).to_have_text("Looking back: Black to move")
        expect(tab["#progress"]).to_have_text("0 of 7 moves")
    assert tab["#progress"].is_hidden() and tab["#log .blunder"].all_text_contents() == ["Nf6??"]
    assert tab["#chart .blunder"].text_content() == "3… Nf6??"
    assert tab["#summary-rows .blunder"].all_text_contents() == ["0", "1"]
    for _ in tab["#chart .error"].all():
        if "blunder" not in tab["#verdict"].text_content():
            tab.keys("n")
    best = tab["#candidates .best .move"].text_content()
    assert best in ("g6", "Qe7", "Qf6") and tab["#candidates .played .move"].text_content() == "Nf6"
    pattern = rf"3… Nf6\?\? is a blunder.*Nf6 \(−1.00\).*{best} \(.0\.\d\d\).*Better: {best} \w"
    assert re.match(pattern, tab["#verdict"].text_content())
    assert tab["#overlay .played"].count() and tab["#overlay .best"].count()
    assert tab["#legend"].is_visible()
    tab.press("Show the line")
    assert tab.moves()[5] == best
    tab.press("3… Nf6, Qxf7#")
    assert tab.moves()[5] == "Nf6??" and tab.status() == "White wins: checkmate"


def test_moves_that_are_dropped_can_be_brought_back(tab):
    tab.start("tictactoe")
    tab.click("b2")
    tab.click("a1")
    tab.click("c3")
    tab.keys("u", "u")
    tab.press("Redo")
    assert tab.moves() == ["b2", "a1", "c3"] and tab["#redo"].is_disabled()
    tab.keys("Home")
    tab.press("Play on from here")
    tab.click("a2")
    tab.page.reload()
    tab.settle()
    tab.press("1. b2, a1, c3")
    assert tab.moves() == ["b2", "a1", "c3"]
    tab.open("game.pgn", SCHOLARS_MATE)
    tab["#earlier"].click()
    tab.button("Tictactoe: human – human (3 plies)").click()
    expect(tab["#game-name"]).to_have_text("tictactoe")
    tab.press("1. a2")
    assert tab.position() == boardgym.load_game("tictactoe").position().child(1)


def test_a_download_keeps_the_tags_of_the_file_that_was_opened(tab):
    tab.open("game.pgn", SCHOLARS_MATE)
    (original,), (saved,) = map(records.read, (SCHOLARS_MATE.encode(), tab.download(".pgn")))
    assert saved.tags.items() >= original.tags.items() and saved.players == ("Ann", "Bo")
    tab.press("Play on from here")
    (other,) = records.read(tab.download(".pgn"))
    assert other.tags["Event"] == "Club night" and "Termination" not in other.tags


def test_the_opponent_of_a_reopened_game_plays_on(tab):
    tab.open("game.pgn", '[White "human"]\n[Black "alphabeta:depth=1"]\n\n1. e4 e5 *')
    tab["#pace"].select_option("fast")
    assert tab["#players .faint"].all_text_contents() == ["human", "alphabeta:depth=1"]
    tab.click("g1", "f3")
    assert len(tab.moves()) == 4
    tab.open("game.pgn", '[White "human"]\n[Black "uci:path=engine"]\n\n1. e4 *')
    assert tab["#players .faint"].last.text_content() == "you, in place of uci:path=engine"


def test_the_dialog_remembers_every_choice(tab):
    tab.choose("kuhn_poker", players=3)
    third = tab["#seats .seat"].nth(2)
    third.locator("select").select_option("mcts")
    third.locator("input").fill("77")
    third.locator("select").select_option("flat_mc")
    tab.choose("kuhn_poker", players=2)
    tab.choose("kuhn_poker", players=3)
    tab.choose("tictactoe")
    tab.choose("kuhn_poker")
    assert tab["#options input"].input_value() == "3"
    assert [third.locator(part).input_value() for part in ("select", "input")] == ["flat_mc", "77"]

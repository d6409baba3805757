"""What single games need of the page, in headless Chromium."""

import pytest
from playwright.sync_api import expect

import boardgym
from boardgym import records
from support import after

pytestmark = pytest.mark.slow


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def touch(tab, start, end):
    """Draws a finger across the screen."""
    session = tab.page.context.new_cdp_session(tab.page)
    for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1), ("End", None)):
        point = {a: s + (share or 0) * (e - s) for a, s, e in zip("xy", start, end, strict=True)}
        points = [] if share is None else [point]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


def rows(tab):
    """Returns each row of the list of moves as its player and its texts."""
    return tab["#log li"].evaluate_all(
        """rows => rows.map(row => [
            Number(row.dataset.owner),
            [...row.querySelectorAll("button, .chance")].map(entry => entry.textContent),
        ])"""
    )


@pytest.mark.parametrize(
    ("game", "variant", "suffix"), [("chess", "960", ".pgn"), ("checkers", "international", ".pdn")]
)
def test_a_variant_is_started_saved_and_opened(tab, game, variant, suffix):
    tab.start(game, variant=variant)
    tab.click(min(tab.highlighted()))
    tab.click(min(tab.highlighted()))
    position, saved = tab.position(), tab.download(suffix)
    assert position.game == boardgym.load_game(game, variant=variant) and position.player == 1
    tab.start("tictactoe")
    tab.open(f"game{suffix}", saved.decode())
    tab.press("Latest position")
    assert tab.position() == position


def test_arrow_keys_and_swipes_slide_the_tiles(tab):
    tab.start("2048", ["You"])
    first = tab.position().move_text(tab.position().legal_actions()[0])
    back = {"left": "right", "right": "left", "up": "down", "down": "up"}[first]
    with tab.holding("view") as sent:
        tab.page.keyboard.press(f"Arrow{first.title()}")
        sent()
        tab.page.keyboard.press(f"Arrow{back.title()}")
    assert tab.moves() == [first, back]
    tab.page.set_viewport_size({"width": 360, "height": 500})
    for count, (direction, right, down) in enumerate([("up", 0, -80), ("right", 80, 0)], 3):
        x, y = middle(tab["#board"])
        touch(tab, (x, y), (x + right, y + down))
        expect(tab["#log button"]).to_have_count(count)
        assert tab.moves()[-1] == direction


def test_pieces_are_dragged_and_the_list_has_move_numbers(tab):
    tab.start("chess", position="4k3/P6p/8/8/8/8/8/4K3 b - - 0 41")
    mouse, (x, y) = tab.page.mouse, middle(tab["[data-spot=h7]"])
    side = tab["[data-spot=h7] .area"].bounding_box()["width"]
    for squares_down in (3, 2):  # a pawn goes no further than two
        mouse.move(x, y)
        mouse.down()
        mouse.move(x, y + squares_down * side, steps=3)
        assert middle(tab["#dragged"])[1] == pytest.approx(y + squares_down * side, abs=side / 4)
        mouse.up()
        tab.settle()
    assert tab.moves() == ["h5"] and not tab["#dragged"].count()
    x, y = middle(tab["[data-spot=a7]"])
    touch(tab, (x, y), (x, y - side))
    tab.press("a8=Q+")
    tab.click("e8", "e7")
    assert tab["#log li"].all_text_contents() == ["41…h5", "42.a8=Q+", "Ke7"]


def test_resigning_ends_the_game_and_is_saved(tab):
    tab.start("go", ["You", "random"], size=5)
    tab["#pace"].select_option("fast")
    tab.click("c3")
    tab.press("Resign")
    assert tab.status() == "White wins: Black resigned" and not tab.highlighted()
    assert next(records.read(tab.download(".sgf"))).returns == (-1, 1)
    tab.press("Undo")
    assert len(tab.moves()) == 2 and tab.highlighted()


def test_a_draw_says_why(tab):
    tab.start("chess", position="7k/8/5K2/6Q1/8/8/8/8 w - - 0 1")
    tab.click("g5", "g6")
    assert tab.status() == "Draw: stalemate"


def test_risk_credits_a_battle_and_its_card_to_the_attacker(tab):
    game = boardgym.load_game("risk:map=small")
    others = ["1:1"] * (len(game.map.names) - 1)
    start = game.position(f"{','.join(['0:40', *others])} 0+0,0+0 3 0 attack")
    attack = start.move_text(start.legal_actions()[-1])
    tab.start("risk", position=start.text, map="small")
    for move in (attack, "send all", "pass", "pass"):
        if tab.position().player == 0:
            tab["#typed"].fill(move)
            tab.keys("Enter")
    ((owner, texts),) = rows(tab)
    assert owner == 0 and texts[2].startswith("conquered") and texts[-1].endswith("card")
    assert tab.position().player == 1
    target = game.map.names[game.meaning(start, start.parse_move(attack)).target]
    lost = 39 - int(texts[2].split()[-1])
    assert f"Player 0 took {target} from Player 1, and lost {lost} " in tab["#news"].text_content()


def test_backgammon_announces_a_game_of_a_match_and_gives_the_roll_to_its_player(tab):
    start = after(boardgym.load_game("backgammon:match=3").position(), "31 8/5 6/5")
    tab.start("backgammon", position=start.text, match=3)
    tab.press("double")
    tab.press("drop")
    assert tab["#news"].text_content() == "White has won 1 point. Match to 3: Black 0, White 1."
    owner, texts = rows(tab)[-1]
    assert owner == tab.position().player and texts[-1].isdigit()


def test_a_key_cancels_neither_a_move_nor_the_reply(tab):
    tab.start("tictactoe", ["You", "random"])
    tab["#pace"].select_option("fast")
    tab.click("b2")
    for count, path in ((4, "view"), (6, "think")):
        tab.keys("End")
        with tab.holding(path) as sent:
            position = tab.position()
            tab[f"[data-spot={position.move_text(position.legal_actions()[0])}]"].click()
            sent()
            for key in ("End", "Home"):
                tab.page.keyboard.press(key)
            expect(tab["#status"]).to_contain_text("Looking back")
        assert len(tab.moves()) >= count - (count == 6)


def test_a_small_screen_lists_every_game_and_keeps_start_in_reach(tab):
    tab.page.set_viewport_size({"width": 360, "height": 640})
    expect(tab["#games label"]).to_have_count(len(boardgym.list_games()) + 1)
    for game in tab["#games label"].all():
        expect(game).to_be_in_viewport(ratio=0.99)
    expect(tab["#begin"]).to_be_in_viewport(ratio=0.99)

"""What holds for every game's picture, and what each shows of its own."""

import itertools
import pickle
import re
from xml.etree import ElementTree

import chess
import numpy as np
import pytest

import boardgym
from boardgym.envs.raster import to_pixels
from boardgym.games.tictactoe import TicTacToe
from boardgym.pictures import generic
from boardgym.pictures.drawing import Drawing, Ply, Side, View
from boardgym.pictures.lookup import last_moment, picture
from boardgym.pictures.palette import LAST_MOVE, SEAT_COLOURS
from boardgym_agents.apps.history import GameHistory
from support import after, random_game

SPECS = [*boardgym.list_games(), "dots_and_boxes:rows=1,cols=12,weighted=true", "risk:players=6"]


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter() if node.text]


def is_inside(x, y, polygon):
    sides = zip(polygon, polygon[1:] + polygon[:1], strict=True)
    crossed = [(a, b) for a, b in sides if (a[1] > y) != (b[1] > y)]
    return sum(x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1]) for a, b in crossed) % 2 == 1


def sampled_positions(game):
    positions = list(itertools.islice(random_game(game, seed=1), 1500))
    return [*positions[:: max(1, len(positions) // 12)], positions[-1]]


@pytest.mark.parametrize("spec", SPECS)
def test_pictures_keep_their_size_and_show_every_change(spec):
    game = boardgym.load_game(spec)
    positions = sampled_positions(game)
    svgs = [position.svg(seat=index % game.num_players) for index, position in enumerate(positions)]
    sizes = {ElementTree.fromstring(svg).get("viewBox") for svg in svgs}
    assert len(sizes) == 1
    assert all(int(length) % 2 == 0 for length in sizes.pop().split())
    views = [View(seat) for seat in range(game.num_players if game.has_hidden_information else 1)]
    boards = {tuple(picture(p, view, caption=False).svg() for view in views) for p in positions}
    assert len(boards) == len(set(positions))


@pytest.mark.parametrize("spec", SPECS)
def test_a_click_on_a_spots_centre_hits_that_spot_alone(spec):
    clickable = 0
    for seat, position in itertools.product((0, 1), sampled_positions(boardgym.load_game(spec))):
        drawing = picture(position, View(seat))
        assert set(drawing.clicks) <= set(position.legal_actions())
        clickable += len(drawing.spots)
        for name, spot in itertools.islice(drawing.spots.items(), 30):
            hit = [n for n, other in drawing.spots.items() if is_inside(spot.x, spot.y, other.area)]
            assert hit == [name]
    assert clickable


@pytest.mark.parametrize("name", boardgym.list_games())
def test_the_last_move_is_marked_on_the_board_and_named(name):
    history = GameHistory(boardgym.load_game(name).position(), seed=0)
    history.roll()
    action = max(picture(history.position).clicks.items(), key=lambda item: len(item[1]))[0]
    moved = history.position.child(action)
    without_history = pickle.loads(pickle.dumps(moved))
    assert moved == without_history
    assert moved.svg(caption=False) != without_history.svg(caption=False)
    assert f"Last move: {history.position.move_text(action)}" in texts(moved._repr_svg_())


def test_chess_clicks_are_the_squares_that_python_chess_names():
    for position in sampled_positions(boardgym.load_game("chess"))[:-1]:
        clicks = sorted("".join(squares) for squares in picture(position).clicks.values())
        assert clicks == sorted(move.uci()[:4] for move in chess.Board(position.text).legal_moves)


def test_black_sees_the_chess_board_turned_round():
    start = boardgym.load_game("chess").position()
    white, black = (picture(start, View(seat)).spots for seat in (0, 1))
    assert white["a2"].x < white["h2"].x and white["a2"].y > white["a4"].y
    assert black["a2"].x > black["h2"].x and black["a2"].y < black["a4"].y


def test_othello_discs_lie_where_the_text_says():
    position = after(boardgym.load_game("othello").position(), "f5 d6 c3 d3 c4 f4")
    pixels = to_pixels(picture(position).svg())
    centres = pixels[57:462:54, 57:462:54].mean(axis=2).ravel()
    seen = "".join("X" if shade < 60 else "O" if shade > 220 else "-" for shade in centres)
    assert seen == position.text[:64]


@pytest.mark.parametrize(("moves", "pips"), [("31", 4), ("66 24/18", 24), ("31 8/5 6/5 52", 11)])
def test_backgammon_shows_the_dice_in_play_and_the_roll_before(moves, pips):
    start = position = boardgym.load_game("backgammon").position("4HPwATDgc/ABMA")
    plies = []
    for move in moves.split():
        plies.append(position.parse_move(move))
        position = position.child(plies[-1])
    assert picture(*last_moment(start, plies)).svg().count('r="3.2"') == pips


@pytest.mark.parametrize(("gammons", "verdict"), [(False, "wins"), (True, "wins 2 points")])
def test_a_gammon_is_told_where_it_counts(gammons, verdict):
    position = boardgym.load_game("backgammon", gammons=gammons).position("4P8PAAABAAAAAA 65")
    assert f"Black {verdict}" in texts(after(position, "1/off").svg())


def test_weighted_boxes_show_their_values():
    game = boardgym.load_game("dots_and_boxes:rows=2,cols=2,weighted=true")
    assert {"9", "8", "7", "6"} <= set(texts(game.position("000000000000 .... X 9876").svg()))


def test_a_whole_turn_is_told_from_the_turn_before():
    position, recent = boardgym.load_game("backgammon").position(), []
    for move in ["31", "8/5", "6/5", "52", "13/8", "13/11", "64"]:
        recent.append(Ply(position, position.parse_move(move)))
        position = position.child(recent[-1].action)
    assert "Last move: 13/8 13/11" in texts(picture(position, View(0, tuple(recent))).svg())


def test_the_generic_picture_sets_the_boards_text():
    position = after(boardgym.load_game("tictactoe").position(), "b2 a1")
    drawing = generic.draw(position, View())
    assert "".join(texts(drawing.svg())[1:]) == re.sub(r"\s", "", str(position))
    assert not drawing.clicks


def test_a_game_may_draw_itself_and_its_text_stays_text():
    class Drawn(TicTacToe):
        def draw(self, position, view):
            drawing = Drawing(301, 99, [Side("<A>", "#102030"), Side('B&"', "#ffffff")])
            drawing.text(50, 50, "<script>\x00</script>", fill='"/><x')
            return drawing

    found = texts(Drawn().position().svg())
    assert found == ["<script> </script>", "<A>", 'B&"', "<A> to move"]


def test_mistakes_in_a_drawing_are_named():
    class Forgetful(TicTacToe):
        def draw(self, position, view):
            Drawing(10, 10)

    with pytest.raises(ValueError, match="must return a Drawing"):
        Forgetful().position().svg()
    with pytest.raises(ValueError, match="'a1', which is not declared"):
        Drawing(10, 10).click(0, "a1")
    with pytest.raises(ValueError, match="#rrggbb"):
        Drawing(10, 10).piece(5, 5, 3, Side("Red", "red"))


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
COLOUR_VISION = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def difference(first, second, vision):
    """CIE76: about 2 is just noticeable."""
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    coded = np.array([list(bytes.fromhex(colour[1:])) for colour in (first, second)]) / 255
    seen = (coded**2.2 @ np.transpose(COLOUR_VISION[vision])).clip(0, 1)
    x, y, z = np.cbrt(seen @ to_xyz.T).T
    return np.linalg.norm(np.diff([116 * y, 500 * (x - y), 200 * (y - z)]))


@pytest.mark.parametrize("vision", COLOUR_VISION)
def test_players_stay_apart_for_colour_blind_readers(vision):
    assert min(difference(*pair, vision) for pair in itertools.combinations(SEAT_COLOURS, 2)) > 12
    assert len({Side.standard(seat).shape for seat in range(6)}) == 6
    for name in boardgym.list_games():
        sides = picture(boardgym.load_game(name).position()).sides
        for first, second in itertools.pairwise(sides):
            assert difference(first.colour, second.colour, vision) > 35, name
    assert difference(LAST_MOVE, "#1f2228", vision) > 35 < difference(LAST_MOVE, "#f7f4ec", vision)


@pytest.mark.parametrize(
    ("spec", "start", "moves", "reason"),
    [
        ("chess", None, "Nf3 Nf6 Ng1 Ng8 " * 2, "threefold repetition"),
        ("chess", "k7/8/8/8/8/8/8/KR6 w - - 99 80", "Rb2", "the fifty-move rule"),
        ("chess", "k7/8/8/8/8/8/1r6/KN6 w - - 0 1", "Kxb2", "insufficient material"),
        ("chess", "k7/8/1K6/8/8/8/8/2B1B1NN w - - 0 1", "Bf4", "stalemate"),
        ("gardner_chess:max_plies=2", None, "b3 e3", "the move limit"),
        ("checkers", "B:WK32:BK1", "1-5 32-28 5-1 28-32 " * 2, "threefold repetition"),
        ("shogi", None, "5i5h 5a5b 5h5i 5b5a " * 3, "repetition"),
        ("animal_shogi:max_plies=1", None, "2c2b", "the move limit"),
        ("tictactoe", "XOX/XOO/OX. X", "c3", "the board is full"),
        ("go:komi=0", None, "pass pass", "equal scores"),
        ("leduc_poker", None, "Qh Qs check check Kh check check", "a split pot"),
    ],
)
def test_a_draw_says_why(spec, start, moves, reason):
    position = after(boardgym.load_game(spec).position(start), moves)
    assert f"Draw: {reason}" in texts(picture(position).svg())

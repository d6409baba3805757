"""Draws each game, the gallery and the page's thumbnails: `python docs/images/draw.py [FOLDER]`."""

import math
import sys
from itertools import pairwise
from pathlib import Path

from PIL import Image

import boardgym
from boardgym import Position
from boardgym.envs.raster import to_image
from boardgym.pictures.drawing import Drawing, View
from boardgym.pictures.lookup import picture
from boardgym.pictures.palette import PAPER
from boardgym_agents import make_agent
from boardgym_agents.apps import web
from boardgym_agents.apps.history import GameHistory

DOTS_GAME = """
roll a1-b1 a1-a2 c1-d1 d1-e1 e1-e2 a4-a5 a5-b5 c3-d3 b3-b4 d5-e5 e4-e5 b1-b2 a2-b2 c2-c3 d4-d5 d4-e4
d2-e2 d1-d2 b4-b5 a4-b4 a3-a4 a3-b3 b5-c5
"""
SHOGI_GAME = "7g7f 8c8d 2g2f 4a3b 6i7h 8d8e 8h7g 3c3d 7i6h 2b7g+ 6h7g 3a2b 3i3h 7a6b 2f2e 2b3c"
# For each game: its options, an opening, and the agent that goes on for so many moves.
SCENES = {
    "tictactoe": ("", "b2 a1 c3 c1 b1", "random", 0),
    "connect_four": ("", "4 4 4 4", "mcts:simulations=2000", 13),
    "othello": ("", "f5 d6 c3 d3 c4", "mcts:simulations=500", 22),
    "dots_and_boxes": ("rows=4,cols=4,weighted=true", DOTS_GAME, "random", 0),
    "chess": ("", "e4 e5 Nf3 Nc6 Bb5 a6 Ba4 Nf6 O-O Be7 Re1 b5 Bb3 d6 c3 O-O d4 Bg4", "random", 0),
    "backgammon": ("", "31 8/5 6/5 62 24/18 13/11 61 13/7 8/7 42", "random", 0),
    "risk": ("players=4", "", "scripted", 110),
    "hex": ("", "c9 f6 h5 g7 i6 h8 d5 e4 c4 d7 b8 c6 b6 c5 a5 c7 j7", "random", 0),
    "go": ("", "e5 g4 f3 g6 f7 g7 g3 h3 f4 g5 f8 c4 c3 b3 d3 c6 d7 c7 d8 b4 c2 h2", "random", 0),
    "checkers": ("", "11-15 23-19 8-11 22-17 4-8 17-13 15-18 24-20 11-15 28-24", "random", 0),
    "shogi": ("", SHOGI_GAME, "random", 0),
    "animal_shogi": ("", "2c2b 1a2b 1d1c 3a3b", "random", 0),
    "gardner_chess": ("", "b3 cxb3 cxb3 d3", "random", 0),
    "gomoku": ("", "h8 i9 i7 g9 h9 h7 j6 g6", "alphabeta:depth=2", 10),
    "breakthrough": ("", "", "alphabeta:depth=2", 20),
    "2048": ("", "", "greedy", 150),
    "kuhn_poker": ("", "K Q check bet", "random", 0),
    "leduc_poker": ("", "Qh Ks bet call Qs check bet", "random", 0),
    "texas_holdem": ("", "As Td 7c 7h raise call Ac 2d 9h check bet call Js bet", "random", 0),
    "liars_dice": ("dice=2", "3 5 6 1 1x3 2x2 2x5 3x2", "random", 0),
    "dark_hex": ("size=4", "b2 c2 c2 b3 a4 a4 c1 d1 c3 b1", "random", 0),
}
USUAL_SCENE = ("", "", "random", 10)
MOST_IN_A_ROW = 6
THUMBNAILS, THUMBNAIL_PIXELS = Path(web.__file__).with_name("static") / "games", 144
GALLERY_WIDTH, GAP = 1800, 16


def scene(name: str) -> tuple[Position, View]:
    options, opening, spec, moves = SCENES.get(name, USUAL_SCENE)
    history = GameHistory(boardgym.load_game(f"{name}:{options}").position(), seed=1)
    for move in opening.split():
        if move == "roll":
            history.roll()
        else:
            history.play(history.position.parse_move(move))
    history.roll()
    with make_agent(spec, seed=1) as agent:
        for _ in range(moves):
            if not history.position.is_over:
                history.play(agent.choose(history.position))
                history.roll()
    return history.position, history.view(0)


def gallery(rows: list[list[Drawing]]) -> Image.Image:
    """The pictures of a row get one height, such that they fill the width."""
    placed, top = [], GAP
    for row in rows:
        height = (GALLERY_WIDTH - GAP * (len(row) + 1)) / sum(d.width / d.height for d in row)
        left = GAP
        for drawing in row:
            tile = to_image(drawing.svg(), height / drawing.height)
            placed.append((tile, (left, top)))
            left += tile.width + GAP
        top += round(height) + GAP
    sheet = Image.new("RGB", (GALLERY_WIDTH, top), PAPER)
    for tile, corner in placed:
        sheet.paste(tile, corner)
    return sheet


def save_small(image: Image.Image, path: Path) -> None:
    image.quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)


def main(folder: Path, thumbnails: Path) -> None:
    drawings = []
    for name in dict.fromkeys([*SCENES, *boardgym.list_games()]):
        shown = scene(name)
        drawings.append(picture(*shown))
        (folder / f"{name}.svg").write_text(drawings[-1].svg() + "\n", encoding="utf-8")
        bare = picture(*shown, caption=False)
        scale = THUMBNAIL_PIXELS / max(bare.width, bare.height)
        save_small(to_image(bare.svg(), scale), thumbnails / f"{name}.png")
    count = math.ceil(len(drawings) / MOST_IN_A_ROW)
    ends = [len(drawings) * row // count for row in range(count + 1)]
    save_small(gallery([drawings[a:b] for a, b in pairwise(ends)]), folder / "gallery.png")


if __name__ == "__main__":
    main(*[Path(sys.argv[1])] * 2 if sys.argv[1:] else (Path(__file__).parent, THUMBNAILS))

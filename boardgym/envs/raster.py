"""Pictures as pixels, through the `render` extra."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from boardgym.core.extras import require
from boardgym.core.files import TemporaryFolder, write_whole
from boardgym.core.game import Position
from boardgym.core.specs import check_range
from boardgym.native.arrays import Array
from boardgym.pictures.lookup import moments, picture

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_GIF_FRAMES = 1000
_MAX_GIF_PIXELS = 400_000_000  # the encoder holds all frames, at a byte a pixel
_FINAL_PAUSE = 3.0  # seconds
# Pillow's font has one weight, and an outline makes it bold.
_BOLD = "text[font-weight=bold]{stroke:currentColor;stroke-width:0.035em}"


@cache
def _font() -> tuple[TemporaryFolder, str]:
    """Returns a folder that holds Pillow's font as `font.ttf`, and the font's name."""
    font, folder = require("PIL.ImageFont", "render").load_default(12), TemporaryFolder()
    (folder.path / "font.ttf").write_bytes(font.font_bytes)
    return folder, font.getname()[0]


def to_image(svg: str, zoom: float = 1) -> Image:
    """Draws SVG text. Words are set in Pillow's own font; system fonts serve only beyond ASCII."""
    resvg, images = require("resvg_py", "render"), require("PIL.Image", "render")
    folder, family = _font()
    png = resvg.svg_to_bytes(
        svg,
        zoom=zoom,
        skip_system_fonts=svg.isascii(),
        font_files=[str(folder.path / "font.ttf")],
        sans_serif_family=family,
        style_sheet=_BOLD if svg.isascii() else None,
    )
    return images.open(io.BytesIO(bytes(png))).convert("RGB")


def to_pixels(svg: str) -> Array:
    """Returns the picture as an array of shape (height, width, 3)."""
    return np.array(to_image(svg))


def _frames(svgs: Iterable[str]) -> Iterator[Image]:
    # The octree is quick, and keeps flat colours the same from one frame to the next.
    octree = require("PIL.Image", "render").Quantize.FASTOCTREE
    return (to_image(svg).quantize(method=octree) for svg in svgs)


def write_gif(
    path: str | os.PathLike[str],
    start: Position,
    plies: Sequence[int | Position],
    seconds: float = 0.6,
    seat: int = 0,
) -> int:
    """Animate a game at `seconds` a move, and return the number of frames.

    A game with more moves than fit is shown at even steps, from its start to its end.
    """
    check_range("the seconds a move", seconds, 0.02, 60)
    shown = [moment for moment in moments(start, plies, seat) if not moment[0].is_chance]
    shown = shown or [*moments(start, plies, seat)][-1:]
    first = picture(*shown[0])
    most = min(MAX_GIF_FRAMES, max(2, _MAX_GIF_PIXELS // (first.width * first.height)))
    picked = np.linspace(0, len(shown) - 1, min(len(shown), most)).round().astype(int)
    durations = [1000 * seconds] * (len(picked) - 1) + [1000 * max(seconds, _FINAL_PAUSE)]
    frames = _frames(picture(*shown[index]).svg() for index in picked)
    encoded = io.BytesIO()
    next(frames).save(
        encoded,
        "GIF",
        save_all=True,
        append_images=frames,
        duration=durations if len(picked) > 1 else durations[0],
        loop=0,
    )
    write_whole(path, encoded.getvalue())
    return len(picked)

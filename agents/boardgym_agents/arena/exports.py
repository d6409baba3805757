"""Writes the tables and figures of reports, each whole or not at all."""

import csv
import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from boardgym.core.files import write_whole
from boardgym.core.specs import unknown
from boardgym.records.text import one_line

_CREATOR = "drawn by boardgym"
_LARGEST_FIGURE = 2**26


def _cell(value: object) -> object:
    """Quotes a name that begins like a formula, which a spreadsheet would run."""
    if isinstance(value, str):
        text = one_line(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return ("" if value != value else round(value, 9)) if isinstance(value, float) else value


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    write_whole(path, text.getvalue())


def is_own_figure(path: Path) -> bool:
    """Returns whether `write_figure` wrote this file."""
    is_small = path.is_file() and path.stat().st_size < _LARGEST_FIGURE
    return is_small and _CREATOR.encode() in path.read_bytes()


def write_figure(path: Path, figure: Any) -> None:
    """Saves a Matplotlib figure in the format that the suffix of `path` names."""
    kind, known = path.suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in known:
        raise unknown("picture format", path.suffix[1:], known)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        signature = {"Creator": _CREATOR} if kind in ("png", "pdf", "svg") else None
        figure.savefig(picture, format=kind, dpi=150, metadata=signature)
    write_whole(path, picture.getvalue())

"""What games on a rectangular grid share: symmetries, the names of cells, and board text."""

from collections.abc import Callable, Iterable, Sequence
from string import ascii_lowercase

import numpy as np

from boardgym.native.arrays import Array, Ints
from boardgym.native.bits import signed

GridMap = Callable[[Array], Array]

RECTANGLE_MAPS: dict[str, GridMap] = {
    "mirror": lambda grid: grid[:, ::-1],
    "flip": lambda grid: grid[::-1],
    "half turn": lambda grid: grid[::-1, ::-1],
}
SQUARE_MAPS: dict[str, GridMap] = RECTANGLE_MAPS | {
    "transpose": lambda grid: grid.swapaxes(0, 1),
    "left turn": lambda grid: grid.swapaxes(0, 1)[::-1],
    "right turn": lambda grid: grid.swapaxes(0, 1)[:, ::-1],
    "antitranspose": lambda grid: grid.swapaxes(0, 1)[::-1, ::-1],
}


def sources(grid_map: GridMap, shape: tuple[int, ...]) -> Ints:
    """For each flat index of the image, the flat index that it comes from."""
    return grid_map(np.arange(np.prod(shape)).reshape(shape)).ravel()


def targets(grid_map: GridMap, shape: tuple[int, ...]) -> Ints:
    """For each flat index, where it goes."""
    return np.argsort(sources(grid_map, shape))


def cell_actions(cells: int, others: int = 0) -> tuple[tuple[int, ...], ...]:
    """`Game.action_places` for an action on each cell in order, then `others` such as a pass."""
    return *((0, cell) for cell in range(cells)), *((kind,) for kind in range(others))


def bitboard(indexes: Iterable[int]) -> int:
    """The set of those bits."""
    return signed(sum(1 << int(index) for index in indexes))


def moved_bits(bits: int, destinations: Ints) -> int:
    """`bits`, with bit `i` moved to `destinations[i]`."""
    return bitboard(to for index, to in enumerate(destinations) if int(bits) >> index & 1)


def cell_name(row: int, column: int) -> str:
    """`a1` for row 0 and column 0."""
    return f"{ascii_lowercase[column]}{row + 1}"


def grid_text(rows: Sequence[Sequence[str]], from_bottom: bool = False) -> str:
    """Cells of one letter, under column letters and beside row numbers from the top or bottom."""
    lines = ["   " + " ".join(ascii_lowercase[: len(rows[0])])]
    numbers = range(1, len(rows) + 1)[:: -1 if from_bottom else 1]
    lines += [f"{number:2} {' '.join(row)}" for number, row in zip(numbers, rows, strict=True)]
    return "\n".join(lines)


def read_mover(letter: str) -> int:
    """0 for X and 1 for O."""
    if letter.upper() not in ("X", "O"):
        raise ValueError("the mover must be X or O")
    return "XO".index(letter.upper())


def read_board(text: str, height: int, width: int) -> tuple[list[str], int]:
    """The rows and the mover in text such as `.../.X./... O`."""
    fields = text.upper().split()
    if len(fields) != 2:
        raise ValueError("expected rows joined by '/', a space, then the mover")
    rows, mover = fields[0].split("/"), read_mover(fields[1])
    if len(rows) != height or any(len(row) != width for row in rows):
        raise ValueError(f"expected {height} rows of {width} cells")
    if set(fields[0]) - set("XO./"):
        raise ValueError("a cell must be X, O or '.'")
    return rows, mover


def read_marks(text: str, height: int, width: int) -> tuple[list[str], int]:
    """As `read_board`, in a game where X and O place in turn and nothing is captured."""
    rows, mover = read_board(text, height, width)
    first, second = ("".join(rows).count(mark) for mark in "XO")
    if first - second != mover:
        raise ValueError(f"{'XO'[mover]} cannot be to move with {first} X and {second} O placed")
    return rows, mover

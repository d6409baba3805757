"""Boards and moves as coloured text."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from boardgym import Position
from boardgym.pictures.caption import status
from boardgym.pictures.drawing import Side, View
from boardgym.pictures.lookup import picture
from boardgym.pictures.marks import owners, standard_mark

# Apart for colour-blind readers, and legible on dark and on light terminals.
_SEAT_COLOURS = (33, 208, 36, 178, 117, 175)
_NAMED_COLOURS = {"Red": 160, "Yellow": 178, "Blue": 33}
_EMPTY_CELLS = ".+|-"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _seat_style(seat: int, names: Sequence[str]) -> str:
    """Sides that are named after colours get those."""
    named = [_NAMED_COLOURS.get(name.partition(" ")[0]) for name in names]
    return f"bold color({named[seat] if all(named) else _SEAT_COLOURS[seat % len(_SEAT_COLOURS)]})"


def _with_marks(board: str, sides: Sequence[Side]) -> list[Side]:
    """Returns the sides with names such as `Black (X)`, if the board's text uses that letter."""
    shown = set(owners(board, sides))
    letters = [standard_mark(seat, side) * (seat in shown) for seat, side in enumerate(sides)]
    return [
        replace(side, name=f"{side.name} ({letter})") if letter not in ("", side.name) else side
        for side, letter in zip(sides, letters, strict=True)
    ]


def coloured_board(
    position: Position, sides: Sequence[Side], view: View, hide: bool = False
) -> Text:
    """Each player's marks in a colour, and those that the last move changed underlined."""

    def lines_of(shown: Position) -> list[str]:
        text = shown.game.write_view(shown, view.seat) if hide else str(shown)
        return text.expandtabs().splitlines()

    lines, before = lines_of(position), lines_of(view.last.before) if view.last else []
    coloured, names = [], [side.name for side in sides]
    for row, line in enumerate(lines):
        text = Text(_printable(line))
        earlier = before[row] if row < len(before) and len(before[row]) == len(line) else line
        for column, seat in enumerate(owners(line, sides)):
            style = "dim" * (line[column] == ".") if seat is None else _seat_style(seat, names)
            is_new = line[column] != earlier[column] and line[column] not in ". "
            if is_new and (seat is not None or line[column] in _EMPTY_CELLS):
                style += " underline" if seat is not None else " bold color(202)"
            text.stylize(style, column, column + 1)
        coloured.append(text)
    return Text("\n").join(coloured)


class Terminal:
    """Prints and asks. Text is never read as markup, and control characters are not printed."""

    def __init__(self) -> None:
        self._console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)

    def say(self, text: str, style: str = "") -> None:
        self._console.print(Text(_printable(text), style))

    def ask(self, prompt: str) -> str:
        return input(_printable(prompt)).strip()

    def clear(self) -> None:
        self._console.clear()

    def show(self, position: Position, view: View, hide: bool = False) -> None:
        """Prints the board; with `hide`, only what the seat of `view` may know of it."""
        drawing = picture(position, view, caption=False)
        board = coloured_board(position, drawing.sides, view, hide)
        self._console.print()
        self._console.print(board)
        names = [side.name for side in drawing.sides]
        style = _seat_style(position.player, names) if position.player >= 0 else "bold"
        drawing.sides = _with_marks(board.plain, drawing.sides)
        if drawing.news:
            self.say(drawing.news)
        self.say(status(position, drawing), style)

    def narrate(self, moves: Iterable[tuple[int, str]], names: Sequence[str]) -> None:
        """Prints moves. Each comes with its player, who is negative for chance."""
        for player, move in moves:
            if player < 0:
                self.say(f"Chance: {move}", "dim")
            else:
                self.say(f"{names[player]}: {move}", _seat_style(player, names))


def side_names(position: Position, players: Sequence[str] = ()) -> list[str]:
    """Returns a name for each seat, such as `White (mcts)`."""
    names = [side.name for side in picture(position, caption=False).sides]
    if not any(players):
        return names
    return [f"{name} ({player})" for name, player in zip(names, players, strict=True)]

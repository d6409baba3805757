"""Terminal output that the commands share. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table


def plain(text: str) -> str:
    """Returns `text` with control characters escaped, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def note(text: str) -> None:
    """Prints a line on standard error, which keeps standard output for results."""
    print(plain(text), file=sys.stderr, flush=True)


def print_result(result: Any, as_json: bool, print_tables: Callable[[Any], None]) -> None:
    if as_json:
        print(json.dumps(result.to_dict()))
    else:
        print_tables(result)


def print_counts(agent: str, counts: Mapping[str, int]) -> None:
    """Prints what an agent counted, such as a language model's tokens, if it counted anything."""
    if counts:
        parts = (f"{number:,} {name.replace('_', ' ')}" for name, number in counts.items())
        print(plain(f"{agent}: {', '.join(parts)}"))


def console(stderr: bool = False) -> Console:
    screen = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = 200
    return screen


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> None:
    """The first `text_columns` are aligned left, and the others right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        is_text = index < text_columns
        table.add_column(plain(header), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(plain(str(cell)) for cell in row))
    console().print(table)


@contextmanager
def progress_bar(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Shows a bar on standard error, if that is a terminal.

    Call what it yields after each step, with the number of all steps if `total` did not give it.
    A second argument says how many are done.
    """
    screen, text = console(stderr=True), TextColumn("{task.description}", markup=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(elapsed_when_finished=True)
    with Progress(text, *columns, console=screen, disable=not screen.is_terminal) as progress:
        task = progress.add_task(plain(label), total=total)
        yield lambda total=None, done=None: progress.update(
            task, total=total, completed=done, advance=1
        )

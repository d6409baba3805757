"""Lines of text out of files as people save them."""

import io
import os
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from boardgym.core.encoding import decode_chunks
from boardgym.records.archives import Member, Source, open_members

MAX_LINE = 8_000_000

_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")  # joined files have byte-order marks in the middle
_CHUNK = 1 << 15
_MAX_UNPACKED_BYTES = 1 << 26  # for files that hold no games


class Line(NamedTuple):
    number: int
    text: str


_as_line = partial(tuple.__new__, Line)  # twice as fast as `Line` itself


def source_name(source: Source) -> str:
    """Returns the path if `source` is one, and otherwise an empty name."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def _texts(file: Member, encoding: str | None) -> Iterator[str]:
    """Yields pieces of the text, in which every line ends with a line feed."""
    end = file.stream.read(0)
    chunks = iter(lambda: file.stream.read(_CHUNK) + file.stream.readline(_CHUNK), end)
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for text in chunks if end == "" else decode_chunks(chunks, encoding, file.name):
        is_clean = text.isascii() and "\x1a" not in text
        yield newlines.decode(text if is_clean else _INVISIBLE.sub("", text))
    yield newlines.decode("", final=True)


def line_batches(file: Member, encoding: str | None = None) -> Iterator[list[Line]]:
    """Yields the lines of an unpacked file without their ends, some hundreds at a time."""
    count, rest = 0, ""
    for text in _texts(file, encoding):
        *whole, rest = (rest + text).split("\n")
        if len(whole[0] if whole else rest) > MAX_LINE:
            raise ValueError(f"line {count + 1} is longer than {MAX_LINE:,} characters")
        yield list(map(_as_line, enumerate(whole, count + 1)))
        count += len(whole)
    if rest:
        yield [Line(count + 1, rest)]


def read_lines(source: Source) -> Iterator[Line]:
    """Yields the lines of a path, of bytes or of an open file, which may be compressed."""
    for file in open_members(source, source_name(source), _MAX_UNPACKED_BYTES):
        for batch in line_batches(file):
            yield from batch


def one_line(text: str) -> str:
    """Returns `text` with a space for each character that could end a line or steer a program."""
    return "".join(letter if letter.isprintable() else " " for letter in text)

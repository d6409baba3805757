"""Lines of text out of files as people save them."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any, NamedTuple

MAX_LINE = 8_000_000

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")  # joined files have byte-order marks in the middle
_CHUNK = 1 << 16


class Line(NamedTuple):
    number: int
    text: str


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and start.count(0) == 2:
        if start[1] == start[3] == 0:
            return "utf-16-le"
        if start[0] == start[2] == 0:
            return "utf-16-be"
    return "utf-8"


def _chunks(stream: IO[Any]) -> Iterator[str]:
    chunk = stream.read(4)
    if isinstance(chunk, str):
        decoder = None
    else:
        encoding = _encoding(chunk)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        decoder = codecs.getincrementaldecoder(encoding)(errors)
    newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
    while chunk:
        yield newlines.decode(chunk)
        chunk = stream.read(_CHUNK)
    yield newlines.decode(chunk, final=True)


def _cleaned(text: str) -> str:
    """A line that is not UTF-8 is taken for Latin-1, or Windows' superset of it."""
    if _UNDECODED.search(text):
        raw = text.encode("utf-8", "surrogateescape").removeprefix(codecs.BOM_UTF8)
        try:
            text = raw.decode("cp1252")
        except UnicodeDecodeError:
            text = raw.decode("latin-1")
    return _INVISIBLE.sub("", text)


def read_lines(source: Source) -> Iterator[Line]:
    """The lines of a file, of bytes or of an open stream, without their ends."""
    with ExitStack() as cleanup:
        stream: IO[Any]
        if isinstance(source, str | os.PathLike):
            stream = cleanup.enter_context(open(source, "rb"))
        elif isinstance(source, bytes):
            stream = io.BytesIO(source)
        elif hasattr(source, "read"):
            stream = source
        else:
            raise TypeError(f"expected a path, bytes or an open file, not {type(source).__name__}")
        number, rest = 0, ""
        for chunk in _chunks(stream):
            *whole, last = chunk.split("\n")
            for text in whole:
                number += 1
                yield Line(number, _cleaned(rest + text))
                rest = ""
            rest += last
            if len(rest) > MAX_LINE:
                raise ValueError(f"line {number + 1} is longer than {MAX_LINE:,} characters")
        if rest:
            yield Line(number + 1, _cleaned(rest))


def one_line(text: str) -> str:
    """`text` with a space for each character that could end a line or steer a program."""
    return "".join(letter if letter.isprintable() else " " for letter in text)

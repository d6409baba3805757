"""Turns the bytes of a user's file into text. chardet names any encoding that nobody has stated."""

import codecs
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator

from boardgym.core.specs import quoted

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_USUAL = (
    "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "koi8-r", "cp866", "cp932",
    "euc-jp", "iso2022-jp", "gb18030", "big5", "cp949",
)  # fmt: skip
# Files that name a standard are mostly written in Windows' superset of it.
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
# An SGF game from its start to its `CA`. Latin-1 is the default, which editors write for anything.
_SGF_START = re.compile(rb"(?=\(\s{0,9};\s{0,9}[A-Z]{2}\[)")
_SGF_ENCODING = re.compile(
    rb"(?<![A-Z])CA\s*\[\s*(?!(?i:iso.?8859.1|latin.?1)\s*\])([\w -]{1,30})\]"
)
_LEAST_CONFIDENCE = 0.1


class EncodingGuessWarning(UnicodeWarning):
    """A file's encoding was guessed from little text, or does not fit, so names may be garbled."""


def codec_name(encoding: str) -> str:
    """Returns Python's name for a text encoding, or raises a `ValueError`."""
    try:
        name = codecs.lookup(encoding).name
        b"text".decode(name, "ignore")  # refuses codecs such as base64
    except (LookupError, ValueError):
        raise ValueError(
            f"unknown encoding {quoted(encoding)}; use a name such as utf-8, cp1251 or shift_jis"
        ) from None
    return _SUPERSETS.get(name, name)


def _declared(game: bytes) -> str | None:
    found, sample = _SGF_ENCODING.search(game), "(;C[\\n])"
    try:
        name = codec_name(found[1].decode()) if found else None
        return name if name and sample.encode().decode(name) == sample else None
    except ValueError:
        return None


def _pieces(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, str | None]]:
    """Yields the same bytes with the encoding that they declare, cut where that changes."""
    declared = None
    for chunk in chunks:
        rest, *games = _SGF_START.split(chunk)
        parts = [(rest, declared := _declared(rest) or declared)] * bool(rest)
        parts += [(game, _declared(game)) for game in games]
        for declared, group in itertools.groupby(parts, key=lambda part: part[1]):
            yield b"".join(part for part, _ in group), declared


def _detect(piece: bytes, declared: str | None) -> tuple[str, bool]:
    """Returns the encoding, and whether it is doubtful. Editors resave SGF but keep its `CA`."""
    import chardet  # few programs read files

    candidates = _UNICODE if declared else _UNICODE + _USUAL
    found = chardet.detect(piece, include_encodings=candidates, no_match_encoding=None)
    if not found["encoding"]:
        return declared or "utf-8", False
    return codec_name(found["encoding"]), found["confidence"] < _LEAST_CONFIDENCE


def decode_chunks(
    chunks: Iterable[bytes], encoding: str | None = None, name: str = ""
) -> Iterator[str]:
    """Does for a stream what `decode_text` does. Chunks should end where lines do."""
    if encoding:
        try:
            yield from codecs.iterdecode(chunks, codec_name(encoding))
        except UnicodeError as error:
            raise ValueError(f"the text is not in the encoding {encoding}: {error}") from None
        return
    codec, last_declared, is_doubtful, has_warned = "ascii", None, False, False
    for piece, declared in _pieces(chunks):
        if codec == "ascii" or declared != last_declared:
            (codec, is_doubtful), last_declared = _detect(piece, declared), declared
            decoder = codecs.getincrementaldecoder(codec)("replace")
        text = decoder.decode(piece)
        if (is_doubtful or "\ufffd" in text) and "\0" not in text and not has_warned:
            has_warned = True
            warnings.warn(
                f"{name or 'the text'} was read as {codec}; if names look wrong, name the "
                "encoding or save the file as UTF-8",
                EncodingGuessWarning,
                stacklevel=2,
            )
        yield text


def decode_text(content: bytes, encoding: str | None = None, name: str = "") -> str:
    """Returns the text of a user's file, in whatever encoding it was saved.

    Args:
        content: The file's bytes.
        encoding: The encoding, if the user has named it.
        name: The file's name, for the warning that a doubtful guess gives.

    Returns:
        The text, without a byte-order mark.

    Raises:
        ValueError: `encoding` is unknown, or does not fit the bytes.

    Examples:
        >>> from boardgym.authoring import decode_text
        >>> decode_text("Северная Америка".encode("utf-16"))
        'Северная Америка'
    """
    return "".join(decode_chunks([content], encoding, name)).removeprefix("\ufeff")

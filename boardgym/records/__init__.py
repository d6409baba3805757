"""Game files: JSON Lines for every game, and the formats that each game's players use."""

from boardgym.core.encoding import EncodingGuessWarning
from boardgym.records.arrays import Batch, to_arrays
from boardgym.records.files import Writer, write
from boardgym.records.reading import read
from boardgym.records.record import BrokenGameWarning, Record, RecordError

__all__ = [
    "Batch",
    "BrokenGameWarning",
    "EncodingGuessWarning",
    "Record",
    "RecordError",
    "Writer",
    "read",
    "to_arrays",
    "write",
]

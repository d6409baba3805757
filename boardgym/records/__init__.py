"""Game files: JSON Lines for every game, and the formats that each game's players use."""

from boardgym.records.files import Writer, read, write
from boardgym.records.record import BrokenGameWarning, Record, RecordError

__all__ = ["BrokenGameWarning", "Record", "RecordError", "Writer", "read", "write"]

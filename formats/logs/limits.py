"""How large a log may be. The limits hold for all its files together."""

from dataclasses import dataclass

from metrotakt.common.errors import InputError
from metrotakt.formats.text.files import MEGABYTE

MAX_LOG_BYTES = 500 * MEGABYTE
MAX_LOG_ROWS = 3_000_000
MAX_WORKBOOK_BYTES = 100 * MEGABYTE
MAX_FILES = 10_000
MAX_DAYS = 10_000
MAX_LINE = 100_000
THREADS = 2
"""How many read a log at once. PyArrow's own would be one a core, each with its own memory."""


@dataclass
class Size:
    """How much of a log has been read so far."""

    unpacked_bytes: int = 0
    rows: int = 0

    def add(self, file: str, *, unpacked_bytes: int = 0, rows: int = 0) -> None:
        """Counts more of a file, and raises an error if that passes a limit."""
        self.unpacked_bytes += unpacked_bytes
        self.rows += rows
        if self.unpacked_bytes > MAX_LOG_BYTES:
            raise over_limit(file, f"{MAX_LOG_BYTES // MEGABYTE} MB, unpacked")
        if self.rows > MAX_LOG_ROWS:
            raise over_limit(file, f"{MAX_LOG_ROWS:,} rows")


def over_limit(file: object, limit: str) -> InputError:
    return InputError.at(file, f"the log is over the limit of {limit}; give fewer days at a time")

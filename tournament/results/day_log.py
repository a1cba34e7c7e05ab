"""A file with a line of JSON for each day that has been played."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from metrotakt.common.errors import InputError, reason_for
from metrotakt.formats.text.files import append_text, write_pieces
from metrotakt.formats.text.json_files import parse_json
from metrotakt.tournament.play.failures import FailureKind
from metrotakt.tournament.play.one_day import DayKey, DayResult

from .migration import day_from_version_1


class DayLog:
    """The saved days of a folder whose manifest has this `format_version`."""

    def __init__(self, path: Path, format_version: int) -> None:
        self.path = path
        self._format_version = format_version

    def __iter__(self) -> Iterator[DayResult]:
        """Reads the saved days in order, leaving out a last line that was only half written."""
        return (result for _offset, result in self._read())

    def add(self, result: DayResult) -> None:
        """Saves a finished day."""
        append_text(self.path, json.dumps(result._asdict()) + "\n")

    def keys(self) -> list[DayKey]:
        """Which days are saved, in order."""
        return [result.key for result in self]

    def keep_only(self, keys: Iterable[DayKey]) -> None:
        """Makes the file hold just these of its days, in this order."""
        offsets = {result.key: offset for offset, result in self._read()}
        kept = list(keys)
        if kept != list(offsets):
            write_pieces(self.path, self._lines_at([offsets[key] for key in kept]))

    def _lines_at(self, offsets: Iterable[int]) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                yield file.readline()

    def _read(self) -> Iterator[tuple[int, DayResult]]:
        """Each saved day, with the offset of its line."""
        if not self.path.exists():
            return
        try:
            lines = self.path.open("rb")
        except OSError as error:
            raise InputError.at(self.path, f"cannot be read: {reason_for(error)}") from None
        end = 0
        with lines:
            for number, line in enumerate(lines, start=1):
                offset, end = end, end + len(line)
                if line.isspace():
                    continue
                try:
                    result = self._parse(line)
                except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
                    if not line.endswith(b"\n"):
                        return
                    cause = "the line is damaged; delete it to play that day again"
                    raise InputError.at(self.path, cause, f"line {number}") from None
                yield offset, result

    def _parse(self, line: bytes) -> DayResult:
        record = parse_json(line)
        if self._format_version == 1:
            record = day_from_version_1(record)
        if record["failure_kind"] is not None:
            record["failure_kind"] = FailureKind(record["failure_kind"])
        result = DayResult(**record)
        if [type(part) for part in result.key] != [str, str, int]:
            raise TypeError("the day is not named by a scenario, a strategy and a seed")
        figures = [result.sap, *(value for value in result.measures.values() if value is not None)]
        if not all(isinstance(figure, int | float) for figure in figures):
            raise TypeError("a measure is not a number")
        return result

"""Receiving files from a browser, a piece at a time, into the working folder."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

from metrotakt.common.errors import InputError, reason_for
from metrotakt.formats.gtfs.archive import MAX_TABLE_BYTES
from metrotakt.formats.logs.limits import MAX_FILES, MAX_LOG_BYTES
from metrotakt.formats.text.files import MEGABYTE

from .folder import UPLOADS, free_name, inside

_LONGEST_FILE_NAME = 150


class Kind(NamedTuple):
    """A kind of upload, with the limits of its reader."""

    folder: Path
    max_bytes: int
    max_files: int


FEED = Kind(UPLOADS / "feeds", MAX_TABLE_BYTES, 100)
LOG = Kind(UPLOADS / "logs", MAX_LOG_BYTES, MAX_FILES)


class Upload:
    """Files on their way in. They stay in a hidden folder until all have come, and replace nothing.

    Args:
        kind: What they are.
        files: The name of each, and its size in bytes. No more than that is accepted.
    """

    def __init__(self, kind: Kind, files: Sequence[tuple[str, int]]) -> None:
        self._kind = kind
        self._names = [_file_name(name) for name, _ in files]
        self._bytes_left = [int(size) for _, size in files]
        self._require_within_limits()
        try:
            inside(kind.folder).mkdir(parents=True, exist_ok=True)
            self._partial = Path(mkdtemp(prefix=".", dir=kind.folder))
            for name in self._names:
                (self._partial / name).touch()
        except OSError as error:
            raise InputError.at(kind.folder, f"cannot be written: {reason_for(error)}") from None

    def _require_within_limits(self) -> None:
        kind, names = self._kind, self._names
        if not 0 < len(names) <= kind.max_files:
            raise InputError.at("", f"choose from 1 to {kind.max_files:,} files")
        if len({name.casefold() for name in names}) < len(names):
            raise InputError.at("", "two of the files have the same name; upload them in a zip")
        if min(self._bytes_left) < 0 or sum(self._bytes_left) > kind.max_bytes:
            cause = f"the upload is over the limit of {kind.max_bytes // MEGABYTE:,} MB"
            raise InputError.at(names[0], cause)

    def add(self, number: int, piece: bytes) -> None:
        """Appends the next piece of one of the files."""
        if len(piece) > self._bytes_left[number]:
            raise InputError.at(self._names[number], "it grew while it was being uploaded")
        self._bytes_left[number] -= len(piece)
        try:
            with (self._partial / self._names[number]).open("ab") as file:
                file.write(piece)
        except OSError as error:
            cause = f"cannot be written: {reason_for(error)}"
            raise InputError.at(self._names[number], cause) from None

    def finish(self) -> Path:
        """Puts the files in place, and returns the one file or else the folder that has them."""
        if any(self._bytes_left):
            raise InputError.at(self._names[0], "the upload was cut short; try again")
        first, *others = self._names
        stem, dot, suffixes = first.partition(".")
        if others:
            folder = free_name(f"{len(self._names)}-files", self._kind.folder)
            return self._partial.rename(folder)
        beside = self._kind.folder.iterdir()
        stems = {
            path.with_name(path.name.partition(".")[0]) for path in beside if path.name[0] != "."
        }
        target = free_name(stem, self._kind.folder, stems)
        target = (self._partial / first).rename(target.with_name(f"{target.name}{dot}{suffixes}"))
        self.discard()
        return target

    def discard(self) -> None:
        shutil.rmtree(self._partial, ignore_errors=True)


def _file_name(given: str) -> str:
    """The browser's name for a file, without any folder and with only harmless characters."""
    last_part = re.split(r"[/\\]", str(given))[-1]
    name = re.sub(r"[^\w .()+-]", "_", last_part).lstrip(". ")
    return name.encode()[-_LONGEST_FILE_NAME:].decode(errors="ignore").lstrip(". ") or "file"

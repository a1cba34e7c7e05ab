"""The tables of a GTFS feed, in a zip archive or a folder, read a line at a time."""

import io
import lzma
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from metrotakt.common.errors import InputError, reason_for
from metrotakt.formats.text.csv_tables import (
    HEADER_WITHIN_LINES,
    Header,
    Row,
    find_header,
    read_table,
)
from metrotakt.formats.text.encodings import SAMPLE_BYTES, code_page, damaged, marked_encoding
from metrotakt.formats.text.files import MEGABYTE, warn_at

MAX_TABLE_BYTES = 4000 * MEGABYTE
MAX_LINE = 100_000
_MOST_COMPRESSION = 200
_SMALL_TABLE_BYTES = 10 * MEGABYTE
"""A table up to this size may be compressed by any factor."""
_EMPTY_TABLE_BYTES = len("\ufeff\r\n".encode())
"""A file with only a byte order mark and a line end counts as empty."""
_ALIKE = 0.88
"""No two columns of one GTFS table have names that are this much alike."""
_MOST_MEMBERS = 10_000
_DEEPEST_FOLDER = 5
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class _Member(NamedTuple):
    """A file in a feed's archive or folder."""

    path: PurePosixPath
    size: int
    packed_size: int
    open: Callable[[], IO[bytes]]


class FeedFiles:
    """The tables of one feed, by name. The feed may lie in a subfolder of the given path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._archive: zipfile.ZipFile | None = None
        try:
            members = list(_in_folder(path, path) if path.is_dir() else self._in_archive())
        except zipfile.BadZipFile:
            raise InputError.at(path, "this is neither a folder nor a whole zip archive") from None
        except (*_UNREADABLE, ValueError) as error:
            raise InputError.at(path, f"cannot be read: {_reason(error)}") from None
        members = [member for member in members if not _is_hidden(member)]
        folder = _feed_folder(members, path)
        # The .txt files come last, so that each replaces a .csv file of the same table.
        members.sort(key=lambda member: member.path.suffix.lower() == ".txt")
        self._members = {
            _table_name(member): member for member in members if member.path.parent == folder
        }

    def _in_archive(self) -> Iterator[_Member]:
        self._archive = archive = zipfile.ZipFile(self.path)
        if len(archive.infolist()) > _MOST_MEMBERS:
            raise InputError.at(self.path, f"it is over the limit of {_MOST_MEMBERS:,} files")
        for entry in archive.infolist():
            name = PurePosixPath(entry.filename.replace("\\", "/"))
            yield _Member(name, entry.file_size, entry.compress_size, partial(archive.open, entry))

    def close(self) -> None:
        if self._archive:
            self._archive.close()

    def has(self, table: str) -> bool:
        return table in self._members

    def name_of(self, table: str) -> str:
        """The path of a table's file, for messages."""
        return str(self.path / (self._members[table].path if self.has(table) else f"{table}.txt"))

    def rows(
        self,
        table: str,
        required: Sequence[str],
        *,
        optional: Collection[str] = (),
        numeric: Collection[str] = (),
        only: tuple[str, Container[str]] | None = None,
        may_lack: bool = False,
    ) -> list[Row]:
        """A table's rows, with only the columns named. With `may_lack`, it need not exist."""
        member, file = self._members.get(table), self.name_of(table)
        if may_lack and (member is None or member.size <= _EMPTY_TABLE_BYTES):
            return []
        if member is None:
            raise InputError.at(file, "the feed lacks this file")
        if member.size > MAX_TABLE_BYTES:
            raise InputError.at(file, f"it is over the limit of {MAX_TABLE_BYTES // MEGABYTE} MB")
        if member.size > max(_MOST_COMPRESSION * member.packed_size, _SMALL_TABLE_BYTES):
            raise InputError.at(file, f"it unpacks to over {_MOST_COMPRESSION} times its size")

        def read(lines: Iterator[str]) -> list[Row]:
            head = list(islice(lines, HEADER_WITHIN_LINES))
            rows = read_table(
                chain(head, lines),
                file,
                required=required,
                numeric=numeric,
                only=only,
                keep=optional,
            )
            _warn_of_misspellings(
                find_header(head, file, required, {}), {*optional, *numeric}, file
            )
            return rows

        try:
            with member.open() as raw:
                marked = marked_encoding(raw.read(SAMPLE_BYTES))
            try:
                return read(_lines(member, marked or "utf-8", file))
            except UnicodeError:
                if marked:
                    raise
            # Latin-1 gives one character for each byte, so encoding with it restores the bytes.
            raw_lines = (line.encode("latin-1") for line in _lines(member, "latin-1", file))
            return read(_lines(member, code_page(raw_lines, file), file))
        except UnicodeError:
            raise damaged(file) from None
        except _UNREADABLE as error:
            raise InputError.at(file, f"cannot be read: {_reason(error)}") from None


def _warn_of_misspellings(header: Header, known: set[str], file: str) -> None:
    """A feed may have any further columns, so a likely misspelling gets only a warning."""
    absent = sorted(known.difference(header.columns))
    for heading in header.columns:
        if meant := get_close_matches(heading, absent, n=1, cutoff=_ALIKE):
            cause = f"the column {heading} is passed over; did you mean {meant[0]}?"
            warn_at(file, cause, f"line {header.line}")


def _in_folder(root: Path, folder: Path) -> Iterator[_Member]:
    """The files in a folder and, unless it holds a feed itself, those in its subfolders."""
    paths = sorted(folder.iterdir())
    for path in filter(Path.is_file, paths):
        size, name = path.stat().st_size, PurePosixPath(path.relative_to(root).as_posix())
        yield _Member(name, size, size, partial(io.FileIO, path))
    holds_feed = any(path.stem.lower() == "stop_times" for path in paths)
    if not holds_feed and len(folder.relative_to(root).parts) < _DEEPEST_FOLDER:
        for path in paths:
            if path.is_dir() and not path.is_symlink() and not path.name.startswith("."):
                yield from _in_folder(root, path)


def _is_hidden(member: _Member) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in member.path.parts)


def _feed_folder(members: Sequence[_Member], path: Path) -> PurePosixPath:
    """The folder that has stop_times.txt. A feed at the top level wins over those below it."""
    folders = sorted(
        {member.path.parent for member in members if _table_name(member) == "stop_times"}
    )
    if not folders:
        raise InputError.at(path, "this is no GTFS feed: it has no stop_times.txt")
    is_at_top_level = not folders[0].parts
    if len(folders) > 1 and not is_at_top_level:
        cause = f"it holds several feeds, in {folders[0]} and {folders[1]}; give one of them"
        raise InputError.at(path, cause)
    return folders[0]


def _table_name(member: _Member) -> str:
    """The name of the table in a file, or an empty string if the file holds no table."""
    name = member.path.name.lower()
    return name.partition(".")[0] if name.endswith((".txt", ".csv")) else ""


def _lines(member: _Member, encoding: str, file: str) -> Iterator[str]:
    with member.open() as raw, io.TextIOWrapper(raw, encoding) as text:
        while line := text.readline(MAX_LINE):
            if len(line) == MAX_LINE or "\0" in line:
                raise InputError.at(
                    file, f"it is not text in lines of under {MAX_LINE:,} characters"
                )
            line = line.rstrip("\n\x1a")
            yield line if line.isascii() else unicodedata.normalize("NFC", line)


def _reason(error: Exception) -> str:
    return "it is locked with a password" if "password" in str(error) else reason_for(error)

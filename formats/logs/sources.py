"""The files that make up a log, in folders and archives. Their first bytes tell what they are."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, NamedTuple

from metrotakt.common.errors import InputError, reason_for

from .limits import MAX_FILES, MAX_LOG_BYTES, Size, over_limit

LogPaths = str | PathLike[str] | Iterable[str | PathLike[str]]
"""A file or a folder, or several of either."""

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zX": lzma.open,
    b"BZh": bz2.open,
}
_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1"
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or a locked workbook",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"ARRO": "an Arrow file",
}
_DAMAGED = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
_HIDDEN = (".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata")
"""How the names of the files begin that systems and spreadsheets keep beside a user's own."""
_DEEPEST_FOLDER = 5


class Source(NamedTuple):
    """A file that may hold a log."""

    name: str
    """Its path, for messages. That of an archive's member begins with the archive's."""
    kind: Literal["text", "parquet", "workbook"]
    open: Callable[[], IO[bytes]]
    """Opens its unpacked content."""
    was_named: bool
    """Whether the user named this very file, and not a folder or an archive that has it."""


def log_paths(logs: LogPaths) -> list[Path]:
    paths = [Path(logs)] if isinstance(logs, str | PathLike) else list(map(Path, logs))
    if not paths:
        raise InputError.at("", "give at least one log")
    return paths


def find_sources(paths: Iterable[Path]) -> list[Source]:
    """The files at these paths, with the folders and zip archives among them opened."""
    sources: list[Source] = []
    seen = set()
    for path in paths:
        with reading(str(path)):
            is_folder = path.is_dir()
            for file in _files_in(path, _DEEPEST_FOLDER) if is_folder else [path]:
                if file.resolve() not in seen:
                    seen.add(file.resolve())
                    with reading(str(file)):
                        sources += _sources_in(file, was_named=not is_folder)
                if len(sources) > MAX_FILES:
                    raise over_limit(path, f"{MAX_FILES:,} files")
    return sources


@contextmanager
def reading(file: str) -> Iterator[None]:
    """Turns a failure to read or unpack a file into an error that names it."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGED:
        raise InputError.at(file, "the compressed file is damaged or cut short") from None
    except (OSError, RuntimeError, ValueError) as error:
        reason = "it is locked with a password" if "password" in str(error) else reason_for(error)
        raise InputError.at(file, f"cannot be read: {reason}") from None


def seekable(raw: IO[bytes], file: str) -> IO[bytes]:
    """A file that is quick to read in any order. A compressed one is unpacked into memory."""
    return raw if isinstance(raw, io.BufferedReader) else io.BytesIO(_whole(raw, file))


def _whole(raw: IO[bytes], file: str) -> bytes:
    content = raw.read(MAX_LOG_BYTES + 1)
    Size().add(file, unpacked_bytes=len(content))
    return content


def _files_in(folder: Path, depth: int) -> Iterator[Path]:
    """The files in a folder and below it. Of a run's folder, only calls.csv is a log."""
    if (folder / "calls.csv").is_file() and (folder / "summary.json").is_file():
        yield folder / "calls.csv"
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith(_HIDDEN):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink() and not (path / "trips.txt").exists():
            if not depth:
                raise InputError.at(path, f"it is over the limit of {_DEEPEST_FOLDER} folders deep")
            yield from _files_in(path, depth - 1)


def _sources_in(path: Path, *, was_named: bool) -> list[Source]:
    packed: Callable[[], Any] = partial(Path, path)
    opener: Callable[[], Any] = partial(path.open, "rb")
    if not path.is_file():  # A pipe can be read only once.
        with opener() as pipe:
            packed = opener = partial(io.BytesIO, _whole(pipe, str(path)))
    start = _start_of(opener)
    for mark, decompress in _DECOMPRESSORS.items():
        if start.startswith(mark):
            opener = partial(_decompressed, decompress, packed)
    if start != _ZIP:
        return [_source(str(path), opener, was_named)]
    archive = zipfile.ZipFile(packed())
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return [Source(str(path), "workbook", opener, was_named)]
    if "mimetype" in names:
        raise _unsupported(path, "an OpenDocument file")
    if len(names) > MAX_FILES:
        raise over_limit(path, f"{MAX_FILES:,} files")
    members = sorted(name for name in set(names) if not _is_folder_or_hidden(name))
    return [
        _source(f"{path}/{name}", partial(archive.open, name), was_named and len(members) == 1)
        for name in members
    ]


def _decompressed(decompress: Callable[..., Any], packed: Callable[[], Any]) -> Any:
    return decompress(packed())


def _is_folder_or_hidden(member: str) -> bool:
    parts = PurePosixPath(member).parts
    return member.endswith("/") or any(part.startswith(_HIDDEN) for part in parts)


def _source(name: str, opener: Callable[[], IO[bytes]], was_named: bool) -> Source:
    start = _start_of(opener)
    if start in _UNSUPPORTED:
        raise _unsupported(name, _UNSUPPORTED[start])
    if start.startswith(tuple(_DECOMPRESSORS)):
        raise InputError.at(name, "it is compressed twice; unpack it first")
    if start == _ZIP:
        return Source(name, "workbook", opener, was_named)
    return Source(name, "parquet" if start == _PARQUET else "text", opener, was_named)


def _start_of(opener: Callable[[], IO[bytes]]) -> bytes:
    with opener() as file:
        return file.read(len(_ZIP))


def _unsupported(file: object, kind: str) -> InputError:
    return InputError.at(file, f"this is {kind}; save the log as CSV, Parquet or xlsx")

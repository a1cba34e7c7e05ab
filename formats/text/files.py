"""Reading text as people save it, and writing it so that a crash loses nothing."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from metrotakt.common.errors import InputError, InputWarning, Problem, reason_for

from .encodings import decode

MEGABYTE = 1_000_000


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError.at(path, f"cannot be read: {reason_for(error)}") from None
    except ValueError:
        raise InputError.at(repr(str(path)), "this is not a file name") from None
    if len(raw) > max_bytes:
        raise InputError.at(path, f"the file is over the limit of {max_bytes // MEGABYTE} MB")
    return decode(raw, str(path))


def warn_at(file: object, cause: str, place: str = "") -> None:
    """Warns of something in a file, in the form that `InputError.at` gives an error."""
    warnings.warn(str(Problem(str(file), place, cause)), InputWarning, stacklevel=2)


def named_file(folder: Path, name: str) -> Path:
    """The path of a file that another file names. Backslashes in the name separate folders too."""
    return folder / name.replace("\\", "/")


def write_text(path: Path, text: str) -> None:
    """Replaces the file in one step, so a reader sees the old one or the new and never a part."""
    write_pieces(path, [text.encode()])


def write_pieces(path: Path, pieces: Iterable[bytes]) -> None:
    """Does as `write_text`, for content that need not be in memory all at once."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.writelines(pieces)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {reason_for(error)}") from None


def append_text(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(text.encode())
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {reason_for(error)}") from None


def drop_torn_line(path: Path) -> None:
    """Cuts off a last line that was being appended when its writer was killed."""
    if path.exists():
        with path.open("rb+") as file:
            file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))

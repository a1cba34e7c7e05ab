"""Telling a command's earlier output, which it may replace, from other files of the same name."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from metrotakt.common.errors import InputError

from .files import MEGABYTE

IsOwn = Callable[[Path], bool]
"""Says whether an existing file is one that the command itself has written."""

_HEAD_BYTES = 100_000
_MAX_SUMMARY_BYTES = 200 * MEGABYTE
_END_OF_TITLE = " · Metrotakt</title>"


def require_replaceable(folder: Path, outputs: Mapping[str, IsOwn], *, force: bool) -> None:
    """Raises an error if writing these files to a folder would replace someone else's.

    Call it before the work is done, so that a refusal costs no time and changes nothing.

    Args:
        folder: The folder to be written to. It need not exist.
        outputs: For the name of each file to be written, how to tell the command's own.
        force: Whether any file may be replaced.
    """
    require_folder(folder)
    present = [name for name in outputs if os.path.lexists(folder / name)]
    for name in present:
        if (folder / name).is_dir():
            raise InputError.at(folder / name, "this is a folder, so no file can be written here")
    if force:
        return
    others = [name for name in present if not _may_replace(folder / name, outputs[name])]
    if others:
        cause = (
            f"it holds a {' and a '.join(others)} that this command did not write, so nothing "
            "was written; choose another folder, or add --force"
        )
        raise InputError.at(folder, cause)


def require_folder(folder: Path) -> None:
    """Raises an error if a file is in the place of a folder that is to be written to."""
    if folder.exists() and not folder.is_dir():
        raise InputError.at(folder, "this is a file, not a folder")


def _may_replace(path: Path, is_own: IsOwn) -> bool:
    try:
        return path.is_file() and (path.stat().st_size == 0 or is_own(path))
    except OSError:
        return False


def is_never_own(_path: Path) -> bool:
    """The test for a file that cannot be the command's own, whatever it holds."""
    return False


def is_page(path: Path) -> bool:
    """Whether a file is an HTML page of Metrotakt's. The title of every one ends alike."""
    return _END_OF_TITLE in _head(path)


def starts_with(text: str) -> IsOwn:
    """The test for a file that begins with this text, such as a table's header."""
    return lambda path: _head(path).startswith(text)


def has_keys(*keys: str) -> IsOwn:
    """The test for a JSON object that has a `format_version` and these keys."""

    def is_own(path: Path) -> bool:
        try:
            with path.open("rb") as file:
                document = json.loads(file.read(_MAX_SUMMARY_BYTES))
        except (OSError, ValueError, RecursionError):
            return False
        return isinstance(document, dict) and document.keys() >= {"format_version", *keys}

    return is_own


def _head(path: Path) -> str:
    """The start of a file. Its line ends are made plain, as Git may change them on Windows."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8", "replace").replace("\r\n", "\n")

"""Writing a scenario's folder, whole or not at all, and never over someone's work unasked."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from metrotakt.common.errors import InputError, reason_for

from .files import write_text
from .outputs import require_folder


def require_free(folder: Path, *, force: bool) -> None:
    """Raises an error unless the folder is new or empty. With `force`, it may hold files."""
    require_folder(folder)
    if not force and folder.is_dir() and any(folder.iterdir()):
        cause = "the folder is not empty, so nothing was written; choose another, or add --force"
        raise InputError.at(folder, cause)


def write_folder(folder: Path, files: Mapping[str, str], *, force: bool) -> None:
    """Writes files, given as text by relative path, to a folder. Other files there are kept.

    All are written to a hidden folder first, and moved into place only when that has succeeded.
    """
    require_free(folder, force=force)
    partial = (folder if folder.is_dir() else folder.parent) / f".{os.getpid()}.partial"
    try:
        for name, text in files.items():
            write_text(partial / name, text)
        if folder.is_dir():
            for name in files:
                (folder / name).parent.mkdir(exist_ok=True)
                (partial / name).replace(folder / name)
        else:
            partial.rename(folder)
    except InputError as error:
        raise InputError.at(folder, error.problems[0].cause) from None
    except OSError as error:
        raise InputError.at(folder, f"cannot be written: {reason_for(error)}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)

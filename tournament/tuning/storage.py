"""Where Optuna studies are kept: a journal file, or any database that Optuna knows."""

import re
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from metrotakt.common.errors import InputError, reason_for
from metrotakt.formats.text.files import append_text, drop_torn_line

from .passwords import message_without_secrets, without_secrets

JOURNAL_FILE = "studies.journal"
_STALE_LOCK_S = 3
_JOURNAL_START = b'{"op_code"'
"""How every line of an Optuna journal begins."""
_WAIT_FOR_TABLES_S = 1.0
_MISTYPED_URL = re.compile(r"((?:postgres|mysql|mariadb|mssql|oracle|sqlite)[\w+]*):(?!//)")


class Storage:
    """The studies at a URL or in a journal file, which other runs may be writing to as well."""

    def __init__(self, place: str | Path) -> None:
        if mistyped := _MISTYPED_URL.match(str(place)):
            raise InputError.at("--storage", f"a database's URL begins with {mistyped[1]}://")
        self.place = place
        self._lock = threading.Lock()
        with self._used_alone():
            self._storage = open_storage(place)

    @contextmanager
    def opened(self) -> Iterator[BaseStorage]:
        """Gives the storage to one thread at a time, and a journal to one process at a time."""
        with self._used_alone():
            yield self._storage

    @contextmanager
    def _used_alone(self) -> Iterator[None]:
        """Holds the locks, and turns a failure of the disk or the database into an `InputError`."""
        try:
            with self._lock, ExitStack() as stack:
                if not _is_url(self.place):
                    path = Path(self.place)
                    append_text(path, "")  # Makes the file, or says why it cannot be made.
                    stack.enter_context(FileLock(path.with_name(f".{path.name}.lock")))
                yield
        except InputError:
            raise
        except Exception as error:
            raise _failure(self.place, "the studies cannot be read or stored", error) from None


def open_storage(place: str | Path) -> BaseStorage:
    """Opens a database by its URL, or a journal file, which is made if it does not exist."""
    return _open_database(str(place)) if _is_url(place) else _open_journal(Path(place))


def _is_url(place: str | Path) -> bool:
    return "://" in str(place)


def _open_database(url: str) -> BaseStorage:
    try:
        return RDBStorage(url)
    except ImportError as error:
        cause = (
            f"its driver is missing ({error.__cause__ or error}); "
            "for PostgreSQL, install Metrotakt with its extra [postgres]"
        )
        raise InputError.at(without_secrets(url), message_without_secrets(cause, url)) from None
    except Exception:
        time.sleep(_WAIT_FOR_TABLES_S)  # Another run may be making the database's tables just now.
    try:
        return RDBStorage(url)
    except Exception as error:
        raise _failure(url, "the database cannot be opened", error) from None


def _failure(place: str | Path, what: str, error: Exception) -> InputError:
    reason, _, _ = (reason_for(error) if isinstance(error, OSError) else str(error)).partition("\n")
    reason = message_without_secrets(reason, str(place))
    return InputError.at(without_secrets(str(place)), f"{what}: {reason}")


def _open_journal(path: Path) -> BaseStorage:
    append_text(path, "")  # Makes the file if it is missing.
    with path.open("rb") as file:
        head = file.read(len(_JOURNAL_START))
    # An empty file passes, and so does one that was cut off within its first line.
    if not _JOURNAL_START.startswith(head):
        cause = "this is not an Optuna journal; a database is given as a URL, like sqlite:///a.db"
        raise InputError.at(path, cause)
    _repair_journal(path)
    try:
        return JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path))))
    except (ValueError, KeyError) as error:
        raise InputError.at(path, f"the journal is damaged: {error}") from None


def _repair_journal(path: Path) -> None:
    """Clears what a killed process can leave of a journal: its lock and a half-written line."""
    lock = JournalFileOpenLock(str(path), grace_period=_STALE_LOCK_S)
    with warnings.catch_warnings(action="ignore"):  # Optuna warns when it breaks a stale lock.
        lock.acquire()
    try:
        drop_torn_line(path)
    finally:
        lock.release()

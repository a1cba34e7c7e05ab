"""The working folder, which is the one that the viewer was started in, and what it holds."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from itertools import count, islice
from os.path import lexists
from pathlib import Path

from metrotakt.common.errors import InputError
from metrotakt.formats.scenario.bundled import SCENARIO_FILE, shipped_scenarios
from metrotakt.formats.tos import ROUTE_FILE

UPLOADS = Path("uploads")
RESULTS = Path("results")

_MOST_ENTRIES = 1000
_LONGEST_NAME = 60
_LOG_SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx", ".gz", ".xz", ".bz2", ".zip")


def inside(name: str | Path) -> Path:
    """A path that a page may write to. One that leads out of the working folder is refused."""
    path = Path(str(name).strip())
    try:
        is_inside = Path.cwd().resolve() in path.resolve().parents
    except (OSError, ValueError, RuntimeError):
        is_inside = False
    if not is_inside or str(path).startswith("~"):
        cause = f"the viewer writes only inside its working folder, {Path.cwd()}"
        raise InputError.at(repr(str(name)), cause)
    return path


def new_scenario_folder(name: str) -> Path:
    """The same for a new scenario, which must not take the place of a bundled one."""
    path = inside(name)
    if path.name in shipped_scenarios():
        raise InputError.at(path, "a bundled scenario has that name; choose another")
    return path


def free_name(wanted: str, parent: Path = Path(), taken: Container[Path] = ()) -> Path:
    """A path in `parent` that nothing has yet, with a plain name like the wanted one."""
    stem = re.sub(r"[^\w.]+", "-", wanted)[:_LONGEST_NAME].strip("-.") or "unnamed"
    paths = (parent / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(
        path
        for path in paths
        if not lexists(path) and path not in taken and path.name not in shipped_scenarios()
    )


def short_name(source: str) -> str:
    """The last part of a scenario's or a feed's path, without a suffix like .zip."""
    path = Path(source)
    if path.name == SCENARIO_FILE:
        path = path.absolute().parent
    return path.stem if path.suffix.lower() in (".zip", ".toml") else path.name


def scenarios_here() -> list[str]:
    """The scenario folders in the working folder."""
    return [str(path) for path in entries(Path()) if _holds(path, SCENARIO_FILE)]


def tos_studies_here() -> list[str]:
    """The folders of TOS files in the working folder."""
    return [str(path) for path in entries(Path()) if _holds(path, ROUTE_FILE)]


def feeds_here() -> list[str]:
    """What may be GTFS feeds, in the working folder and among the uploads."""
    found = (*entries(UPLOADS / "feeds"), *entries(Path()))
    return [str(path) for path in found if path.suffix.lower() == ".zip" or _is_feed_folder(path)]


def logs_here() -> list[str]:
    """What may be logs, in the working folder and among the uploads."""

    def may_be_a_log(path: Path) -> bool:
        if not path.is_dir():
            return path.suffix.lower() in _LOG_SUFFIXES
        is_other = path in (UPLOADS, RESULTS) or _holds(path, SCENARIO_FILE)
        is_other = is_other or _holds(path, ROUTE_FILE)
        return not (is_other or _is_feed_folder(path))

    return [
        str(path) for path in (*entries(UPLOADS / "logs"), *entries(Path())) if may_be_a_log(path)
    ]


def _is_feed_folder(path: Path) -> bool:
    return _holds(path, "stop_times.txt")


def _holds(folder: Path, name: str) -> bool:
    return lexists(folder / name)  # This raises no error for a folder that is someone else's.


def entries(folder: Path) -> Iterator[Path]:
    """What a folder holds that is not hidden, in order. One that cannot be read has nothing."""
    with suppress(OSError):
        found = sorted(islice(folder.iterdir(), _MOST_ENTRIES))
        yield from (path for path in found if not path.name.startswith("."))

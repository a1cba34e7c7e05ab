"""What a job can do. Each function takes the one that reports its progress, and then keywords.

Each imports only what it needs, so that a job starts quickly.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

OnProgress = Callable[[str, int, int], None]


def import_feed(_: OnProgress, **arguments: Any) -> dict[str, Any]:
    from metrotakt.importing.gtfs import import_gtfs

    return import_gtfs(**arguments)


def calibrate(on_progress: OnProgress, **arguments: Any) -> dict[str, Any]:
    from metrotakt.observed.calibrate import calibrate

    return calibrate(on_progress=on_progress, **arguments)


def validate(on_progress: OnProgress, **arguments: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The summary, and the charts by their names in validation.html."""
    from metrotakt.observed.validate import validate

    validation = validate(on_progress=on_progress, **arguments)
    return validation.summary, validation._charts()


def replay(_: OnProgress, **arguments: Any) -> dict[str, Any]:
    from metrotakt.observed.replay import replay

    return replay(**arguments).summary


def change(_: OnProgress, *, out: str, **arguments: Any) -> None:
    from metrotakt.editing.changes.saving import save_changed

    save_changed(out=Path(out), **arguments)


def compare(on_progress: OnProgress, **arguments: Any) -> Any:
    from metrotakt.tournament.railways import compare_railways

    return compare_railways(on_progress=on_progress, **arguments)


def tournament(on_progress: OnProgress, **arguments: Any) -> None:
    from metrotakt.tournament.run import run_tournament

    run_tournament(on_progress=on_progress, **arguments)

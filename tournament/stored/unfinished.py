"""Reading what an unfinished tournament was asked to do, so that it can be resumed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metrotakt.common.errors import InputError
from metrotakt.formats.text.json_files import read_document
from metrotakt.tournament.results.folder import MANIFEST, SUMMARY, Folder
from metrotakt.tournament.results.tables import SUMMARY_VERSION


def arguments_to_resume(path: Path) -> dict[str, Any]:
    """The arguments of `run_tournament` that go on with the tournament in a folder.

    The names of the strategies are as the folder gives them, and may name files of code.
    """
    manifest = Folder(path).manifest()
    try:
        settings = manifest["settings"]
        if settings["command"] != "tournament":
            raise InputError.at(path, "this is a tuning run's folder, and no tournament's")
        params = {str(entrant["name"]): entrant["params"] for entrant in settings["strategies"]}
        return {
            "scenarios": [str(source) for source in manifest["sources"]],
            "strategies": list(params),
            "params": params if manifest["params_given"] else None,
            "signalling": manifest.get("signalling"),
            "tuning_days": settings["tuning_days"] or None,
            "rank_by": settings["objectives"][0],
            **{
                key: settings[key]
                for key in ("days", "trials", "seed", "league", "sampling", "time_limit_s")
            },
            "out": str(path),
        }
    except (KeyError, TypeError, IndexError):
        cause = "it is damaged, or was made by an earlier version, so it cannot be resumed"
        raise InputError.at(path / MANIFEST, cause) from None


def has_finished(path: Path, arguments: Mapping[str, Any]) -> bool:
    """Whether a folder has the results of those arguments, and not just those of fewer days."""
    try:
        summary = read_document(path / SUMMARY, SUMMARY_VERSION)
    except InputError:
        return False
    return all(summary.get(key) == arguments[key] for key in ("days", "trials"))

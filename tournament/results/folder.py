"""A tournament's folder. Each day is saved as it ends, so a stopped tournament can be resumed."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from metrotakt.common.errors import InputError, reason_for
from metrotakt.formats.text.files import drop_torn_line, write_text
from metrotakt.formats.text.json_files import PARAMS_FILE, json_text, read_document
from metrotakt.formats.text.outputs import (
    IsOwn,
    has_keys,
    is_never_own,
    is_page,
    require_replaceable,
    starts_with,
)

from .day_log import DayLog
from .tables import SUMMARY_VERSION

FORMAT_VERSION = 3
"""The version of the whole folder. Versions 1 and 2 can be read, but are never written."""
MANIFEST = "tournament.json"
DAY_TABLE = "days.csv"
SUMMARY = "summary.json"
RANKING_TABLE = "ranking.csv"
CHARTS = "charts.json"
REPORT = "report.html"

_DAY_LOG = "days.jsonl"
_UNTUNED_DAY_LOG = "untuned-days.jsonl"
_DAY_LOGS = (_DAY_LOG, _UNTUNED_DAY_LOG)
_is_manifest = has_keys("settings")
_is_summary = has_keys("scenarios", "days", "seed")
_OUTPUTS_OF_TUNING = {
    DAY_TABLE: starts_with("scenario,strategy,seed,sap,"),
    SUMMARY: _is_summary,
    PARAMS_FILE: has_keys("strategies"),
}
_OUTPUTS_OF_TOURNAMENT = _OUTPUTS_OF_TUNING | {
    CHARTS: starts_with('{"format_version":'),
    RANKING_TABLE: starts_with("rank,strategy,sap_mean,"),
    REPORT: is_page,
}
_MAY_GROW = ("days", "trials", "tuning_days")
"""The settings that may be greater when a folder is used again. All others must be the same."""


class Folder:
    """The folder of a tournament or a tuning run. Claim it before writing to it.

    The manifest holds the settings, and as `played` the parameters of the days in days.jsonl.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def manifest(self) -> dict[str, Any]:
        """Reads the manifest, of any format version."""
        return read_document(self.path / MANIFEST, FORMAT_VERSION, earlier=(1, 2))

    def stored_settings(self) -> dict[str, Any]:
        """The settings of the work that the folder holds. There are none in a new folder."""
        stored = self.manifest().get("settings") if self._has_manifest() else None
        return stored if isinstance(stored, dict) else {}

    def _has_manifest(self) -> bool:
        return _is_manifest(self.path / MANIFEST)

    def days(self) -> DayLog:
        """The days that decide the ranking."""
        return DayLog(self.path / _DAY_LOG, self.manifest()["format_version"])

    def untuned_days(self) -> DayLog:
        """The same days under the parameters that tuning replaced, which show what it gained."""
        return DayLog(self.path / _UNTUNED_DAY_LOG, self.manifest()["format_version"])

    def expect_days_with(self, params: Mapping[str, Mapping[str, Any]]) -> None:
        """Notes each entrant's parameters, and drops the days that it played with others."""
        manifest = self.manifest()
        params = json.loads(json_text(params))  # As they would be read from the manifest.
        played = manifest.get("played")
        unchanged = {
            name for name in params if isinstance(played, dict) and played.get(name) == params[name]
        }
        days = self.days()
        days.keep_only([result.key for result in days if result.strategy in unchanged])
        write_text(self.path / MANIFEST, json_text(manifest | {"played": params}))

    @contextmanager
    def claim(
        self, settings: Mapping[str, Any], notes: Mapping[str, Any], *, force: bool = False
    ) -> Iterator[None]:
        """Locks the folder for a tournament, if it has no results or has the start of this one's.

        `settings` identify the tournament. `notes` are stored beside them, but need not match. A
        folder that is refused is left exactly as it was. With `force`, other files that have the
        names of results are replaced, but never another tournament.
        """
        settings = json.loads(json_text(settings))  # As they would be read from the manifest.
        # Checked before locking, because the lock is a file in the folder.
        self._check_is_usable(settings, force)
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError.at(self.path, "another tournament is running in it") from None
        except OSError as error:
            raise InputError.at(self.path, f"cannot be written: {reason_for(error)}") from None
        try:
            self._check_is_usable(settings, force)  # Another tournament may have written meanwhile.
            stored = self.manifest() if self._has_manifest() else {}
            if not stored:
                # Whatever `force` let pass must not be read later as this tournament's work.
                for name in (*_DAY_LOGS, *_outputs(settings)):
                    (self.path / name).unlink(missing_ok=True)
            manifest = {"format_version": FORMAT_VERSION, "settings": settings, **notes}
            manifest["played"] = stored.get("played", {})
            write_text(self.path / MANIFEST, json_text(manifest))
            for name in _DAY_LOGS:
                drop_torn_line(self.path / name)
            yield
        finally:
            lock.release()

    def _check_is_usable(self, settings: Mapping[str, Any], force: bool) -> None:
        """Raises an `InputError` if the folder holds results that these settings did not make."""
        outputs = _outputs(settings)
        if self._has_manifest():
            self._check_can_resume(settings)
        else:
            outputs = dict.fromkeys((MANIFEST, *_DAY_LOGS, *outputs), is_never_own)
        require_replaceable(self.path, outputs, force=force)

    def _check_can_resume(self, settings: Mapping[str, Any]) -> None:
        manifest, stored = self.manifest(), self.stored_settings()
        has_other_code = "code" in stored and stored["code"] != settings["code"]
        if has_other_code or manifest["format_version"] != FORMAT_VERSION:
            cause = (
                "it was made by another version of Metrotakt and cannot be resumed, because days "
                "played by two versions may not be comparable. `metrotakt report` still shows it. "
                "Choose another folder, or resume it with the version that made it"
            )
            raise InputError.at(self.path, cause)
        differing = [
            key for key in settings if key not in _MAY_GROW and settings[key] != stored.get(key)
        ]
        if differing:
            cause = f"it holds a different tournament (other {', '.join(differing)})"
            raise InputError.at(self.path, f"{cause}; choose another folder")
        for key, least in self._work_done().items():
            if settings[key] < least:
                cause = (
                    f"it holds a different tournament (other {key}: {least}), which can be "
                    "extended but not cut short; choose another folder"
                )
                raise InputError.at(self.path, cause)

    def _work_done(self) -> dict[str, int]:
        """How many days have been played, and the tuning that the last finished run had.

        What a run asked for and never did is not counted, so a mistyped number binds nobody.
        """
        done = {"days": len({result.seed for result in self.days()})}
        if _is_summary(self.path / SUMMARY):
            summary = read_document(self.path / SUMMARY, SUMMARY_VERSION)
            for key in ("trials", "tuning_days"):
                if isinstance(summary.get(key), int):
                    done[key] = summary[key]
        return done


def _outputs(settings: Mapping[str, Any]) -> dict[str, IsOwn]:
    """The results that a command writes anew each time that it is run."""
    return _OUTPUTS_OF_TUNING if settings["command"] == "tune" else _OUTPUTS_OF_TOURNAMENT

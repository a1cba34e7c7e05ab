"""Reading a finished tournament back from its folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from metrotakt.agents.run import Run
from metrotakt.common.errors import InputError
from metrotakt.formats.text.json_files import read_document
from metrotakt.tournament.play.one_day import OTHER_INTERVALS_MIN, DayResult
from metrotakt.tournament.results.folder import FORMAT_VERSION, MANIFEST, SUMMARY, Folder
from metrotakt.tournament.results.summary_schema import EarlierSummary, Summary, check_summary
from metrotakt.tournament.results.tables import SUMMARY_VERSION, day_table
from metrotakt.tournament.sampling.candidates import ranking_seeds
from metrotakt.tournament.sampling.sample import Sample

from .earlier import completed

_UNFINISHED = "the tournament is not finished; its command will go on with it"


class StoredTournament(NamedTuple):
    """A finished tournament, as read from its folder."""

    folder: Path
    summary: dict[str, Any]
    days: pd.DataFrame
    manifest: dict[str, Any]

    def source_of(self, scenario: str) -> str:
        """Where a scenario was found, as far as the manifest says."""
        sources = self.manifest.get("sources")
        if not isinstance(sources, list):
            return scenario
        by_name = dict(zip(self.summary["scenarios"], sources, strict=False))
        return str(by_name.get(scenario, scenario))

    def worst_day(self, entry: Mapping[str, Any]) -> Run:
        """The settings that replay the worst day of an entry in the ranking."""
        return Run(
            scenario=self.source_of(entry["worst_day"]["scenario"]),
            strategy=entry["strategy"],
            params=entry["params"],
            seed=entry["worst_day"]["seed"],
            signalling=self.summary["signalling"],
            league=self.summary["league"],
        )


def read_tournament(path: Path) -> StoredTournament:
    """Reads a finished tournament of any format version, or raises an `InputError`."""
    if not (path / MANIFEST).is_file():
        raise InputError.at(path, f"this is no tournament's folder: it has no {MANIFEST}")
    folder = Folder(path)
    manifest = folder.manifest()
    if not (path / SUMMARY).is_file():
        raise InputError.at(path, _UNFINISHED)
    summary = read_document(path / SUMMARY, SUMMARY_VERSION)
    if "ranking" not in summary:
        raise InputError.at(path, "this folder has no ranking; it may be a tuning run's")
    if manifest["format_version"] < FORMAT_VERSION:
        check_summary(summary, EarlierSummary, path / SUMMARY)
        seeds = list(ranking_seeds(summary["seed"], summary["days"]))
        days = _days_of(summary, folder, seeds, weights=None)
        return StoredTournament(path, completed(summary, days, seeds), days, manifest)
    check_summary(summary, Summary, path / SUMMARY)
    # The summary is that of before if the folder is being extended, and then holds only as long
    # as the days are those of the same parameters.
    if manifest.get("played") != {
        entry["strategy"]: entry["params"] for entry in summary["ranking"]
    }:
        raise InputError.at(path, _UNFINISHED)
    sample = Sample(**summary["sample"])
    days = _days_of(summary, folder, sample.seeds, sample.weight_by_seed)
    return StoredTournament(path, summary, days, manifest)


def _days_of(
    summary: Mapping[str, Any],
    folder: Folder,
    seeds: list[int],
    weights: Mapping[int, float] | None,
) -> pd.DataFrame:
    """The table of the days that a summary was made from. Each of them must be in the folder."""
    log = folder.days()
    missing = {
        (scenario, entry["strategy"], seed)
        for scenario in summary["scenarios"]
        for entry in summary["ranking"]
        for seed in seeds
    }
    needed = {f"sap_{minutes}min" for minutes in OTHER_INTERVALS_MIN}
    if weights is not None:
        needed.add("sap_any_phase")

    def wanted_days() -> Iterator[DayResult]:
        columns = None
        for result in log:
            if result.key not in missing:
                continue
            columns = columns or set(result.measures) | needed
            if columns != set(result.measures):
                scenario, strategy, seed = result.key
                cause = f"the measures of {strategy} on {scenario}, seed {seed}, are damaged"
                raise InputError.at(log.path, cause)
            missing.remove(result.key)
            yield result

    days = day_table(wanted_days(), weights)
    if missing:
        scenario, strategy, seed = min(missing)
        cause = f"it lacks the day of {strategy} on {scenario} with seed {seed}"
        raise InputError.at(log.path, f"{cause}, which {SUMMARY} counts")
    return days

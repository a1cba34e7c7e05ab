"""The tournament page's form, and the tournaments that the working folder holds."""

from collections.abc import Collection, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.editing.entries import typed_number
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.loading.add_on_names import bare_name, name_with
from metrotakt.strategies.loading.files import StrategyFile
from metrotakt.tournament.results.folder import MANIFEST, RANKING_TABLE, SUMMARY
from metrotakt.tournament.stored.unfinished import arguments_to_resume, has_finished
from metrotakt.viewer.work import jobs
from metrotakt.viewer.work.folder import RESULTS, entries, free_name, inside, short_name


class TournamentForm(NamedTuple):
    """What the user fills in to start a tournament. Its numbers are texts, as they were typed."""

    strategies: Sequence[str]
    more_scenarios: Sequence[str] = ()
    days: str = "20"
    trials: str = "0"
    seed: str = "0"
    league: str = "regulation"
    add_ons: str = "relief"
    """Those that every strategy gets in the open league, so that all have the same means."""
    tuning_days: str = ""
    sampling: str = "stratified"
    rank_by: str = "sap"
    params: str = ""
    jobs: str = ""
    scheduler: str = ""
    storage: str = ""
    time_limit_s: str = ""
    out: str = ""
    force: bool = False

    @property
    def entrants(self) -> list[str]:
        names = list(self.strategies)
        if self.league == "open":
            for add_on in self.add_ons.split():
                names = [name_with(name, add_on) for name in names]
        return names

    def arguments(self, scenario: str, signalling: str | None) -> dict[str, Any]:
        """Those of `run_tournament`. It raises an `InputError` for a field that is not valid."""
        storage = self.storage.strip()
        if storage.startswith("sqlite"):
            inside(storage.partition(":///")[2].removeprefix("file:"))
        elif storage and "://" not in storage:
            inside(storage)
        return {
            "scenarios": [scenario, *self.more_scenarios],
            "strategies": self.entrants,
            "days": _number("Days", self.days),
            "trials": _number("Tuning trials", self.trials) or 0,
            "seed": _number("Seed", self.seed) or 0,
            "league": self.league,
            "tuning_days": _number("Days in a trial", self.tuning_days),
            "sampling": self.sampling,
            "rank_by": self.rank_by,
            "params": self.params.strip() or None,
            "signalling": signalling,
            "jobs": _number("Days played at once", self.jobs),
            "scheduler": self.scheduler.strip() or None,
            "storage": storage or None,
            "time_limit_s": _number("Time limit", self.time_limit_s),
            "out": str(inside(self.out.strip() or _new_folder())),
            "force": self.force,
        }


def _number(label: str, text: str) -> float | None:
    if not text.strip():
        return None
    try:
        number = typed_number(text.strip())
    except ValueError as error:
        raise InputError.at("", str(error), label) from None
    return int(number) if number.is_integer() else number


def _new_folder() -> Path:
    starting = set(map(Path, jobs.subjects_of("tournament")))
    return free_name(datetime.now().strftime("%Y%m%d-%H%M%S"), RESULTS, starting)


def league_for(strategy: str) -> League:
    """Where no league is asked for, a strategy with add-ons plays in the open one."""
    return "regulation" if bare_name(strategy) == strategy else "open"


def require_trusted(name: str, trusted: Collection[str]) -> None:
    """Raises an `InputError` unless the viewer may play a strategy that a folder names."""
    if bare_name(name) in map(bare_name, trusted):
        return
    if StrategyFile.is_named_by(bare_name(name)):
        raise InputError.at(
            "",
            f"The viewer runs no code that a folder names. If you trust {name}, start the viewer "
            "with it as --strategy.",
        )
    raise InputError.at("", f"{name} is not installed, so it cannot be played.")


def resuming(folder: str, trusted: Collection[str]) -> dict[str, Any]:
    """The arguments that go on with a folder's tournament.

    If this server started it, they are the same as then, with any cluster and storage.
    """
    job = jobs.find(("tournament", folder))
    if job and job.status.error == jobs.CANCELLED:
        return dict(job.arguments)
    arguments = arguments_to_resume(inside(folder))
    for name in arguments["strategies"]:
        require_trusted(name, trusted)
    return arguments


class Listed(NamedTuple):
    """A tournament in the list of them."""

    folder: str
    about: str
    is_finished: bool


def tournaments_here() -> list[Listed]:
    """Those in results/, in the working folder and in this server's jobs, the latest first."""
    found = (path for path in (*entries(RESULTS), *entries(Path())) if _changed_at(path / MANIFEST))
    folders = dict.fromkeys([*map(str, found), *jobs.subjects_of("tournament")])
    times = {folder: _changed_at(Path(folder, MANIFEST)) for folder in folders}
    listings = (
        _listing(folder, times[folder], _changed_at(Path(folder, SUMMARY)))
        for folder in sorted(folders, key=lambda each: -times[each])
    )
    return [listing for listing in listings if listing]


@lru_cache(maxsize=1000)
def _listing(folder: str, *_times: float) -> Listed | None:
    """The times of the folder's files are only given so that a change is read."""
    path = Path(folder)
    try:
        arguments = arguments_to_resume(path)
    except InputError:  # It may be a finished one of an earlier version.
        return Listed(folder, "", True) if _changed_at(path / RANKING_TABLE) else None
    scenarios = ", ".join(map(short_name, arguments["scenarios"]))
    about = f"{scenarios}, {arguments['days']} days, {arguments['league']} league"
    return Listed(folder, about, has_finished(path, arguments))


def _changed_at(path: Path) -> float:
    """When a file was last written, or 0 if there is none."""
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0

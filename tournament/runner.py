"""Running a tournament in its folder: first the tuning, then the days that decide the ranking."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd

from metrotakt.formats.text.csv_tables import table_text
from metrotakt.formats.text.files import append_text, write_text
from metrotakt.railway.scenario import Scenario
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.one_day import DayTask
from metrotakt.tournament.play.settings import MAX_JOBS, Setup, require_within
from metrotakt.tournament.play.versions import code_digest, versions
from metrotakt.tournament.results.day_log import DayLog
from metrotakt.tournament.results.folder import DAY_TABLE, Folder
from metrotakt.tournament.results.tables import day_row, day_table
from metrotakt.tournament.sampling.candidates import Candidates, ranking_seeds, tuning_seeds
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.workers.pools import LocalPool, Pool

if TYPE_CHECKING:
    import optuna

    from metrotakt.tournament.tuning.storage import Storage

OnProgress = Callable[[str, int, int], None]
"""A function that is given the stage ("trials" or "days"), the number done and the total."""


class Runner:
    """Plays trials and days on a pool of workers, and saves them in a claimed folder."""

    def __init__(
        self, setup: Setup, folder: Folder, pool: Pool, on_progress: OnProgress | None
    ) -> None:
        self.setup = setup
        self.folder = folder
        self.pool = pool
        self._on_progress = on_progress
        self.optuna_studies: dict[str, optuna.Study] = {}
        """A copy in memory of each study that `tune` has run, by the name of its entrant."""

    @cached_property
    def sample(self) -> Sample:
        """The days that decide the ranking."""
        setup = self.setup
        first = ranking_seeds(setup.seed, setup.days)
        return Candidates.drawn(setup.scenarios, setup.sampling, first).sample(setup.days)

    def tune(self, entrants: Sequence[Entrant], storage: str | Path | None) -> dict[str, Any]:
        """Tunes each entrant that has tunable parameters. The studies run side by side.

        Returns each study's outcome, as a dictionary, by the name of its entrant.
        """
        to_tune = [entrant for entrant in entrants if entrant.search_space]
        if self.setup.trials == 0 or not to_tune:
            return {}
        from metrotakt.tournament.tuning.studies import quieten_optuna, run_study

        quieten_optuna()
        opened_storage = self._open_storage(storage, to_tune)
        # Trials solve the supply only if they aim at it, as that takes far longer than a day.
        setup = replace(self.setup, supply=self.setup.aims_at_supply)
        first = tuning_seeds(self.setup.seed, self.setup.tuning_days)
        days = Candidates.drawn(
            self.setup.scenarios, self.setup.sampling, first, self.setup.weights
        )
        total = len(to_tune) * self.setup.trials
        done = 0
        counting = threading.Lock()

        def count_trial() -> None:
            nonlocal done
            with counting:
                done += 1
                self._report_progress("trials", done, total)

        self._report_progress("trials", 0, total)
        with ThreadPoolExecutor(len(to_tune)) as threads:
            studies = {
                entrant.name: threads.submit(
                    run_study, entrant, setup, days, self.pool, opened_storage, count_trial
                )
                for entrant in to_tune
            }
            try:
                outcomes = {}
                for name, study in studies.items():
                    outcome, self.optuna_studies[name] = study.result()
                    outcomes[name] = outcome._asdict()
                return outcomes
            except BaseException:
                self.pool.close()  # Otherwise the other studies would run to their end.
                raise

    def play(self, entrants: Sequence[Entrant], untuned: Sequence[Entrant] = ()) -> None:
        """Plays the ranking days that the folder does not yet have.

        The entrants `untuned` play the same days, which are saved apart and decide no rank.
        """
        self.folder.expect_days_with({entrant.name: entrant.params for entrant in entrants})
        days, untuned_days = self.folder.days(), self.folder.untuned_days()
        seeds = self.sample.seeds
        total = len(seeds) * len(self.setup.scenarios) * (len(entrants) + len(untuned))
        to_play, untuned_to_play = (
            self._missing(days, entrants),
            self._missing(untuned_days, untuned),
        )
        done = total - len(to_play) - len(untuned_to_play)
        self._report_progress("days", done, total)
        weights = self.sample.weight_by_seed
        for number, result in enumerate(self.pool.play(to_play), start=1):
            days.add(result)
            if number == 1:
                self._write_day_table()
            else:
                row = day_row(result, weights).values()
                append_text(self.folder.path / DAY_TABLE, table_text(None, [row]))
            self._report_progress("days", done + number, total)
        done += len(to_play)
        for number, result in enumerate(self.pool.play(untuned_to_play), start=1):
            untuned_days.add(result)
            self._report_progress("days", done + number, total)
        # A folder that was extended ends with the same files as one that was played in one go.
        days.keep_only(map(self.setup.key_of, self.setup.tasks(entrants, seeds)))
        untuned_days.keep_only(map(self.setup.key_of, self.setup.tasks(untuned, seeds)))
        self._write_day_table()

    def day_table(self, log: DayLog) -> pd.DataFrame:
        """The table of the days in one of the folder's logs."""
        return day_table(log, self.sample.weight_by_seed)

    def _missing(self, log: DayLog, entrants: Sequence[Entrant]) -> list[DayTask]:
        saved = set(log.keys())
        tasks = self.setup.tasks(entrants, self.sample.seeds)
        return [task for task in tasks if self.setup.key_of(task) not in saved]

    def _write_day_table(self) -> None:
        """Writes days.csv afresh from days.jsonl, which must hold at least one day."""
        weights = self.sample.weight_by_seed
        columns = list(day_row(next(iter(self.folder.days())), weights))
        rows = (day_row(result, weights).values() for result in self.folder.days())
        write_text(self.folder.path / DAY_TABLE, table_text(columns, rows))

    def _open_storage(self, place: str | Path | None, entrants: Sequence[Entrant]) -> "Storage":
        """Opens the storage for the entrants' studies. By default it is a journal in the folder."""
        from metrotakt.tournament.tuning.identity import warn_of_studies_of_other_versions
        from metrotakt.tournament.tuning.storage import JOURNAL_FILE, Storage

        storage = Storage(place or self.folder.path / JOURNAL_FILE)
        warn_of_studies_of_other_versions(storage, entrants, self.setup)
        return storage

    def _report_progress(self, stage: str, done: int, total: int) -> None:
        if self._on_progress is not None:
            self._on_progress(stage, done, total)


@contextmanager
def open_runner(
    command: str,
    setup: Setup,
    entrants: Sequence[Entrant],
    *,
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    on_progress: OnProgress | None,
    params_given: bool,
    force: bool,
) -> Iterator[Runner]:
    """Claims the folder `out`, or a temporary one, and opens a pool of workers for the block.

    `command` is "tournament" or "tune", so that neither resumes a folder of the other.
    `params_given` says whether the user gave parameters, for the command that repeats it all.
    """
    if jobs is not None:
        require_within("jobs", jobs, 1, MAX_JOBS)
    with ExitStack() as stack:
        if out is None:
            out = stack.enter_context(TemporaryDirectory())
        folder = Folder(Path(out))
        sources = [_absolute_source(scenario) for scenario in setup.scenarios]
        notes: dict[str, Any] = {
            "versions": versions(),
            "sources": sources,
            "params_given": params_given,
        }
        notes["signalling"] = setup.scenarios[0].signalling_given
        stack.enter_context(folder.claim(_settings(command, setup, entrants), notes, force=force))
        pool = stack.enter_context(_open_pool(setup.scenarios, jobs, scheduler))
        yield Runner(setup, folder, pool, on_progress)


def _open_pool(scenarios: Sequence[Scenario], jobs: int | None, scheduler: str | None) -> Pool:
    if scheduler is None:
        return LocalPool(scenarios, jobs)
    from metrotakt.tournament.workers.dask_pool import DaskPool

    return DaskPool(scenarios, scheduler)


def _absolute_source(scenario: Scenario) -> str:
    """The scenario's absolute path or bundled name, so that the viewer finds it from anywhere."""
    path = Path(scenario.source)
    return str(path.resolve()) if path.exists() else scenario.source


def _settings(command: str, setup: Setup, entrants: Sequence[Entrant]) -> Mapping[str, Any]:
    """Everything that the results depend on. They do not depend on how the work is spread."""
    return {
        "command": command,
        "scenarios": [
            {"name": scenario.name, "digest": scenario.digest} for scenario in setup.scenarios
        ],
        "strategies": [
            {"name": entrant.name, "params": entrant.params, "digest": entrant.digest}
            for entrant in entrants
        ],
        "days": setup.days,
        "trials": setup.trials,
        "tuning_days": setup.tuning_days if setup.trials else 0,
        "league": setup.league,
        "sampling": setup.sampling,
        "seed": setup.seed,
        "objectives": setup.objectives,
        "time_limit_s": setup.time_limit_s,
        "supply": setup.supply_digest,
        "code": code_digest(),
    }

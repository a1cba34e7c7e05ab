"""Playing the benchmark's days and trials, each part in a tournament's folder of its own."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import pandas as pd

from metrotakt.formats.text.json_files import json_text
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.league import League
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.one_day import DayResult
from metrotakt.tournament.play.settings import Setup
from metrotakt.tournament.runner import OnProgress, Runner, open_runner
from metrotakt.tournament.sampling.sample import Sample

from .suite import Suite

SCORE = "sap_any_phase"


def setup_for(scenario: Scenario, league: League, days: int, seed: int) -> Setup:
    return Setup((scenario,), days, 0, 1, seed, (SCORE,), None, league, "stratified")


@dataclass(frozen=True, slots=True)
class Venue:
    """Where the work is done and kept."""

    out: Path
    jobs: int | None
    scheduler: str | None
    force: bool

    def tune(
        self,
        entrants: Sequence[Entrant],
        suite: Suite,
        league: League,
        on_progress: OnProgress | None,
    ) -> list[Entrant]:
        """The entrants, each tuned on the tuning half with the suite's budget.

        A railway's points count in proportion to its usual loss, as they do in a geometric mean.
        """
        railways = suite.half("tuning")
        setup = Setup(
            scenarios=tuple(railway.load() for railway in railways),
            days=1,
            trials=suite.trials,
            tuning_days=suite.tuning_days,
            seed=0,
            objectives=(SCORE,),
            time_limit_s=None,
            league=league,
            sampling="stratified",
            weights=tuple(100 / (railway.usual_loss or 100) for railway in railways),
        )
        with self._runner(Path(league, "tuning"), setup, entrants, on_progress) as runner:
            studies = runner.tune(entrants, storage=None)
        return [
            each.with_params(studies[each.name]["params"]) if each.name in studies else each
            for each in entrants
        ]

    def play(
        self,
        place: Path,
        setup: Setup,
        sample: Sample,
        entrants: Sequence[Entrant],
        on_progress: OnProgress | None,
    ) -> tuple[pd.DataFrame, list[DayResult]]:
        """The table of the entrants' days on one railway, and those of the days that failed."""
        with self._runner(place, setup, entrants, on_progress) as runner:
            runner.sample = sample
            runner.play(entrants)
            days = runner.folder.days()
            return runner.day_table(days), [day for day in days if day.failed]

    def _runner(
        self, place: Path, setup: Setup, entrants: Sequence[Entrant], on_progress: OnProgress | None
    ) -> AbstractContextManager[Runner]:
        """Each set of entrants has its own folder, so a changed one leaves the others' days."""
        identity = [(each.name, each.params, each.digest) for each in entrants]
        name = sha256(json_text([identity, setup.seed]).encode()).hexdigest()[:10]
        return open_runner(
            "benchmark",
            setup,
            entrants,
            out=self.out / place / name,
            jobs=self.jobs,
            scheduler=self.scheduler,
            on_progress=on_progress,
            params_given=False,
            force=self.force,
        )

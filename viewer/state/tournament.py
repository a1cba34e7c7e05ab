"""The state of the tournament page."""

import threading
from datetime import datetime
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

import solara

from metrotakt.strategies.loading.add_on_names import name_with
from metrotakt.tournament.run import run_tournament
from metrotakt.tournament.stored.reader import StoredTournament, read_tournament
from metrotakt.viewer.ui.background import page_lock
from metrotakt.viewer.ui.controls import message_of

RESULTS = Path("results")
"""The folder in which each tournament that the viewer starts gets a folder of its own."""


class TournamentForm(NamedTuple):
    """What the user fills in to start a tournament."""

    scenario: str
    strategies: list[str]
    days: int = 20
    trials: int = 0
    seed: int = 0
    league: str = "regulation"

    @property
    def entrants(self) -> list[str]:
        """The strategies' names. In the open league each has relief, so all have the same means."""
        if self.league == "regulation":
            return self.strategies
        return [name_with(name, "relief") for name in self.strategies]


class TournamentProgress(NamedTuple):
    """How far a running tournament has got with its present stage."""

    stage: str
    done: int
    total: int


class _Cancelled(Exception):
    """Raised in the progress callback to stop a running tournament."""


class TournamentState:
    """The tournament that one browser tab has started, in a thread, or opened from a folder."""

    def __init__(self) -> None:
        self.form: solara.Reactive[TournamentForm | None] = solara.reactive(None)
        self.progress: solara.Reactive[TournamentProgress | None] = solara.reactive(None)
        """None unless a tournament is running."""
        self.result: solara.Reactive[StoredTournament | None] = solara.reactive(None)
        self.error: solara.Reactive[str | None] = solara.reactive(None)
        self._cancelled = threading.Event()
        self._unfinished: dict[str, Path] = {}
        """The folder of each unfinished tournament, by the `repr` of its form."""

    def start(self, form: TournamentForm) -> None:
        """Starts a tournament, unless one is running already."""
        if self.progress.value is None:
            self._cancelled.clear()
            self.progress.value = TournamentProgress("starting", 0, 0)
            self.error.value = None
            self.result.value = None
            threading.Thread(target=self._run, args=(form,), daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def open(self, folder: str | Path) -> None:
        """Shows the tournament that is stored in a folder."""
        try:
            self.result.value = read_tournament(Path(folder).expanduser())
            self.error.value = None
        except (ValueError, OSError, RuntimeError) as error:
            self.result.value = None
            self.error.value = message_of(error)

    def _run(self, form: TournamentForm) -> None:
        message = None
        try:
            run_tournament(
                form.scenario,
                form.entrants,
                days=form.days,
                trials=form.trials,
                seed=form.seed,
                league=form.league,
                sampling="stratified",
                out=self._folder_for(form),
                on_progress=self._report_progress,
            )
        except _Cancelled:
            message = "Cancelled. Start it again, and it goes on from where it was."
        except (Exception, SystemExit) as error:
            message = message_of(error)
        with page_lock():
            self.progress.value = None
            self.error.value = message
            if message is None:
                self.open(self._unfinished.pop(repr(form)))

    def _folder_for(self, form: TournamentForm) -> Path:
        """The folder of an unfinished tournament with the same form, or else a new folder."""
        key = repr(form)
        if key not in self._unfinished:
            RESULTS.mkdir(exist_ok=True)
            stamp = datetime.now().strftime("%Y%m%d-%H%M%S-")
            self._unfinished[key] = RESULTS / Path(mkdtemp(prefix=stamp, dir=RESULTS)).name
        return self._unfinished[key]

    def _report_progress(self, stage: str, done: int, total: int) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        with page_lock():
            self.progress.value = TournamentProgress(stage, done, total)

"""Playing out a decision in a copy of the day from which all that ATS cannot know is taken away."""

from bisect import bisect_left
from operator import attrgetter

from mesa import Model
from mesa.discrete_space import Cell

from metrotakt.agents.sources.day_sources import DaySources
from metrotakt.agents.sources.dispatcher import DispatcherAtDesk
from metrotakt.agents.sources.incidents import Scene
from metrotakt.agents.train.agent import Train
from metrotakt.agents.train.states import TrainState
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.scoring.periods import sap_any_phase_between
from metrotakt.strategies.interface.arrived import arrived
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.prospect import Prospect

from .sharing import copy_of

_FIRST_SEED = 2**128
"""A what-if's seeds count from here, so that no strategy can name the seed of its own day."""


class LookAhead:
    """Answers `Traffic.what_if`."""

    def __init__(self, scene: Scene, sources: DaySources) -> None:
        self.dispatcher: DispatcherAtDesk | None = None
        self._scene = scene
        self._sources = sources

    def play_out(
        self, decision: Decision | None, horizon_s: float, seed: int | None
    ) -> Prospect | None:
        ats = self._scene.ats
        if ats.questions.open is None or ats.reports.silent:
            return None
        # Nothing moves trains between cells here, so the model and its space need no copy.
        copy = copy_of(self, also_shared=(Model, Cell))
        copy._forget_what_ats_cannot_know()
        if seed is not None:
            copy._sources.redraw(_FIRST_SEED + seed)
        return copy._play(decision, horizon_s)

    def _forget_what_ats_cannot_know(self) -> None:
        scene = self._scene
        assert scene.ats.questions.open is not None
        _question, asked_about = scene.ats.questions.open
        self._sources.forget()
        if self.dispatcher:
            self.dispatcher.forget()
        scene.wayside.platform_delays.clear()
        scene.wayside.line_delays.clear()
        scene.ats.withdrawals.expect_to_move_again()
        for train in scene.ats.sidings.trains.values():
            if train is not asked_about:
                self._guess_end_of_stand(train)

    def _guess_end_of_stand(self, train: Train) -> None:
        """A train that stands for no known reason is taken to stand as long again as it has."""
        now_s, progress, leg_run = self._scene.clock.now_s, train.progress, train.leg_run
        if leg_run is None:
            return
        leg_run.hold = None
        if train.state is TrainState.INTERRUPTED:
            halted_s = leg_run.began_s + leg_run.profile.duration_s
            train.dwell_until(now_s + (now_s - halted_s))
        elif train.is_waiting_at_a_stop:
            boarded_s = progress.arrival_s + self._usual_dwell_s(train)
            overdue_s = now_s - max(progress.departure_s, boarded_s)
            is_overdue = overdue_s > 0 and not progress.is_held
            train.kept_until_s = now_s + overdue_s if is_overdue else boarded_s
            self._scene.ats.wake(train)
        else:
            train.alert()

    def _usual_dwell_s(self, train: Train) -> float:
        progress = train.progress
        call = progress.stops[progress.index].departing
        if call is None:
            return 0.0
        return progress.usual.dwell_s or self._scene.ats.records.planned_boarding_s.get(call, 0.0)

    def _play(self, decision: Decision | None, horizon_s: float) -> Prospect:
        scene = self._scene
        clock, log, ats = scene.clock, scene.log, scene.ats
        from_s, until_s = clock.now_s, clock.now_s + horizon_s
        ats.records.play_out = None
        ats.questions.stops_at = ()
        with collecting_seldom():
            ats.answer(decision)
            clock.run_until(until_s)
        first = bisect_left(log.arrivals, from_s, key=attrgetter("time_s"))
        arrivals = [arrived(row) for row in log.arrivals[first:]]
        # An interval's points are settled once the next interval is over too.
        settling_s = 2 * scene.metro.score.interval_s
        points = sap_any_phase_between(scene.metro, log, from_s - settling_s, until_s - settling_s)
        return Prospect(points, arrivals)

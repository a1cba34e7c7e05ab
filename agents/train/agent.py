"""The train, which drives as fast as its level, the speed limits and its authority allow."""

from collections.abc import Sequence
from math import inf

from mesa import Model
from mesa.discrete_space import CellAgent

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.core.leg_run import LegRun
from metrotakt.agents.core.protocols import Supervision, TrackUser
from metrotakt.agents.wayside.agent import Obstacle, Wayside
from metrotakt.common.units import KMH, TOUCHING_M
from metrotakt.railway.interruptions import Interruption
from metrotakt.railway.log import HoldUp, Log, Movement
from metrotakt.railway.network.legs import Leg, RunOptions
from metrotakt.railway.physics.motion import Profile
from metrotakt.railway.signalling.systems import ControlLine
from metrotakt.railway.track.circuits import Berth, Resource
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.records import Progress

from .sighting import next_sighting_s, read_signals
from .states import (
    ARRIVE,
    DEPART,
    DWELLING,
    HALT,
    INTERRUPTED,
    LAY_UP,
    LET_GO,
    PUT_IN,
    RESUME,
    RUNNING,
    STABLED,
    STARTING,
    Transition,
)


class Train(CellAgent):  # type: ignore[misc]
    """A train: the Mesa agent that `MetroModel.trains` holds for each member of the fleet.

    Its Mesa `cell` is the track circuit that its front is in.

    Example:
        >>> from metrotakt import MetroModel
        >>> model = MetroModel("copenhagen-2003-rush", calm=True)
        >>> train = model.trains["T01"]
        >>> train.state.value, train.speed_kmh
        ('stabled', 0.0)
        >>> model.advance_to(7 * 3600)
        >>> train.circuit == train.cell.coordinate
        True
    """

    def __init__(
        self,
        model: Model,
        progress: Progress,
        *,
        clock: Clock,
        log: Log,
        wayside: Wayside,
        ats: Supervision["Train"],
    ) -> None:
        super().__init__(model)
        self.name = progress.train
        """The train's name, as in the `train` column of a day's tables."""
        self.state = STABLED
        """An enum whose `value` is stabled, dwelling, starting, running or interrupted."""
        self.progress = progress
        self.leg_run: LegRun | None = None
        self.is_on_track = False
        self.last_decision: tuple[Call, Decision | None] | None = None
        self.kept_until_s = 0.0
        """Until when its passengers or an interruption keep it at its stop, whatever is ordered."""
        self.watchers: dict[TrackUser, None] = {}
        self._clock = clock
        self._log = log
        self._wayside = wayside
        self._ats = ats
        self._alarms_set = 0
        self._earliest_start_s = 0.0
        self._run_with_overlap: LegRun | None = None
        """The previous run, while it still holds an overlap behind the train."""
        self._obstacle_at_signal: Obstacle | None = None
        self._obstacle_at_start: Obstacle | None = None
        self._planned_leg: Leg | None = None
        """The leg that the present profile was made for. The interlocking may pick another."""
        wayside.trains.append(self)

    def __repr__(self) -> str:
        return f"<Train {self.name}: {self.state.value}>"

    @property
    def berth(self) -> Berth:
        """Where the train stands, or will stand at its next stop."""
        return self.leg_run.leg.berth if self.leg_run else ()

    @property
    def is_waiting_at_a_stop(self) -> bool:
        """Whether the train has arrived at a stop, and has not yet been let go from it."""
        return self.state is DWELLING and self.progress.is_standing

    @property
    def circuit(self) -> str | None:
        """The name of the circuit that the train's front is in, or None if it is off the track."""
        if self.leg_run is None or not self.is_on_track:
            return None
        passage = self.leg_run.leg.passages[self.leg_run.front_index(self._clock.now_s)]
        return self._wayside.track.circuit(passage).name

    @property
    def speed_kmh(self) -> float:
        """The train's speed now."""
        if self.leg_run is None:
            return 0.0
        _, speed = self.leg_run.state_at(self._clock.now_s)
        return speed / KMH

    @property
    def load(self) -> float:
        """The number of passengers on board, which need not be whole."""
        queues = self._log.passenger_queues
        return 0.0 if queues is None else queues.load(self.name)

    @property
    def control_line(self) -> ControlLine | None:
        """What the wayside tells the train. None off the track, and under other signalling."""
        if self.leg_run is None or not self.is_on_track:
            return None
        if not self.leg_run.leg.driving.signalling.system.has_control_lines:
            return None
        return self._wayside.control_line(self.leg_run)

    def stand_in_pocket(self, placing: Leg, level: int) -> None:
        """Puts a stabled train on the track, in a pocket siding, before the day begins."""
        leg_run = self._begin_leg((placing,), level)
        self._wayside.holders.take(placing.held_at_start, leg_run)
        self.is_on_track = True
        self._adopt(leg_run, leg_run.profile, starts_leg=True)

    def put_in(self, time_s: float) -> None:
        """Takes up work, and stands in the siding until `time_s`."""
        self._change_state(PUT_IN)
        self._set_alarm(time_s)

    def dwell_until(self, time_s: float) -> None:
        """Stands at the stop until `time_s`, and then reports to ATS."""
        self._set_alarm(time_s)

    def set_off(
        self,
        choices: tuple[Leg, ...],
        level: int,
        run_options: RunOptions | None,
        onward_choices: Sequence[tuple[Resource, ...]],
        hold: Interruption | None = None,
    ) -> None:
        """Asks for the track ahead, and leaves once it has it and the points have moved.

        Each of `onward_choices` is the rest of a single line, one of which the train must lock
        to enter it. On a special leg it is the rest of the move, which ATS has found to be free.
        `hold` is an interruption on the way that is for this train alone.
        """
        already_locked = self.leg_run.onward if self.leg_run else ()
        leg_run = self._begin_leg(choices, level)
        leg_run.run_options = run_options
        onward = leg_run.onward = onward_choices[0] if onward_choices else ()
        leg_run.onward_choices = onward_choices
        leg_run.hold = hold
        if leg_run.leg.is_special:
            self._wayside.holders.take((*leg_run.leg.locked_ahead, *onward), leg_run)
        elif already_locked:
            still_wanted = {*leg_run.leg.release_m, *onward}
            self._wayside.holders.take(still_wanted.intersection(already_locked), leg_run)
        self._earliest_start_s = self._clock.now_s + leg_run.leg.route_lead_s
        self._change_state(LET_GO)
        self._try_to_start(leg_run)

    def lay_up(self, *, leaves_track: bool) -> None:
        """Ends the train's work. In a depot it leaves the track, and in a pocket it stays on it."""
        self._change_state(LAY_UP)
        if leaves_track and self.leg_run:
            self._log.movements.append(
                Movement(self.name, self._clock.now_s, None, self.leg_run.profile, 0, False)
            )
            self._end_leg(None)
            self.leg_run = None
            self.is_on_track = False
            self._alert_watchers()

    def alert(self) -> None:
        """Tells the train that something on which its authority depends has changed."""
        if self.state is RUNNING or self.state is STARTING:
            self._set_alarm(self._clock.now_s)

    def _change_state(self, transition: Transition) -> None:
        if self.state is not transition.before:
            raise RuntimeError(f"{self.name} is {self.state.value} when {transition.event}")
        self.state = transition.after

    def _set_alarm(self, time_s: float) -> None:
        """Wakes the train at `time_s`, and cancels any alarm that was set before."""
        self._alarms_set += 1
        if time_s < inf:
            self._clock.schedule(time_s, self._wake, self._alarms_set)

    def _wake(self, alarm: int) -> None:
        if alarm != self._alarms_set:
            return
        if self.state is DWELLING:
            self._ats.dwell_is_over(self)
        elif self.leg_run and self.state is STARTING:
            self._try_to_start(self.leg_run)
        elif self.leg_run:
            if self.state is INTERRUPTED:
                self._change_state(RESUME)
            self._arrive_or_drive(self.leg_run)

    def _begin_leg(self, choices: tuple[Leg, ...], level: int) -> LegRun:
        leg_run = LegRun(self, choices, level, self._clock.now_s)
        leg = choices[0]
        keeps_overlap = leg.driving.signalling.overlap_m > 0 and not leg.reverses
        self._end_leg(leg_run if keeps_overlap else None)
        self.leg_run = leg_run
        if not leg.enters_service:
            self._wayside.holders.take(leg.held_at_start, leg_run)
        return leg_run

    def _end_leg(self, successor: LegRun | None) -> None:
        """Gives up what the present run holds. With a `successor`, it keeps its overlap."""
        if self._run_with_overlap:
            self._run_with_overlap.is_over = True
            self._run_with_overlap.successor = None
        self._run_with_overlap = self.leg_run if successor else None
        if self.leg_run:
            self.leg_run.is_over = successor is None
            self.leg_run.successor = successor

    def _authority_m(self, leg_run: LegRun) -> float:
        """Where the train must be able to stop, as far as it or its driver knows."""
        authority_m = self._wayside.extend_authority(leg_run)
        if leg_run.leg.sightings:
            authority_m = self._authority_by_signals_m(leg_run)
        if self._wayside.holders.closed:
            return min(authority_m, self._wayside.closed_ahead_m(leg_run))
        return authority_m

    def _authority_by_signals_m(self, leg_run: LegRun) -> float:
        known_before = leg_run.known
        authority_m = read_signals(leg_run, self._clock.now_s)
        # The obstacle is noted now, because it may be gone when the train brakes for the signal.
        if leg_run.known == leg_run.section:
            self._obstacle_at_signal = self._wayside.first_obstacle(leg_run)
        elif leg_run.known != known_before:
            self._obstacle_at_signal = None
        return authority_m

    def _try_to_start(self, leg_run: LegRun) -> None:
        authority_m = self._authority_m(leg_run)
        if authority_m <= 0:
            if obstacle := self._wayside.first_obstacle(leg_run):
                self._obstacle_at_start = obstacle
            self._set_alarm(self._wayside.next_change_s(leg_run))
        elif self._clock.now_s < self._earliest_start_s:
            self._set_alarm(self._earliest_start_s)
        else:
            self._depart(leg_run, authority_m)

    def _depart(self, leg_run: LegRun, authority_m: float) -> None:
        self._change_state(DEPART)
        self.is_on_track = True
        if self._obstacle_at_start:
            resource, held_by = self._obstacle_at_start
            self._log.hold_ups.append(
                HoldUp(
                    self.name, resource, held_by, self._earliest_start_s, None, self._clock.now_s
                )
            )
            self._obstacle_at_start = None
        self._ats.record_departure(self)
        leg = leg_run.leg
        self._adopt(leg_run, leg.free_run(leg_run.level, leg_run.run_options), starts_leg=True)
        # A signal may come into view at once, and on a leg of no length the train has arrived.
        if leg.sightings or not leg_run.profile.phases:
            self._arrive_or_drive(leg_run)
        else:
            self._drive(leg_run, authority_m)

    def _arrive_or_drive(self, leg_run: LegRun) -> None:
        is_at_rest = self._clock.now_s >= leg_run.began_s + leg_run.profile.duration_s
        if is_at_rest and leg_run.profile.end_m >= leg_run.leg.length_m - TOUCHING_M:
            self._change_state(ARRIVE)
            self._ats.record_arrival(self)
        else:
            self._drive(leg_run, self._authority_m(leg_run))

    def _drive(self, leg_run: LegRun, authority_m: float) -> None:
        """Plans the motion for the authority and any interruption ahead, and sets the alarm."""
        now_s = self._clock.now_s
        old_profile = leg_run.profile
        rest_s = leg_run.began_s + old_profile.duration_s
        halt_m, circuit = self._wayside.interruption_ahead(leg_run)
        if now_s >= rest_s and halt_m <= old_profile.end_m + TOUCHING_M:
            self._change_state(HALT)
            self._set_alarm(now_s + self._wayside.take_line_interruptions(leg_run, circuit))
            return
        is_unhindered = authority_m == halt_m == leg_run.limit_m == inf
        if is_unhindered and leg_run.leg is self._planned_leg:
            self._set_alarm(rest_s)
            return

        authority_ends_first = authority_m < halt_m
        wake_s = self._plan_for(leg_run, authority_m if authority_ends_first else halt_m)
        if authority_ends_first and leg_run.profile is not old_profile:
            self._log_hold_up(leg_run)
        if authority_m < inf:
            if leg_run.leg.sightings:
                wake_s = min(wake_s, next_sighting_s(leg_run))
            # Until it must brake, a train cares who is ahead only if it has a route to ask for.
            if leg_run.limit_m < inf or leg_run.leg.junctions:
                wake_s = min(wake_s, self._wayside.next_change_s(leg_run))
        if leg_run.profile.end_m >= min(halt_m, leg_run.leg.length_m) - TOUCHING_M:
            wake_s = min(wake_s, leg_run.began_s + leg_run.profile.duration_s)
        self._set_alarm(wake_s)

    def _log_hold_up(self, leg_run: LegRun) -> None:
        """Records that the train now plans to stop for another train, if that is the cause."""
        if leg_run.leg.sightings:
            obstacle = self._obstacle_at_signal
        else:
            obstacle = self._wayside.first_obstacle(leg_run)
        if obstacle:
            resource, held_by = obstacle
            self._log.hold_ups.append(
                HoldUp(self.name, resource, held_by, self._clock.now_s, leg_run.profile)
            )

    def _plan_for(self, leg_run: LegRun, limit_m: float) -> float:
        """Makes a new profile that stops by `limit_m`, if one is needed now.

        If the train can keep its free run for a while, returns when it must brake for the limit.
        Otherwise it returns infinity.
        """
        now_s = self._clock.now_s
        leg = leg_run.leg
        performance = leg.driving.performances[leg_run.level]
        if leg is self._planned_leg:
            if limit_m == leg_run.limit_m:
                return inf
            if leg_run.limit_m == inf:
                rate = performance.protection_braking
                braking_s = leg_run.began_s + leg_run.profile.braking_time(limit_m, rate)
                if braking_s > now_s:
                    return braking_s
        position_m, speed = leg_run.state_at(now_s)
        leg_run.limit_m = limit_m
        profile = leg.profiler(leg_run.run_options).run_on(performance, position_m, speed, limit_m)
        self._adopt(leg_run, profile, starts_leg=False)
        return inf

    def _adopt(self, leg_run: LegRun, profile: Profile, *, starts_leg: bool) -> None:
        """Starts to follow a profile, logs it, and alerts the trains that wait for this one."""
        now_s = self._clock.now_s
        leg_run.profile = profile
        leg_run.began_s = now_s
        self._planned_leg = leg_run.leg
        self._log.movements.append(
            Movement(self.name, now_s, leg_run.leg, profile, leg_run.level, starts_leg)
        )
        if self.watchers:
            self._alert_watchers()

    def _alert_watchers(self) -> None:
        watchers = self.watchers
        self.watchers = {}
        for watcher in watchers:
            watcher.alert()

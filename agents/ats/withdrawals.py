"""Taking trains out of service, by order or because they have failed, and bringing them back."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.train.agent import Train
from metrotakt.railway.incidents import Incidents
from metrotakt.railway.log import Log, Order
from metrotakt.railway.network.legs import RunOptions
from metrotakt.railway.timetable.joining import emptied
from metrotakt.railway.timetable.replanning import Refused, Stops, run_empty
from metrotakt.strategies.interface.records import KnownIncident, Records, Uncovered

from .next_leg import choose_legs
from .refusals import logging_refusal
from .reports import Reports
from .sidings import Sidings

_LOOK_AGAIN_S = 60.0


@dataclass(slots=True)
class _Failure:
    """A failed train that has not yet reached a siding."""

    incident: KnownIncident
    has_left_its_working: bool = False
    has_run_empty: bool = False
    """Whether it has been sent on empty in its own path, for want of a way to a siding."""


class Withdrawals:
    """The part of ATS that sends trains to sidings before their work is done.

    A failed train goes to the nearest depot under any strategy. Once it is repaired, it takes up
    what is left of its working, unless another train has.
    """

    def __init__(
        self,
        records: Records,
        rules: Incidents,
        sidings: Sidings,
        reports: Reports,
        clock: Clock,
        log: Log,
    ) -> None:
        self._records = records
        self._rules = rules
        self._sidings = sidings
        self._reports = reports
        self._clock = clock
        self._log = log
        self._failures: dict[str, _Failure] = {}
        self._to_take_off: set[str] = set()
        """The trains that are ordered off at their next platform."""
        self._sent_to: dict[str, str] = {}
        """For each train that has been withdrawn, the siding that it was last sent to."""

    def fail(self, train: Train, stands_s: float) -> None:
        """Notes that a train has failed, and will stand where it is for a time."""
        if train.progress.has_failed or train.leg_run is None:
            return
        now_s, circuits = self._clock.now_s, self._records.railway.track.circuits
        train.progress.has_failed = True
        under = tuple(circuits[number].name for number in train.leg_run.under(now_s))
        failure = _Failure(KnownIncident("failed_train", under, now_s, train=train.name))
        self._failures[train.name] = failure
        self._reports.report(failure.incident, self._rules.report_s)
        self._clock.schedule(now_s + stands_s, self._moves_again, failure)
        if train.progress.is_standing:
            self.at_platform(train)
        else:
            train.leg_run.run_options = self.limping(train.leg_run.run_options)

    def expect_to_move_again(self) -> None:
        """Has each failed train that still stands count as standing as long again as it has."""
        now_s = self._clock.now_s
        for failure in self._clock.withdraw(self._moves_again):
            stood_s = now_s - failure.incident.from_s
            self._clock.schedule(now_s + stood_s, self._moves_again, failure)

    def _moves_again(self, failure: _Failure) -> None:
        moving = failure.incident._replace(circuits=())
        self._reports.amend(failure.incident, moving)
        failure.incident = moving

    def limping(self, run_options: RunOptions | None) -> RunOptions:
        """The options of a run, for a train that has failed."""
        restrictions = run_options.restrictions if run_options else ()
        return RunOptions(None, restrictions, self._rules.limp_speed)

    def take_off(self, train: Train) -> None:
        """Orders a train to the nearest siding, from its present platform or else its next."""
        progress = train.progress
        has_trips = any(stop.departing for stop in progress.stops[progress.index :])
        if not (has_trips or train.name in self._failures):
            raise Refused(f"{train.name} has no trip left to be taken off")
        if progress.has_scheduled_path:
            raise Refused(f"{train.name} has to keep to its scheduled path")
        self._to_take_off.add(train.name)
        if train.is_waiting_at_a_stop:
            self.at_platform(train)

    def at_platform(self, train: Train) -> None:
        """Sends a train that stands at a stop to a siding, if it has failed or is ordered off."""
        progress, records = train.progress, self._records
        failure = self._failures.get(train.name)
        if not (failure or train.name in self._to_take_off):
            return
        records.now_s = now_s = self._clock.now_s
        is_last_stop = progress.index + 1 == len(progress.stops)
        can_be_sent = not (progress.siding or progress.is_on_a_special_move or is_last_stop)
        with_room = records.sidings_with_room(progress)
        if can_be_sent and train.name in self._to_take_off:
            self._to_take_off.remove(train.name)
            with logging_refusal(self._log, now_s, train.name, "take_off"):
                self._send_to_siding(train, with_room, failure)
                place = progress.stops[progress.index].place
                self._log.orders.append(Order(now_s, train.name, "take_off", place, ""))
        if failure and not failure.has_left_its_working:
            if can_be_sent:
                depots = [name for name in with_room if records.railway.sidings[name].is_depot]
                with suppress(Refused):
                    self._send_to_siding(train, depots, failure)
            if not failure.has_left_its_working:
                self._keep_its_path(train, failure)
        records.replanned[progress] = None
        choose_legs(records, train)

    def _send_to_siding(
        self, train: Train, sidings: Collection[str], failure: _Failure | None
    ) -> None:
        progress, records = train.progress, self._records
        progress.require_changeable_stops()
        stops, index = progress.stops, progress.index
        leaves_s = self._clock.now_s
        run = records.joining(progress).to_siding(train.berth, sidings, leaves_s)
        rest = stops[index:] if stops[index].is_terminal else stops[index + 1 :]
        progress.stops = (*stops[:index], emptied(stops[index]), *run)
        progress.is_held = False
        progress.level = records.railway.defaults.level
        emptied_s = progress.arrival_s + records.railway.defaults.terminal_dwell_s
        progress.departure_s = min(progress.departure_s, emptied_s)
        self._sent_to[train.name] = run[-1].place
        if failure is None:
            records.uncovered.append(Uncovered(rest, train.name))
            self._clock.schedule(
                leaves_s + _LOOK_AGAIN_S, self._make_up_stock, records.uncovered[-1]
            )
        elif not failure.has_left_its_working:
            failure.has_left_its_working = True
            known_s = failure.incident.from_s + self._rules.report_s
            records.uncovered.append(Uncovered(rest, train.name, known_s))

    def _keep_its_path(self, train: Train, failure: _Failure) -> None:
        """Has a failed train end its trip empty. With no siding to go to, it is mended there."""
        progress = train.progress
        if progress.stops[progress.index].departing is None:
            return
        if failure.has_run_empty and not progress.is_on_a_special_move:
            self._reports.withdraw(self._failures.pop(train.name).incident)
            progress.has_failed = False
        else:
            progress.stops = run_empty(progress.stops, [progress.index])
            progress.is_held = False
            failure.has_run_empty = True

    def laid_up(self, train: Train) -> None:
        """Begins the repair of a train whose work has ended, if it has failed."""
        self._to_take_off.discard(train.name)
        if failure := self._failures.pop(train.name, None):
            self._reports.withdraw(failure.incident)
            self._clock.schedule(self._clock.now_s + self._rules.repair_s, self._repaired, train)

    def _repaired(self, train: Train) -> None:
        train.progress.has_failed = False
        for uncovered in self._records.uncovered:
            if uncovered.train == train.name:
                self._send_back(train, uncovered, uncovered.stops)
                break
        self._sidings.offer(train)

    def _make_up_stock(self, uncovered: Uncovered) -> None:
        """Once a working without a train has no trip left, sends its train to where it ends.

        The plan may count on a train there for a later working. An exchange can change what is
        left of the working at any time, so this looks again and again.
        """
        now_s = self._clock.now_s
        if uncovered not in self._records.uncovered or uncovered.train is None:
            return
        train = self._sidings.trains[uncovered.train]
        has_trips = any(stop.departing and stop.departure_s > now_s for stop in uncovered.stops)
        if has_trips or self._is_on_its_way_off(train):
            if now_s < self._records.timetable.end_s:
                self._clock.schedule(now_s + _LOOK_AGAIN_S, self._make_up_stock, uncovered)
        elif idle := self._sidings.idle_train(self._sent_to[train.name], train.progress.train_type):
            self._send_back(idle, uncovered, uncovered.stops[-1:])

    def _is_on_its_way_off(self, train: Train) -> bool:
        stops = train.progress.stops
        return bool(stops) and not any(stop.departing for stop in stops[train.progress.index :])

    def _send_back(self, train: Train, uncovered: Uncovered, rest: Stops) -> None:
        records = self._records
        records.now_s = self._clock.now_s
        uncovered.train = None
        with suppress(Refused):
            if train.progress.siding:
                legs_out = self._sidings.legs_out(train)
                stops = records.stops_to_cover(train.progress, legs_out, rest, records.now_s)
                self.cover(train, uncovered, stops, is_standby=True)

    def cover(
        self, train: Train, uncovered: Uncovered, stops: Stops, *, is_standby: bool = False
    ) -> None:
        """Puts a train in with the stops that `Records.stops_to_cover` gave."""
        self._records.uncovered.remove(uncovered)
        first = stops[0]
        running_s = first.leg.free_run(self._records.railway.defaults.level).duration_s
        start_s = max(first.arrival_s - running_s - first.leg.route_lead_s, self._clock.now_s)
        self._sidings.put_in(train, stops, start_s, is_standby=is_standby)

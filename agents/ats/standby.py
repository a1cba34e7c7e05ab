"""Standby trains, which start a trip on time when its planned train is not yet in.

They are part of how a terminal is worked, so they serve every strategy alike.
"""

from contextlib import suppress

from metrotakt.agents.core.clock import Clock
from metrotakt.railway.everyday import Standby
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.railway.timetable.timetable import PlannedCall
from metrotakt.strategies.interface.forecast import Forecast
from metrotakt.strategies.interface.records import Records

from .orders import Orders

_LEAD_S = 90.0
"""A standby train is sent this long before it is to leave, which is about what it needs."""
_LOOK_AGAIN_S = 30.0
_WORTH_IT_S = 20.0
"""It is sent only if it can leave this much sooner than the planned train."""


class StandbyTrains:
    """The part of ATS that watches the trips from terminals with standby trains."""

    def __init__(
        self, standby: tuple[Standby, ...], records: Records, orders: Orders, clock: Clock
    ) -> None:
        sidings = records.railway.sidings
        self._by_station = {sidings[entry.depot].station: entry for entry in standby}
        self._records = records
        self._forecast = Forecast(records)
        self._orders = orders
        self._clock = clock
        for call, stop, _ in records.timetable.departures():
            if stop.is_terminal and stop.arriving and call.station in self._by_station:
                clock.schedule(stop.departure_s - _LEAD_S, self._look_at, call)

    def _look_at(self, first_call: PlannedCall) -> None:
        """Sends a standby train if that helps, or else looks again while the trip waits."""
        records, now_s = self._records, self._clock.now_s
        records.now_s = now_s
        ready_s = self._train_ready_s(first_call)
        if ready_s is None:
            return
        depot, trains = self._by_station[first_call.station]
        standby_leaves_s = max(first_call.departure_s or 0.0, now_s + _LEAD_S)
        is_available = list(records.replaced_by_standby.values()).count(depot) < trains
        if is_available and ready_s - standby_leaves_s > _WORTH_IT_S:
            with suppress(Refused):
                self._orders.take_over(depot, first_call.trip, is_standby=True)
                return
        # On a railway that has locked up, the looking must not keep the day from ending.
        if self._clock.now_s < records.timetable.end_s:
            self._clock.schedule(now_s + _LOOK_AGAIN_S, self._look_at, first_call)

    def _train_ready_s(self, first_call: PlannedCall) -> float | None:
        """When the train that is on its way to a trip could start it. None if none is."""
        for progress in self._records.trains.values():
            index = self._forecast.next_trip_start(progress) if progress.stops else None
            if index is not None and progress.stops[index].departing is first_call:
                arrival_s, _ = self._forecast.times_s(progress, index)
                limits = self._records.dispatcher.terminal_limits[first_call.station]
                return arrival_s + limits.min_dwell_s
        return None

"""Whether the sidings will have a train for each working that the plan has yet to put in."""

from collections.abc import Mapping, Sequence
from math import inf

from metrotakt.railway.network.railway import Did
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.railway.timetable.timetable import Stabled, Stop

from .forecast import Forecast
from .records import Progress, Records

NewStops = Mapping[Progress, tuple[Stop, ...]]
"""The stops that an order would give to some of the trains."""


class Stock:
    """Forecasts when trains will stand idle in each siding, and when the plan will need them."""

    def __init__(self, records: Records, forecast: Forecast) -> None:
        self._records = records
        self._forecast = forecast

    def can_relieve(self, progress: Progress, siding: str) -> bool:
        """Whether a spare from a siding can take a train's next trip, and the train be laid up."""
        records = self._records
        start = self._forecast.next_trip_start(progress)
        spare = records.idle_train(siding, progress.train_type)
        if start is None or spare is None:
            return False
        first, second = progress.stops[start : start + 2]
        has_scheduled_path = bool(second.leg.target.way)
        if has_scheduled_path or first.leg.side not in records.railway.siding_sides[siding]:
            return False
        try:
            laid_up, taken = records.replanner(progress).cut(
                progress.stops, start, progress.berths_at(start), preferred=siding
            )
        except Refused:
            return False
        return self.starved_by({spare: taken, progress: laid_up}) is None

    def can_run_extra(self, did: Did, siding: str) -> bool:
        """Whether a spare from a siding can run a DID, and be laid up at its end."""
        records = self._records
        spare, home = records.idle_train(siding), records.railway.sidings[siding]
        if spare is None or did.stations[0] != home.station:
            return False
        ready_s = records.now_s + records.dispatcher.spare_ready_s
        try:
            stops = records.replanner(spare).extra_trip(records.legs_out(spare), did, "", ready_s)
        except Refused:
            return False
        return self.starved_by({spare: stops}) is None

    def starved_by(self, new_stops: NewStops) -> tuple[str, float] | None:
        """The siding and the time of a working that would wait longer for a train, if any would."""
        for progress in new_stops:
            siding = _final_siding(progress, progress.stops)
            if siding not in self._records.railway.sidings:
                continue
            home = Stabled(progress.train_type, siding)
            held_s = _first_held_s(
                self._needed_s(home), self._ready_s(home, {}), self._ready_s(home, new_stops)
            )
            if held_s is not None:
                return str(siding), held_s
        return None

    def _needed_s(self, home: Stabled) -> list[float]:
        """When the coming workings need their trains from a siding, in order."""
        return sorted(
            working.due_s
            for working in self._records.workings_to_come
            if (working.train_type, working.from_siding) == home
        )

    def _ready_s(self, home: Stabled, new_stops: NewStops) -> list[float]:
        """When each train that is in a siding or bound for it will be idle there, in order."""
        ready_s = [
            working.stops[-1].arrival_s
            for working in self._records.workings_to_come
            if (working.train_type, working.stops[-1].place) == home
        ]
        for progress in self._records.trains.values():
            stops = new_stops.get(progress, progress.stops)
            if (progress.train_type, _final_siding(progress, stops)) == home:
                ready_s.append(self._laid_up_s(progress, stops) if stops else -inf)
        return sorted(ready_s)

    def _laid_up_s(self, progress: Progress, stops: tuple[Stop, ...]) -> float:
        """When a train can be counted on to end these stops.

        A train that is late on its last trip may lose as much time again. One with more trips to
        run is taken to catch up.
        """
        ahead = stops[progress.bound_for :]
        if not progress.stops or any(stop.departing and stop.is_terminal for stop in ahead):
            return stops[-1].arrival_s
        return stops[-1].arrival_s + 2 * max(self._forecast.lateness_s(progress), 0.0)


def _final_siding(progress: Progress, stops: tuple[Stop, ...]) -> str | None:
    return stops[-1].place if stops else progress.siding


def _first_held_s(
    needed_s: Sequence[float], ready_s: Sequence[float], changed_ready_s: Sequence[float]
) -> float | None:
    """The time of the first working that a change in the trains' return would make wait longer.

    All three are in order, and the workings get the trains in that order.
    """
    for number, due_s in enumerate(needed_s):
        before_s = ready_s[number] if number < len(ready_s) else inf
        after_s = changed_ready_s[number] if number < len(changed_ready_s) else inf
        if after_s > max(before_s, due_s):
            return due_s
    return None

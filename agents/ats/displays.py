"""The next-train displays at the stations."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from metrotakt.railway.timetable.replanning import trip_end
from metrotakt.railway.timetable.timetable import Stop
from metrotakt.strategies.interface.forecast import Forecast
from metrotakt.strategies.interface.records import Records

_TRAINS_SHOWN = 3
_SHOWN_WITHIN_S = 3600.0


class NextTrain(NamedTuple):
    """One line of a station's display, from `MetroModel.next_trains`.

    Example:
        >>> from metrotakt import MetroModel
        >>> model = MetroModel("copenhagen-2003", calm=True)
        >>> model.advance_to(7 * 3600)
        >>> first, *_ = model.next_trains("AMB")
        >>> first.line, first.departure_s - model.now_s <= 360
        ('M2', True)
    """

    side: str
    """Where the passengers wait for it, as in `Call.side`."""
    train: str | None
    """The train's name, or None if its working has not been put in yet."""
    line: str
    """The name of its line."""
    destination: str
    """The code of the station at which its trip ends."""
    arrival_s: float
    """When it is expected to arrive, or when it did if it stands here."""
    departure_s: float
    """When it is expected to leave."""
    is_uncertain: bool = False
    """Whether it, or a train that is shown before it, is held or has closed track ahead."""


def next_trains(records: Records, station: str) -> list[NextTrain]:
    """The trains that are expected next at each side of a station, within the hour."""
    by_side = defaultdict(list)
    for train in (*_on_the_line(records, station), *_still_to_come(records, station)):
        if train.departure_s <= records.now_s + _SHOWN_WITHIN_S:
            by_side[train.side].append(train)
    shown = []
    for side in sorted(by_side):
        is_uncertain = False
        for train in sorted(by_side[side], key=lambda train: train.departure_s)[:_TRAINS_SHOWN]:
            is_uncertain = is_uncertain or train.is_uncertain
            shown.append(train._replace(is_uncertain=is_uncertain))
    return shown


def _on_the_line(records: Records, station: str) -> Iterator[NextTrain]:
    forecast = Forecast(records)
    closed = records.closed_circuits(records.now_s, records.now_s)
    for progress in records.heard_trains():
        is_uncertain = progress.is_held
        for index in range(progress.index, len(progress.stops)):
            stop = progress.stops[index]
            if stop.departure_s > records.now_s + _SHOWN_WITHIN_S:
                break
            if index >= progress.bound_for and not closed.isdisjoint(stop.leg.circuits):
                is_uncertain = True
            if stop.place == station and stop.departing:
                times_s = forecast.times_s(progress, index)
                yield _line_for(progress.train, progress.stops, index, *times_s, is_uncertain)


def _still_to_come(records: Records, station: str) -> Iterator[NextTrain]:
    """A working that has not been put in is expected on time, until it is overdue."""
    for working in records.workings_to_come:
        if records.now_s <= working.due_s <= records.now_s + _SHOWN_WITHIN_S:
            for index, stop in enumerate(working.stops):
                call = stop.departing
                if stop.place == station and call and call.trip not in records.dropped_trips:
                    times_s = (stop.arrival_s, stop.departure_s)
                    yield _line_for(None, working.stops, index, *times_s, False)


def _line_for(
    train: str | None,
    stops: tuple[Stop, ...],
    index: int,
    arrival_s: float,
    departure_s: float,
    is_uncertain: bool,
) -> NextTrain:
    stop = stops[index]
    assert stop.departing is not None
    destination = stops[trip_end(stops, index)].place
    return NextTrain(
        stop.leg.side, train, stop.departing.line, destination, arrival_s, departure_s, is_uncertain
    )

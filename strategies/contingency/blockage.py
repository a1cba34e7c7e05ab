"""A closure as one train meets it: where it lies, and the last places to turn or change track."""

from typing import NamedTuple

from metrotakt.strategies.interface.traffic import Traffic

Link = frozenset[str]
"""Two stations that follow each other, in either direction."""


class Blockage(NamedTuple):
    """Closed track on a train's trip. Each number is an index in `Traffic.runs_ahead`.

    A closure on one track cuts the line in both directions, since trains that went on over the open
    track could not come back.
    """

    link: Link
    run: int
    """The first run that is closed in either direction."""
    is_own_track: bool
    """Whether the train's own direction is closed. If not, only the opposite one is."""
    turn: int | None
    """The last run before which the train can turn back."""
    crossing: int | None
    """The last run with which it can change to the other track, and get round the closure."""
    single_line_s: float
    """About how long the train would be on the other track."""

    @property
    def is_decided_here(self) -> bool:
        """Whether the train may have to wait at the stop that it is at or running to."""
        places = [run for run in (self.turn, self.crossing) if run is not None]
        return min(places, default=self.run) == 0 or self.run == 0


def blockage_of(train: str, traffic: Traffic) -> Blockage | None:
    """The first closure on a train's present trip, if it has one."""
    runs = traffic.runs_ahead(train)
    first = next((i for i, run in enumerate(runs) if run.is_closed or run.is_closed_back), None)
    if first is None:
        return None
    closed = runs[first]
    backwards = range(first, -1, -1)
    turn = next((run for run in backwards if traffic.can_turn_at(train, run)), None)
    link = frozenset((closed.station, closed.next_station))
    for run in backwards if closed.is_closed else ():
        count = traffic.runs_on_other_track(train, run)
        if run + count > first:
            return Blockage(link, first, True, turn, run, _planned_s(train, run, count, traffic))
    return Blockage(link, first, closed.is_closed, turn, None, 0.0)


def _planned_s(train: str, run: int, count: int, traffic: Traffic) -> float:
    """The planned time of some runs. The outlook has no time for a trip's last stop."""
    calls = traffic.outlook(train, run + count + 1)[run:]
    calls = [call for call in calls if call.trip == calls[0].trip]
    if len(calls) < 2:
        return 0.0
    return (calls[-1].planned_arrival_s - calls[0].planned_departure_s) * count / (len(calls) - 1)

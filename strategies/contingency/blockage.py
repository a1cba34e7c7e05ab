"""A closure as one train meets it: where it lies, and the last places to turn or change track."""

from typing import NamedTuple

from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.interface.view_parts.incidents import RunAhead, Way

Link = frozenset[str]
"""Two stations that follow each other, in either direction."""


class Blockage(NamedTuple):
    """Closed track on a train's trip. Each number is an index in `runs`.

    A closure on one track cuts the line in both directions, since trains that went on over the open
    track could not come back.
    """

    runs: list[RunAhead]
    """The train's runs, up to the first that is closed in either direction."""
    turn: int | None
    """The last run before which the train can turn back."""
    crossing: int | None = None
    """The last run with which it can change to the other track, and get round the closure."""
    way_round: Way | None = None

    @property
    def link(self) -> Link:
        return frozenset((self.runs[-1].station, self.runs[-1].next_station))

    @property
    def is_own_track(self) -> bool:
        """Whether the train's own direction is closed. If not, only the opposite one is."""
        return self.runs[-1].is_closed

    @property
    def is_next(self) -> bool:
        """Whether the train's next run is the closed one."""
        return self.runs[0].is_closed

    @property
    def is_decided_here(self) -> bool:
        """Whether the train may have to wait at the stop that it is at or running to."""
        return self.is_next or 0 in (self.turn, self.crossing)


def blockage_of(train: str, traffic: Traffic) -> Blockage | None:
    """The first closure on a train's present trip, if it has one."""
    runs = traffic.runs_ahead(train)
    first = next((i for i, run in enumerate(runs) if run.is_closed or run.is_closed_back), None)
    if first is None:
        return None
    backwards = range(first, -1, -1)
    turn = next((run for run in backwards if traffic.can_turn_at(train, run)), None)
    for run in backwards if runs[first].is_closed else ():
        way = traffic.way_round(train, run)
        if way and run + len(way.stations) > first:
            return Blockage(runs[: first + 1], turn, run, way)
    return Blockage(runs[: first + 1], turn)


def dids_over(link: Link, traffic: Traffic) -> set[str]:
    """The names of the DIDs that serve both stations of a link."""
    return {did.name for did in traffic.dids if link <= set(did.stations)}

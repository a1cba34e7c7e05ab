"""Logging the orders that cannot be carried out."""

from collections.abc import Iterator
from contextlib import contextmanager

from metrotakt.railway.log import Log, Refusal
from metrotakt.railway.timetable.replanning import Refused
from metrotakt.strategies.interface.league import OUTSIDE_THE_LEAGUE, League


@contextmanager
def logging_refusal(log: Log, time_s: float, train: str, order: str) -> Iterator[None]:
    """Ends the block if it raises `Refused`, and writes the reason into the log."""
    try:
        yield
    except Refused as refusal:
        log.refusals.append(Refusal(time_s, train, order, str(refusal)))


def require_open(league: League) -> None:
    """Raises `Refused` for an order that only the open league allows."""
    if league != "open":
        raise Refused(OUTSIDE_THE_LEAGUE)

"""The orders that a strategy may give.

Automatic train supervision clips each order to the dispatcher's limits, or refuses it.
"""

from collections.abc import Sequence
from typing import NamedTuple

_NO_NAMES: Sequence[str] = ()


class PutIn(NamedTuple):
    """An order to bring a spare train out of a siding. Give `trip`, `did` or `cover`.

    A strategy returns it as `Decision.put_in`. `Traffic.sidings` shows where the spares stand.

    Args:
        siding: The name of the siding to take the train from.
        trip: The name of the trip from which the spare takes over another train's working.
        did: The name of the destination ID (DID) of an extra trip.
        cover: The name of a trip that has no train, from `Traffic.uncovered_trips`.

    Example:
        >>> from metrotakt import Decision, PutIn
        >>> Decision(put_in=PutIn("depot", trip="down.012")).put_in.trip
        'down.012'
    """

    siding: str
    """The name of the siding that the spare train stands in."""
    trip: str | None = None
    """A trip that starts at the siding's station. The spare takes over the working from that
    trip on, and the train that had it is laid up there instead."""
    did: str | None = None
    """The destination ID (DID) of an extra trip to run at once. The spare is laid up at its end."""
    cover: str | None = None
    """A trip that has no train. The spare runs empty to the first stop from that trip on that it
    can be in time for, wherever that is, and runs the rest of the working."""


class Decision(NamedTuple):
    """A strategy's orders for one call. Whatever is left out stays as planned.

    Automatic train supervision (ATS) clips the dwell and the level to `Call.limits`. An order that
    it cannot carry out is listed, with the reason, in `Day.refusals`. A value that is
    not-a-number counts as left out.

    Args:
        dwell_s: The time from arrival to departure, in seconds.
        level: The performance level for the run to the next stop.
        did: The name of another destination ID (DID) for the rest of this trip.
        skip: The codes of stations to pass without stopping.
        junction_order: The names of trains, in the order in which they are to pass the junction.
        put_in: A spare train to bring into service.
        lay_up: Whether to take this train out of service at the end of its trip.
        coast_from: The share of the distance to the next stop, from 0.1 to 1, at which to coast.
        hold: Whether to keep this train at its platform until it is released.
        release: The names of held trains that may go on.
        turn_back: Whether this train is to turn back here.
        other_track: Whether this train is to run on the other track.
        take_over: The name of a trip that this train is to go on as, with the rest of its working.
        take_off: The name of a train to take out of service at once.
        cancel: The names of trips to cancel.

    Example:
        >>> from metrotakt import Decision, Strategy, simulate
        >>> class Hurry(Strategy):
        ...     def decide(self, call, traffic):
        ...         return Decision(level=1)
        >>> day = simulate("copenhagen-2003-rush", Hurry(), calm=True)
        >>> print(day.calls["level"].max())
        1
    """

    dwell_s: float | None = None
    """The time from arrival to departure, in seconds. Boarding may make the dwell longer."""
    level: int | None = None
    """The performance level at which to run to the next stop. A level sets the top speed and the
    rates of acceleration and braking; `Call.running_time_s` tells what each would take."""
    did: str | None = None
    """Another destination ID (DID) for the rest of this trip. The train rejoins its working where
    that DID ends."""
    skip: Sequence[str] = _NO_NAMES
    """The codes of stations of this trip to pass without stopping. Passengers for them get off
    here and wait for another train."""
    junction_order: Sequence[str] = _NO_NAMES
    """The names of trains, in the order in which they are to pass `Call.junction`. No train waits
    for its turn longer than the dispatcher allows."""
    put_in: PutIn | None = None
    """A spare train to bring out of a siding."""
    lay_up: bool = False
    """Whether to take this train out of service at the end of the trip that it arrived on."""
    coast_from: float | None = None
    """The share of the distance to the next stop, from 0.1 to 1, after which power is cut."""
    hold: bool = False
    """Whether to keep this train at its platform until a decision names it in `release`, or gives
    it `turn_back` or `other_track`. Meanwhile `Strategy.dispatch` is asked about it every ten
    seconds. A hold lapses when the day's service is over."""
    release: Sequence[str] = _NO_NAMES
    """The names of held trains that may go on. Any decision may release any train."""
    turn_back: bool = False
    """Whether this train is to put its passengers off, turn back by a crossover or a pocket, and go
    on as a trip in the other direction. That is the trip in `take_over`, or else the one that is
    due nearest in time. `Traffic.way_back` tells whether it could."""
    other_track: bool = False
    """Whether this train is to change to the other track before its next stop, and come back at
    the first crossover from which its own track is open. `Traffic.way_round` tells whether it
    could."""
    take_over: str | None = None
    """A trip that has yet to leave this station. This train goes on as that trip, with the rest of
    its working, and the train that had it gets this one's working in exchange.
    `Traffic.trips_to_take_over` lists the choices."""
    take_off: str | None = None
    """The name of any train, which is to put its passengers off at its present or next platform and
    run empty to the nearest siding. Its trips have no train until a `PutIn` covers them."""
    cancel: Sequence[str] = _NO_NAMES
    """The names of trips that have not begun. Each is run empty, so its train keeps its path."""

    @property
    def has_incident_orders(self) -> bool:
        """Whether any of the orders from `hold` to `cancel` differs from its default."""
        return (
            self.hold is not False
            or self.release is not _NO_NAMES
            or self.turn_back is not False
            or self.other_track is not False
            or self.take_over is not None
            or self.take_off is not None
            or self.cancel is not _NO_NAMES
        )

    @property
    def has_dispatch_orders(self) -> bool:
        """Whether any order other than `dwell_s`, `level` and `coast_from` is given.

        A list or an array counts as given even if it is empty.
        """
        # The sequences are compared by identity, because `!=` raises on a NumPy array. The flag is
        # compared by value, because NumPy has a False of its own.
        return (
            self.did is not None
            or self.skip is not _NO_NAMES
            or self.junction_order is not _NO_NAMES
            or self.put_in is not None
            or bool(self.lay_up != False)  # noqa: E712
            or self.has_incident_orders
        )

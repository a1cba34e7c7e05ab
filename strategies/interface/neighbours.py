"""The trains ahead of and behind a call, and the planned headways that then apply to it."""

from collections.abc import Mapping
from math import inf, isclose
from typing import NamedTuple

from metrotakt.railway.timetable.timetable import PlannedCall, Spacing

from .call import Call
from .forecast import Forecast

_SEARCH_MARGIN_S = 1.0
"""The search for the train behind skips a train only if it is more than this much too late."""


class TrainBehind(NamedTuple):
    """The next train to leave a call's side: when it is expected to, and the promised call."""

    departure_s: float
    call: PlannedCall | None


def train_behind(forecast: Forecast, call: Call, now_s: float) -> TrainBehind:
    """The train that is expected to leave next after this call. With none, the time is infinite."""
    call_departure_s = call.arrival_s + call.planned_dwell_s
    soonest_s, soonest_call = inf, None
    for progress, index in forecast.next_departures_from(call.side):
        stop = progress.stops[index]
        if index > progress.index:
            # No forecast is needed for a train that could not be the soonest even if it left its
            # present stop at once.
            most_early_s = max(progress.stops[progress.index].departure_s - now_s, 0)
            if stop.departure_s > soonest_s + most_early_s + _SEARCH_MARGIN_S:
                continue
        if progress.train == call.train:
            continue
        arrival_s, _ = forecast.times_s(progress, index)
        departure_s = arrival_s + stop.departure_s - stop.arrival_s
        # At a terminal, a train at another platform may leave first, and so is not behind.
        if departure_s < soonest_s and (departure_s > call_departure_s or not call.is_terminal):
            soonest_s, soonest_call = departure_s, stop.departing
    return TrainBehind(soonest_s, soonest_call.promise if soonest_call else None)


def call_whose_place_is_taken(
    spacing: Mapping[PlannedCall, Spacing],
    own: PlannedCall,
    ahead: PlannedCall | None,
    behind: PlannedCall | None,
) -> PlannedCall:
    """The call in whose place a train leaves, which is its own if the trains are in planned order.

    Two trains that were planned close together easily change places. With its own headways, each
    would then seem to be a whole long headway out of place. A neighbour with no planned departure,
    such as an extra trip that stands for a trip's last call, has no place to take.
    """
    planned = spacing[own]
    if ahead is not None and ahead in spacing and spacing[ahead].position > planned.position:
        return ahead
    if behind is None or behind not in spacing or spacing[behind].position >= planned.position:
        return own
    # A train behind that was planned still earlier may be from a time with other headways.
    return behind if isclose(_planned_after_s(own, behind), planned.ahead_s or 0.0) else own


def _planned_after_s(later: PlannedCall, earlier: PlannedCall) -> float:
    """How long after one call's departure another's is planned."""
    return (later.departure_s or 0.0) - (earlier.departure_s or 0.0)

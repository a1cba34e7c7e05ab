"""Parting the trains that rounded times bring to one platform in the same minute."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cmp_to_key

import numpy as np

from metrotakt.importing.layout.places import Network, PlaceSide
from metrotakt.importing.notes import Notes
from metrotakt.importing.service.joints import Run
from metrotakt.importing.service.patterns import CallTimes

_SHARE_OF_ROUNDING = 0.4
"""The first train is planned this share of the rounding early, and the last as much late."""
_TOGETHER_S = 300
"""Two trains that reach a platform within this time of each other show their order there."""
_MOST_PARTED = 5
"""More trains than this do not fit into a minute, however they are spread."""


def spread_within_rounding(runs: Sequence[Run], network: Network, notes: Notes) -> list[Run]:
    """The runs, with times moved within their rounding where several share a platform and time."""
    due: dict[tuple[PlaceSide, float], list[tuple[Run, int]]] = defaultdict(list)
    for run in runs:
        if run.pattern.rounding_s:
            for index, (platform, call) in enumerate(_arrivals(run, network), start=1):
                due[platform, call.arrival_s].append((run, index))

    def order(first: tuple[Run, int], second: tuple[Run, int]) -> int:
        return round(_lead_s(second[0], first[0], network))

    times: dict[str, list[CallTimes]] = {}
    stations = []
    for (platform, _), together in due.items():
        if not 1 < len(together) <= _MOST_PARTED:
            continue
        stations.append(platform.place.station.name)
        shares = np.linspace(-_SHARE_OF_ROUNDING, _SHARE_OF_ROUNDING, len(together))
        for (run, index), share in zip(
            sorted(together, key=cmp_to_key(order)), shares, strict=True
        ):
            calls = times.setdefault(run.trip.name, list(run.trip.times))
            shift_s = round(share * run.pattern.rounding_s)
            calls[index] = CallTimes(*(time_s + shift_s for time_s in calls[index]))
    notes.adjusted("Trains that are due at one platform in the same minute are parted at", stations)
    return [_with_times(run, times.get(run.trip.name, run.trip.times)) for run in runs]


def _with_times(run: Run, times: Sequence[CallTimes]) -> Run:
    return run._replace(trip=run.trip._replace(times=tuple(times)))


def _arrivals(run: Run, network: Network) -> Iterator[tuple[PlaceSide, CallTimes]]:
    """The platform and the clock times of each call but the first."""
    start_s, (_, *calls) = run.trip.departure_s, run.trip.times
    for platform, call in zip(network.arrival_platforms(run.pattern), calls, strict=True):
        yield platform, CallTimes(start_s + call.arrival_s, start_s + call.departure_s)


def _lead_s(run: Run, other: Run, network: Network) -> float:
    """How far one run is ahead of another, summed over the calls that they make together."""
    its_calls = dict(_arrivals(other, network))
    return sum(
        sum(its_calls[platform]) - sum(call)
        for platform, call in _arrivals(run, network)
        if platform in its_calls
        and abs(its_calls[platform].arrival_s - call.arrival_s) <= _TOGETHER_S
    )

"""Distance along a line, for charts that show both of its tracks on one axis."""

from itertools import pairwise

from metrotakt.railway.track.circuits import Track

from .dids import any_legs_of
from .legs import Leg
from .railway import Did, Railway


def lines_of(railway: Railway) -> list[str]:
    """Returns the names of the railway's lines, in the order of their first DIDs."""
    return list(dict.fromkeys(did.line for did in railway.dids.values()))


class Chainage:
    """The distance of each station along a line, measured on its DID with the most stations."""

    def __init__(self, railway: Railway, line: str) -> None:
        self._track = railway.track
        dids = [did for did in railway.dids.values() if did.line == line]
        placing, *legs = any_legs_of(railway, max(dids, key=_station_and_stop_counts))
        self.stations = [(placing.place, 0.0)]
        """Each station in running order, with its distance. On a ring, the first comes twice."""
        for leg in legs:
            _, start_m = self.stations[-1]
            platform_ends_m = _platform_ends_m(railway.track, leg)
            for station in (*leg.target.via, leg.place):
                self.stations.append((station, start_m + platform_ends_m[station]))

        self._first_visit_m = dict(reversed(self.stations))
        for did in sorted(dids, key=_station_and_stop_counts, reverse=True):
            self._place_parallel_stations(did)
        self._neighbour_spans_m: dict[tuple[str, str], tuple[float, float]] = {}
        for (station, station_m), (following, following_m) in pairwise(self.stations):
            self._neighbour_spans_m.setdefault((following, station), (following_m, station_m))
            self._neighbour_spans_m[station, following] = (station_m, following_m)

    def _place_parallel_stations(self, did: Did) -> None:
        """Spreads the stations of a parallel street evenly between those that it shares."""
        shared = [index for index, code in enumerate(did.stations) if code in self._first_visit_m]
        for first, last in pairwise(shared):
            from_m, to_m = (self._first_visit_m[did.stations[index]] for index in (first, last))
            for index in range(first + 1, last):
                share = (index - first) / (last - first)
                self._first_visit_m.setdefault(
                    did.stations[index], from_m + share * (to_m - from_m)
                )

    def span_m(self, leg: Leg) -> tuple[float, float] | None:
        """Returns where a leg starts and ends, or None unless both are stations of the line."""
        start, end = self._track.circuit(leg.origin[-1]).station, leg.place
        if start is None:
            return None
        if (start, end) in self._neighbour_spans_m:
            return self._neighbour_spans_m[start, end]
        if start != end and start in self._first_visit_m and end in self._first_visit_m:
            return self._first_visit_m[start], self._first_visit_m[end]
        return None


def _station_and_stop_counts(did: Did) -> tuple[int, int]:
    return len(did.stations), len(did.targets)


def _platform_ends_m(track: Track, leg: Leg) -> dict[str, float]:
    """Where on a leg the platform of each station ahead of the train ends."""
    ends_m = {}
    for index in range(len(leg.origin), len(leg.passages)):
        station = track.circuit(leg.passages[index]).station
        if station is not None:
            ends_m[station] = leg.joints_m[index + 1]
    return ends_m

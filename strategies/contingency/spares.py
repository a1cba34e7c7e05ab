"""Taking failed trains off, and finding trains for the workings that have lost theirs."""

from collections.abc import Set
from itertools import pairwise

from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.incident_view import OpenTrip
from metrotakt.strategies.interface.traffic import Traffic

_SENT_AHEAD_S = 600.0
"""A spare is ordered in this long before it has to be ready, and no sooner."""


class Spares:
    """Gives each of these orders only once."""

    def __init__(self) -> None:
        self._taken_off: set[tuple[str, float]] = set()
        self._tried: set[tuple[str, str]] = set()

    def amend(
        self, decision: Decision, traffic: Traffic, closed_runs: Set[tuple[str, str]]
    ) -> Decision:
        """The decision, with any order for a failed train or a spare that is due now."""
        if decision.take_off is None:
            decision = decision._replace(take_off=self._failed_train(traffic))
        return decision._replace(put_in=self._spare(traffic, closed_runs))

    def _failed_train(self, traffic: Traffic) -> str | None:
        for incident in traffic.incidents:
            if incident.train and (incident.train, incident.from_s) not in self._taken_off:
                self._taken_off.add((incident.train, incident.from_s))
                return incident.train
        return None

    def _spare(self, traffic: Traffic, closed_runs: Set[tuple[str, str]]) -> PutIn | None:
        latest_s = traffic.now_s + traffic.spare_ready_s + _SENT_AHEAD_S
        for trip in traffic.uncovered_trips:
            stations = _stations_left(trip, traffic)
            if trip.planned_departure_s > latest_s or not closed_runs.isdisjoint(pairwise(stations)):
                continue
            for siding in _sidings_with_spares(stations, traffic):
                if (siding, trip.trip) not in self._tried:
                    self._tried.add((siding, trip.trip))
                    return PutIn(siding, cover=trip.trip)
        return None


def _stations_left(trip: OpenTrip, traffic: Traffic) -> tuple[str, ...]:
    (did,) = (did for did in traffic.dids if did.name == trip.did)
    return did.stations[did.stations.index(trip.station) :]


def _sidings_with_spares(stations: tuple[str, ...], traffic: Traffic) -> list[str]:
    """Those at the stations of a trip come first, in its order."""
    with_spares = [siding for siding in traffic.sidings if siding.idle_trains]
    order = {station: index for index, station in enumerate(stations)}
    with_spares.sort(key=lambda siding: order.get(siding.station, len(stations)))
    return [siding.name for siding in with_spares]

"""Taking failed trains off, and finding trains for the workings that have lost theirs."""

from collections.abc import Set
from itertools import pairwise
from math import inf

from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.interface.view_parts.incidents import OpenTrip

_SURVEY_EVERY_S = 20.0
_SENT_AHEAD_S = 600.0
"""A spare is ordered in this long before it has to be ready, and no sooner."""


class Spares:
    """Remembers which failed trains have their orders, and when it last looked for spares."""

    def __init__(self) -> None:
        self._taken_off: set[tuple[str, float]] = set()
        self._surveyed_s = -inf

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
        """The spare that can be in service soonest, for the first trip that has an open way."""
        if traffic.now_s < self._surveyed_s + _SURVEY_EVERY_S:
            return None
        self._surveyed_s = traffic.now_s
        latest_s = traffic.now_s + traffic.spare_ready_s + _SENT_AHEAD_S
        for trip in traffic.uncovered_trips:
            if trip.planned_departure_s > latest_s:
                break
            if closed_runs.isdisjoint(pairwise(_stations_left(trip, traffic))):
                sidings = [siding.name for siding in traffic.sidings if siding.idle_trains]
                starts_s = {name: traffic.covered_from_s(trip.trip, name) for name in sidings}
                choices = [(start_s, name) for name, start_s in starts_s.items() if start_s]
                if choices and min(choices)[0] <= latest_s + _SENT_AHEAD_S:
                    return PutIn(min(choices)[1], cover=trip.trip)
        return None


def _stations_left(trip: OpenTrip, traffic: Traffic) -> tuple[str, ...]:
    (did,) = (did for did in traffic.dids if did.name == trip.did)
    return did.stations[did.stations.index(trip.station) :]

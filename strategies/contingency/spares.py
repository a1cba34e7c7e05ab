"""Taking failed trains off, and covering their workings with spares."""

from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.incident_view import OpenTrip
from metrotakt.strategies.interface.traffic import Traffic


class Spares:
    """Gives each of these orders only once."""

    def __init__(self) -> None:
        self._taken_off: set[tuple[str, float]] = set()
        self._tried: set[tuple[str, str]] = set()

    def amend(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        """The decision, with any order for a failed train or a spare that is due now."""
        train, put_in = self._train_to_take_off(traffic), self._spare_to_put_in(traffic)
        if train is None and put_in is None:
            return decision
        return (decision or Decision())._replace(take_off=train, put_in=put_in)

    def _train_to_take_off(self, traffic: Traffic) -> str | None:
        for incident in traffic.incidents:
            if incident.train and (incident.train, incident.from_s) not in self._taken_off:
                self._taken_off.add((incident.train, incident.from_s))
                return incident.train
        return None

    def _spare_to_put_in(self, traffic: Traffic) -> PutIn | None:
        for trip in traffic.uncovered_trips:
            for siding in _sidings_for(trip, traffic):
                if (siding, trip.trip) not in self._tried:
                    self._tried.add((siding, trip.trip))
                    return PutIn(siding, cover=trip.trip)
        return None


def _sidings_for(trip: OpenTrip, traffic: Traffic) -> list[str]:
    """The sidings with an idle train that lie on the rest of a trip, the furthest ahead first."""
    (did,) = (did for did in traffic.dids if did.name == trip.did)
    ahead = did.stations[did.stations.index(trip.station) :]
    with_spares = [siding for siding in traffic.sidings if siding.idle_trains]
    return [each.name for code in reversed(ahead) for each in with_spares if each.station == code]

"""The add-on `+relief`, which keeps trips on time by giving them to spare trains."""

from collections.abc import Iterator
from dataclasses import dataclass

from metrotakt.strategies.interface.add_ons import AddOn
from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.decision import Decision, PutIn
from metrotakt.strategies.interface.forecast import Expected
from metrotakt.strategies.interface.traffic import Traffic

_SURVEY_EVERY_S = 10.0
"""All the trains are checked for lateness at most this often."""
_LATE_S = 30.0
"""A train counts as late if it is more than this much behind its plan."""
_PUT_IN_TAKES_S = 60.0
"""The time that a spare train is assumed to need from the order to its first departure."""


@dataclass
class Relief(AddOn):
    """Sends spare trains on the trips that late trains would miss.

    The relieved train goes into the siding and becomes the next spare, so a delay ends with the
    trip on which it arose.
    """

    add_on_name = "relief"

    relief_s: float = tunable(56.5, low=0.0, high=400.0, label="Gain that sends a spare, s")
    """A spare is sent if it can leave this much sooner than the planned train."""
    lead_s: float = tunable(91.5, low=20.0, high=300.0, label="Notice for a spare, s")
    """How long before a trip's planned departure a spare may be sent, once it is ready."""
    pessimism: float = tunable(1.04, low=0.0, high=5.0, label="Pessimism about overdue trains")
    """An overdue train is expected to lose this many times its overdue time on top."""

    def start(self, traffic: Traffic) -> None:
        self._surveyed_s = traffic.now_s
        self._late_trains: list[str] = []

    def amend(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        if decision is not None and decision.put_in is not None:
            return decision
        put_in = self._survey(traffic)
        if put_in is None:
            return decision
        return (decision or Decision())._replace(put_in=put_in)

    def _survey(self, traffic: Traffic) -> PutIn | None:
        """Notes which trains are late, if it is time to, and returns any spare to be sent."""
        if traffic.now_s - self._surveyed_s < _SURVEY_EVERY_S:
            return None
        self._surveyed_s = traffic.now_s
        self._late_trains = [
            train for train in traffic.trains if traffic.lateness_s(train) > _LATE_S
        ]
        if traffic.extra_trains_left <= 0:
            return None
        for _gain_s, first_call in sorted(self._missed_trips(traffic), reverse=True):
            for siding in traffic.sidings:
                is_there = siding.station == first_call.station
                if is_there and traffic.can_relieve(first_call.train, siding.name):
                    return PutIn(siding.name, first_call.trip)
        return None

    def _missed_trips(self, traffic: Traffic) -> Iterator[tuple[float, Expected]]:
        """The trips that are soon due and that a spare could start much sooner than their train.

        Each is given as the time that the spare would gain, and the trip's first call.
        """
        ready_s = traffic.now_s + traffic.spare_ready_s
        for train in self._late_trains:
            first_call = traffic.next_trip(train)
            if first_call is None or first_call.planned_departure_s - ready_s > self.lead_s:
                continue
            arrival_s = first_call.arrival_s + self.pessimism * traffic.overdue_s(train)
            train_leaves_s = arrival_s + first_call.limits.min_dwell_s
            spare_leaves_s = max(first_call.planned_departure_s, ready_s + _PUT_IN_TAKES_S)
            gain_s = train_leaves_s - spare_leaves_s
            if gain_s > self.relief_s:
                yield gain_s, first_call

"""The add-on `+contingency`: a control room's standing plan for incidents."""

from dataclasses import dataclass

from metrotakt.strategies.interface.add_ons import AddOn
from metrotakt.strategies.interface.base import tunable
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.records import KnownIncident
from metrotakt.strategies.interface.traffic import Traffic

from .closures import ClosurePlan, Rules
from .recovery import Recovery
from .spares import Spares

_WORKS_AHEAD_S = 1800.0
"""Works that begin later than this are not yet thought about."""


@dataclass
class Contingency(AddOn):
    """Works round closures and failed trains, and brings the plan back afterwards."""

    add_on_name = "contingency"

    patience_s: float = tunable(
        180.0, low=0.0, high=900.0, label="Wait before acting on a closure, s"
    )
    """Until a closure is this old trains only wait for it, as it may soon be over."""
    patience_share: float = tunable(
        0.2, low=0.0, high=1.0, label="Wait before turning, share of a trip"
    )
    """No train is turned or taken off until the closure is this share of its trip's time old."""
    single_line_headways: float = tunable(
        3.0, low=0.0, high=8.0, label="Longest single line, in headways"
    )
    """The open track is worked as a single line if a train gets through it in this many planned
    headways."""
    shared_headways: float = tunable(
        0.7, low=0.0, high=3.0, label="Longest shared single line, in headways"
    )
    """If that also holds up an open line, it must take no more than this share of the time between
    two trips of one line."""
    longest_wait_s: float = tunable(
        90.0, low=0.0, high=600.0, label="Longest wait for a single line, s"
    )
    """A train that can turn back waits no longer than this for a single line."""
    late_s: float = tunable(150.0, low=30.0, high=600.0, label="Lateness that changes trip, s")
    """A train that is further than this from its plan is given another trip, if one suits."""
    late_share: float = tunable(0.6, low=0.0, high=1.5, label="Lateness that keeps the trip")
    """A late train keeps its trip if it is within this share of the gap to its line's next."""

    def start(self, traffic: Traffic) -> None:
        self._recovery = Recovery(self.late_s, self.late_share)
        self._spares = Spares()
        self._plan: ClosurePlan | None = None
        self._blocking: list[KnownIncident] = []

    def first_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        return self._recovery.on_arrival(call, traffic)

    def has_taken_charge(self, call: Call) -> bool:
        return self._recovery.has_in_hand(call)

    def last_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        incidents = traffic.incidents
        if traffic.league != "open" or not (incidents or call.is_held or self._recovery.is_needed):
            return None
        self._follow(incidents, traffic)
        decision = None
        if self._plan:
            lasts_s = max(_lasts_s(each, traffic.now_s) for each in self._blocking)
            decision = self._plan.orders(call, traffic, lasts_s)
        if decision is None:
            decision = self._recovery.let_go(call, traffic)
        return self._spares.amend(
            decision, traffic, self._plan.closed_runs if self._plan else set()
        )

    def _follow(self, incidents: tuple[KnownIncident, ...], traffic: Traffic) -> None:
        """Begins a new plan whenever some track is opened, and keeps none while all is open."""
        current = [each for each in incidents if each.from_s <= traffic.now_s + _WORKS_AHEAD_S]
        blocking = [each for each in current if each.circuits]
        if not blocking:
            self._plan = None
        elif self._plan is None or not all(each in blocking for each in self._blocking):
            rules = Rules(
                self.patience_s,
                self.patience_share,
                self.single_line_headways,
                self.shared_headways,
                self.longest_wait_s,
            )
            self._plan = ClosurePlan(self._recovery, rules)
        self._blocking = blocking
        if current:
            self._recovery.is_needed = True
        else:
            self._recovery.review(traffic)


def _lasts_s(incident: KnownIncident, now_s: float) -> float:
    """An incident whose end is not known is taken to last as long again as it has so far."""
    return now_s - incident.from_s if incident.until_s is None else incident.until_s - now_s

"""Taking turns over the open track beside a closure."""

from dataclasses import dataclass, field
from math import inf

_STILL_WAITING_S = 15.0
"""A held train is asked about more often than this, so one that is not has stopped waiting."""


@dataclass(slots=True)
class SingleLine:
    """Lets the two directions through in turn, so that neither side runs out of trains.

    Trains go *with* the open track's direction, or *against* it.
    """

    stations: frozenset[str]
    """The stations whose platforms on the open track both directions use."""
    takes_s: float
    """How long a train is on the other track."""
    owed: int = 0
    """How many more trains have gone against than with."""
    admitted: set[str] = field(default_factory=set)
    """The trips that have been let through with the track's direction."""
    used_until_s: float = -inf
    """When the last train that was sent through is expected to be clear."""
    opposed_until_s: float = -inf
    """The same, of the trains that went against."""
    wanted_against_s: float = -inf
    """When a train last waited to go against."""

    def may_go_against(self, now_s: float) -> bool:
        """A direction loses its turn if it leaves the line unused for as long as a train takes."""
        return self.owed <= 0 or now_s > self.used_until_s + self.takes_s

    def may_go_with(self, now_s: float) -> bool:
        is_wanted_against = now_s < self.wanted_against_s + _STILL_WAITING_S
        return self.owed > 0 or (self.owed == 0 and not is_wanted_against)

    def send_against(self, now_s: float) -> None:
        self.owed = min(self.owed + 1, 1)
        self.used_until_s = self.opposed_until_s = now_s + self.takes_s

    def send_with(self, trip: str, now_s: float) -> None:
        self.owed -= 1
        self.admitted.add(trip)
        self.used_until_s = now_s + self.takes_s

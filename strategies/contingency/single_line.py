"""Taking turns over the open track beside a closure."""

from dataclasses import dataclass
from math import inf


@dataclass(slots=True)
class SingleLine:
    """Lets the two directions through in turn, so that neither side runs out of trains."""

    takes_s: float
    """How long a train is on the other track."""
    owed: int = 0
    """How many more trains have gone against the track's direction than with it."""
    used_until_s: float = -inf
    """When the last train that was sent through is expected to be clear."""
    opposed_until_s: float = -inf
    """The same, of the trains that went against the track's direction."""

    def may_go_against(self, now_s: float) -> bool:
        """A direction loses its turn if it leaves the line unused for as long as a train takes."""
        return self.owed <= 0 or now_s > self.used_until_s + self.takes_s

    @property
    def may_go_with(self) -> bool:
        return self.owed >= 0

    def send_against(self, now_s: float) -> None:
        self.owed = min(self.owed + 1, 1)
        self.used_until_s = self.opposed_until_s = now_s + self.takes_s

    def send_with(self, now_s: float) -> None:
        self.owed -= 1
        self.used_until_s = now_s + self.takes_s

"""What comes of a decision that a strategy has had played out."""

from typing import NamedTuple

from .arrived import Arrived

LONGEST_HORIZON_S = 86_400.0


class Prospect(NamedTuple):
    """What `Traffic.what_if` foresees, from now until its horizon.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             print(round(traffic.what_if(None, 900).sap_any_phase))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        0
    """

    sap_any_phase: float
    """The points that become final in that time. They are 0 or negative, as a day's are."""
    arrivals: list[Arrived]
    """Every arrival in service, in order of time."""

"""What comes of a decision that a strategy has had played out."""

from typing import NamedTuple

LONGEST_HORIZON_S = 86_400.0


class ForeseenArrival(NamedTuple):
    """An arrival in a what-if, as `Prospect.arrivals` lists them.

    Example:
        >>> from metrotakt import Decision, Strategy, simulate
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             prospect = traffic.what_if(Decision(call.planned_dwell_s + 20), 300)
        ...             own = next(a for a in prospect.arrivals if a.train == call.train)
        ...             print(own.station, round(own.time_s - own.planned_s))
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        ISB 20
    """

    train: str
    """The train's name."""
    trip: str
    """The name of the trip that it arrives on."""
    station: str
    """The station's code."""
    time_s: float
    """When it arrives, in seconds from midnight."""
    planned_s: float | None
    """When the plan has it arrive."""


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
    arrivals: list[ForeseenArrival]
    """Every arrival in service, in order of time."""

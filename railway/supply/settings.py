"""A DC supply as a scenario describes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from metrotakt.railway.track.circuits import End


class VoltageLimits(NamedTuple):
    """The voltages at which a train gives way, and the one that a supply should keep up."""

    lowest_v: float
    """Below this a train takes no traction current."""
    full_current_v: float
    """Below this a train's greatest current falls."""
    full_regeneration_v: float
    """Above this a braking train returns less than it could."""
    highest_v: float
    """At this a braking train returns nothing."""
    mean_useful_v: float | None
    """The least mean useful voltage that is acceptable, if one is set."""


STANDARD_LIMITS = {
    600.0: VoltageLimits(400.0, 480.0, 720.0, 800.0, None),
    750.0: VoltageLimits(500.0, 600.0, 900.0, 1000.0, 675.0),
    1500.0: VoltageLimits(1000.0, 1350.0, 1800.0, 1950.0, 1300.0),
    3000.0: VoltageLimits(2000.0, 2700.0, 3600.0, 3900.0, 2700.0),
}
"""By nominal voltage, after EN 50163 and EN 50388. docs/supply.md says which are unchecked."""


class Place(NamedTuple):
    """A place on the track."""

    circuit: int
    offset_m: float
    """How far it is from the circuit's start."""


class Substation(NamedTuple):
    """A rectifier behind a resistance, whose busbar feeds one or more places."""

    name: str
    places: tuple[Place, ...]
    no_load_v: float
    ohm: float
    outages: tuple[tuple[float, float], ...] = ()
    """From when and until when it is out of service. Its busbar still joins its places then."""


@dataclass(frozen=True, slots=True)
class Supply:
    """The substations and conductors of a DC railway, and how its trains use them."""

    limits: VoltageLimits
    ohm_per_m: float
    """The resistance of a track's conductor and its return rails together."""
    substations: tuple[Substation, ...]
    max_currents_a: Mapping[str, float]
    """The greatest traction current of each type of train."""
    ties: tuple[tuple[Place, ...], ...] = ()
    """Groups of places whose conductors are joined."""
    gaps: tuple[End, ...] = ()
    """The ends of circuits at which the conductor is broken."""
    crossovers: tuple[int, ...] = ()
    """The circuits that lead from one track to another without joining their conductors."""
    remark: str = ""
    """What its author wants said beside every result."""

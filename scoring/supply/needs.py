"""What a scenario must describe before its supply is solved. This imports nothing heavy."""

from metrotakt.common.errors import InputError
from metrotakt.railway.metering import has_energy
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.harmonics import Harmonics
from metrotakt.railway.supply.settings import Supply


def supply_of(scenario: Scenario) -> Supply:
    """The scenario's DC supply. Raises an `InputError` if it cannot be solved."""
    if scenario.supply is None:
        cause = "it has no [supply] that fits its track; the manual's page on the supply has one"
        raise InputError.at(scenario.source, cause)
    require_masses(scenario)
    return scenario.supply


def harmonics_of(scenario: Scenario) -> Harmonics:
    """The scenario's AC locomotives. Raises an `InputError` if their currents cannot be found."""
    if scenario.harmonics is None:
        cause = "it has no [harmonics]; the manual's page on the supply has an example"
        raise InputError.at(scenario.source, cause)
    require_masses(scenario)
    return scenario.harmonics


def require_masses(scenario: Scenario) -> None:
    if not has_energy(scenario.railway):
        raise InputError.at(scenario.source, "a train has no mass_t, so no power is known")

"""Building the locomotives' tables of harmonic currents from a scenario's settings."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from metrotakt.common.errors import ScenarioError, Setting
from metrotakt.common.units import KMH
from metrotakt.formats.scenario.read_railway import require
from metrotakt.formats.scenario.read_trains import curve_by_speed
from metrotakt.formats.scenario.schema.electrical import HarmonicsTable, LocomotivesTable
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.railway.physics.traction import Curve
from metrotakt.railway.supply.harmonics import (
    SQUARE_WAVE,
    STAND_IN_POWER_FACTOR,
    Band,
    Harmonics,
    Locomotives,
)

_LEAST_POWER_FACTOR = 0.05


def build_harmonics(settings: ScenarioFile, sections: Collection[str]) -> Harmonics | None:
    table = settings.harmonics
    if table is None:
        return None
    locomotives = {}
    for name, each in table.trains.items():
        at = ("harmonics", "trains", name)
        require("train type", name, settings.trains, at)
        bands = tuple(_bands(each.currents_a, (*at, "currents_a"))) if each.currents_a else None
        locomotives[name] = Locomotives(
            each.locomotives, _power_factor(each, at), bands or SQUARE_WAVE
        )
    substations = _substations(table, dict.fromkeys(sections))
    return Harmonics(1000 * table.voltage_kv, locomotives, substations, tuple(_stand_ins(table)))


def _power_factor(table: LocomotivesTable, at: Setting) -> Curve:
    at = (*at, "power_factor")
    curve = curve_by_speed(table.power_factor or [[0.0, STAND_IN_POWER_FACTOR]], 1, at)
    if not all(_LEAST_POWER_FACTOR <= value <= 1 for value in curve.values):
        raise ScenarioError(at, f"a power factor is between {_LEAST_POWER_FACTOR} and 1")
    return curve


def _bands(rows: Sequence[Sequence[float]], at: Setting) -> Iterator[Band]:
    by_band: dict[float, dict[float, tuple[float, ...]]] = defaultdict(dict)
    for index, (from_kmh, fundamental_a, *harmonics_a) in enumerate(rows):
        if fundamental_a in by_band[from_kmh]:
            cause = f"the band from {from_kmh:g} km/h already has a row for {fundamental_a:g} A"
            raise ScenarioError((*at, index), cause)
        by_band[from_kmh][fundamental_a] = tuple(harmonics_a)
    if min(by_band) > 0:
        raise ScenarioError(at, f"the first band must begin at 0 km/h, not at {min(by_band):g}")
    for from_kmh, band in sorted(by_band.items()):
        if len(band) < 2:
            raise ScenarioError(at, f"the band from {from_kmh:g} km/h needs at least two rows")
        # With no fundamental current there are no harmonics, unless the table says otherwise.
        band.setdefault(0.0, (0.0, 0.0, 0.0))
        fundamentals_a = tuple(sorted(band))
        yield Band(from_kmh * KMH, fundamentals_a, tuple(band[each] for each in fundamentals_a))


def _substations(table: HarmonicsTable, sections: Collection[str]) -> dict[str, tuple[str, ...]]:
    """A feeding section that no substation lists is its own substation."""
    substation_of: dict[str, str] = {}
    for name, listed in table.substations.items():
        at = ("harmonics", "substations", name)
        for section in listed:
            require("feeding section", section, sections, at)
            if substation_of.setdefault(section, name) != name:
                raise ScenarioError(at, f"{section} is already fed by {substation_of[section]}")
    substations: dict[str, tuple[str, ...]] = {}
    for section in sections:
        name = substation_of.get(section, section)
        if section not in substation_of and name in table.substations:
            cause = f"a feeding section that no substation lists is also called {name}"
            raise ScenarioError(("harmonics", "substations", name), cause)
        substations[name] = (*substations.get(name, ()), section)
    return substations


def _stand_ins(table: HarmonicsTable) -> Iterator[str]:
    for name, each in table.trains.items():
        if each.currents_a is None:
            yield f"{name} has no currents_a, so its harmonics are those of a square wave"
        if each.power_factor is None:
            yield f"{name} has no power_factor, so {STAND_IN_POWER_FACTOR} is assumed"

"""Building the types of train from a scenario's settings."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from metrotakt.common.errors import ScenarioError, Setting, unknown
from metrotakt.common.units import KMH
from metrotakt.railway.physics.chopper import Chopper
from metrotakt.railway.physics.rolling_stock import TrainType
from metrotakt.railway.physics.traction import Curve, Dynamics
from metrotakt.railway.track.circuits import Track

from .schema.electrical import ChopperTable
from .schema.tables import TrainTable

_PASSENGERS_PER_M = 7.5
"""The capacity of a train whose scenario gives none, for each metre of its length."""
_LEAST_STARTING_ACCELERATION = 0.01
"""In m/s². A train must manage this from rest on the steepest slope of the track."""
_KEYS_THAT_NEED_NO_MASS = {
    "length_m",
    "top_speed_kmh",
    "fleet",
    "capacity",
    "jerk_mps3",
    "level",
    "acceleration_by_speed",
    "mass_model",
}


def build_train_type(name: str, table: TrainTable, track: Track) -> TrainType:
    at = ("trains", name)
    dynamics = _dynamics(table, at)
    if dynamics:
        _require_able_to_start(dynamics, track, at)
    capacity = table.capacity or _PASSENGERS_PER_M * table.length_m
    return TrainType(
        name,
        table.length_m,
        table.top_speed_kmh * KMH,
        table.fleet,
        capacity,
        dynamics,
        table.jerk_mps3,
    )


def _require_able_to_start(dynamics: Dynamics, track: Track, at: Setting) -> None:
    passages = (passage for number in track.circuit_numbers for passage in track.passages(number))
    steepest = max(passages, key=track.steepest)
    slope = max(track.steepest(steepest), 0.0)
    if dynamics.full_power(0.0, slope) < _LEAST_STARTING_ACCELERATION:
        cause = f"this train is too weak to start in {track.circuit(steepest).name}"
        raise ScenarioError(at, cause)


def _dynamics(table: TrainTable, at: Setting) -> Dynamics | None:
    """A train's mass and forces, or None if only its performance level limits its motion."""
    acceleration = None
    if table.acceleration_by_speed:
        acceleration = curve_by_speed(
            table.acceleration_by_speed, 1, (*at, "acceleration_by_speed")
        )
    if table.mass_t is None:
        return _dynamics_without_mass(table, acceleration, at)
    if acceleration and (table.effort_kn or table.power_kw or table.effort_tables):
        raise ScenarioError((*at, "acceleration_by_speed"), "give either this or the effort")
    effort, efficiency_by_speed = _effort_curve(table, at), None
    if table.chopper:
        if effort or acceleration:
            raise ScenarioError((*at, "chopper"), "give either this or a table by speed")
        effort, efficiency_by_speed = _chopper_curves(table.chopper, table.top_speed_kmh, at)
    constant, linear, square = table.resistance_n
    return Dynamics(
        mass_kg=1000 * (table.mass_t + table.load_t),
        inertia_kg=1000 * (table.mass_t * (1 + table.rotating_share) + table.load_t),
        resistance=(constant, linear / KMH, square / KMH**2),
        most_effort_n=1000 * (table.effort_kn or inf),
        power_w=1000 * (table.power_kw or inf),
        effort=effort,
        acceleration=acceleration,
        is_point_mass=table.mass_model == "point",
        efficiency=table.efficiency,
        regeneration=table.regeneration,
        auxiliary_w=1000 * table.auxiliary_kw,
        efficiency_by_speed=efficiency_by_speed,
    )


def _chopper_curves(table: ChopperTable, top_kmh: float, at: Setting) -> tuple[Curve, Curve]:
    """The tractive effort and the efficiency that a chopper drive gives."""
    chopper = Chopper(**table.model_dump(exclude={"units", "voltage_v"}))
    full_kmh = chopper.full_until_kmh(table.voltage_v)
    if table.knee_kmh <= full_kmh:
        cause = f"it must be above the {full_kmh:g} km/h up to which the current is at its limit"
        raise ScenarioError((*at, "chopper", "knee_kmh"), cause)
    return chopper.curves(table.units, table.voltage_v, top_kmh)


def _dynamics_without_mass(
    table: TrainTable, acceleration: Curve | None, at: Setting
) -> Dynamics | None:
    if keys_that_need_mass := table.model_fields_set - _KEYS_THAT_NEED_NO_MASS:
        raise ScenarioError((*at, min(keys_that_need_mass)), "this needs the train's mass_t too")
    if acceleration is None:
        return None
    return Dynamics(
        mass_kg=1.0,
        inertia_kg=1.0,
        resistance=(0, 0, 0),
        acceleration=acceleration,
        is_point_mass=table.mass_model == "point",
        counts_energy=False,
    )


def _effort_curve(table: TrainTable, at: Setting) -> Curve | None:
    """The tractive effort in newtons, from the chosen effort table or else from the first."""
    curves = {
        name: curve_by_speed(rows, 1000, (*at, "effort_tables", name))
        for name, rows in table.effort_tables.items()
    }
    chosen = table.effort_table or next(iter(curves), None)
    if chosen is None:
        return None
    if chosen not in curves:
        raise ScenarioError((*at, "effort_table"), unknown("table", chosen, curves))
    return curves[chosen]


def curve_by_speed(rows: Sequence[Sequence[float]], unit: float, at: Setting) -> Curve:
    """A curve in SI units, from rows of a speed in km/h and a value in multiples of `unit`."""
    if any(speed_kmh >= next_kmh for (speed_kmh, _), (next_kmh, _) in pairwise(rows)):
        raise ScenarioError(at, "the speeds must rise from row to row")
    return Curve([speed_kmh * KMH for speed_kmh, _ in rows], [value * unit for _, value in rows])

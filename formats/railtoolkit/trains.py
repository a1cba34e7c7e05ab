"""Reading a train from a file of rolling stock."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from metrotakt.common.errors import InputError, unknown
from metrotakt.common.units import KMH
from metrotakt.formats.text.files import warn_at
from metrotakt.railway.physics.rolling_stock import TrainType
from metrotakt.railway.physics.traction import GRAVITY, Curve, Dynamics

from .documents import Document, Named, by_id, chosen, read_document
from .vehicles import Vehicle

_WIND_KMH = 15.0
"""The head wind that the formulas for air resistance add to a train's speed."""

# The defaults for a file that gives no braking rate, in m/s².
_PASSENGER_BRAKING = 0.375
_FREIGHT_BRAKING = 0.225

_LEAST_NEWTONS_A_TONNE = 10
"""No powered vehicle is this weak, unless its effort is in kilonewtons or its mass in kilograms."""
_STEP_KMH = 1e-6
"""How far apart two forces are put that are given for the same speed."""
_IDS_SHOWN = 5


class _Train(Named):
    """A train, as the IDs of its vehicles."""

    unused_keys = (*Named.unused_keys, "train_type")
    formation: list[str] = Field(default=[], max_length=1000)
    loading_factor: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    simplified_characteristics: Any = None


class _Stock(Document):
    """A file of rolling stock."""

    model_fidelity: str = "detailed"
    trains: list[_Train] = Field(default=[], fail_fast=True)
    vehicles: list[Vehicle] = Field(default=[], fail_fast=True)


class _Loaded(NamedTuple):
    """A vehicle in a train, and its mass in tonnes with what it carries there."""

    vehicle: Vehicle
    mass_t: float


def read_train(
    path: Path, train_id: str | None = None, *, is_point_mass: bool
) -> tuple[TrainType, float]:
    """One of a file's trains, by default the first, and its braking rate in m/s².

    In a file of vehicles alone, the train is one vehicle.
    """
    stock = read_document(path, _Stock, "rolling-stock")
    if stock.trains:
        index = chosen(stock.trains, train_id, path, "train")
        train, place = stock.trains[index], f"trains[{index + 1}]"
    else:
        train, place = _vehicle_alone(stock.vehicles, train_id, path), "vehicles"
    formation = _formation(train, stock, path, place)
    vehicles = [loaded.vehicle for loaded in formation]
    mass_kg = 1000 * sum(loaded.mass_t for loaded in formation)
    rotation = fmean(
        [vehicle.rotation_factor for vehicle in vehicles],
        weights=[vehicle.mass for vehicle in vehicles],
    )
    is_passenger = any(vehicle.carries_passengers for vehicle in vehicles)
    _warn_of_other_models(vehicles, path)
    dynamics = Dynamics(
        mass_kg,
        mass_kg * rotation,
        _resistance(formation, is_passenger),
        effort=_effort([vehicle for vehicle in vehicles if vehicle.is_powered], path),
        is_point_mass=is_point_mass,
    )
    train_type = TrainType(
        name=train.title,
        length_m=sum(vehicle.length for vehicle in vehicles),
        top_speed=min(vehicle.speed_limit for vehicle in vehicles) * KMH,
        fleet=None,
        capacity=0,
        dynamics=dynamics,
    )
    return train_type, _braking(vehicles, is_passenger, path)


def _vehicle_alone(vehicles: Sequence[Vehicle], wanted_id: str | None, path: Path) -> _Train:
    """The train that is the vehicle asked for, or else a file's only vehicle."""
    known = by_id(vehicles, path, "vehicles")
    if not known:
        raise InputError.at(path, "this is not a file of rolling stock: it has no vehicles")
    if wanted_id is not None and wanted_id not in known:
        raise InputError.at(path, unknown("vehicle", wanted_id, known), "vehicles")
    powered = [vehicle.id for vehicle in vehicles if vehicle.is_powered]
    if wanted_id is None and powered and len(known) > 1:
        cause = (
            f"it has {len(known)} vehicles and no train; run one alone with --train-id "
            f"{' or '.join(powered[:_IDS_SHOWN])}, or couple them by adding a line like "
            f"trains: [{{id: mine, formation: [{', '.join(list(known)[:_IDS_SHOWN])}]}}]"
        )
        raise InputError.at(path, cause)
    vehicle = vehicles[0] if wanted_id is None else known[wanted_id]
    return _Train(id=vehicle.id, name=vehicle.name, formation=[vehicle.id])


def _formation(train: _Train, stock: _Stock, path: Path, place: str) -> list[_Loaded]:
    """A train's vehicles. They are fully loaded, unless it has a `loading_factor`."""
    is_simplified = stock.model_fidelity.startswith("simplified") or not train.formation
    if is_simplified and train.simplified_characteristics is not None:
        cause = (
            "simplified_characteristics have no mass or forces to work out a run from; "
            "give a formation of vehicles, and set model_fidelity to detailed"
        )
        raise InputError.at(path, cause, place)
    if not train.formation or not stock.vehicles:
        raise InputError.at(path, "it needs a formation, and its vehicles in the same file", place)
    known = by_id(stock.vehicles, path, "vehicles")
    for name in train.formation:
        if name not in known:
            raise InputError.at(path, unknown("vehicle", name, known), f"{place}.formation")
    vehicles = [known[name] for name in train.formation]
    if not any(vehicle.is_powered for vehicle in vehicles):
        cause = "no vehicle is a traction unit or a multiple unit; add one to a train's formation"
        raise InputError.at(path, cause, place)
    factors = train.loading_factor or [1.0] * len(vehicles)
    if len(factors) != len(vehicles):
        cause = f"it needs a factor for each of the {len(vehicles)} vehicles of the formation"
        raise InputError.at(path, cause, f"{place}.loading_factor")
    return [
        _Loaded(vehicle, vehicle.mass + factor * vehicle.load_limit)
        for vehicle, factor in zip(vehicles, factors, strict=True)
    ]


def _warn_of_other_models(vehicles: Sequence[Vehicle], path: Path) -> None:
    """Says where a vehicle asks for a model that Metrotakt lacks, and what is used instead."""
    for name, vehicle in {vehicle.id: vehicle for vehicle in vehicles}.items():
        if vehicle.resistance and vehicle.resistance.model_fidelity == "table":
            warn_at(
                path, "its resistance is from the coefficients, not the table", f"vehicle {name}"
            )
        if vehicle.braking and vehicle.brakes and "one-part" not in vehicle.brakes.model_fidelity:
            warn_at(path, "of its brakes, only the deceleration is used", f"vehicle {name}")


def _braking(vehicles: Sequence[Vehicle], is_passenger: bool, path: Path) -> float:
    """The rate of the first vehicle that has one, taking the powered ones first."""
    for vehicle in sorted(vehicles, key=lambda vehicle: not vehicle.is_powered):
        if vehicle.braking:
            return vehicle.braking
    for vehicle in vehicles:
        if vehicle.brakes:
            cause = "brake forces are not read, so the brakes need a deceleration"
            raise InputError.at(path, cause, f"vehicle {vehicle.id}")
    return _PASSENGER_BRAKING if is_passenger else _FREIGHT_BRAKING


def _effort(powered: Sequence[Vehicle], path: Path) -> Curve:
    """The tractive effort of all the powered vehicles together."""
    distinct = {vehicle.id: vehicle for vehicle in powered}
    curves = {name: _curve(vehicle, path) for name, vehicle in distinct.items()}
    speeds = sorted({speed for curve in curves.values() for speed in curve.speeds})
    efforts_n = [sum(curves[vehicle.id].at(speed) for vehicle in powered) for speed in speeds]
    return Curve(speeds, efforts_n)


def _curve(vehicle: Vehicle, path: Path) -> Curve:
    place = f"vehicle {vehicle.id}"
    efforts_n: dict[float, float] = {}
    for speed_kmh, effort_n in vehicle.efforts:
        if efforts_n.setdefault(speed_kmh, effort_n) != effort_n:
            warn_at(
                path, f"it has two forces at {speed_kmh:g} km/h, which are read as a step", place
            )
            efforts_n[speed_kmh + _STEP_KMH] = effort_n
    if not efforts_n:
        raise InputError.at(path, "it has no tractive_effort", place)
    most_n = max(efforts_n.values())
    if most_n < _LEAST_NEWTONS_A_TONNE * vehicle.mass:
        cause = (
            f"{most_n:g} N can hardly move {vehicle.mass:g} t; "
            "a vehicle's tractive_effort is in newtons, and its mass in tonnes"
        )
        raise InputError.at(path, cause, place)
    speeds_kmh = sorted(efforts_n)
    return Curve([speed * KMH for speed in speeds_kmh], [efforts_n[speed] for speed in speeds_kmh])


def _resistance(formation: Sequence[_Loaded], is_passenger: bool) -> tuple[float, float, float]:
    """The train's Davis coefficients, for a running resistance in newtons at a speed in m/s.

    The schema's formulas give per mille of weight at a speed in km/h. They add a head wind to the
    speed in the air resistance of every vehicle but the cars of a freight train.
    """
    constant = linear = air_in_wind = air_without_wind = 0.0
    units = [vehicle for vehicle, _ in formation if vehicle.is_powered]
    cars = [vehicle.coefficients for vehicle, _ in formation if not vehicle.is_powered]
    for unit in units:
        driven_t = unit.mass if unit.mass_traction is None else unit.mass_traction
        carried_t = unit.mass - driven_t
        given = unit.coefficients
        constant += given.base_resistance * driven_t + given.rolling_resistance * carried_t
        air_in_wind += given.air_resistance * unit.mass
    if cars:
        cars_t = sum(mass_t for vehicle, mass_t in formation if not vehicle.is_powered)
        air = cars_t * fmean(car.air_resistance for car in cars)
        constant += cars_t * fmean(car.base_resistance for car in cars)
        if is_passenger:
            linear = cars_t * fmean(car.rolling_resistance for car in cars) / 100
            air_in_wind += air
        else:
            air_without_wind = air
    return (
        GRAVITY * (constant + air_in_wind * (_WIND_KMH / 100) ** 2),
        GRAVITY * (linear + air_in_wind * 2 * _WIND_KMH / 100**2) / KMH,
        GRAVITY * (air_in_wind + air_without_wind) / 100**2 / KMH**2,
    )

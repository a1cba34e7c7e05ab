"""The keys of a vehicle, in metres, tonnes and km/h. Resistances are in per mille of weight."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrotakt.formats.scenario.schema.values import MAX_SPEED_KMH

from .documents import Named, Table

# The defaults for a vehicle that has no rotating mass factor.
_POWERED_ROTATION = 1.09
_UNPOWERED_ROTATION = 1.06

_Amount = Annotated[float, Field(ge=0, le=1e7)]
_Size = Annotated[float, Field(gt=0, le=1e5)]
_Kilonewtons = Annotated[float, Field(ge=0, le=1e4)]
_Rate = Annotated[float, Field(ge=-10, le=10)]
_Fidelity = Literal["table", "calculated"]


class Coefficients(Table):
    """A vehicle's resistance. 2022.05 has these among the vehicle's own keys."""

    rotation_mass: Annotated[float, Field(ge=1, le=10)] | None = None
    base_resistance: _Amount = 0.0
    rolling_resistance: _Amount = 0.0
    air_resistance: _Amount = 0.0


class _Resistance(Coefficients):
    """`resistance` of 2024.07."""

    model_fidelity: _Fidelity = "calculated"
    resistance_effort: Any = None

    @model_validator(mode="after")
    def _require_coefficients(self) -> Self:
        if self.resistance_effort is not None and "base_resistance" not in self.model_fields_set:
            raise ValueError(
                "a table of resistance_effort is not read; "
                "give base_resistance, rolling_resistance and air_resistance"
            )
        return self


class _Effort(Table):
    """A row of `traction.tractive_effort`."""

    speed: _Amount
    force: _Kilonewtons


class _Traction(Table):
    """`traction` of 2024.07, in kilonewtons and kilowatts."""

    model_fidelity: _Fidelity | None = None
    rated_power: _Size | None = None
    initial_tractive_force: _Kilonewtons | None = None
    tractive_effort: list[_Effort] = Field(default=[], fail_fast=True)

    def efforts(self) -> list[tuple[float, float]]:
        """Pairs of a speed in km/h and a force in newtons."""
        if self.tractive_effort and self.model_fidelity != "calculated":
            return [(row.speed, 1000 * row.force) for row in self.tractive_effort]
        if self.rated_power is None or self.initial_tractive_force is None:
            return []
        most_n, power_w = 1000 * self.initial_tractive_force, 1000 * self.rated_power
        speeds_kmh = range(1, int(MAX_SPEED_KMH) + 1)
        return [(speed, min(most_n, power_w / (speed / 3.6))) for speed in speeds_kmh]


class _Brakes(Table):
    """`brakes` of 2024.07."""

    unused_keys = (
        "reaction_time",
        "response_time",
        "threshold_time",
        "emergency_deceleration",
        "eddy_current_brake",
        "electrodynamic_brake",
        "friction_brake",
    )
    model_fidelity: str = "one-part-deceleration"
    deceleration: _Rate | None = None


def _with_spaces(kind: Any) -> Any:
    """The schema of 2024.07 has `traction unit`, and its manual has `traction_unit`."""
    return kind.replace("_", " ") if isinstance(kind, str) else kind


class Vehicle(Named, Coefficients):
    """A vehicle, with the keys of either version."""

    unused_keys = (*Named.unused_keys, "picture", "power_type")
    vehicle_type: Annotated[
        Literal["traction unit", "multiple unit", "passenger", "freight", "non-revenue"],
        BeforeValidator(_with_spaces),
    ]
    length: _Size
    mass: _Size
    load_limit: _Amount = 0.0
    mass_traction: _Amount | None = None
    speed_limit: Annotated[float, Field(ge=1, le=MAX_SPEED_KMH)] = MAX_SPEED_KMH
    a_braking: _Rate | None = None
    tractive_effort: list[tuple[_Amount, _Amount]] = Field(default=[], fail_fast=True)
    resistance: _Resistance | None = None
    traction: _Traction | None = None
    brakes: _Brakes | None = None

    @model_validator(mode="after")
    def _require_consistency(self) -> Self:
        if self.mass_traction is not None and self.mass_traction > self.mass + self.load_limit:
            raise ValueError("mass_traction is more than the vehicle weighs; both are in tonnes")
        for group, keys in (
            ("resistance", Coefficients.model_fields),
            ("traction", ["tractive_effort"]),
            ("brakes", ["a_braking"]),
        ):
            for key in keys:
                if {group, key} <= self.model_fields_set:
                    raise ValueError(f"it has both {key} and {group}; keep one of them")
        return self

    @property
    def is_powered(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @property
    def carries_passengers(self) -> bool:
        return self.vehicle_type in ("passenger", "multiple unit")

    @property
    def coefficients(self) -> Coefficients:
        return self.resistance or self

    @property
    def rotation_factor(self) -> float:
        """How much greater the vehicle's inertia is than its mass, because parts of it rotate."""
        default = _POWERED_ROTATION if self.is_powered else _UNPOWERED_ROTATION
        return self.coefficients.rotation_mass or default

    @property
    def efforts(self) -> list[tuple[float, float]]:
        """Its tractive effort, as pairs of a speed in km/h and a force in newtons."""
        return self.traction.efforts() if self.traction else self.tractive_effort

    @property
    def braking(self) -> float | None:
        """Its braking rate in m/s², if it has one."""
        rate = self.brakes.deceleration if self.brakes else self.a_braking
        return abs(rate) if rate else None

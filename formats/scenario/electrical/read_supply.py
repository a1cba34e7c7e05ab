"""Building the DC supply from a scenario's settings."""

from collections.abc import Iterable, Iterator
from math import inf

from metrotakt.common.errors import ScenarioError, Setting, unknown
from metrotakt.formats.scenario.read_track import end_named
from metrotakt.formats.scenario.schema.electrical import SubstationTable, SupplyTable
from metrotakt.formats.scenario.schema.tables import ScenarioFile
from metrotakt.railway.supply.settings import (
    STANDARD_LIMITS,
    Place,
    Substation,
    Supply,
    VoltageLimits,
)
from metrotakt.railway.track.circuits import Track

_RISING_LIMITS = ("lowest_v", "full_current_v", "full_regeneration_v", "highest_v")


def build_supply(settings: ScenarioFile, track: Track) -> Supply | None:
    table = settings.supply
    if table is None:
        return None
    limits = _limits(table)
    _require_working_voltage(table.no_load_v, limits, ("supply", "no_load_v"))
    places = _Places(track)
    return Supply(
        limits,
        (table.conductor_ohm_per_km + table.return_ohm_per_km) / 1000,
        tuple(
            _substation(name, substation, table, limits, places)
            for name, substation in table.substations.items()
        ),
        {name: each.max_current_a or table.max_current_a for name, each in settings.trains.items()},
        tuple(_ties(table, places)),
        tuple(end_named(text, track.numbers, ("supply", "gaps")) for text in table.gaps),
        (*(track.numbers[name] for name in settings.crossovers), *track.diagonals),
        table.remark,
    )


def _limits(table: SupplyTable) -> VoltageLimits:
    standard = STANDARD_LIMITS.get(table.nominal_v)
    values = standard._asdict() if standard else {"mean_useful_v": None}
    values |= table.limits.model_dump(exclude_none=True)
    if missing := [key for key in _RISING_LIMITS if key not in values]:
        known = ", ".join(f"{voltage_v:g}" for voltage_v in STANDARD_LIMITS)
        cause = f"limits are known for {known} V; give {', '.join(missing)} in [supply.limits]"
        raise ScenarioError(("supply", "nominal_v"), cause)
    limits = VoltageLimits(**values)
    if not limits.lowest_v < limits.full_current_v < limits.full_regeneration_v < limits.highest_v:
        given = ", ".join(f"{key} ({values[key]:g})" for key in _RISING_LIMITS)
        raise ScenarioError(("supply", "limits"), f"these must rise in this order: {given}")
    return limits


def _require_working_voltage(no_load_v: float, limits: VoltageLimits, at: Setting) -> None:
    if not limits.full_current_v < no_load_v < limits.highest_v:
        cause = f"it must be above {limits.full_current_v:g} V and below {limits.highest_v:g} V"
        raise ScenarioError(at, cause)


def _substation(
    name: str, table: SubstationTable, supply: SupplyTable, limits: VoltageLimits, places: "_Places"
) -> Substation:
    at = ("supply", "substations", name)
    no_load_v = table.no_load_v or supply.no_load_v
    _require_working_voltage(no_load_v, limits, (*at, "no_load_v"))
    outages = []
    for index, outage in enumerate(table.outages):
        until_s = inf if outage.until is None else outage.until
        if until_s <= outage.from_:
            cause = "it must be after from; write 01:00 at night as 25:00"
            raise ScenarioError((*at, "outages", index, "until"), cause)
        outages.append((outage.from_ or -inf, until_s))
    ohm = table.substation_ohm or supply.substation_ohm
    return Substation(name, places.named(table.at, (*at, "at")), no_load_v, ohm, tuple(outages))


def _ties(table: SupplyTable, places: "_Places") -> Iterator[tuple[Place, ...]]:
    for index, texts in enumerate(table.ties):
        at = ("supply", "ties", index)
        tied = places.named(texts, at)
        if len(tied) < 2:
            raise ScenarioError(at, "a tie needs two places, or a station with two platforms")
        yield tied


class _Places:
    """Reads places: a station, or a circuit alone or with `:start`, `:end` or `:METRES`."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self._platforms: dict[str, list[int]] = {}
        for number, circuit in enumerate(track.circuits):
            if circuit.station:
                self._platforms.setdefault(circuit.station, []).append(number)

    def named(self, texts: Iterable[str], at: Setting) -> tuple[Place, ...]:
        return tuple(dict.fromkeys(place for text in texts for place in self._of(text, at)))

    def _of(self, text: str, at: Setting) -> list[Place]:
        numbers, circuits = self._track.numbers, self._track.circuits
        if text in self._platforms or text in numbers:
            whole = self._platforms.get(text) or [numbers[text]]
            return [self._place(number, circuits[number].length_m / 2) for number in whole]
        name, _, where = text.rpartition(":")
        if name not in numbers:
            known = [*self._platforms, *numbers]
            raise ScenarioError(at, unknown("station or circuit", name or text, known))
        length_m = circuits[numbers[name]].length_m
        offset_m = _offset_m(where, length_m)
        if offset_m is None:
            cause = f"after {name}: write start, end, or the metres from 0 to {length_m:g}"
            raise ScenarioError(at, f"{cause}, not {where!r}")
        return [self._place(numbers[name], offset_m)]

    def _place(self, circuit: int, offset_m: float) -> Place:
        """It is rounded to a metre, so that no two nodes are nearer to each other than that."""
        length_m, rounded_m = self._track.circuits[circuit].length_m, float(round(offset_m))
        return Place(circuit, length_m if length_m - rounded_m < 1 else rounded_m)


def _offset_m(text: str, length_m: float) -> float | None:
    if text in ("start", "end"):
        return 0.0 if text == "start" else length_m
    try:
        offset_m = float(text)
    except ValueError:
        return None
    return offset_m if 0 <= offset_m <= length_m else None

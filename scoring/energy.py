"""Energy accounting: what each train draws and returns, and where and when.

It adds up work, and does not solve the electrical network: there is no voltage drop, and what is
regenerated is a set share of the braking work.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from metrotakt.railway.log import Log, Movement
from metrotakt.railway.metering import (
    Draw,
    MovementEnergy,
    circuit_at,
    has_energy,
    powered_movements,
    spread,
    spread_draws,
)
from metrotakt.railway.physics.wheel_energy import JOULES_A_KWH
from metrotakt.railway.scenario import Scenario

ENERGY_MEASURES = (
    "energy_kwh",
    "traction_kwh",
    "auxiliary_kwh",
    "regenerated_kwh",
    "peak_kw",
    "load_factor",
)


@dataclass(slots=True)
class _Meter:
    """Adds up energy by its use, and the net energy by the window of time that it falls in."""

    window_s: float
    net_j_by_window: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    traction_j: float = 0.0
    auxiliary_j: float = 0.0
    regenerated_j: float = 0.0

    def spread(self, start_s: float, end_s: float, net_j: float) -> None:
        """Shares energy that is drawn evenly over a period among the windows of that period."""
        spread(self.net_j_by_window, self.window_s, start_s, end_s, net_j)

    def figures(self) -> list[float | None]:
        """Returns the values of `ENERGY_MEASURES`, in that order."""
        net_kwh = (self.traction_j + self.auxiliary_j - self.regenerated_j) / JOULES_A_KWH
        peak_kw = max(self.net_j_by_window.values(), default=0.0) / self.window_s / 1000
        return [
            round(net_kwh, 3),
            round(self.traction_j / JOULES_A_KWH, 3),
            round(self.auxiliary_j / JOULES_A_KWH, 3),
            round(self.regenerated_j / JOULES_A_KWH, 3),
            round(peak_kw, 3),
            round(load_factor(net_kwh, peak_kw), 6) if peak_kw > 0 else None,
        ]


def load_factor(energy_kwh: float, peak_kw: float) -> float:
    """Returns the mean power over 24 hours, as a share of the mean power in the peak window."""
    return energy_kwh / (24 * peak_kw)


def energy_measures(scenario: Scenario, log: Log, end_s: float) -> dict[str, float | None]:
    """Returns the day's `ENERGY_MEASURES`. All are None if the scenario cannot count energy."""
    if not has_energy(scenario.railway):
        return dict.fromkeys(ENERGY_MEASURES)
    window_s = scenario.power.window_s
    meter = _Meter(window_s)
    for movement, until_s, energy in powered_movements(scenario.railway, log, end_s):
        began_s = movement.time_s
        draws, traction_j, regenerated_j, auxiliary_w = energy
        auxiliary_j = auxiliary_w * (until_s - began_s)
        meter.traction_j += traction_j
        meter.auxiliary_j += auxiliary_j
        meter.regenerated_j += regenerated_j
        window = began_s // window_s
        if window == until_s // window_s:  # Most movements lie within one window.
            meter.net_j_by_window[int(window)] += auxiliary_j + traction_j - regenerated_j
            continue
        meter.spread(began_s, until_s, auxiliary_j)
        spread_draws(meter.net_j_by_window, window_s, began_s, draws)
    return dict(zip(ENERGY_MEASURES, meter.figures(), strict=True))


class Accounts:
    """A day's energy by train and by feeding section. A train draws power where its front is."""

    def __init__(self, scenario: Scenario, log: Log, end_s: float) -> None:
        self._feeding_sections = scenario.power.sections
        window_s = scenario.power.window_s
        self._by_train: dict[str, _Meter] = defaultdict(lambda: _Meter(window_s))
        self._by_section: dict[str, _Meter] = defaultdict(lambda: _Meter(window_s))
        if has_energy(scenario.railway):
            for movement, until_s, energy in powered_movements(scenario.railway, log, end_s):
                self._add(movement, until_s, energy)

    def _add(self, movement: Movement, until_s: float, energy: MovementEnergy) -> None:
        assert movement.leg is not None
        began_s = movement.time_s
        standing = Draw(
            start_s=energy.draws[-1].end_s if energy.draws else 0.0,
            end_s=until_s - began_s,
            circuit=circuit_at(movement.leg, movement.profile.end_m),
            traction_j=0.0,
            regenerated_j=0.0,
        )
        for start_s, end_s, circuit, traction_j, regenerated_j in (*energy.draws, standing):
            auxiliary_j = energy.auxiliary_w * (end_s - start_s)
            net_j = traction_j + auxiliary_j - regenerated_j
            section = self._feeding_sections[circuit]
            for meter in (self._by_train[movement.train], self._by_section[section]):
                meter.traction_j += traction_j
                meter.auxiliary_j += auxiliary_j
                meter.regenerated_j += regenerated_j
                meter.spread(began_s + start_s, began_s + end_s, net_j)

    def totals(self) -> Iterator[tuple[object, ...]]:
        """Yields a row for each feeding section and train: kind, name and `ENERGY_MEASURES`."""
        for kind, meters in (("section", self._by_section), ("train", self._by_train)):
            for name in sorted(meters):
                yield kind, name, *meters[name].figures()

    def demand(self) -> Iterator[tuple[str, float, float]]:
        """Yields rows of a feeding section, the start of a window, and the mean kilowatts in it."""
        for name in sorted(self._by_section):
            meter = self._by_section[name]
            for window, net_j in sorted(meter.net_j_by_window.items()):
                yield name, window * meter.window_s, round(net_j / meter.window_s / 1000, 3)

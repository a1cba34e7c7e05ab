"""What must be said beside the results of a solved supply."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from metrotakt.common.units import format_clock
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.arrays import Floats
from metrotakt.railway.supply.settings import Supply, VoltageLimits


def findings(
    summary: Mapping[str, Any], shortfalls: pd.DataFrame, limits: VoltageLimits
) -> Iterator[str]:
    """Where the supply fell short, or has no solution."""
    if summary["dead_train_s"]:
        yield (
            f"trains were on dead track for {summary['dead_train_s']} s in all, "
            f"{_first(shortfalls, 'dead')}. They still ran, and no figure counts their power"
        )
    if summary["unsolved_s"]:
        yield (
            f"the network could not be solved in {summary['unsolved_s']} s, "
            f"{_first(shortfalls, 'unsolved')}. No figure counts the power in that part of it"
        )
    if (shortfalls["cause"] == "limited").any():
        yield (
            f"low voltage or the trains' greatest current withheld {summary['unserved_kwh']:g} kWh "
            f"of traction, {_first(shortfalls, 'limited')}. The real trains would have lost time"
        )
    lowest_v, useful_v = summary["lowest_voltage_v"], summary["mean_useful_voltage_v"]
    if lowest_v is not None and lowest_v < limits.lowest_v:
        yield f"the voltage fell to {lowest_v:.0f} V, under the lowest of {limits.lowest_v:g} V"
    if useful_v is not None and limits.mean_useful_v and useful_v < limits.mean_useful_v:
        yield (
            f"a mean useful voltage was only {useful_v:.0f} V in the busiest hour, "
            f"under the {limits.mean_useful_v:g} V that is asked for"
        )


def caveats(scenario: Scenario, supply: Supply, most_asked_w: Floats) -> Iterator[str]:
    """Sentences that say how far the figures can be trusted."""
    if supply.remark:
        yield supply.remark
    for train_type, asked_w in zip(
        scenario.railway.train_types.values(), most_asked_w, strict=True
    ):
        dynamics = train_type.dynamics
        if asked_w and dynamics and not dynamics.has_power_limit:
            yield (
                f"Trains of type {train_type.name} have no limit on their power, and draw up to "
                f"{asked_w / 1000:.0f} kW at a level's constant rate. So peak currents and "
                "voltage drops are overstated."
            )


def _first(shortfalls: pd.DataFrame, cause: str) -> str:
    periods = shortfalls[shortfalls["cause"] == cause]
    if periods.empty:
        return "where no train was"
    first = periods.iloc[0]
    return f"first {first['train']} in {first['circuit']} at {format_clock(first['from_s'])}"

"""The solved supply as measures of a day, for tournaments and tuning."""

from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario

SUPPLY_OBJECTIVES = ("substation_kwh", "substation_peak_kw")
_KEYS_IN_SUMMARY = {
    "substation_kwh": "substation_kwh",
    "substation_peak_kw": "peak_kw",
    "receptivity": "receptivity",
    "unserved_kwh": "unserved_kwh",
    "lowest_voltage_v": "lowest_voltage_v",
}


def supply_measures(scenario: Scenario, log: Log, end_s: float) -> dict[str, float | None]:
    """Solves a day's supply. If a part was dead or unsolved, it gives only `supply_gap_s`.

    The totals of such a day leave some trains out, and would flatter it.
    """
    from .study import SupplyStudy  # SciPy is slow to import.

    unknown: dict[str, float | None] = dict.fromkeys(_KEYS_IN_SUMMARY)
    if not any(movement.profile.phases for movement in log.movements):
        return unknown | {"supply_gap_s": 0}
    summary = SupplyStudy(scenario, log, end_s).summary
    gap_s = summary["dead_train_s"] + summary["unsolved_s"]
    found = {name: summary[key] for name, key in _KEYS_IN_SUMMARY.items()}
    return (unknown if gap_s else found) | {"supply_gap_s": gap_s}

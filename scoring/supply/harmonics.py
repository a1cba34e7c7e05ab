"""The harmonic currents of a day's AC locomotives, by table look-up, after Taskin (1990)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.arrays import Floats, rows_of
from metrotakt.railway.supply.harmonics import ORDERS, Band, Harmonics, Locomotives

from .needs import harmonics_of
from .samples import MINUTE_S, Motion

WINDOWS_MIN = (1, 5, 30)
CURRENTS = ("fundamental_a", *(f"h{order}_a" for order in ORDERS))
_MINUTES_A_BATCH = 30
_SAME_SPEED = 1e-9
"""A train that holds the very speed at which a band begins is in that band."""


def harmonic_currents(scenario: Scenario, log: Log, end_s: float) -> pd.DataFrame:
    """The mean currents at each substation, in each window of 1, 5 and 30 minutes."""
    harmonics = harmonics_of(scenario)
    motion = Motion(scenario.railway, log, end_s)
    charge_as = _charges_by_minute(scenario, harmonics, motion)
    minute_starts_s = np.arange(motion.from_s, motion.until_s, MINUTE_S, dtype=float)
    tables = []
    for name, charges in zip(harmonics.substations, charge_as, strict=True):
        by_minute = pd.DataFrame(charges, columns=CURRENTS)
        for window_s in (MINUTE_S * minutes for minutes in WINDOWS_MIN):
            means_a = by_minute.groupby(minute_starts_s // window_s * window_s).sum() / window_s
            table = means_a.reset_index(names="from_s")
            table.insert(0, "window_s", window_s)
            table.insert(0, "substation", name)
            tables.append(table)
    return pd.concat(tables, ignore_index=True).round(3)


def harmonics_summary(scenario: Scenario, currents: pd.DataFrame) -> dict[str, Any]:
    """Each substation's highest means, and which values are stand-ins."""
    by_length = currents.groupby(["substation", "window_s"], sort=False)
    highest = by_length[list(CURRENTS)].max().reset_index()
    warnings = list(harmonics_of(scenario).stand_ins)
    return {"highest": highest.to_dict("records"), "warnings": warnings}


def _charges_by_minute(scenario: Scenario, harmonics: Harmonics, motion: Motion) -> Floats:
    """Ampere-seconds by substation, minute and one of `CURRENTS`. Phases are not allowed for."""
    feeds = enumerate(harmonics.substations.values())
    substation_of = {section: number for number, sections in feeds for section in sections}
    substations = np.array([substation_of[section] for section in scenario.power.sections])
    minute_count = (motion.until_s - motion.from_s) // MINUTE_S
    charges = np.zeros((len(harmonics.substations), minute_count, len(CURRENTS)))
    for _, samples in motion.batches(_MINUTES_A_BATCH):
        for number, name in enumerate(scenario.railway.train_types):
            if locomotives := harmonics.locomotives.get(name):
                own = rows_of(samples, (samples.train_type == number) & (samples.traction_w > 0))
                currents_a = _currents_a(
                    locomotives, own.speed, own.traction_w, harmonics.voltage_v
                )
                minutes = (own.second - motion.from_s) // MINUTE_S
                np.add.at(charges, (substations[own.circuit], minutes), currents_a)
    return charges


def _currents_a(
    locomotives: Locomotives, speed: Floats, traction_w: Floats, voltage_v: float
) -> Floats:
    """A row of `CURRENTS` for each sample of a train."""
    power_factor = np.interp(speed, *locomotives.power_factor)
    fundamental_a = traction_w / locomotives.number / (voltage_v * power_factor)
    harmonics_a = _look_up(locomotives.bands, speed, fundamental_a)
    return locomotives.number * np.column_stack([fundamental_a, harmonics_a])


def _look_up(bands: Sequence[Band], speed: Floats, fundamental_a: Floats) -> Floats:
    """Takes each speed's band as it is, and a straight line through the two nearest of its rows."""
    starts = [band.from_speed for band in bands]
    band_numbers = np.searchsorted(starts, speed + _SAME_SPEED, side="right") - 1
    harmonics_a = np.zeros((len(speed), len(ORDERS)))
    for number, band in enumerate(bands):
        is_in_band = band_numbers == number
        rows_a, values_a = np.array(band.fundamentals_a), np.array(band.harmonics_a)
        wanted_a = fundamental_a[is_in_band]
        upper = np.clip(np.searchsorted(rows_a, wanted_a), 1, len(rows_a) - 1)
        share = (wanted_a - rows_a[upper - 1]) / (rows_a[upper] - rows_a[upper - 1])
        rise_a = values_a[upper] - values_a[upper - 1]
        harmonics_a[is_in_band] = values_a[upper - 1] + share[:, np.newaxis] * rise_a
    return np.maximum(harmonics_a, 0.0)

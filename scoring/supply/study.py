"""The DC supply, solved for every second of a logged day."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.notebooks import summary_html
from metrotakt.railway.log import Log
from metrotakt.railway.physics.wheel_energy import JOULES_A_KWH
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.arrays import Floats
from metrotakt.railway.supply.conductors import Conductors

from .cautions import caveats, findings
from .flows import flows_of
from .needs import supply_of
from .samples import MINUTE_S, Motion
from .shortfalls import CAUSES, joined, shortfalls_in
from .tallies import Tallies

_NODES_A_BATCH = 50_000


class SupplyStudy:
    """The DC supply of one day, as a summary and pandas tables. `Day.supply` is one.

    The network is solved at the middle of every second, for the motion in the log. A part of the
    network that is dead, or that could not be solved, adds nothing to any figure for that second,
    and its trains are listed in `shortfalls`. See :doc:`supply`.

    Example:
        >>> from metrotakt import simulate
        >>> supply = simulate("copenhagen-2003-rush", calm=True).supply
        >>> supply.substations["substation"].tolist()
        ['KN', 'KHC', 'LGP', 'UNI', 'BC', 'VEA']
        >>> supply.summary["lowest_voltage_v"] > 600, supply.shortfalls.empty
        (True, True)
    """

    def __init__(self, scenario: Scenario, log: Log, end_s: float) -> None:
        self._scenario = scenario
        self._supply = supply = supply_of(scenario)
        self._motion = motion = Motion(scenario.railway, log, end_s)
        if motion.from_s == motion.until_s:
            raise InputError.at("", "no train has run yet")
        self._tallies = Tallies(scenario, supply, motion)
        conductors = Conductors(scenario.railway.track, supply)
        nodes_a_minute = MINUTE_S * (conductors.node_count + len(motion.trains))
        shortfalls = []
        for seconds, samples in motion.batches(max(_NODES_A_BATCH // nodes_a_minute, 1)):
            flows = flows_of(scenario.railway, supply, conductors, seconds, samples)
            self._tallies.add(flows)
            shortfalls.append(shortfalls_in(flows))
        self._shortfalls = joined(shortfalls)
        self._busiest_hour = self._tallies.busiest_hour()
        self._names = [substation.name for substation in supply.substations]

    def __repr__(self) -> str:
        drawn_kwh = self.summary["substation_kwh"]
        return f"<SupplyStudy of {self._scenario.name}: {drawn_kwh:.0f} kWh from the substations>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The day's totals, as `supply` in what `metrotakt run --supply --json` prints.

        `substation_kwh` and `reused_kwh` together equal `load_kwh` and `line_loss_kwh`. `warnings`
        says where the supply fell short, and `caveats` how far the figures can be trusted.
        """
        tallies, shortfalls = self._tallies, self.shortfalls
        kwh = {use: joules / JOULES_A_KWH for use, joules in tallies.joules.items()}
        load_kwh = kwh["traction"] + kwh["auxiliary"]
        given_kwh, offered_kwh = kwh["substation"] + kwh["reused"], kwh["reused"] + kwh["burnt"]
        surplus_kwh = given_kwh - load_kwh - kwh["line_loss"]
        dead = shortfalls[shortfalls["cause"] == "dead"]
        summary: dict[str, Any] = {
            **{f"{use}_kwh": _rounded(amount) for use, amount in kwh.items()},
            "load_kwh": _rounded(load_kwh),
            "receptivity": _rounded(kwh["reused"] / offered_kwh, 6) if offered_kwh else None,
            "imbalance": _rounded(abs(surplus_kwh) / given_kwh, 9) if given_kwh else None,
            "peak_kw": _rounded(self.demand.groupby("from_s")["demand_kw"].sum().max()),
            "lowest_voltage_v": _rounded(self.trains["lowest_v"].min()),
            "highest_voltage_v": _rounded(self.trains["highest_v"].max()),
            "busiest_hour_s": self._motion.from_s + MINUTE_S * self._busiest_hour.start,
            "mean_useful_voltage_v": _rounded(
                pd.concat([self.trains["mean_useful_v"], self.sections["mean_useful_v"]]).min()
            ),
            "dead_train_s": int((dead["until_s"] - dead["from_s"]).sum()),
            "unsolved_s": tallies.unsolved_s,
        }
        summary["warnings"] = list(findings(summary, shortfalls, self._supply.limits))
        summary["caveats"] = list(caveats(self._scenario, self._supply, tallies.most_asked_w))
        return summary

    @cached_property
    def substations(self) -> pd.DataFrame:
        """A row for each substation.

        The columns are `substation`, `energy_kwh`, `peak_kw` (the highest mean in a window),
        `peak_a` (in any second), `rms_a` (over the day) and `busiest_hour_rms_a`.
        """
        tallies = self._tallies
        peak_j = tallies.substation_j_by_window.max(axis=0)
        return _table(
            substation=self._names,
            energy_kwh=tallies.substation_j.sum(axis=0) / JOULES_A_KWH,
            peak_kw=peak_j / self._scenario.power.window_s / 1000,
            peak_a=tallies.peak_a.max(axis=0),
            rms_a=self._rms_a(slice(None)),
            busiest_hour_rms_a=self._rms_a(self._busiest_hour),
        )

    @cached_property
    def demand(self) -> pd.DataFrame:
        """Each substation's mean demand in each window of `[power]`.

        The columns are `substation`, `from_s` and `demand_kw`.
        """
        window_s, joules = self._scenario.power.window_s, self._tallies.substation_j_by_window
        starts_s = (self._tallies.first_window + np.arange(len(joules))) * window_s
        return self._by_substation(starts_s, demand_kw=joules / window_s / 1000)

    @cached_property
    def load(self) -> pd.DataFrame:
        """Each substation's load, minute by minute.

        The columns are `substation`, `from_s`, `mean_kw`, `rms_a` and `peak_a`. They are empty for
        a minute in which a second was not solved.
        """
        tallies = self._tallies
        seconds = np.where(tallies.solved_s == MINUTE_S, MINUTE_S, np.nan)
        return self._by_substation(
            np.arange(self._motion.from_s, self._motion.until_s, MINUTE_S, dtype=float),
            mean_kw=tallies.substation_j / seconds / 1000,
            rms_a=np.sqrt(tallies.square_a2s / seconds),
            peak_a=np.where(np.isnan(seconds), np.nan, tallies.peak_a),
        )

    @cached_property
    def trains(self) -> pd.DataFrame:
        """The voltages that each train met.

        The columns are `train`, `lowest_v`, `highest_v`, `low_s` and `high_s` (its seconds below
        `full_current_v` and above `full_regeneration_v`), and `mean_useful_v`, which is its mean
        while in traction in the busiest hour.
        """
        tallies = self._tallies
        return _table(
            train=self._motion.trains,
            lowest_v=tallies.of_trains.lowest_v,
            highest_v=tallies.of_trains.highest_v,
            low_s=tallies.low_s,
            high_s=tallies.high_s,
            mean_useful_v=tallies.in_traction.mean_v(self._busiest_hour),
        )

    @cached_property
    def sections(self) -> pd.DataFrame:
        """The mean voltage of all the trains in each feeding section, in the busiest hour.

        The columns are `section` and `mean_useful_v`.
        """
        mean_v = self._tallies.in_sections.mean_v(self._busiest_hour)
        return _table(section=self._tallies.sections.tolist(), mean_useful_v=mean_v)

    @cached_property
    def voltages(self) -> pd.DataFrame:
        """The voltage at the trains along the track, in stretches of at most 50 m.

        The columns are `circuit`, `offset_m` (from its start to the middle of the stretch),
        `lowest_v`, `mean_v` and `highest_v`. A stretch where no voltage was found has none.
        """
        circuits, counts = self._scenario.railway.track.circuits, self._tallies.stretch_counts
        along = self._tallies.along_track
        return _table(
            circuit=np.repeat([circuit.name for circuit in circuits], counts).tolist(),
            offset_m=[
                (index + 0.5) * circuit.length_m / count
                for circuit, count in zip(circuits, counts, strict=True)
                for index in range(count)
            ],
            lowest_v=along.lowest_v,
            mean_v=along.mean_v,
            highest_v=along.highest_v,
        )

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        """Each period in which a train did not get the power that its motion needs.

        The columns are `train`, `cause`, `circuit` (where it began), `from_s`, `until_s`,
        `missing_kwh` and `lowest_v`. The cause is `limited` if a low voltage or the train's
        greatest current withheld traction, `dead` if no substation fed it, or `unsolved`.
        """
        periods, circuits = self._shortfalls, self._scenario.railway.track.circuits
        table = _table(
            train=[self._motion.trains[train] for train in periods.train],
            cause=[CAUSES[cause] for cause in periods.cause],
            circuit=[circuits[circuit].name for circuit in periods.circuit],
            from_s=periods.from_s,
            until_s=periods.until_s,
            missing_kwh=periods.missing_j / JOULES_A_KWH,
            lowest_v=periods.lowest_v,
        )
        return table.sort_values(["from_s", "train"], ignore_index=True)

    def _rms_a(self, minutes: slice) -> Floats:
        solved_s = self._tallies.solved_s[minutes].sum(axis=0)
        square_a2s = self._tallies.square_a2s[minutes].sum(axis=0)
        rms_a: Floats = np.sqrt(square_a2s / np.where(solved_s > 0, solved_s, np.nan))
        return rms_a

    def _by_substation(self, starts_s: Floats, **columns: Floats) -> pd.DataFrame:
        """A long table, of arrays with a row for each time and a column for each substation."""
        return _table(
            substation=np.repeat(self._names, len(starts_s)).tolist(),
            from_s=np.tile(starts_s, len(self._names)),
            **{name: values.T.ravel() for name, values in columns.items()},
        )


def _table(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns).round(3)


def _rounded(value: float, digits: int = 3) -> float | None:
    return None if np.isnan(value) else round(float(value), digits)

"""A simulated day and its tables."""

from collections.abc import Iterable
from functools import cached_property
from math import inf
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from metrotakt.charts.day_plots import DayPlots
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.common.notebooks import summary_html
from metrotakt.formats.command_text import COMMANDS_FILE, COMMANDS_HEADING, commands_text
from metrotakt.formats.day_files import (
    DAY_TABLES,
    HARMONICS_TABLES,
    INCIDENT_TABLES,
    SUMMARY_VERSION,
    SUPPLY_TABLES,
    day_outputs,
    write_day,
)
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.outputs import require_replaceable, starts_with
from metrotakt.railway.log import Alarm, Order, Refusal
from metrotakt.railway.metering import has_energy
from metrotakt.railway.passengers.queues import PutOff
from metrotakt.scoring.availability import Availability
from metrotakt.scoring.calls import (
    CallRow,
    availability_of_day,
    call_rows,
    trips_completed,
)
from metrotakt.scoring.conflicts import HeldPeriod, conflicts_of
from metrotakt.scoring.energy import ENERGY_MEASURES, Accounts
from metrotakt.scoring.milliseconds import to_milliseconds
from metrotakt.scoring.supply.harmonics import harmonic_currents, harmonics_summary
from metrotakt.scoring.supply.needs import harmonics_of, supply_of
from metrotakt.strategies.interface.parameters import parameters

from .model import MetroModel
from .readings import measures_of_day

if TYPE_CHECKING:
    from metrotakt.scoring.supply.study import SupplyStudy


class Day:
    """The results of one simulated day, as a summary and pandas tables.

    `simulate` returns one. Each table is made when it is first read. Times are seconds from the
    midnight that begins the service day, to the millisecond.

    `Day(model)` reads a model in mid-day. The score then counts the arrivals that are still to come
    as missed. Make a new `Day` after each advance of the model.

    Args:
        model: The `MetroModel` to read, as far as it has run.
        supply: Whether `summary` and `save` include the solved DC supply.
        harmonics: Whether they include the harmonic currents.

    Example:
        >>> from metrotakt import simulate
        >>> day = simulate("copenhagen-2003-rush", calm=True)
        >>> day.summary["sap"]
        0
        >>> late_s = day.calls["arrival_s"] - day.calls["planned_arrival_s"]
        >>> print(late_s.max() < 1)
        True
        >>> day.save("calm-day")
    """

    def __init__(self, model: MetroModel, *, supply: bool = False, harmonics: bool = False) -> None:
        self.model = model
        """The `MetroModel` that the results are read from."""
        self._metro = model.metro
        self._log = model.log
        self._track = model.metro.railway.track
        if supply:
            supply_of(model.metro)
        if harmonics:
            harmonics_of(model.metro)
        self._shows_supply = supply
        self._shows_harmonics = harmonics

    def __repr__(self) -> str:
        model = self.model
        day = "calm" if model.calm else f"seed {model.seed}"
        score = f"{self.availability.sap} SAP"
        return f"<Day of {self._metro.name} under {model.strategy_name}, {day}: {score}>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)

    @property
    def plot(self) -> DayPlots:
        """The day's charts, as a `DayPlots`. Try `day.plot.time_distance()`."""
        now_s, strategy = self.model.now_s, self.model.strategy_name
        return DayPlots(self._metro, self._log, now_s, strategy, lambda: self._solved)

    @cached_property
    def call_rows(self) -> list[CallRow]:
        """The rows of `calls`, each as a `CallRow`, with times that are not rounded."""
        return call_rows(self._metro.timetable, self._log)

    @cached_property
    def availability(self) -> Availability:
        """The day's Service Availability Points, as an `Availability`."""
        return availability_of_day(self._metro.timetable, self._log, self._metro.score)

    @cached_property
    @collecting_seldom()
    def summary(self) -> dict[str, Any]:
        """The day's settings, `sap` and the other measures, as `metrotakt run --json` prints them.

        `failure` is None, or the explanation of a deadlock or a stall. See :doc:`measures`.
        """
        model = self.model
        metro = self._metro
        records = model.ats.records
        wrong_side_failures = [alarm for alarm in self._log.alarms if alarm.kind == "wrong side"]
        summary = {
            "format_version": SUMMARY_VERSION,
            "scenario": metro.name,
            "strategy": model.strategy_name,
            "params": parameters(model.first_strategy),
            "league": model.league,
            "seed": model.seed,
            "redraws": [list(redraw) for redraw in model.redraws],
            "calm": model.calm,
            "signalling": metro.railway.signalling.name,
            "interlocking": model.interlocking,
            "trips": len(metro.timetable.trips),
            "trips_completed": trips_completed(metro.timetable, self._log),
            "trips_dropped": len(records.dropped_trips.keys() - records.cancelled_trips),
            "trips_cancelled": len(records.cancelled_trips),
            **measures_of_day(metro, self._log, model.now_s),
            "interval_s": metro.score.interval_s,
            "per": metro.score.per,
            "interruptions": len(self._log.placed),
            "incidents": len(self._log.incidents),
            "commands": len(self._log.commands),
            "refused_orders": len(self._log.refusals),
            "wrong_side_failures": len(wrong_side_failures),
            "failure": None if model.standstill is None else str(model.standstill),
            "warnings": list(metro.warnings),
        }
        if self._shows_supply:
            summary["supply"] = self._solved.summary
        if self._shows_harmonics:
            summary["harmonics"] = harmonics_summary(metro, self.harmonics)
        return summary

    @cached_property
    def calls(self) -> pd.DataFrame:
        """A row for each call of each trip, with the fields of `CallRow` as its columns."""
        return _table(self.call_rows, CallRow._fields).astype({"level": "Int64"})

    @cached_property
    def occupancy(self) -> pd.DataFrame:
        """Each stay of a train on a track circuit, from its front entering to its rear leaving.

        The columns are `circuit`, `train`, `enter_s` and `leave_s`. A train that never left has
        no `leave_s`.
        """
        circuits = self._track.circuits
        rows = [
            (circuits[circuit].name, train, enter_s, _finite(leave_s))
            for circuit, train, enter_s, leave_s in self._log.occupancies(self.model.now_s)
        ]
        return _table(rows, ("circuit", "train", "enter_s", "leave_s"))

    @cached_property
    def phases(self) -> pd.DataFrame:
        """Each period in which a train's acceleration is constant.

        The columns are `train`, `towards` (its next stop), `level`, `start_s`, `end_s`, `start_m`,
        `end_m`, `speed_mps` (at the start) and `acceleration_mps2`. Distances count from the stop
        that the train last left.
        """
        rows = [
            (movement.train, movement.leg.place, movement.level, *phase)
            for movement, phase in self._log.phases(self.model.now_s)
            if movement.leg
        ]
        columns = ("train", "towards", "level", "start_s", "end_s", "start_m", "end_m")
        return _table(rows, (*columns, "speed_mps", "acceleration_mps2"))

    @cached_property
    def point_moves(self) -> pd.DataFrame:
        """Each move of a set of points.

        The columns are `points`, `lies_towards`, `train` and `time_s`. Points are named after the
        end of the circuit at their toe, and lie towards an end of another circuit.
        """
        rows = [
            (self._track.end_name(toe), self._track.end_name(towards), train, time_s)
            for toe, towards, train, time_s in self._log.point_moves
        ]
        return _table(rows, ("points", "lies_towards", "train", "time_s"))

    @cached_property
    def interruptions(self) -> pd.DataFrame:
        """The interruptions that were placed, which are the same under every strategy.

        The columns are `circuit`, `placed_s`, `duration_s` and `source`.
        """
        return _table(self._log.placed, ("circuit", "placed_s", "duration_s", "source"))

    @cached_property
    def incidents(self) -> pd.DataFrame:
        """The incidents that last. All but the dispatcher's are the same under every strategy.

        The columns are `kind`, `places`, `from_s`, `until_s` and `source`. The places are circuits
        or stations, with a space between two. See :doc:`incidents`.
        """
        rows = [
            (each.kind, " ".join(each.places), each.from_s, _finite(each.until_s), each.source)
            for each in self._log.incidents
        ]
        return _table(rows, ("kind", "places", "from_s", "until_s", "source"))

    @cached_property
    def orders(self) -> pd.DataFrame:
        """The orders for working round incidents, each at the time when it was carried out.

        The columns are `time_s`, `train`, `order`, `place` and `trip`.
        """
        return _table(self._log.orders, Order._fields)

    @cached_property
    def commands(self) -> pd.DataFrame:
        """The dispatcher's commands. The columns are `time_s`, `do` and `details`."""
        rows = [(command.at_s, command.do, command.details) for command in self._log.commands]
        return _table(rows, ("time_s", "do", "details"))

    @cached_property
    def put_off(self) -> pd.DataFrame:
        """The passengers who had to leave a train short of their station, and wait for another.

        The columns are `train`, `station`, `time_s` and `passengers`.
        """
        queues = self._log.passenger_queues
        return _table(queues.put_off if queues else (), PutOff._fields).round(3)

    @cached_property
    def boardings(self) -> pd.DataFrame:
        """The passengers at each departure. Counts need not be whole.

        The columns are `train`, `station`, `time_s`, `boarded`, `load` and `left_behind`.
        """
        queues = self._log.passenger_queues
        boardings = queues.boardings if queues else ()
        columns = ("train", "station", "time_s", "boarded", "load", "left_behind")
        return _table(map(attrgetter(*columns), boardings), columns).round(3)

    @cached_property
    def refusals(self) -> pd.DataFrame:
        """The orders of the strategy or the dispatcher that could not be carried out.

        The columns are `time_s`, `train`, `order` and `reason`.
        """
        return _table(self._log.refusals, Refusal._fields)

    @cached_property
    def late_workings(self) -> pd.DataFrame:
        """The workings that found no train in their siding when they were due to be put in.

        The columns are `first_trip`, `siding`, `due_s` and `put_in_s`. A working that never got
        a train has no `put_in_s`.
        """
        put_in_s = {duty.working: duty.from_s for duty in self._log.duties}
        rows = [
            (working.first_trip, working.from_siding, working.put_in_s, put_in_s.get(working))
            for working in self._log.late_workings
        ]
        return _table(rows, ("first_trip", "siding", "due_s", "put_in_s"))

    @cached_property
    def alarms(self) -> pd.DataFrame:
        """Relay faults, their effects and their repair.

        The columns are `time_s`, `junction`, `kind` and `message`.
        """
        return _table(self._log.alarms, Alarm._fields)

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """Each period in which a train braked or stood for another train.

        The columns are `train`, `circuit`, `held_by`, `from_s`, `until_s` and `held_s`.
        """
        rows = conflicts_of(self._log, self.model.wayside.resource_names, self.model.now_s)
        return _table(rows, HeldPeriod._fields)

    @cached_property
    def _accounts(self) -> Accounts:
        return Accounts(self._metro, self._log, self.model.now_s)

    @cached_property
    def energy(self) -> pd.DataFrame:
        """The energy used by each feeding section and each train. See :doc:`traction`."""
        return _table(self._accounts.totals(), ("kind", "name", *ENERGY_MEASURES))

    @cached_property
    def power(self) -> pd.DataFrame:
        """The mean demand of each feeding section in each window of time.

        The columns are `section`, `from_s` and `demand_kw`.
        """
        return _table(self._accounts.demand(), ("section", "from_s", "demand_kw"))

    @property
    def supply(self) -> "SupplyStudy | None":
        """The DC supply, as a `SupplyStudy`. It is solved when first read. See :doc:`supply`.

        It is None if the scenario has no supply, or a train has no mass.
        """
        return self._solved if self._metro.supply and has_energy(self._metro.railway) else None

    @cached_property
    def _solved(self) -> "SupplyStudy":
        from metrotakt.scoring.supply.study import SupplyStudy  # SciPy is slow to import.

        return SupplyStudy(self._metro, self._log, self.model.now_s)

    @cached_property
    def harmonics(self) -> pd.DataFrame:
        """The mean currents of AC locomotives at each substation. See :doc:`supply`.

        The columns are `substation`, `window_s` (60, 300 or 1800), `from_s`, `fundamental_a`,
        `h3_a`, `h5_a` and `h7_a`. It is empty if the scenario has no `[harmonics]` or no masses.
        """
        if self._metro.harmonics is None or not has_energy(self._metro.railway):
            return _table((), tuple(HARMONICS_TABLES["harmonics"].split(",")))
        return harmonic_currents(self._metro, self._log, self.model.now_s)

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Writes the CSV tables and the summary.json of `metrotakt run --out`.

        Args:
            folder: Where to write them. It is made if it does not exist. The files of an
                earlier day are replaced.
            force: Whether to replace other files of the same names too.

        Raises:
            InputError: If a file cannot be written, or if it would replace one that is not a
                day's and `force` is not set.
        """
        path = Path(folder)
        with_rows = [name for name in INCIDENT_TABLES if not getattr(self, name).empty]
        tables = {name: getattr(self, name) for name in (*DAY_TABLES, *with_rows)}
        if self._shows_supply:
            for name in SUPPLY_TABLES:
                tables[name] = getattr(self._solved, name.removeprefix("supply_"))
        if self._shows_harmonics:
            tables["harmonics"] = self.harmonics
        outputs = day_outputs(path, tables)
        if self.model.commands:
            outputs[COMMANDS_FILE] = starts_with(COMMANDS_HEADING)
        require_replaceable(path, outputs, force=force)
        write_day(path, self.summary, tables)
        if self.model.commands:
            self.save_commands(path / COMMANDS_FILE, force=True)

    def save_commands(self, file: str | Path, *, force: bool = False) -> None:
        """Writes the dispatcher's commands to a file, from which `commands` plays the day again.

        Those of the scenario itself are left out, as it gives them on every day. A comment in the
        file has the whole shell command.

        Args:
            file: Where to write them. An earlier file of commands is replaced.
            force: Whether to replace any other file of that name too.

        Raises:
            InputError: If the file cannot be written, or if it would replace another kind of file
                and `force` is not set.
        """
        path, run = Path(file), self.model.settings
        require_replaceable(path.parent, {path.name: starts_with(COMMANDS_HEADING)}, force=force)
        write_text(path, commands_text(run.commands, run.command_with(str(path))))


def _finite(time_s: float) -> float | None:
    return None if time_s == inf else time_s


def _table(rows: Iterable[tuple[Any, ...]], columns: tuple[str, ...]) -> pd.DataFrame:
    """Makes a table, and rounds each column of seconds to the millisecond."""
    table = pd.DataFrame(list(rows), columns=list(columns))
    for column in columns:
        if column.endswith("_s"):
            table[column] = to_milliseconds(table[column].to_numpy(float))
    return table

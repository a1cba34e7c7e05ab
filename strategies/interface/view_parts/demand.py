"""The part of a strategy's view that shows the demand for power."""

from math import floor
from typing import NamedTuple

from metrotakt.railway.metering import has_energy, run_energy
from metrotakt.railway.physics.wheel_energy import JOULES_A_KWH
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.records import Records

from .meters import Meter, planned_j
from .spares import SparesView


class Demand(NamedTuple):
    """A reading of the railway's meter, which averages the power over fixed windows of time.

    `Traffic.demand` returns one. It counts as the day's `peak_kw` does, with no network solved.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> readings = []
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             readings.append(traffic.demand)
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        >>> readings[0].until_s - readings[0].from_s
        1800.0
        >>> readings[0].peak_kw <= day.summary["peak_kw"]
        True
    """

    from_s: float
    """When the present window began."""
    until_s: float
    """When it ends."""
    used_kwh: float
    """The net energy that all trains have taken since it began."""
    peak_kw: float
    """The highest mean power in any earlier window of the day."""


class PlannedEnergy(NamedTuple):
    """The energy of a period if all trains keep to the plan, from `Traffic.planned_energy`.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def start(self, traffic):
        ...         planned = traffic.planned_energy(7 * 3600, 8 * 3600)
        ...         print(planned.running_kwh > planned.auxiliary_kwh > 0)
        ...
        ...     def decide(self, call, traffic):
        ...         return None
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        True
    """

    running_kwh: float
    """The energy for traction, less what is regenerated."""
    auxiliary_kwh: float
    """The energy for heating, lights and the like, which no way of driving saves."""


class DemandView(SparesView):
    """The methods of `Traffic` for energy. They raise a `ValueError` if a train has no mass."""

    __slots__ = ("_meter",)

    def __init__(self, records: Records) -> None:
        super().__init__(records)
        self._meter = Meter(records.railway, records.movements, records.window_s)

    @property
    def has_energy(self) -> bool:
        """Whether every type of train has a mass. If not, whatever is about energy raises."""
        return has_energy(self._records.railway)

    @property
    def demand(self) -> Demand:
        """The metered demand so far. Each reading follows every train, so read it seldom."""
        self._require_energy()
        now_s, window_s = self._records.now_s, self._records.window_s
        present = floor(now_s / window_s)
        by_window = self._meter.read(now_s)
        peak_j = max(
            (joules for window, joules in by_window.items() if window < present), default=0
        )
        return Demand(
            present * window_s,
            (present + 1) * window_s,
            by_window[present] / JOULES_A_KWH,
            peak_j / window_s / 1000,
        )

    def planned_energy(self, from_s: float, until_s: float) -> PlannedEnergy:
        """The energy that the timetable needs in a period.

        Args:
            from_s: The start of the period.
            until_s: Its end.
        """
        self._require_energy()
        running_j, auxiliary_j = planned_j(self._records.timetable, from_s, until_s)
        return PlannedEnergy(running_j / JOULES_A_KWH, auxiliary_j / JOULES_A_KWH)

    @property
    def planned_peak_kw(self) -> float:
        """The timetable's highest mean power in any window of the day."""
        self._require_energy()
        timetable, window_s = self._records.timetable, self._records.window_s
        windows = range(floor(timetable.start_s / window_s), floor(timetable.end_s / window_s) + 1)
        peak_j = max(
            sum(planned_j(timetable, window * window_s, (window + 1) * window_s))
            for window in windows
        )
        return peak_j / window_s / 1000

    def running_energy_kwh(self, call: Call, level: int, coast_from: float | None = None) -> float:
        """The traction less the regeneration of a train's next run, if nothing is in its way.

        Args:
            call: The call that the strategy is deciding on.
            level: The performance level to run at, one of `call.limits.levels`.
            coast_from: The share of the distance after which power is cut, as in `Decision`.
        """
        self._require_energy()
        records, leg = self._records, call._next_leg
        run_options = records.run_options((leg,), level, coast_from, records.now_s)
        energy = run_energy(leg, leg.free_run(level, run_options))
        return (energy.traction_j - energy.regenerated_j) / JOULES_A_KWH

    def _require_energy(self) -> None:
        if not self.has_energy:
            raise ValueError("a train has no mass_t, so no power is known")

"""The limits that the dispatcher sets on regulation, and what is taken out of regulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .timetable import Stop

JunctionRule = Literal["first-come", "timetable", "priority"]
"""How the order of trains through a junction is settled when no strategy gives one."""


class Limits(NamedTuple):
    """The dispatcher's limits on the dwell and level that a strategy may order at one stop.

    A strategy finds them in `Call.limits`, and in each stop that `Traffic.outlook` returns. They
    come from the scenario's `[dispatcher]` table, widened where needed to allow the planned dwell
    and level. Automatic train supervision (ATS) replaces an order outside them with the nearest
    one inside, so a strategy need not check its orders.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> seen = {}
        >>> class Watcher(Strategy):
        ...     def decide(self, call, traffic):
        ...         seen[call.station] = call.limits
        >>> day = simulate("copenhagen-2003-rush", Watcher(), calm=True)
        >>> limits = seen["KGN"]
        >>> limits
        Limits(min_dwell_s=20.0, max_dwell_s=120.0, levels=(1, 2, 3, 4, 5))
        >>> limits.clip_dwell(600.0)
        120.0
        >>> limits.nearest_level(0)
        1
    """

    min_dwell_s: float
    """The shortest dwell that may be ordered, in seconds."""
    max_dwell_s: float
    """The longest dwell that may be ordered, in seconds."""
    levels: tuple[int, ...]
    """The performance levels that may be ordered for the run to the next stop, lowest first."""

    def admitting(self, dwell_s: float, level: int) -> "Limits":
        """These limits, widened just enough to allow a given dwell and level.

        Args:
            dwell_s: The dwell to allow, in seconds.
            level: The performance level to allow.

        Returns:
            The wider limits, or these same ones if they allow both already.
        """
        if self.min_dwell_s <= dwell_s <= self.max_dwell_s and level in self.levels:
            return self
        return Limits(
            min(self.min_dwell_s, dwell_s),
            max(self.max_dwell_s, dwell_s),
            tuple(sorted({*self.levels, level})),
        )

    def clip_dwell(self, dwell_s: float) -> float:
        """The allowed dwell that is nearest to a wanted one.

        Args:
            dwell_s: The wanted dwell, in seconds.

        Returns:
            A dwell from `min_dwell_s` to `max_dwell_s`, in seconds.
        """
        if dwell_s < self.min_dwell_s:
            return self.min_dwell_s
        if dwell_s > self.max_dwell_s:
            return self.max_dwell_s
        return dwell_s

    def nearest_level(self, level: float) -> int:
        """The allowed performance level that is nearest to a wanted one.

        Args:
            level: The wanted level. It need not be a whole number.

        Returns:
            One of `levels`. If two are equally near, it is the lower number.
        """
        wanted = min(max(level, self.levels[0]), self.levels[-1])
        return min(self.levels, key=lambda allowed: abs(allowed - wanted))


class ManualMode(NamedTuple):
    """A station or a train that is taken out of regulation for a while."""

    station: str | None
    train: str | None
    from_s: float
    until_s: float


@dataclass(frozen=True, slots=True)
class Dispatcher:
    """The rules that a scenario's dispatcher sets for every strategy."""

    limits: Mapping[str, Limits]
    """By station, for a train that is in the middle of a trip."""
    terminal_limits: Mapping[str, Limits]
    """By station, for a train that ends or starts a trip there."""
    no_skip: frozenset[str]
    """The stations that no train may be ordered to skip."""
    max_junction_wait_s: float
    max_extra_trains: int
    manual_modes: tuple[ManualMode, ...]
    usual_junction_rule: JunctionRule
    junction_rules: Mapping[str, JunctionRule]
    """The junctions that do not follow the usual rule."""
    spare_ready_s: float = 0.0
    """How long it takes to make a spare train ready, from the order to put it in."""

    def junction_rule(self, junction: str) -> JunctionRule:
        return self.junction_rules.get(junction, self.usual_junction_rule)

    def limits_at(self, stop: Stop) -> Limits:
        """The limits at a stop. They always allow its planned dwell and level."""
        by_place = self.limits if stop.arriving is stop.departing else self.terminal_limits
        return by_place[stop.leg.place].admitting(stop.departure_s - stop.arrival_s, stop.level)

    def is_manual(self, station: str, train: str, time_s: float) -> bool:
        """Whether the station or the train is out of regulation at this time."""
        return any(
            (mode.station == station or mode.train == train)
            and mode.from_s <= time_s < mode.until_s
            for mode in self.manual_modes
        )

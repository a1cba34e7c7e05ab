"""Building a scenario's everyday disturbances and its operator's practice from its settings."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Protocol, TypeVar

from metrotakt.common.errors import ScenarioError, Setting
from metrotakt.railway.everyday import DelayCurve, Everyday, Link, LinkHabits, Period, Standby
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.practice import Evening, HoldingPoint, Practice, Respacing
from metrotakt.railway.timetable.timetable import Timetable

from .read_railway import require
from .schema.everyday import (
    DelayCurveTable,
    EverydayTable,
    HoldsTable,
    LinkTable,
    PlatformTable,
    StartTable,
)
from .schema.tables import ScenarioFile


class _Placed(Protocol):
    """A row of settings for the trains that leave one station for another."""

    @property
    def station(self) -> str: ...
    @property
    def towards(self) -> str: ...


_Row = TypeVar("_Row", bound=_Placed)


def build_everyday(
    settings: ScenarioFile, railway: Railway, timetable: Timetable
) -> Everyday | None:
    """The usual times and the everyday disturbances, or None if the scenario has none."""
    table = settings.everyday
    if table is None:
        return None
    levels = tuple(railway.levels)
    fastest_s = timetable.fastest_runs_s(levels)
    platforms = _by_link(table.platforms, railway, ("everyday", "platforms"))
    links = _by_link(table.links, railway, ("everyday", "links"))
    starts = _by_link(table.starts, railway, ("everyday", "starts"))
    habits = {
        link: _habits(table, platforms.get(link), links.get(link), starts.get(link), running_s)
        for link, running_s in fastest_s.items()
    }
    return Everyday(
        habits=habits,
        usual_habits=_habits(table, None, None, None, fastest_s=0.0),
        periods=tuple(_periods(table)),
        levels=levels,
        dwell_s=table.dwell.median_s,
        dwell_trip_share=table.dwell.trip_share,
        running_trip_share=table.running.trip_share,
        platform_holds=_curve(table.platform_holds),
        link_holds=_curve(table.link_holds),
        skips_in_a_row=table.skipped_stops.in_a_row,
        delay_day_spread=table.bad_days.delay_spread,
        drop_day_spread=table.bad_days.drop_spread,
        standby=tuple(_standby(table, railway)),
        least_headway_s=table.least_headway_s,
    )


def build_practice(settings: ScenarioFile, railway: Railway) -> Practice | None:
    """The operator's own way of regulating, or None if the scenario does not describe it."""
    table = settings.practice
    if table is None:
        return None
    points = _by_link(table.holding_points, railway, ("practice", "holding_points"))
    factors = _by_link(table.gap_factors, railway, ("practice", "gap_factors"))
    return Practice(
        table.keeps_planned_dwell,
        table.makes_up_time,
        table.running_slack_used,
        table.start_spacing,
        Respacing(**table.respacing.model_dump()),
        Evening(**table.gap_ahead.model_dump()),
        Evening(**table.gap_behind.model_dump()),
        table.gap_running_share,
        table.gap_hold_s,
        {link: row.factor for link, row in factors.items()},
        {link: HoldingPoint(point.until_s, point.share) for link, point in points.items()},
    )


def _by_link(rows: Sequence[_Row], railway: Railway, at: Setting) -> dict[Link, _Row]:
    """Checks that each row names a link of some DID, and that no two name the same."""
    known = _links_of_dids(railway)
    by_link: dict[Link, _Row] = {}
    for number, row in enumerate(rows):
        link = (row.station, row.towards)
        require("station", row.station, railway.stations, (*at, number, "station"))
        require("station", row.towards, railway.stations, (*at, number, "towards"))
        if link not in known:
            cause = f"no DID calls at {row.station} and next at {row.towards}"
            raise ScenarioError((*at, number), cause)
        if link in by_link:
            cause = f"an earlier row is for {row.station} towards {row.towards} too"
            raise ScenarioError((*at, number), cause)
        by_link[link] = row
    return by_link


def _links_of_dids(railway: Railway) -> Collection[Link]:
    return {
        (here.place, onward.place)
        for did in railway.dids.values()
        for here, onward in pairwise(did.targets)
    }


def _habits(
    table: EverydayTable,
    platform: PlatformTable | None,
    link: LinkTable | None,
    start: StartTable | None,
    fastest_s: float,
) -> LinkHabits:
    """The values of a link's own rows, with the whole railway's for those that it lacks."""
    dwell_spread = platform.spread if platform else None
    running_spread = link.spread if link else None
    return LinkHabits(
        dwell_s=platform.dwell_s if platform else None,
        dwell_spread=table.dwell.spread if dwell_spread is None else dwell_spread,
        platform_holds=platform.holds if platform else 1.0,
        skip_share=table.skipped_stops.share * (platform.skips if platform else 1.0),
        slowness=link.running_s / fastest_s if link and link.running_s and fastest_s else 0.0,
        running_spread=table.running.spread if running_spread is None else running_spread,
        link_holds=link.holds if link else 1.0,
        late_starts=_curve(start.late_starts if start and start.late_starts else table.late_starts),
        drop_share=table.dropped_trips.share * (start.dropped_trips if start else 1.0),
    )


def _standby(table: EverydayTable, railway: Railway) -> Iterator[Standby]:
    depots = {name: siding.station for name, siding in railway.sidings.items() if siding.is_depot}
    stations = set()
    for number, row in enumerate(table.standby):
        at = ("everyday", "standby", number, "depot")
        require("depot", row.depot, depots, at)
        if depots[row.depot] in stations:
            raise ScenarioError(at, f"an earlier row is for a depot at {depots[row.depot]} too")
        stations.add(depots[row.depot])
        yield Standby(row.depot, row.trains)


def _curve(table: DelayCurveTable | None) -> DelayCurve | None:
    if table is None:
        return None
    spell_share = table.spell_share if isinstance(table, HoldsTable) else 0.0
    return DelayCurve(tuple(table.over_s), tuple(table.share), spell_share)


def _periods(table: EverydayTable) -> Iterator[Period]:
    for number, (before, period) in enumerate(pairwise(table.periods), start=1):
        if period.from_ <= before.from_:
            cause = "the times must rise; write 01:00 at night as 25:00"
            raise ScenarioError(("everyday", "periods", number), cause)
    if not table.periods or table.periods[0].from_ > 0:
        yield Period()
    for period in table.periods:
        yield Period(period.from_, **period.model_dump(exclude={"from_"}))

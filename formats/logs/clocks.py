"""Putting all the times of a log on one clock: seconds from midnight on the service day.

As in GTFS, that midnight is twelve hours before noon. So on a day when the clocks change, a second
is still a second, and the times after the change are those that the clock shows.
"""

from collections.abc import Iterable, Mapping
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from metrotakt.common.units import DAY_S

from .cells import Cells, Mask, Numbers
from .days import Days, service_day_start_s
from .times import Times
from .zones import Offsets

_NOON_S = DAY_S / 2
_EARLY_MARGIN_S = 1800
"""An actual time up to this long before the service day starts still belongs to its start."""


def first_given(columns: Iterable[Numbers]) -> Numbers:
    """For each row, the first of its values that is not NaN."""
    first, *others = columns
    for other in others:
        is_missing = np.isnan(first)
        if not is_missing.any():
            break
        first = np.where(is_missing, other, first)
    return first


def wall_s(times: Times, zone: ZoneInfo | None) -> Numbers:
    """The times that have a date, as the local clock shows them, in seconds from 1970."""
    written_s: Numbers = times.day.astype(float) * DAY_S + times.seconds
    if zone is None or not (times.is_zoned & times.is_dated).any():
        return written_s
    unix_s = written_s - times.offset_s
    local_s = unix_s + Offsets(zone, unix_s).at_unix(unix_s)
    return np.where(times.is_zoned, local_s, written_s)


def require_one_clock(cells: Cells, times: Mapping[str, Times]) -> None:
    """Refuses a log that has both local times and others, which only a time zone can reconcile."""
    zoned = [role for role, column in times.items() if column.is_zoned.any()]
    local = [role for role, column in times.items() if (column.is_given & ~column.is_zoned).any()]
    if zoned and local:
        column = times[local[0]]
        rows = times[zoned[0]].is_zoned
        zoned_text = cells.text(rows, zoned[0])
        local_text = cells.text(column.is_given & ~column.is_zoned, local[0])
        cause = (
            f"some times of the log have a time zone or are Unix times, like {zoned_text}, and "
            f"others are on a local clock, like {local_text}; name its zone with --timezone"
        )
        raise cells.error(rows, zoned[0], cause)


def service_seconds(
    cells: Cells,
    times: Mapping[str, Times],
    dated_s: Mapping[str, Numbers],
    days: Days,
    zone: ZoneInfo | None,
) -> dict[str, Numbers]:
    """Each role's times from midnight on the row's service day. `dated_s` has their `wall_s`."""
    if days.numbers is None:
        _require_one_offset(cells, times)
        return _with_undated(times, dated_s, has_dates=False)
    midnight_s = days.numbers * DAY_S
    shown_s = {role: dated_s[role] - midnight_s for role in times}
    shown_s = _with_undated(times, shown_s, has_dates=True)
    if zone is not None:
        _correct_for_changes(cells, times, shown_s, midnight_s, Offsets(zone, midnight_s))
        return shown_s
    offsets_s = first_given(column.offset_s.astype(float) for column in times.values())
    if np.isnan(offsets_s).all():
        return shown_s
    # With no zone named, a day's clock is the one that most of its times are written in.
    by_day = pd.Series(offsets_s).groupby(days.names.codes)
    usual_s = by_day.quantile(0.5, interpolation="lower").to_numpy()[days.names.codes]
    return {role: shown_s[role] - column.offset_s + usual_s for role, column in times.items()}


def _require_one_offset(cells: Cells, times: Mapping[str, Times]) -> None:
    """Refuses times such as 07:00Z beside others, if no date says how to convert them."""
    require_one_clock(cells, times)
    offsets_s = np.concatenate([column.offset_s[column.is_zoned] for column in times.values()])
    for role, column in times.items():
        if len(offsets_s) and (rows := column.is_zoned & (column.offset_s != offsets_s[0])).any():
            raise cells.error(rows, role, "times in different time zones need a date")


def _with_undated(
    times: Mapping[str, Times], dated_s: Mapping[str, Numbers], *, has_dates: bool
) -> dict[str, Numbers]:
    """Adds the times that have no date of their own to those that have.

    If the log runs through midnight, a time such as 00:10 is in the night after its service day.
    Better still, it is on the day that brings it nearest to another time of its row.
    """
    is_undated = {role: column.is_given & ~column.is_dated for role, column in times.items()}
    if not any(rows.any() for rows in is_undated.values()):
        return dict(dated_s)
    clocks_s = (
        column.seconds[is_undated[role] & column.is_clock] for role, column in times.items()
    )
    start_s = service_day_start_s(next(filter(len, clocks_s), np.array([])))
    guide_s = first_given(dated_s.values())
    placed_s = {}
    for role, column in times.items():
        margin_s = 0 if role.startswith("planned") else _EARLY_MARGIN_S
        is_after_midnight = column.is_clock & (column.seconds < start_s - margin_s)
        seconds = column.seconds + DAY_S * is_after_midnight
        days_off = np.nan_to_num(((guide_s - seconds) / DAY_S).round())
        may_move = (column.is_clock | has_dates) & (abs(days_off) == 1)
        seconds += DAY_S * days_off * may_move
        placed_s[role] = np.where(is_undated[role], seconds, dated_s[role])
        guide_s = first_given([guide_s, placed_s[role]])
    return placed_s


def _correct_for_changes(
    cells: Cells,
    times: Mapping[str, Times],
    shown_s: Mapping[str, Numbers],
    midnight_s: Numbers,
    offsets: Offsets,
) -> None:
    """Corrects times as the clock shows them, in place, for a change of the clocks in their day.

    Around a change, a local time can have two meanings. That nearer to its row's other times wins.
    """
    rows = offsets.change_around(midnight_s)
    for column in times.values():
        rows |= column.is_zoned & ~column.is_dated  # These are still on their own zone's clock.
    some = {role: column[rows] for role, column in times.items()}
    has_zoned = np.any([column.is_zoned for column in some.values()], axis=0)
    readings = {
        role: _readings_s(column, shown_s[role][rows], midnight_s[rows], has_zoned, offsets)
        for role, column in some.items()
    }
    sure_s = first_given(np.where(usual == other, usual, nan) for usual, other in readings.values())
    guide_s = first_given([sure_s, *(usual_s for usual_s, _ in readings.values())])
    for role, (usual_s, other_s) in readings.items():
        is_other_nearer = abs(other_s - guide_s) < abs(usual_s - guide_s)
        shown_s[role][rows] = np.where(is_other_nearer, other_s, usual_s)
    rows[rows.copy()] = np.isnan(sure_s) & ~np.isnan(guide_s)
    cause = "the clocks changed in this hour, and the time was taken to be before the change"
    cells.warn(rows, "", cause)


def _readings_s(
    times: Times,
    shown_s: Numbers,
    midnight_s: Numbers,
    has_zoned: Mask,
    offsets: Offsets,
) -> tuple[Numbers, Numbers]:
    """The usual and the other meaning of each time. Away from a change, they are the same."""
    noon_offset_s = offsets.at_local(midnight_s + _NOON_S)
    before_s, after_s = (
        shown_s + noon_offset_s - offsets.at_local(midnight_s + shown_s, after_change=is_after)
        for is_after in (False, True)
    )
    # Seconds, and clock times past 24:00, usually count on through a change, as in GTFS.
    counts_on = ~times.is_dated & (~times.is_clock | (times.seconds >= DAY_S))
    usual_s = np.where(counts_on, shown_s, before_s)
    other_s = np.where(counts_on, np.where(has_zoned, before_s, shown_s), after_s)
    may_count_on = has_zoned & ~times.is_dated & (usual_s == other_s)
    other_s = np.where(may_count_on, shown_s, other_s)
    days_s = np.where(times.is_dated, times.day.astype(float) * DAY_S - midnight_s, 0)
    exact_s = days_s + np.where(times.is_dated, times.seconds, shown_s) - times.offset_s
    exact_s += noon_offset_s
    return np.where(times.is_zoned, exact_s, usual_s), np.where(times.is_zoned, exact_s, other_s)

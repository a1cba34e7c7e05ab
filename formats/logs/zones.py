"""A time zone's offsets from UTC, for many times at once."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from metrotakt.common.errors import InputError, unknown
from metrotakt.common.units import DAY_S

from .cells import Mask, Numbers

_QUARTER_S = 900
"""Clocks change only on the quarter of an hour."""
_UNIX_ZERO = datetime(1970, 1, 1, tzinfo=UTC)


def time_zone(name: str) -> ZoneInfo:
    """The zone of this name, in capitals or not."""
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    known = {zone.lower(): zone for zone in sorted(available_timezones())}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    in_city = [zone for zone in known.values() if zone.lower().endswith(f"/{name.lower()}")]
    raise InputError.at("--timezone", unknown("time zone", name, in_city or known.values()))


class Offsets:
    """How far a zone is ahead of UTC, around some times. Times are in seconds from 1970."""

    def __init__(self, zone: ZoneInfo, around_s: Numbers) -> None:
        self._zone = zone
        first, last = int(np.nanmin(around_s) // DAY_S) - 3, int(np.nanmax(around_s) // DAY_S) + 4
        changes_s, offsets_s = [], [self._offset_s(first * DAY_S)]
        for midnight_s in range(first * DAY_S, last * DAY_S, DAY_S):
            if self._offset_s(midnight_s + DAY_S) != offsets_s[-1]:
                quarters_s = range(midnight_s, midnight_s + DAY_S + 1, _QUARTER_S)
                changes_s.append(next(s for s in quarters_s if self._offset_s(s) != offsets_s[-1]))
                offsets_s.append(self._offset_s(changes_s[-1]))
        self._changes_s, self._offsets_s = np.array(changes_s, float), np.array(offsets_s)

    def _offset_s(self, unix_s: int) -> float:
        offset = (_UNIX_ZERO + timedelta(seconds=unix_s)).astimezone(self._zone).utcoffset()
        return offset.total_seconds() if offset else 0.0

    def at_unix(self, unix_s: Numbers) -> Numbers:
        return self._offsets_s[np.searchsorted(self._changes_s, unix_s, "right")]

    def at_local(self, wall_s: Numbers, *, after_change: bool = False) -> Numbers:
        """In an hour that the clock repeats or skips, it is that before the change unless told."""
        choose = np.minimum if after_change else np.maximum
        changes_s = self._changes_s + choose(self._offsets_s[:-1], self._offsets_s[1:])
        return self._offsets_s[np.searchsorted(changes_s, wall_s, "right")]

    def change_around(self, midnight_s: Numbers) -> Mask:
        """Whether the clocks change between the day before each day and the second after it."""
        return np.not_equal(self.at_unix(midnight_s - DAY_S), self.at_unix(midnight_s + 3 * DAY_S))

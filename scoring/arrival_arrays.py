"""Arrivals in arrays, and the points that they lose wherever an interval begins."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .milliseconds import to_milliseconds

_DECIMALS = 6
_KIND_BITS = 3
# The six kinds of step: a wanted arrival enters the next interval, enters this one and leaves it,
# and then one that happened does the same.
_CHANGE_IN_SHORTFALL = np.array([0, 1, -1, 0, -1, 1], np.int8)
_CHANGE_IN_NEXT_SURPLUS = np.array([-1, 1, 0, 1, -1, 0], np.int8)


class ArrivalArrays(NamedTuple):
    """Arrivals, each as the number of its place and its time in whole milliseconds."""

    places: NDArray[np.int64]
    times_ms: NDArray[np.int64]

    @classmethod
    def of(cls, places: NDArray[np.integer], times_s: NDArray[np.float64]) -> "ArrivalArrays":
        """The arrivals at these places and times. Those whose time is NaN are left out."""
        has_time = ~np.isnan(times_s)
        times_ms = np.round(1000 * to_milliseconds(times_s[has_time]))
        return cls(places[has_time].astype(np.int64), times_ms.astype(np.int64))


class _Axis(NamedTuple):
    """An axis of time on which the places lie one after the other.

    Each place is moved by a whole number of intervals, and out of the reach of the one before.
    """

    origin_ms: int
    day_ms: int

    @classmethod
    def around(cls, wanted: ArrivalArrays, happened: ArrivalArrays, interval_ms: int) -> "_Axis":
        times_ms = np.concatenate([wanted.times_ms, happened.times_ms])
        origin_ms = int(times_ms.min()) // interval_ms * interval_ms
        return cls(origin_ms, ((int(times_ms.max()) - origin_ms) // interval_ms + 3) * interval_ms)

    def sorted(self, arrivals: ArrivalArrays) -> NDArray[np.int64]:
        return np.sort(arrivals.times_ms - self.origin_ms + self.day_ms * arrivals.places)


class LossCurve:
    """The points lost in an interval, for every place and millisecond at which it could begin.

    The places lie one after the other on a single axis of time. The loss is a step function on it,
    which changes only where an arrival enters the next interval, enters this one, or leaves it.
    At least one arrival must be wanted.
    """

    def __init__(self, wanted: ArrivalArrays, happened: ArrivalArrays, interval_s: float) -> None:
        self._interval_ms = interval_ms = round(interval_s * 1000)
        self._axis = _Axis.around(wanted, happened, interval_ms)
        self._wanted_ms, happened_ms = self._axis.sorted(wanted), self._axis.sorted(happened)
        # The last bits carry a step's kind through the sort, which needs no index that way.
        steps = np.concatenate(
            [
                (times_ms + 1 - ahead * interval_ms) << _KIND_BITS | kind
                for kind, (times_ms, ahead) in enumerate(
                    product((self._wanted_ms, happened_ms), (2, 1, 0))
                )
            ]
        )
        steps.sort()
        kinds = steps.astype(np.uint8) % 2**_KIND_BITS
        steps >>= _KIND_BITS
        self._steps_ms = steps
        made_up = _CHANGE_IN_NEXT_SURPLUS[kinds].cumsum(dtype=np.int32).clip(min=0)
        self._lost = (_CHANGE_IN_SHORTFALL[kinds].cumsum(dtype=np.int32) - made_up).clip(min=0)

    def sap(self) -> int:
        """The score with the intervals counted from midnight."""
        begins_ms = self._wanted_ms // self._interval_ms * self._interval_ms
        distinct_ms = begins_ms[np.diff(begins_ms, prepend=-1) > 0]
        return -int(self._lost[np.searchsorted(self._steps_ms, distinct_ms, "right") - 1].sum())

    def sap_any_phase(self) -> float:
        """The exact mean score over all the milliseconds at which the first interval could begin.

        Over all those grids, an interval begins once at each millisecond. So the mean is the area
        under the curve, divided by the number of grids.
        """
        area = int(self._lost[:-1] @ np.diff(self._steps_ms))
        return round(-area / self._interval_ms, _DECIMALS)

    def sap_any_phase_between(self, from_ms: int, until_ms: int) -> float:
        """The part of that mean which is lost by the intervals that begin in a period."""
        # An interval that begins before its place's stretch of the axis may reach into it.
        lead_ms = 2 * self._interval_ms
        begins_ms = (self._steps_ms[:-1] + lead_ms) % self._axis.day_ms - lead_ms
        begins_ms += self._axis.origin_ms
        ends_ms = begins_ms + np.diff(self._steps_ms)
        within_ms = ends_ms.clip(from_ms, until_ms) - begins_ms.clip(from_ms, until_ms)
        return -int(self._lost[:-1] @ within_ms) / self._interval_ms

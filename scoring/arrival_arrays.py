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


class LossCurve:
    """The points lost in an interval, for every place and millisecond at which it could begin.

    The places lie one after the other on a single axis of time. The loss is a step function on it,
    which changes only where an arrival enters the next interval, enters this one, or leaves it.
    At least one arrival must be wanted.
    """

    def __init__(self, wanted: ArrivalArrays, happened: ArrivalArrays, interval_s: float) -> None:
        self._interval_ms = interval_ms = round(interval_s * 1000)
        self._wanted_ms, happened_ms = _on_one_axis(wanted, happened, interval_ms)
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


def _on_one_axis(
    wanted: ArrivalArrays, happened: ArrivalArrays, interval_ms: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The wanted times in order, and those that happened.

    Each place is moved by a whole number of intervals, and out of the reach of the one before.
    """
    times_ms = np.concatenate([wanted.times_ms, happened.times_ms])
    times_ms -= times_ms.min() // interval_ms * interval_ms
    day_ms = (times_ms.max() // interval_ms + 3) * interval_ms
    times_ms += day_ms * np.concatenate([wanted.places, happened.places])
    return np.sort(times_ms[: len(wanted.places)]), times_ms[len(wanted.places) :]

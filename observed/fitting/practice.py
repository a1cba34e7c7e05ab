"""Fitting the operator's own practice, and what that practice adds to each dwell and run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from metrotakt.railway.practice import HoldingPoint

from .estimates import Mask, Numbers

_FEWEST_HURRIED = 100
_BIN_S = 10.0
_FEWEST_IN_A_BIN = 5
_UNTIL_S = np.array(sorted(np.arange(-300.0, 301.0, 5.0), key=abs))
"""Nearest to the planned time first, so that it wins a tie."""
_LEAST_SHARE = 0.1
_LEAST_MEAN_HOLD_S = 1.0
_MOST_UNEXPLAINED = 0.5
"""Holding has to explain at least half of how the median dwell varies with lateness."""


def fit_holding_point(lateness_s: Numbers, longer_s: Numbers) -> HoldingPoint | None:
    """Finds whether early trains wait at a platform.

    Args:
        lateness_s: How late each train was ready to leave.
        longer_s: How much longer than usual it stood.
    """
    bins = pd.DataFrame({"lateness_s": lateness_s, "longer_s": longer_s})
    by_bin = bins.groupby(lateness_s // _BIN_S)
    medians, sizes = by_bin.median(), by_bin.size().to_numpy()
    medians, sizes = medians[sizes >= _FEWEST_IN_A_BIN], sizes[sizes >= _FEWEST_IN_A_BIN]
    if len(medians) < 2:
        return None
    weights = np.sqrt(sizes) / np.sqrt(sizes).sum()
    early_s = np.maximum(_UNTIL_S[:, None] - medians.lateness_s.to_numpy(), 0.0)
    early_s -= (early_s @ weights)[:, None]
    stood_s = medians.longer_s.to_numpy() - medians.longer_s.to_numpy() @ weights
    shares = ((early_s * stood_s) @ weights / (early_s**2 @ weights + 1e-9)).clip(0.0, 1.0)
    errors = (stood_s - shares[:, None] * early_s) ** 2 @ weights
    best = int(np.argmin(errors.round(2)))
    point = HoldingPoint(float(_UNTIL_S[best]), round(float(shares[best]), 2))
    mean_hold_s = point.share * np.maximum(point.until_s - lateness_s, 0.0).mean()
    is_clear = errors[best] <= _MOST_UNEXPLAINED * (stood_s**2 @ weights)
    if is_clear and point.share >= _LEAST_SHARE and mean_hold_s >= _LEAST_MEAN_HOLD_S:
        return point
    return None


def waits_s(links: pd.Series, lateness_s: Numbers, points: Mapping[int, HoldingPoint]) -> Numbers:
    """How long each train waits for its time, if it is ready to leave so late."""
    until_s = links.map({link: point.until_s for link, point in points.items()})
    shares = links.map({link: point.share for link, point in points.items()})
    early_s = until_s.to_numpy(float) - lateness_s
    return np.array(np.nan_to_num(shares.to_numpy(float) * early_s).clip(min=0.0))


def easing_s(spare_s: Numbers, lateness_s: Numbers, used: float, makes_up_time: bool) -> Numbers:
    """How much longer than in a hurry each run takes, if the train leaves so late."""
    if makes_up_time:
        spare_s = np.maximum(spare_s - np.nan_to_num(lateness_s).clip(min=0.0), 0.0)
    return used * spare_s


def hurried(late_s: Numbers, margin_s: Numbers, stops: pd.DataFrame) -> Mask:
    """The trains that are later than their margin, or all if too few are.

    One that is a whole headway late may have been given the times of the next trip, so such trains
    count only if the others are few.
    """
    is_late = late_s > np.maximum(margin_s, 1.0)
    for chosen in (is_late & (late_s < stops.mean_headway_s.to_numpy()), is_late):
        if chosen.sum() >= _FEWEST_HURRIED:
            return np.array(chosen)
    return np.ones(len(late_s), bool)


def mostly(mask: Mask | pd.Series) -> bool:
    return bool(len(mask) and np.mean(mask) > 0.5)

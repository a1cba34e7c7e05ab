"""Rounding times as a written log does, so that the log scores as the run did."""

import numpy as np
from numpy.typing import NDArray


def to_milliseconds(times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """The times, still in seconds, rounded to the millisecond."""
    rounded_s = np.round(times_s, 3)
    # Near half a millisecond NumPy may round the wrong way, so Python's slower round() decides.
    with np.errstate(invalid="ignore"):
        near_half = abs(times_s - rounded_s) > 0.000499
    rounded_s[near_half] = [round(time_s, 3) for time_s in times_s[near_half].tolist()]
    return rounded_s

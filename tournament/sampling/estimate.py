"""An estimate of a mean over all days, and its confidence intervals."""

from typing import NamedTuple

from scipy.special import stdtrit

CONFIDENCE = 0.95
_DECIMALS = 6


class Estimate(NamedTuple):
    """A mean over days, and how uncertain it is."""

    mean: float
    standard_error: float | None = None
    """None if the days cannot show how uncertain the mean is."""
    degrees_of_freedom: float = 1.0

    def interval(self, pairs: int = 1, confidence: float = CONFIDENCE) -> list[float] | None:
        """The low and high ends of the confidence interval, or None if there is none.

        With several `pairs` it is widened by Bonferroni's rule, so that the intervals of that many
        estimates all hold at once with this confidence.
        """
        if self.standard_error is None:
            return None
        half_width = t_quantile(self.degrees_of_freedom, pairs, confidence) * self.standard_error
        return [round(self.mean - half_width, _DECIMALS), round(self.mean + half_width, _DECIMALS)]

    def could_be_zero(self, pairs: int = 1, confidence: float = CONFIDENCE) -> bool:
        """Whether the days fail to show that the true mean differs from zero."""
        interval = self.interval(pairs, confidence)
        if interval is None:
            return True
        low, high = interval
        return low <= 0 <= high


def t_quantile(degrees_of_freedom: float, pairs: int, confidence: float = CONFIDENCE) -> float:
    """How many standard errors an interval reaches to each side, by Student's t."""
    return float(stdtrit(degrees_of_freedom, 1 - (1 - confidence) / (2 * pairs)))

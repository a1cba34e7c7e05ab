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

        Days that miss the rare worst ones understate a loss or a difference, and its spread too.
        So the interval reaches up to half as far again on the side away from zero, as it would on
        a logarithmic scale.
        """
        if self.standard_error is None:
            return None
        below = above = t_quantile(self.degrees_of_freedom, pairs, confidence) * self.standard_error
        if self.mean > 0:
            above *= 1 + min(above / self.mean, 1) / 2
        elif self.mean < 0:
            below *= 1 + min(below / -self.mean, 1) / 2
        return [round(self.mean - below, _DECIMALS), round(self.mean + above, _DECIMALS)]

    def could_be_zero(self, pairs: int = 1, confidence: float = CONFIDENCE) -> bool:
        """Whether the days fail to show that the true mean differs from zero."""
        interval = self.interval(pairs, confidence)
        if interval is None:
            return True
        low, high = interval
        return low <= 0 <= high


NO_DIFFERENCE = Estimate(0.0, standard_error=0.0)
"""The difference between a strategy and itself."""


def t_quantile(degrees_of_freedom: float, pairs: int, confidence: float = CONFIDENCE) -> float:
    """How many standard errors an interval reaches to each side, by Student's t."""
    return float(stdtrit(degrees_of_freedom, 1 - (1 - confidence) / (2 * pairs)))

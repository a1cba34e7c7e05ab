"""Putting the verdict and the warnings at the head of a tournament's summary."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .cautions import cautions
from .contest import Contest
from .sentences import verdict


def judged(
    summary: Mapping[str, Any], days: pd.DataFrame, more_warnings: Iterable[str]
) -> dict[str, Any]:
    """The summary with its `verdict`, `warnings` and `more_days_needed`."""
    contest = Contest(summary, days)
    return {
        "format_version": summary["format_version"],
        "verdict": verdict(contest),
        "warnings": [*more_warnings, *cautions(contest)],
        "more_days_needed": contest.more_days_needed,
        **summary,
    }

"""How gains over the baseline are shown in the terminal, the report and the viewer."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Gain(NamedTuple):
    """What a strategy gains over the baseline, in the score that the ranking is by."""

    points: float
    interval: list[float] | None
    share: float | None
    """The share of the points that the baseline loses. None if that loses none."""


def gain_over_baseline(summary: Mapping[str, Any], entry: Mapping[str, Any]) -> Gain | None:
    """The gain of a ranking's entry. None for the baseline itself, or if there is no baseline."""
    if summary.get("baseline") in (None, entry["strategy"]):
        return None
    name = f"{summary['rank_by']}_to_baseline"
    return Gain(entry[name], entry[f"{name}_ci"], entry[f"{name}_share"])

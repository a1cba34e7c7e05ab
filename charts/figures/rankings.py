"""Figures of a tournament's ranking and of its tuning."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from metrotakt.charts.base.style import (
    BLUE,
    Figure,
    axis,
    colour,
    escaped,
    figure,
    marker,
    named_axis,
)

Entry = Mapping[str, Any]

_LOG_RATIO = 8
"""An axis is logarithmic if its largest value is over this many times its smallest.

On a linear axis, one very bad strategy would squeeze all the others into a corner.
"""

_MOST_TRIAL_TICKS = 12


def points_lost(ranking: Sequence[Entry]) -> Figure:
    """Each strategy's mean points lost a day, with its 95% confidence interval."""
    lost = [-entry["sap_mean"] for entry in ranking]
    bars_right, bars_left = [], []
    for entry in ranking:
        mean = entry["sap_mean"]
        low, high = entry["sap_ci"] or (mean, mean)
        # The axis shows points lost, so the lower bound of the score lies on the right.
        bars_right.append(mean - low)
        bars_left.append(high - mean)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": lost,
        "y": list(range(len(ranking))),
        "marker": {"color": BLUE, "size": 9},
        "error_x": {
            "array": bars_right,
            "arrayminus": bars_left,
            "color": BLUE,
        },
        "hovertemplate": "%{x:.1f} points a day<extra></extra>",
    }
    y = named_axis([entry["strategy"] for entry in ranking], autorange="reversed")
    x = _linear_or_log_axis("Points lost a day, with 95% interval", lost)
    return figure([trace], x, y, 100 + 24 * len(ranking))


def points_against(ranking: Sequence[Entry], measure: str, label: str) -> Figure:
    """Each strategy's points lost against its mean of `measure`, whose axis is titled `label`."""
    lost = [-entry["sap_mean"] for entry in ranking]
    values = [entry[f"{measure}_mean"] for entry in ranking]
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": escaped(entry["strategy"]),
            "x": [lost[number]],
            "y": [values[number]],
            "marker": marker(number),
            "hovertemplate": "%{x:.1f} points, %{y:.1f}",
        }
        for number, entry in enumerate(ranking)
    ]
    x, y = _linear_or_log_axis("Points lost a day", lost), _linear_or_log_axis(label, values)
    return figure(traces, x, y, 340, legend={}, showlegend=True)


def tuning_history(studies: Mapping[str, Entry], score: str) -> Figure:
    """For each study, the points lost by `score` in each complete trial, and the best so far."""
    traces, all_lost = [], []
    for number, (name, study) in enumerate(studies.items()):
        complete = [trial for trial in study["history"] if trial["state"] == "complete"]
        lost = [-trial[score] for trial in complete]
        all_lost += lost
        shared = {
            "type": "scatter",
            "x": [trial["trial"] for trial in complete],
            "legendgroup": number,
        }
        best_so_far = {
            "mode": "lines",
            "line": {"color": colour(number), "shape": "hv", "width": 1.5},
            "y": list(accumulate(lost, min)),
            "showlegend": False,
            "hoverinfo": "skip",
        }
        trial_marks = {
            "mode": "markers",
            "y": lost,
            "name": escaped(name),
            "marker": marker(number) | {"size": 7},
        }
        traces += [shared | best_so_far, shared | trial_marks]
    y = _linear_or_log_axis("Points lost a tuning day", all_lost)
    trials = max(len(study["history"]) for study in studies.values())
    x = axis("Trial", dtick=1 + trials // _MOST_TRIAL_TICKS)
    return figure(traces, x, y, 400, legend={}, showlegend=True)


def _linear_or_log_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    if values and 0 < _LOG_RATIO * min(values) < max(values):
        return axis(f"{title} (log scale)", type="log", dtick="D2", minorloglabels="complete")
    return axis(title)

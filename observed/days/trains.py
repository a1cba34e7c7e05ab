"""Following trains through a log that does not say which rows belong together.

Two rows at neighbouring stations are taken for one train if the time between them is the planned
one, and if the rows before and after them fit too. That also tells the two directions apart. A
second round uses the times that the first has found, and the stop ids if they tell the direction.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .journeys import Rows
from .plan import Plan

Numbers = NDArray[np.float64]

_DAYS_APART_S = 1e6
_CANDIDATES = 5
"""How many of the next rows at the next station a row may be followed by."""
_QUICKEST = 0.6
"""No train takes less than this share of the usual time from one station to the next."""
_TOLERANCE = 0.1
"""A step that is off by this share of its usual time costs about as much as 1."""
_CONTEXT = 3
"""How many steps before and after a step are looked at."""
_LOST = 6.0
"""The cost of a step that cannot be found."""
_ROUNDS = 2
_USUAL_STOP = 0.4
"""A stop id belongs to a link if the link takes its rows this often, relative to the best one's."""


class _Ends(NamedTuple):
    """The rows that could lie at each end of a link, in order of time, and the time between."""

    sources: Rows
    targets: Rows
    usual_s: float


class _Taken(NamedTuple):
    """For each row, the link by which its train came and the row that it came from, or -1."""

    links: Rows
    sources: Rows


class _Steps(NamedTuple):
    """The ways in which a train could have gone over one link: pairs of rows, and their costs."""

    sources: Rows
    targets: Rows
    costs: Numbers


def follow_trains(plan: Plan, log: pd.DataFrame) -> Rows:
    """A number for each row, which the rows of one journey share."""
    planned_s = log.planned_departure_s.fillna(log.planned_arrival_s)
    times_s = (planned_s.fillna(log.time_s) + _DAYS_APART_S * log.day).to_numpy()
    in_order = np.argsort(times_s, kind="stable")
    stations, stops = log.station.to_numpy()[in_order], log.stop.to_numpy()
    successions = {
        (int(link), int(onward))
        for link, onward in pairwise(plan.table.link)
        if link >= 0 and onward >= 0
    }
    ends = {}
    for link, usual_s in _usual_steps_s(plan).items():
        here, onward = (plan.stations.index(code) for code in plan.links[link])
        ends[link] = _Ends(in_order[stations == here], in_order[stations == onward], usual_s)
    for _ in range(_ROUNDS):
        steps = {link: _steps(its_ends, times_s) for link, its_ends in ends.items()}
        taken = _taken(len(log), _with_context(steps, successions, len(log)), successions)
        ends = {link: _learnt(ends[link], taken, link, times_s, stops) for link in ends}
    journeys = np.arange(len(log))
    for row in in_order[taken.links[in_order] >= 0]:
        journeys[row] = journeys[taken.sources[row]]
    return journeys


def _learnt(ends: _Ends, taken: _Taken, link: int, times_s: Numbers, stops: Rows) -> _Ends:
    """A link's ends, with the usual time and only the stop ids that the steps taken have shown."""
    targets = np.flatnonzero(taken.links == link)
    if not len(targets):
        return ends
    sources = taken.sources[targets]

    def with_usual_stops(rows: Rows, used: Rows) -> Rows:
        uses = np.bincount(stops[used], minlength=stops.max() + 1)
        all_rows = np.bincount(stops[rows], minlength=stops.max() + 1)
        shares = uses / all_rows.clip(min=1)
        best = shares[all_rows >= all_rows.max() / 2].max()
        return np.array(rows[shares[stops[rows]] >= _USUAL_STOP * best])

    usual_s = max(float(np.median(times_s[targets] - times_s[sources])), 1.0)
    return _Ends(
        with_usual_stops(ends.sources, sources), with_usual_stops(ends.targets, targets), usual_s
    )


def _usual_steps_s(plan: Plan) -> dict[int, float]:
    """For each link, the planned time from the row at one end to that at the other."""
    table = plan.table
    times_s = table.planned_departure_s.fillna(table.planned_arrival_s)
    steps_s = (times_s.shift(-1) - times_s)[table.link >= 0]
    return dict(steps_s.groupby(table.link).median().clip(lower=1.0).items())


def _steps(ends: _Ends, times_s: Numbers) -> _Steps:
    sources, targets, usual_s = ends
    first = np.searchsorted(times_s[targets], times_s[sources] + _QUICKEST * usual_s)
    indexes = (first[:, None] + np.arange(_CANDIDATES)).ravel()
    exists = indexes < len(targets)
    sources, targets = sources.repeat(_CANDIDATES)[exists], targets[indexes[exists]]
    errors = (times_s[targets] - times_s[sources] - usual_s) / (_TOLERANCE * usual_s)
    costs = np.log1p(errors**2)
    is_near = costs < 2 * _LOST
    return _Steps(sources[is_near], targets[is_near], costs[is_near])


def _with_context(
    steps: dict[int, _Steps], successions: set[tuple[int, int]], rows: int
) -> dict[int, _Steps]:
    """Adds to each step's cost that of the best few steps before it and after it."""
    backwards = {link: _Steps(s.targets, s.sources, s.costs) for link, s in steps.items()}
    after = _onward_costs(steps, successions, rows)
    before = _onward_costs(backwards, {(second, first) for first, second in successions}, rows)
    return {
        link: step._replace(costs=before[link] + step.costs + after[link])
        for link, step in steps.items()
    }


def _onward_costs(
    steps: dict[int, _Steps], successions: set[tuple[int, int]], rows: int
) -> dict[int, Numbers]:
    """For each step, the least cost of the `_CONTEXT` steps that could follow it."""
    following = defaultdict(list)
    for link, onward in successions:
        following[link].append(onward)
    costs = {link: np.zeros(len(step.costs)) for link, step in steps.items()}
    for depth in range(1, _CONTEXT + 1):
        deeper = dict(costs)
        for link, onward_links in following.items():
            least = np.full(rows, depth * _LOST)
            for onward in onward_links:
                np.minimum.at(least, steps[onward].sources, steps[onward].costs + costs[onward])
            deeper[link] = least[steps[link].targets]
        costs = deeper
    return costs


def _taken(rows: int, steps: dict[int, _Steps], successions: set[tuple[int, int]]) -> _Taken:
    """Takes the cheapest steps first, each only if it goes on in its train's direction."""
    links = np.concatenate([np.full(len(step.costs), link) for link, step in steps.items()])
    sources, targets, costs = map(np.concatenate, zip(*steps.values(), strict=True))
    cheapest_first = np.argsort(costs, kind="stable")
    link_in, link_out, previous = [-1] * rows, [-1] * rows, [-1] * rows
    in_turn = (map(int, column[cheapest_first]) for column in (links, sources, targets))
    for link, source, target in zip(*in_turn, strict=True):
        if link_out[source] >= 0 or link_in[target] >= 0:
            continue
        follows_on = link_in[source] < 0 or (link_in[source], link) in successions
        leads_on = link_out[target] < 0 or (link, link_out[target]) in successions
        if follows_on and leads_on:
            link_out[source] = link_in[target] = link
            previous[target] = source
    return _Taken(np.array(link_in), np.array(previous))

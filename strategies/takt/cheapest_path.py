"""The cheapest way through a table of costs, for a train that can lose time but not win it back."""

import numpy as np

from .backlog import Floats


def first_choice(costs: Floats, spare_steps: list[int]) -> int:
    """The column to take in the first row, on the cheapest path through all the rows.

    A row is an arrival, and a column is a number of steps after its earliest time. From one row to
    the next, a path may move any distance to the right. It may move left only by that row's item of
    `spare_steps`: the time that the train could gain there, but has no need of at its earliest.
    """
    choices = costs.shape[1]
    from_here_on = costs[-1]
    for row in range(len(costs) - 2, -1, -1):
        at_or_after = np.minimum.accumulate(from_here_on[::-1])[::-1]
        spare = min(spare_steps[row], choices)
        from_here_on = costs[row].copy()
        if spare > 0:
            from_here_on[:spare] += at_or_after[0]
            from_here_on[spare:] += at_or_after[: choices - spare]
        else:
            from_here_on += at_or_after
    return int(from_here_on.argmin())

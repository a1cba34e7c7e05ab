"""Finding the hours in which works closed part of a line, so that another service ran."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from metrotakt.common.errors import some_of
from metrotakt.observed.days.reading import ObservedDays

from .estimates import Mask
from .service import Service

_SHORTEST_WORKS_S = 3600.0
"""A platform that is closed for less than this was closed by an incident."""
_LONGEST_PAUSE_S = 3600.0
_ORDINARY_SHARE = 0.5
"""Works on more than this share of the days belong to the ordinary service."""


class Works(NamedTuple):
    """The works in a log."""

    trips: Mask
    """By day and trip, those to leave out, as they were due on a line that was partly closed."""
    notes: list[str]


def find_works(service: Service, days: ObservedDays) -> Works:
    """Works show as a platform that train after train passes or stops short of, for hours."""
    plan, table = days.plan, days.plan.table
    has_train = service.journeys[:, table.trip] >= 0
    is_missed = has_train & ~service.is_seen & service.is_reported
    is_closed = service.missed_in_a_row(is_missed, has_train)
    lines = np.array([trip.line for trip in plan.trips])
    starts_s = table.planned_departure_s.groupby(table.trip).min().to_numpy()
    ends_s = table.planned_arrival_s.groupby(table.trip).max().to_numpy()
    in_works = np.zeros(service.journeys.shape, bool)
    spells: dict[str, str] = {}
    for index, day in enumerate(service.day_numbers):
        closed = table[is_closed[index]].sort_values("planned_departure_s")
        is_new = closed.planned_departure_s.groupby(closed.link).diff() > _LONGEST_PAUSE_S
        for (link, _), calls in closed.groupby([closed.link, is_new.groupby(closed.link).cumsum()]):
            from_s, until_s = calls.planned_departure_s.iloc[[0, -1]]
            if until_s - from_s >= _SHORTEST_WORKS_S:
                is_on_the_line = np.isin(lines, lines[calls.trip])
                in_works[index] |= is_on_the_line & (starts_s <= until_s) & (ends_s >= from_s)
                spells.setdefault(days.names[day], plan.link_name(link))
    if not spells:
        return Works(in_works, [])
    where = Counter(spells.values()).most_common(1)[0][0]
    found = (
        f"Works closed part of a line on {len(spells)} of the days, most often {where}: "
        f"{some_of(spells)}"
    )
    if len(spells) > _ORDINARY_SHARE * len(service.day_numbers):
        kept = "They are so common that those hours were fitted as ordinary ones"
        return Works(np.zeros_like(in_works), [f"{found}. {kept}"])
    return Works(in_works, [f"{found}. The {in_works.sum():,} trips of those hours were left out"])

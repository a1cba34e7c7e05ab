"""Choosing a line's layout, by putting each one that is planned to a whole headway study."""

from itertools import pairwise
from typing import NamedTuple

from metrotakt.common.units import HOUR_S
from metrotakt.formats.scenario.editable import Texts
from metrotakt.planning.layout.line import LayoutPlanner, LegOfLine, LineLayout, present_layout
from metrotakt.planning.line_runs import LineRuns

from .applying import railway_of, with_layout
from .counting import blocks_of

_SPARES_S = (0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0, HOUR_S)
"""The planner sees only the open line. If that is not enough, it plans for this much less."""
_FINEST_SPARE_S = 2.0


class Candidate(NamedTuple):
    """A layout, the scenario's texts with it, and the headway study of those."""

    layout: LineLayout
    texts: Texts
    runs: LineRuns
    hardest: LegOfLine | None = None
    """The leg that no layout was found to do better on, if that keeps the headway out of reach."""

    @property
    def headway_s(self) -> float:
        return round(self.runs.headway_s, 2)


def best_candidate(texts: Texts, before: LineRuns, wanted_s: float, shortest_m: float) -> Candidate:
    """Of the layouts that come nearest to the headway, the present one included, the cheapest."""
    layout = present_layout(before.railway)
    present = Candidate(layout, with_layout(texts, before.railway, layout), before)
    if not before.railway.signalling.system.has_track_circuits:
        return present
    planner = LayoutPlanner(before, shortest_m)
    search = _Search(texts, before, planner)
    nearest_s, hardest = planner.nearest(wanted_s)
    if not search.reaches(nearest_s):
        # The open line does not set the headway, so it needs fewer blocks than were tried.
        search.reaches(min(each.runs.headway_s for each in search.tried))

    def cost(each: Candidate) -> tuple[float, int, int]:
        counts = blocks_of(each.runs)
        signals = counts["signals"] + counts["distant_signals"]
        return max(each.headway_s, wanted_s), signals, counts["circuits"]

    chosen = min([present, *search.tried], key=cost)
    is_as_planned = nearest_s - _FINEST_SPARE_S < chosen.headway_s <= nearest_s
    return chosen._replace(hardest=hardest) if is_as_planned else chosen


class _Search:
    """Tries ever closer layouts, where a turnback or the room on a ring needs them."""

    def __init__(self, texts: Texts, before: LineRuns, planner: LayoutPlanner) -> None:
        self._texts = texts
        self._before = before
        self._planner = planner
        self._needs_room_on_ring = False
        self.tried: list[Candidate] = []

    def reaches(self, headway_s: float) -> bool:
        if self._is_enough(headway_s, 0.0):
            return True
        for too_little_s, spare_s in pairwise(_SPARES_S):
            if self._is_enough(headway_s, spare_s):
                self._narrow_down(headway_s, too_little_s, min(spare_s, headway_s))
                return True
        return False

    def _narrow_down(self, headway_s: float, too_little_s: float, enough_s: float) -> None:
        while enough_s - too_little_s > _FINEST_SPARE_S:
            middle_s = (too_little_s + enough_s) / 2
            if self._is_enough(headway_s, middle_s):
                enough_s = middle_s
            else:
                too_little_s = middle_s

    def _is_enough(self, headway_s: float, spare_s: float) -> bool:
        layout = self._planner.layout(headway_s, spare_s, everywhere=self._needs_room_on_ring)
        found = next((each for each in self.tried if each.layout == layout), None)
        if found is None:
            before = self._before
            texts = with_layout(self._texts, before.railway, layout)
            runs = LineRuns(railway_of(texts, before.railway), before.question)
            found = Candidate(layout, texts, runs)
            self.tried.append(found)
        self._needs_room_on_ring |= found.runs.is_set_by_ring
        return found.headway_s <= round(headway_s, 2)

"""Going back in a day that is being watched, from copies that are kept on the way."""

from contextlib import suppress
from dataclasses import replace
from math import inf

from metrotakt.agents.copies.sharing import CannotCopy
from metrotakt.agents.run import Run
from metrotakt.railway.scenario import Scenario

from .live_day import LiveDay

_BETWEEN_COPIES_S = 300.0
_BETWEEN_FAR_COPIES_S = 1800.0
_NEAR_S = 1800.0
"""To save memory, copies that are further than this from the present are kept further apart."""
_SHORT_OF_A_JUMP_S = (3600.0, 2400.0, 1200.0, 300.0)
"""A long jump leaves copies this far before its end, so that a step back from there is quick."""
_WORTH_A_COPY_S = 900.0
"""It takes about as long to play this much of a large day as to copy it."""
_LONGEST_STEP_S = 60
"""A jump that is shorter than this counts as a step, and never skips to the end of the day."""


class History:
    """Copies of one day at moments that the viewer has been at or has passed."""

    def __init__(self) -> None:
        self._copies: list[LiveDay] = []

    def day_at(self, scenario: Scenario, run: Run, time_s: float, day: LiveDay | None) -> LiveDay:
        """The run's day at `time_s`, played on from `day`, from a copy, or else from its start.

        A jump to the end of the timetable plays on until the day is over, since late trains may
        still be running.
        """
        self._copies = [each for each in self._copies if _leads_to(each, scenario, run)]
        goes_back = day is not None and time_s < day.now_s
        if goes_back:
            day = None
        is_step = day is not None and time_s < day.now_s + _LONGEST_STEP_S
        earlier = [each for each in self._copies if each.now_s <= time_s]
        latest = max(earlier, key=lambda each: each.now_s, default=None)
        if latest is not None and (day is None or latest.now_s > day.now_s):
            day = latest.copy()
            for command in run.commands:
                if command not in latest.run.commands:
                    day.give(command)
        day = day or LiveDay(scenario, run)
        for short_s in _SHORT_OF_A_JUMP_S:
            on_the_way_s = min(time_s, scenario.timetable.end_s) - short_s
            if on_the_way_s >= day.now_s + _WORTH_A_COPY_S:
                day.advance_to(on_the_way_s)
                self.keep(day)
        day.advance_to(inf if time_s >= scenario.timetable.end_s and not is_step else time_s)
        if not goes_back:
            self.keep(day)
        return day

    def keep(self, day: LiveDay) -> None:
        """Keeps a copy of the day as it is now, unless it has one from shortly before."""
        self._copies = [each for each in self._copies if _leads_to(each, day.model.metro, day.run)]
        ages_s = (day.now_s - each.now_s for each in self._copies)
        if day.is_over or any(0 <= age_s < _BETWEEN_COPIES_S for age_s in ages_s):
            return
        # With a strategy that cannot be copied, the way back is from the start of the day.
        with suppress(CannotCopy):
            self._copies.append(day.copy())
        self._thin_out(day.now_s)

    def _thin_out(self, now_s: float) -> None:
        kept: list[LiveDay] = []
        for copy in sorted(self._copies, key=lambda each: each.now_s):
            is_apart = not kept or copy.now_s - kept[-1].now_s >= _BETWEEN_FAR_COPIES_S
            if is_apart or abs(copy.now_s - now_s) <= _NEAR_S:
                kept.append(copy)
        self._copies = kept


def _leads_to(copy: LiveDay, scenario: Scenario, run: Run) -> bool:
    """Whether a copy is of this run, but for commands that are given after the copy's time."""
    if copy.model.metro is not scenario or replace(copy.run, commands=run.commands) != run:
        return False
    if any(command not in run.commands for command in copy.run.commands):
        return False
    added = (command for command in run.commands if command not in copy.run.commands)
    return all(command.at_s > copy.now_s for command in added)

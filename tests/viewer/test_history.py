"""Going back in a watched day from copies gives the day that playing it from the start gives."""

from dataclasses import replace
from math import inf

import pytest
from railways import seconds

from metrotakt import Day
from metrotakt.agents.run import Run
from metrotakt.viewer.state import history
from metrotakt.viewer.state.history import History
from metrotakt.viewer.state.live_day import LiveDay

RUN = Run("copenhagen-2003-rush", "takt", seed=4)


@pytest.fixture
def starts(monkeypatch):
    """The runs that a history has played from the start of the day."""
    runs = []
    monkeypatch.setattr(history, "LiveDay", lambda *both: runs.append(both[1]) or LiveDay(*both))
    return runs


def assert_as_from_the_start(day, scenario, run):
    fresh = LiveDay(scenario, run)
    fresh.advance_to(day.now_s)
    assert day.frame() == fresh.frame()
    assert day.status(None).timeline == fresh.status(None).timeline
    for each in (day, fresh):
        each.advance_to(inf)
    assert Day(day.model).calls.equals(Day(fresh.model).calls)


def test_going_back_does_not_play_the_day_from_its_start(rush, starts):
    copies = History()
    day = copies.day_at(rush, RUN, seconds("08:30"), None)
    for clock in ("08:20", "08:05", "08:25", "08:10"):
        day = copies.day_at(rush, RUN, seconds(clock), day)
        assert day.now_s == seconds(clock)
    assert starts == [RUN]
    assert_as_from_the_start(day, rush, RUN)


def test_a_copy_gets_the_later_commands_and_is_dropped_for_an_earlier_one(rush, starts):
    copies = History()
    day = copies.day_at(rush, RUN, seconds("08:30"), None)
    day = copies.day_at(rush, RUN, seconds("08:10"), day)
    run = day.give(day.next_command("close", {"circuit": "ORE2-3T", "duration_s": 300}))
    day = copies.day_at(rush, run, seconds("08:05"), day)
    day = copies.day_at(rush, run, seconds("08:40"), day)
    assert len(starts) == 1
    assert len(day.model.log.commands) == 1
    assert_as_from_the_start(day, rush, run)
    taken_back = copies.day_at(rush, RUN, seconds("08:45"), None)
    assert len(starts) == 1
    assert_as_from_the_start(taken_back, rush, RUN)


def test_no_copy_serves_another_seed(rush, starts):
    copies, other = History(), replace(RUN, seed=5)
    copies.day_at(rush, RUN, seconds("08:30"), None)
    assert_as_from_the_start(copies.day_at(rush, other, seconds("08:30"), None), rush, other)
    assert starts == [RUN, other]

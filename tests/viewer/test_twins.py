"""A twin in the viewer, in the time-distance diagram and in the editor."""

import pytest
from browsing import choose, enter, go_to, open_tab, serving, visit
from playwright.sync_api import expect
from railways import small_twin

from metrotakt import load_scenario, simulate
from metrotakt.agents.run import Run
from metrotakt.charts.figures.time_distance import time_distance
from metrotakt.editing.checking import check
from metrotakt.editing.editor import Editor
from metrotakt.editing.removing import remove
from metrotakt.viewer.state.inspection import inspect_train
from metrotakt.viewer.state.live_day import LiveDay

SCENARIO_LABEL = "Scenario, or a path to one"


def dropped_calls(day):
    was_run = day.calls.arrival_s.notna().groupby(day.calls.trip).transform("any")
    return day.calls[~was_run]


@pytest.fixture
def twin_url(browser, tmp_path):
    with serving(tmp_path, small_twin(tmp_path)) as url:
        yield url


def test_as_run_is_offered_only_on_a_twin_and_is_left_behind_with_it(twin_url, page, short):
    visit(page, twin_url)
    strategy = page.locator(".v-select", has=page.get_by_label("Strategy", exact=True))
    choose(page, "Strategy", "as-run")
    go_to(page, "06:30:00")
    open_tab(page, "Analysis")
    expect(page.get_by_role("heading", name="as-run: ")).to_be_visible()
    enter(page, SCENARIO_LABEL, short)
    expect(page.get_by_role("heading", name="schedule: ")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)
    strategy.click()
    expect(page.get_by_role("option", name="fixed", exact=True)).to_be_visible()
    expect(page.get_by_role("option", name="as-run")).to_have_count(0)


def test_a_dropped_trip_is_not_shown_as_a_train_in_service(tmp_path):
    scenario = load_scenario(small_twin(tmp_path))
    day = simulate(scenario, "schedule", seed=2)
    call = dropped_calls(day).iloc[3]
    train, at_s = scenario.timetable.trips[call.trip].train, call.planned_departure_s
    live = LiveDay(scenario, Run(scenario.source, "schedule", seed=2))
    live.advance_to(at_s)
    assert inspect_train(live, train).title == f"Train {train}, empty, as its trip was dropped"
    # The diagram draws ten minutes before and after the times that it is asked for.
    figure = time_distance(scenario, day.model.log, call.line, at_s + 599, at_s - 599, at_s)
    traces = [
        trace["name"]
        for trace in figure["data"]
        if any(text.startswith(f"{train},") for text in trace.get("text", ()))
    ]
    assert traces == ["Dropped or empty"]


def test_the_editor_keeps_a_twins_tables_and_names_a_station_that_has_gone(tmp_path):
    editor = Editor(str(small_twin(tmp_path)))
    before = editor.texts.content
    editor.change(lambda layout: remove(layout, ("station", "KGN")))
    assert all(editor.texts.content[key] == before[key] for key in ("everyday", "practice"))
    assert "KGN" in check(editor.texts).errors[0].reason

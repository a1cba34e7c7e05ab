"""The address, the lists, the keys, the fitted map and the analysis, in a real browser."""

import re
from itertools import combinations

import pytest
from browsing import (
    PATIENCE_MS,
    as_shown,
    choose,
    enter,
    fact,
    give,
    go_to,
    go_to_the_end,
    open_tab,
    press,
    serving,
    visit,
)
from playwright.sync_api import expect

from metrotakt import load_scenario, simulate

RUSH = "copenhagen-2003-rush"
DELAYED = f"scenario={RUSH}&calm=yes&delay=KGN1-3T@07:00:00=600"
BOXES = "elements => elements.map(element => element.getBoundingClientRect().toJSON())"
DIAGRAMS_FROM = """start => [...document.querySelectorAll(".js-plotly-plot")]
    .filter(chart => chart.data.some(trace => trace.name === "Plan" && trace.x.length))
    .filter(chart => String(chart.layout.xaxis.range[0]).includes(` ${start}`)).length === 2"""
"""JavaScript that says whether both time-distance diagrams start in a given minute."""


def drag_across(page, plot_area):
    plot_area.hover()
    box = plot_area.bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.3 * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], y, steps=4)
    page.mouse.up()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("viewer")


@pytest.fixture(scope="module")
def url(browser, home):
    with serving(home, RUSH) as url:
        yield url


def test_a_link_opens_its_moment_and_reload_back_and_forward_keep_the_day(url, page, rush):
    clock = page.locator(".clock")
    visit(page, f"{url}/?scenario={RUSH}&strategy=fixed+relief&seed=7&time=07:12:30")
    expect(clock).to_have_text("07:12:30")
    give(page, "Headway Regulation")
    go_to(page, "07:30:00")
    expect(page).to_have_url(re.compile("command=.*time=07:30:00"))
    page.reload()
    expect(clock).to_have_text("07:30:00")
    expect(page.get_by_role("button", name="Commands given (1)")).to_be_visible()
    open_tab(page, "Headway")
    expect(page).to_have_url(re.compile("page=Headway"))
    page.go_back()
    expect(clock).to_have_text("07:30:00")
    page.go_back()
    expect(page.get_by_role("button", name="Commands given (0)")).to_be_visible()
    page.go_forward()
    expect(clock).to_have_text("07:30:00")
    go_to_the_end(page)
    expect(page.get_by_text("The day's score")).to_be_visible()
    commands = [{"at": "07:12:30", "do": "mode", "mode": "headway"}]
    day = simulate(rush, "fixed+relief", seed=7, commands=commands)
    expect(page.locator(".sap")).to_have_text(as_shown(day.summary["sap"]))
    page.go_forward()
    expect(fact(page, "Minimum headway")).to_be_visible()


def test_an_address_cannot_name_code_to_run(url, page, home):
    (home / "evil.py").write_text("open('ran', 'w')")
    visit(page, f"{url}/?strategy=evil.py:Evil&compare=evil.py:Evil")
    expect(page.get_by_role("alert")).to_contain_text("can never name code to run")
    open_tab(page, "Analysis")
    expect(page.get_by_role("heading", name="schedule: ")).to_be_visible()
    page.goto(url + '/?command={"at":25000,"do":"strategy","strategy":"evil.py:Evil"}')
    expect(page.get_by_role("alert")).to_contain_text("a command never runs a file")
    assert not (home / "ran").exists()


def test_keys_a_typed_time_and_the_lists_lead_to_a_moment_and_a_train(url, page, rush):
    clock = page.locator(".clock")
    visit(page, f"{url}/?{DELAYED}")
    enter(page, "Go to a time", "noon")
    expect(page.locator(".refused")).to_contain_text("is not a time of day")
    enter(page, "Go to a time", "6:40")
    expect(clock).to_have_text("06:40:00")
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowLeft"):
        page.keyboard.press(key)
    expect(clock).to_have_text("06:39:20")
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Play")).to_be_visible()

    (taken,) = simulate(rush, calm=True, delays=[("KGN1-3T", "07:00", 600)]).model.log.taken
    press(page, "Incidents")
    page.locator(".search-table tr", has_text="Delay at Kongens Nytorv").click()
    expect(page.locator(".inspector h2")).to_contain_text(f"Train {taken.train}")
    expect(fact(page, "Doing")).to_contain_text("A delay of 600 s holds it")
    press(page, "Trains")
    rows = page.locator(".search-table tbody tr:visible")
    page.get_by_label("Search the trains").fill("delay 600")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text(taken.train)
    page.get_by_label("Search the trains").fill("lergravsparken m2")
    other = rows.filter(has_not_text=taken.train).first.get_by_role("button")
    name = other.inner_text()
    other.click()
    expect(page.locator(".inspector h2")).to_contain_text(f"Train {name}")


def test_analysis_opens_on_the_whole_day_and_its_charts_zoom_together(url, page, rush):
    page.set_default_timeout(PATIENCE_MS)
    page.goto(f"{url}/?page=Analysis&{DELAYED}&compare=fixed")
    delays = [("KGN1-3T", "07:00", 600)]
    own, other = (
        -simulate(rush, name, calm=True, delays=delays).summary["sap"]
        for name in ("schedule", "fixed")
    )
    expect(page.locator(".summing-up")).to_contain_text(f"loses {own} points and fixed {other}.")
    expect(page.get_by_role("button", name="Whole day")).to_be_disabled()
    rows = page.locator(".episodes tr:has(td)")
    expect(rows.first).to_contain_text("Delay at Kongens Nytorv, 10 min")
    cells = [row.locator("td").all_inner_texts() for row in rows.all()]
    assert [sum(int(row[column]) for row in cells) for column in (2, 3)] == [own, other]

    expect(page.locator(".js-plotly-plot")).to_have_count(9)
    drag_across(page, page.locator(".overview .nsewdrag").first)
    expect(page.get_by_role("button", name="Whole day")).to_be_enabled()
    hours = page.locator(".period").inner_text().split(" to ")
    assert "06:40" < hours[0] < hours[1] < "08:00"
    # The heat maps start at a whole interval, so it is the two diagrams that are counted.
    page.wait_for_function(DIAGRAMS_FROM, arg=hours[0])
    drag_across(page, page.locator(".sides:not(.overview) .nsewdrag").first)
    expect(page.locator(".period")).not_to_contain_text(hours[0])
    page.wait_for_function(DIAGRAMS_FROM, arg=page.locator(".period").inner_text()[:5])


def test_fit_shows_the_whole_of_a_large_railway_and_every_name_whole(url, page):
    visit(page, f"{url}/?scenario=copenhagen-2026&time=05:30:00")
    board = page.locator(".board").bounding_box()
    floor = page.locator(".legend").first.bounding_box()["y"]
    names = page.locator(".station text").evaluate_all(BOXES)
    for box in (*names, *page.locator(".station rect").evaluate_all(BOXES)):
        assert board["x"] <= box["left"] < box["right"] <= board["x"] + board["width"]
        assert board["y"] <= box["top"] < box["bottom"] <= floor
    for one, other in combinations(names, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert across <= 0 or down <= 2  # A text's box is a little higher than its letters.
    shown = {"".join(text.split()) for text in page.locator(".station text").all_text_contents()}
    stations = load_scenario("copenhagen-2026").railway.stations.values()
    assert shown == {station.name.replace(" ", "") for station in stations}


def test_the_headway_page_marks_the_critical_place_by_its_station(url, page):
    visit(page, url)
    open_tab(page, "Headway")
    choose(page, "Line", "M1")
    place = "between Universitetet and Sundby"
    expect(fact(page, "Critical")).to_have_text(f"{place} (UNI1-4T)")
    expect(page.locator(".annotation-text")).to_have_text(f"Critical {place}")

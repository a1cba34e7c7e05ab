"""The dispatcher's desk in a real browser."""

import json
import shlex
import tomllib

import pandas as pd
import pytest
from browsing import (
    as_shown,
    choose,
    enter,
    fact,
    give,
    go_to,
    go_to_the_end,
    inspect,
    open_tab,
    press,
    serving,
    visit,
)
from playwright.sync_api import expect
from railways import seconds, service

from metrotakt import simulate
from metrotakt.common.units import format_clock


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    path = tmp_path_factory.mktemp("desk") / "hour.toml"
    heading = 'format_version = 1\nname = "hour"\nextends = "copenhagen-2003-incidents"\n'
    path.write_text(heading + service(240))
    return path


@pytest.fixture(scope="module")
def url(browser, scenario):
    """The viewer outlives the page, which would log an error if it lost its connection."""
    with serving(scenario.parent, scenario) as url:
        yield url


def test_a_day_played_by_hand_is_saved_and_run_gives_the_same_score(
    page, url, scenario, metrotakt, short, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    alone = simulate(scenario)
    at_sundby = alone.calls[alone.calls.platform == "KHS1-3T"]
    call = at_sundby[at_sundby.arrival_s > seconds("06:20")].iloc[0]

    visit(page, url)
    go_to(page, format_clock(call.arrival_s + 2))
    inspect(page, "circuit", "ORE2-3T")
    give(page, "Close track")
    expect(page.locator(".circuit.closed")).to_have_attribute("data-name", "ORE2-3T")
    inspect(page, "train", call.train)
    give(page, "Turn back")
    expect(fact(page, "Doing")).to_contain_text("to turn back")
    give(page, "Headway Regulation")
    expect(page.locator(".in-force")).to_contain_text("even-headway")
    press(page, "More")
    choose(page, "Command", "Dwell and level")
    choose(page, "Level", "5")
    expect(page.get_by_role("button", name="Give command")).to_be_enabled()
    give(page, "Give command")
    go_to(page, "06:45:00")
    expect(page.locator(".marks .incident")).not_to_have_count(0)
    inspect(page, "circuit", "ORE2-3T")
    give(page, "Open track")
    expect(page.locator(".circuit.closed")).to_have_count(0)

    press(page, "Commands given (5)")
    listed = page.locator(".given-command")
    listed.filter(has_text="level 5").get_by_role("button").click()
    expect(listed).to_have_count(4)
    go_to_the_end(page)
    expect(page.get_by_text("The day's score")).to_be_visible()
    expect(listed.filter(has_text="Turn back")).to_contain_text("Done at Sundby")
    with page.expect_download() as download:
        press(page, "Save")
    download.value.save_as(download.value.suggested_filename)
    command = shlex.split(page.locator(".command").inner_text())
    assert metrotakt(*command[1:], "--out", "day").code == 0
    summary = json.loads((tmp_path / "day" / "summary.json").read_text())
    orders = pd.read_csv("day/orders.csv")[["train", "order", "place"]]
    assert orders.to_numpy().tolist() == [[call.train, "turn_back", "KHS"]]
    saved = tomllib.loads((tmp_path / "commands.toml").read_text())["commands"]
    assert [each["do"] for each in saved] == ["close", "turn-back", "mode", "open"]
    assert summary["sap"] != alone.summary["sap"]
    press(page, "Shut this panel")
    expect(page.locator(".sap")).to_have_text(as_shown(summary["sap"]))
    expect(page.locator(".availability")).to_have_text(f"{summary['availability']:.2%}")
    scores = page.locator("table.comparison td:nth-child(2)")
    expect(scores.first).to_have_text(as_shown(summary["sap"]))
    expect(scores.last).to_have_text(as_shown(alone.summary["sap"]))

    open_tab(page, "Analysis")
    title = f"schedule, with your commands: {as_shown(summary['sap'])} SAP"
    expect(page.get_by_role("heading", name=title)).to_be_visible()
    enter(page, "Scenario, or a path to one", short)
    expect(page.get_by_role("heading", name="schedule: ")).to_be_visible()

"""From a feed and a log to a verdict in a real browser, and what a reload or a restart keeps."""

import json
import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from browsing import (
    PATIENCE_MS,
    as_shown,
    choose,
    enter,
    go_to_the_end,
    open_tab,
    press,
    serving,
    tick,
    upload,
    visit,
)
from feeds import line, zipped
from playwright.sync_api import expect

from metrotakt import load_scenario, load_tournament, run_tournament, simulate

GATE = """import os, time
from metrotakt import Strategy
class Gate(Strategy):
    def start(self, traffic):
        while os.path.exists("shut"):
            time.sleep(0.05)
    def decide(self, call, traffic):
        return None
"""
"""A strategy that keeps a tournament from ending for as long as the file `shut` exists."""


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "home"
    folder.mkdir()
    (folder / "gate.py").write_text(GATE)
    return folder


@pytest.fixture
def url(browser, home):
    options = "--strategy", "schedule", "--strategy", "gate.py:Gate"
    with serving(home, "copenhagen-2003-rush", *options) as url:
        yield url


@pytest.fixture
def feed_and_log(tmp_path):
    """A zipped feed of two routes, and a log of fifteen dated days of one of them."""
    feed = line("ABCDEF").both_ways("Red", "ABCDEF", count=12, every_s=360)
    _, scenario = feed.imported(tmp_path / "truth")
    feed.both_ways("Blue", "AB")
    days = [
        simulate(scenario, seed=seed).calls.assign(date=f"2026-02-{seed + 1:02}")
        for seed in range(15)
    ]
    columns = ["date", "trip", "station", "arrival_s", "departure_s"]
    pd.concat(days)[columns].to_csv(tmp_path / "february.csv", index=False)
    return zipped(feed.write(tmp_path / "feed"), tmp_path / "city.zip"), tmp_path / "february.csv"


def chosen(page, key):
    return parse_qs(urlsplit(page.url).query)[key][0]


def test_a_planner_gets_from_a_feed_and_a_log_to_a_verdict_by_pointer(
    url, page, home, feed_and_log
):
    feed, log = feed_and_log
    press(visit(page, url), "Start from your own timetable")
    upload(page, "Upload a feed", feed)
    tick(page, "Routes", "Red")
    choose(page, "Day", "2026-01-06, Tuesday: 32 trips listed")
    press(page, "Import")
    expect(page.get_by_role("heading", name="city on 2026-01-06: 24 trips")).to_be_visible()
    expect(page.locator(".step-result")).to_contain_text("All track is double")

    page.get_by_role("button", name="Next: calibrate").click()
    upload(page, "Upload logs, or", log)
    press(page, "Calibrate")
    press(page, "Test the twin")
    expect(page.locator(".validation .verdict")).to_contain_text("within the noise")
    expect(page.locator(".validation")).to_contain_text("beside 5 real days")
    expect(page.locator(".validation .js-plotly-plot")).to_be_visible()
    assert len(load_scenario(home / "city-twin").fitted_days) == 10

    press(page, "Replay the day")
    expect(page.locator(".replayed")).to_contain_text("2026-02-11")
    replayed = page.locator(".replayed tr", has_text="under takt").locator("td").nth(1).inner_text()
    press(page, "Watch this day")
    expect(page.get_by_role("button", name="The real day 2026-02-11")).to_be_visible()
    go_to_the_end(page)
    expect(page.get_by_text("The day's score")).to_be_visible()
    expect(page.locator(".sap")).to_have_text(replayed)

    open_tab(page, "Calibrate")
    page.get_by_role("button", name="Next: rank").click()
    press(page, "Choose no strategy")
    tick(page, "Strategies", "schedule", "gate.py:Gate")
    (home / "shut").touch()
    press(page, "Start")
    expect(page.get_by_text(re.compile("Days: [1-9]"))).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", name="is running")).to_be_visible()
    expect(page.locator(".v-select", has_text="Strategies")).not_to_contain_text("takt")
    (home / "shut").unlink()
    expect(page.locator(".ranking tr")).to_have_count(1 + 3)

    stored = load_tournament(home / chosen(page, "results"))
    expect(page.locator(".verdict")).to_have_text(stored.summary["verdict"])
    assert stored.summary["baseline"] == "as-run"
    assert (home / "uploads" / "feeds" / "city.zip").read_bytes() == feed.read_bytes()
    alone = run_tournament(
        home / "city-twin", ["schedule"], league="regulation", sampling="stratified"
    ).days
    assert list(stored.days.query("strategy != 'gate.py:Gate'").sap) == list(alone.sap)


def test_an_unfinished_tournament_is_listed_and_resumed_and_its_tuning_is_played(
    url, page, home, short
):
    def stop(stage, done, _total):
        if (stage, done) == ("days", 2):
            raise KeyboardInterrupt

    settings = {"days": 3, "trials": 3, "signalling": "moving-block", "jobs": 1, "seed": 4}
    whole = run_tournament(short, ["schedule"], **settings)
    with pytest.raises(KeyboardInterrupt):
        run_tournament(short, ["schedule"], out=home / "results/cut", on_progress=stop, **settings)
    shutil.copytree(home / "results/cut", home / "results/odd")
    manifest = home / "results/odd/tournament.json"
    manifest.write_text(manifest.read_text().replace('"schedule"', '"evil.py:Evil"'))

    page.set_default_timeout(PATIENCE_MS)
    page.goto(f"{url}/?page=Tournament")
    page.locator(".stored-one", has_text="odd: unfinished").get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("runs no code that a folder names")
    page.locator(".stored-one", has_text="cut: unfinished").get_by_role("button").click()
    expect(page.locator(".stored")).to_contain_text("cut: finished")
    assert load_tournament(home / "results/cut").days.equals(whole.days)

    tuned = whole.summary["studies"]["schedule"]["params"]
    row = page.locator(".tuned tr", has_text="Lateness corrected by dwell, s")
    expect(row).to_contain_text(f"{tuned['tolerance_s']:.4g}")
    expect(page.locator(".tuning .legendtext")).to_have_text("schedule")
    press(page, "Play these")
    go_to_the_end(page)
    expect(page.get_by_text("The day's score")).to_be_visible()
    expect(page.locator(".sap")).to_have_text(as_shown(whole.days.sap[0]))
    assert json.loads(chosen(page, "params")) == tuned


def test_a_railway_is_changed_in_forms_and_compared_with_the_original(url, page, home, short):
    visit(page, f"{url}/?scenario={short}")
    open_tab(page, "Change")
    enter(page, "Every, minutes", "3")
    enter(page, "From", "06:30")
    page.get_by_text("Fleet", exact=True).click()
    enter(page, "Fleet of metro trains", "many")
    expect(page.get_by_text("this is not a number")).to_be_visible()
    enter(page, "Fleet of metro trains", "5")
    press(page, "Save the changed railway")
    expect(page.get_by_role("alert")).to_contain_text("the fleet of 5 is too small")
    enter(page, "Fleet of metro trains", "30")
    enter(page, "Save as", "../outside")
    press(page, "Save the changed railway")
    expect(page.get_by_role("alert")).to_contain_text("only inside its working folder")
    enter(page, "Save as", "more")
    press(page, "Save the changed railway")
    expect(page.locator(".step-result")).to_contain_text("Line M1 runs every 3 minutes from 06:30")
    press(page, "Compare")
    expect(page.locator(".changes tr", has_text="Mean wait")).to_contain_text("better")
    expect(page.locator(".changes tr", has_text="SAP a day")).to_contain_text("not comparable")
    assert sorted(path.name for path in home.parent.iterdir()) == ["home"]

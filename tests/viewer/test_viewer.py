"""The viewer in a real browser. `page` fails on a console error or an outside request."""

import json
import re
import shlex
import zipfile
from http.client import HTTPConnection

import pytest
from browsing import (
    as_shown,
    choose,
    click_on,
    enter,
    fact,
    go_to,
    go_to_the_end,
    open_tab,
    press,
    serving,
    visit,
)
from playwright.sync_api import expect
from railways import edited_copenhagen, head_on, seconds

from metrotakt import minimum_headway, run_tournament, simulate

RUSH = "copenhagen-2003-rush"
SCENARIO_LABEL = "Scenario, or a path to one"
MARKUP = "<img src=x onerror=alert(1)>"
FAILING_STRATEGY = """from metrotakt import Strategy
class Fails(Strategy):
    def decide(self, call, traffic):
        return 1 / 0
"""


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("viewer")
    (home / "fails.py").write_text(FAILING_STRATEGY)
    with serving(home, RUSH, "--strategy", "schedule", "--strategy", "fails.py:Fails") as url:
        yield url


@pytest.fixture
def live(page, url):
    return visit(page, url)


def test_live_page_plays_pauses_steps_and_rewinds_to_the_same_frame(live):
    clock, trains = live.locator(".clock"), live.locator(".train")
    go_to(live, "06:30:00")
    read_positions = "trains => trains.map(t => t.dataset.name + t.style.transform).sort()"
    before = trains.evaluate_all(read_positions)
    press(live, "Play")
    expect(clock).to_have_text(re.compile("06:3[1-9]"))
    press(live, "Pause")
    expect(live.get_by_role("button", name="Play")).to_be_visible()
    assert trains.evaluate_all(read_positions) != before
    go_to(live, "06:30:00")
    assert trains.evaluate_all(read_positions) == before
    press(live, "Step")
    expect(clock).to_have_text("06:30:10")
    press(live, "Restart")
    expect(clock).to_contain_text("05:5")


def test_a_delay_placed_on_the_live_page_gives_the_same_score_as_simulate(live, rush):
    live.get_by_text("Calm day").click()
    go_to(live, "06:30:00")
    expect(live.locator(".sap")).to_have_text("0")
    click_on(live, "circuit", "KHS2-7T")
    enter(live, "Seconds", 600)
    press(live, "Place delay")
    expect(live.locator(".circuit.interrupted")).to_have_attribute("data-name", "KHS2-7T")
    go_to(live, "06:40:00")
    expect(live.locator(".sap")).to_contain_text("\N{MINUS SIGN}")
    expect(fact(live, "Interrupted")).to_contain_text("holds")
    held = re.search(r"holds (\w+)", fact(live, "Interrupted").inner_text())[1]
    click_on(live, "train", held)
    expect(fact(live, "Doing")).to_contain_text("A delay of 600 s holds it")
    expect(fact(live, "Last decision")).to_contain_text("dwell 30 s")
    expect(live.locator(".inspector .legendtext")).to_have_text(["Limit", "Protection", "Run"])
    choose(live, "Speed", "3600 \N{MULTIPLICATION SIGN}")
    press(live, "Play")
    expect(live.get_by_text("The day's score")).to_be_visible()
    day = simulate(rush, calm=True, delays=[("KHS2-7T", seconds("06:30:01"), 600)])
    expect(live.locator(".sap")).to_have_text(as_shown(day.summary["sap"]))


def test_analysis_page_compares_two_strategies_and_gives_the_logs_of_run(
    live, rush, metrotakt, tmp_path
):
    enter(live, "Seed", 5)
    press(live, "Parameters")
    expect(live.locator(".parameters")).to_contain_text("is corrected by its dwell alone")
    field = live.get_by_label("Lateness corrected by dwell, s", exact=True)
    field.fill("61")
    field.press("Enter")
    expect(live.locator(".parameters")).to_contain_text("type a number from 0 to 60")
    field.fill("12,5")
    field.press("Enter")
    expect(live).to_have_url(re.compile(r"12\.5"))
    live.get_by_role("slider", name="Lateness corrected by dwell").press("Home")
    expect(field).to_have_value("0")
    open_tab(live, "Analysis")
    choose(live, "Compare with", "fixed")
    live.get_by_text("Show occupied circuits").click()
    chosen = simulate(rush, params={"tolerance_s": 0.0}, seed=5).summary
    compared = simulate(rush, "fixed", seed=5).summary
    for summary in (chosen, compared):
        heading = f"{summary['strategy']}: {as_shown(summary['sap'])} SAP"
        expect(live.get_by_role("heading", name=heading)).to_be_visible()
    expect(live.locator(".js-plotly-plot")).to_have_count(9)
    expect(live.locator(".legendtext", has_text="Occupied circuit")).to_have_count(2)
    with live.expect_download() as download:
        live.get_by_role("button", name="Download the logs").first.click()
    command = shlex.split(live.locator(".command").first.inner_text())
    metrotakt(*command[1:], "--out", tmp_path)
    with zipfile.ZipFile(download.value.path()) as logs:
        assert json.loads(logs.read("summary.json")) == chosen
        assert logs.read("calls.csv") == (tmp_path / "calls.csv").read_bytes()


def test_tournament_page_replays_a_worst_day_but_runs_no_code_a_folder_names(live, short, tmp_path):
    strategies = {"takt+contingency+relief": "takt", "evil.py:Evil+contingency": "timetable"}
    days = run_tournament(short, strategies, days=3, jobs=1, out=tmp_path, league="regulation").days
    open_tab(live, "Tournament")
    enter(live, "Results folder", tmp_path / "nowhere")
    expect(live.get_by_role("alert")).to_contain_text("no tournament's folder")
    enter(live, "Results folder", tmp_path)
    live.locator("tr", has_text="evil.py").get_by_role("button").click()
    expect(live.get_by_role("alert")).to_contain_text("runs no code that a folder names")
    live.locator("tr", has_text="takt").get_by_role("button").click()
    expect(live.get_by_role("button", name="regulation league")).to_be_visible()
    expect(live.locator(".clock")).to_contain_text("0")
    expect(live.get_by_label(SCENARIO_LABEL)).to_have_value(str(short))
    go_to_the_end(live)
    expect(live.get_by_text("The day's score")).to_be_visible()
    worst = days[days.strategy == "takt+contingency+relief"].sap.min()
    expect(live.locator(".sap")).to_have_text(as_shown(worst))


def test_tournament_page_cancels_a_tournament_and_then_runs_another(live, short):
    open_tab(live, "Tournament")
    enter(live, SCENARIO_LABEL, short)
    enter(live, "Days", 2000)
    press(live, "Start")
    expect(live.get_by_text(re.compile(r"Days: [1-9]"))).to_be_visible()
    press(live, "Cancel")
    expect(live.get_by_role("alert")).to_contain_text("Cancelled")
    enter(live, "Days", 1)
    press(live, "Start")
    expect(live.locator(".ranking tr")).to_have_count(1 + 14)
    expect(live.locator(".ranking")).to_contain_text("Clearly beaten by")
    expect(live.get_by_text("1 day in the regulation league")).to_be_visible()
    expect(live.locator(".verdict")).to_contain_text("There is no clear winner")


def test_viewer_shows_errors_only_in_the_browser_tab_that_caused_them(live, url, tmp_path):
    other = visit(live.context.new_page(), url)
    choose(live, "Strategy", "fails.py:Fails")
    expect(live.get_by_role("alert")).to_contain_text("fails.py, line 4")
    choose(live, "Strategy", "fixed")
    expect(live.get_by_role("alert")).to_have_count(0)
    enter(live, SCENARIO_LABEL, edited_copenhagen(tmp_path, "fleet = 34", "fleet = 5"))
    expect(live.get_by_role("alert")).to_contain_text("the fleet of 5 is too small")
    enter(live, SCENARIO_LABEL, head_on(tmp_path))
    expect(live.locator(".station")).to_have_count(6)
    go_to_the_end(live)
    expect(live.get_by_role("alert")).to_contain_text("Deadlock")
    go_to(other, "06:45:00")
    expect(other.get_by_role("alert")).to_have_count(0)
    expect(other.locator(".station")).to_have_count(11)


def test_chosen_signalling_shows_on_the_schematic_and_the_headway_page(live):
    choose(live, "Signalling", "aspects-4")
    go_to(live, "06:40:00")
    for aspect in ("stop", "caution", "proceed"):
        expect(live.locator(f'path[data-aspect="{aspect}"]').first).to_be_attached()
    open_tab(live, "Headway")
    expected = minimum_headway(RUSH, signalling="aspects-4").summary["headway_s"]
    expect(fact(live, "Minimum headway")).to_contain_text(f"{expected:.1f} s")
    expect(live.locator(".legendtext", has_text="Caution")).to_be_visible()


def test_viewer_shows_html_in_a_scenarios_names_as_text(live, tmp_path):
    for old in ('"Christianshavn"', '"M1"', '"The Copenhagen Metro of 2003'):
        folder = edited_copenhagen(tmp_path, old, f'"{MARKUP}{old[1:]}')
    enter(live, SCENARIO_LABEL, folder)
    expect(live.locator(".inspector")).to_contain_text(MARKUP)
    expect(live.locator(".schematic .legend")).to_contain_text(MARKUP)
    assert live.locator(".frame img").count() == 0
    open_tab(live, "Analysis")
    choose(live, "Line", f"{MARKUP}M1")
    expect(live.locator(".ytick", has_text=MARKUP).first).to_be_visible()
    assert live.locator("img[src=x]").count() == 0


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 200), ({"Host": "elsewhere.invalid"}, 403), ({"Origin": "http://other.invalid"}, 403)],
)
def test_viewer_listens_on_loopback_and_refuses_other_hosts_and_origins(url, headers, status):
    assert url.startswith("http://127.0.0.1:")
    connection = HTTPConnection(url.removeprefix("http://"))
    connection.request("GET", "/", headers=headers)
    assert connection.getresponse().status == status


def test_run_command_writes_a_time_distance_page_that_a_browser_draws(
    page, metrotakt, short, tmp_path
):
    metrotakt("run", short, "--out", tmp_path)
    page.goto((tmp_path / "time-distance.html").as_uri())
    expect(page.locator(".ytick").first).to_have_text("Nørreport")

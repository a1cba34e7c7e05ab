"""`validate`: each figure by hand, the noise rule, logs that show only a part, and the page."""

import json
from dataclasses import replace
from math import sqrt

import feeds
import pandas as pd
import pytest
from railways import Orders, copenhagen_with, head_on, plain_line, service

from metrotakt import (
    Decision,
    InputError,
    PutIn,
    Strategy,
    calibrate,
    load_scenario,
    simulate,
    validate,
)
from metrotakt.common.units import format_clock
from metrotakt.observed.days.reading import read_days

pytestmark = pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")

STATIONS = "ABCDE"
STARTS_S = [6 * 3600 + 300 * number for number in range(10)]
OF_DWELLS_AND_RUNS = {"dwell_median_s", "dwell_p90_s", "run_median_s", "run_p90_s"}


def line_with(folder, starts_s, stations=STATIONS):
    """A line with no disturbances, on which trains stand for 30 s."""
    circuits = []
    for code in stations:
        circuits += [(f"to-{code}", 300, ""), (f"near-{code}", 300, ""), (f"{code}1", 60, code)]
    return plain_line(folder, circuits[2:], [format_clock(start_s) for start_s in starts_s])


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """Ten trains, five minutes apart. B, C and D lie between the terminals."""
    return line_with(tmp_path_factory.mktemp("line"), STARTS_S)


def day_of(date="2026-03-02", starts_s=STARTS_S, dwell_s=31, run_s=67):
    """A day's rows. Every train takes the same times, and the ids are not the timetable's."""
    rows = []
    for number, start_s in enumerate(starts_s):
        for stop, station in enumerate(STATIONS):
            departure_s = start_s + stop * (run_s + dwell_s)
            times = format_clock(departure_s - dwell_s), format_clock(departure_s)
            rows.append((date, f"t{number}", station, *times))
    return pd.DataFrame(rows, columns=["date", "trip", "station", "arrival", "departure"])


def days_with_dwells(dwells_s):
    days = enumerate(dwells_s, start=1)
    return pd.concat(day_of(f"2026-03-{day:02}", dwell_s=dwell_s) for day, dwell_s in days)


def saved(rows, folder, name="log.csv"):
    rows.to_csv(folder / name, index=False)
    return folder / name


def figures_of(summary, key):
    return {figure["name"]: figure[key] for figure in summary["figures"]}


def summary_of(scenario, rows, folder, **options):
    return validate(scenario, saved(rows, folder), **{"days": 1} | options).summary


def test_the_figures_of_a_day_with_two_trains_missing_are_those_worked_out_by_hand(line, tmp_path):
    rows = day_of(starts_s=STARTS_S[:4] + STARTS_S[6:])
    # At each platform, six gaps are one headway long and one is three.
    cv = sqrt(15 / 7 - (9 / 7) ** 2) / (9 / 7)
    observed = figures_of(summary_of(line, rows, tmp_path), "observed")
    assert observed == pytest.approx(
        {
            "availability_pct": 80,
            "headway_cv": cv,
            "headway_cv_start": cv,
            "headway_cv_middle": cv,
            "headway_cv_end": cv,
            "double_gaps_pct": 100 / 7,
            "excess_wait_s": (6 * 300**2 + 900**2) / (2 * 2700) - 150,
            "calls_not_made_pct": 20,
            "dwell_median_s": 31,
            "dwell_p90_s": 31,
            "run_median_s": 67,
            "run_p90_s": 67,
            "hop_spread_s": 0,
            "trip_median_s": 2 * (67 + 31),
            "trip_p90_s": 2 * (67 + 31),
        },
        abs=0.001,
    )


def test_one_slow_run_shows_in_the_percentiles_and_only_at_the_end_of_the_line(line, tmp_path):
    rows = day_of()
    is_late = (rows.trip == "t4") & rows.station.isin(["D", "E"])
    for column in ("arrival", "departure"):
        times_s = pd.to_timedelta(rows[column]).dt.total_seconds() + 100 * is_late
        rows[column] = times_s.map(format_clock)
    observed = figures_of(summary_of(line, rows, tmp_path), "observed")
    assert observed["headway_cv_start"] == observed["headway_cv_middle"] == 0
    assert observed["headway_cv_end"] == pytest.approx(sqrt(2 * 100**2 / 9) / 300, abs=0.001)
    # Of ten values, the 90th percentile lies a tenth of the way to the highest. Two links count.
    assert (observed["run_p90_s"], observed["hop_spread_s"]) == (67 + 10 / 2, 10 / 2)
    assert (observed["trip_median_s"], observed["trip_p90_s"]) == (196, 196 + 10)


@pytest.mark.parametrize(
    ("dwells_s", "noise", "within_noise"),
    [
        ([22, 24, 26, 28, 33], [22, 33], True),
        ([21, 22, 24, 26, 28], [21, 28], False),
        ([29] * 5, [28, 30], True),
        ([32] * 5, [31, 33], False),
        # Of 19 days, the second and the eighteenth. One odd day does not widen the range.
        ([*range(11, 29), 45], [12, 28], False),
        ([22, 26, 28, 33], None, None),
    ],
)
def test_the_noise_is_the_range_of_ordinary_real_days(
    line, tmp_path, dwells_s, noise, within_noise
):
    summary = summary_of(line, days_with_dwells(dwells_s), tmp_path)
    assert figures_of(summary, "simulated")["dwell_median_s"] == 30
    assert figures_of(summary, "noise")["dwell_median_s"] == noise
    assert figures_of(summary, "within_noise")["dwell_median_s"] is within_noise
    is_warned = any("no figure is judged" in warning for warning in summary["warnings"])
    assert is_warned == ("too few real days" in summary["verdict"]) == (noise is None)


@pytest.mark.parametrize("missing", ["arrival", "departure"])
def test_a_log_with_one_kind_of_time_has_no_dwells_or_runs(line, tmp_path, missing):
    summary = summary_of(line, day_of().drop(columns=missing), tmp_path, out=tmp_path / "out")
    assert set(summary["figures_left_out"]) == OF_DWELLS_AND_RUNS
    assert any(f"no {missing}s" in warning for warning in summary["warnings"])
    assert figures_of(summary, "observed")["trip_median_s"] == 196
    assert figures_of(summary, "simulated")["availability_pct"] == 100


def test_a_log_in_whole_minutes_is_set_beside_simulated_times_in_whole_minutes(line, tmp_path):
    summary = summary_of(line, day_of(dwell_s=0, run_s=120), tmp_path)
    assert set(summary["figures_left_out"]) == OF_DWELLS_AND_RUNS | {"hop_spread_s"}
    assert figures_of(summary, "simulated")["trip_median_s"] % 60 == 0


def test_a_platform_that_is_never_reported_costs_no_calls(line, tmp_path):
    summary = summary_of(line, day_of().query("station != 'C'"), tmp_path)
    assert figures_of(summary, "observed")["calls_not_made_pct"] == 0
    assert "C towards D" in " ".join(summary["notes"])


def test_hours_that_the_log_lacks_are_neither_lost_calls_nor_a_long_gap(tmp_path):
    starts_s = [6 * 3600 + 300 * number for number in range(36)]
    rows = day_of(starts_s=starts_s[:12] + starts_s[24:])
    observed = figures_of(summary_of(line_with(tmp_path, starts_s), rows, tmp_path), "observed")
    assert observed["calls_not_made_pct"] == observed["headway_cv"] == 0


def test_a_planned_break_in_the_service_is_no_gap(tmp_path):
    starts_s = STARTS_S + [start_s + 10 * 3600 for start_s in STARTS_S]
    summary = summary_of(line_with(tmp_path, starts_s), day_of(starts_s=starts_s), tmp_path)
    assert figures_of(summary, "observed")["headway_cv"] == 0
    assert "06:00 to 07:00 and 16:00 to 17:00" in summary["notes"][0]


def test_a_line_that_the_log_lacks_is_left_out_also_on_shared_track(tmp_path):
    calm = load_scenario(copenhagen_with(tmp_path, service(300, "08:00", "loops")))
    calls = simulate(calm, calm=True).calls
    summary = summary_of(calm, calls[calls.line == "M1"], tmp_path)
    assert figures_of(summary, "observed")["availability_pct"] == 100
    assert figures_of(summary, "simulated")["calls_not_made_pct"] == pytest.approx(0, abs=1)
    assert "left out: M2" in " ".join(summary["notes"])


@pytest.mark.parametrize("network", ["ring", "shuttle"])
def test_a_calm_day_of_any_network_is_measured_as_perfect(network, tmp_path):
    if network == "ring":
        _, scenario = feeds.imported_case("ring-no-layover", tmp_path / "ring")
    else:
        scenario = line_with(tmp_path, STARTS_S, "AB")
    calls = simulate(scenario, calm=True).calls
    observed = figures_of(summary_of(scenario, calls, tmp_path, out=tmp_path / "out"), "observed")
    assert (observed["availability_pct"], observed["calls_not_made_pct"]) == (100, 0)
    assert observed["headway_cv"] == pytest.approx(0, abs=0.01)


def test_the_calls_of_a_train_that_regulation_puts_in_count_too(tmp_path):
    calm = load_scenario(copenhagen_with(tmp_path, f"{service(600)}[interruptions]"))
    extra = Orders({("VEA-KN.002", "ORE"): Decision(put_in=PutIn("KN-pocket-1", did="KN-LGP"))})
    summary = summary_of(calm, simulate(calm, extra).calls, tmp_path, strategy=extra)
    lost = [figures_of(summary, key)["calls_not_made_pct"] for key in ("observed", "simulated")]
    assert lost[0] == lost[1] < 0


@pytest.fixture(scope="module")
def log_of_short(short, tmp_path_factory):
    folder = tmp_path_factory.mktemp("log")
    for seed in range(10):
        saved(simulate(short, seed=seed).calls, folder, f"day-{seed}.csv")
    return folder


def test_a_scenario_is_like_other_days_of_itself(short, log_of_short):
    result = validate(short, log_of_short, days=10)
    assert sum(figures_of(result.summary, "within_noise").values()) >= 14
    assert result.summary["fitted_days"] == []
    seeds = result.days.query("kind == 'simulated'").day.str.removeprefix("seed ").astype(int)
    assert seeds.is_unique and seeds.min() > 2**32


def test_a_scenario_that_is_run_otherwise_fails_most_figures(short, log_of_short):
    class Dawdle(Strategy):
        def decide(self, call, traffic):
            return Decision(dwell_s=70 if call.train[-1] in "13579" else 35, level=5)

    summary = validate(short, log_of_short, strategy=Dawdle(), days=5).summary
    assert sum(figures_of(summary, "within_noise").values()) <= 5


def test_fitted_days_are_known_by_their_times_or_their_date_but_not_by_a_file_name(line, tmp_path):
    def fitted_days(fitted, log):
        summary = validate(replace(line, fitted_days=fitted), log, days=1).summary
        is_warned = any("was fitted to" in warning for warning in summary["warnings"])
        assert is_warned == ("no fair test" in summary["verdict"]) == bool(summary["fitted_days"])
        return summary["fitted_days"]

    dated = saved(days_with_dwells([28, 29]), tmp_path)
    assert fitted_days({"2026-03-02": "0", "2026-03-09": "1"}, dated) == ["2026-03-02"]
    undated = saved(day_of().drop(columns="date"), tmp_path, "monday.csv")
    ((name, fingerprint),) = read_days(line, undated, None, None).fingerprints.items()
    assert fitted_days({name: "0"}, undated) == []
    assert fitted_days({"another name": fingerprint}, undated) == [name]


def test_a_faulty_real_day_is_named_and_left_out(line, tmp_path):
    rows = pd.concat([days_with_dwells([28, 29]), day_of("2026-03-09", STARTS_S[:2])])
    summary = summary_of(line, rows, tmp_path)
    assert summary["days"] == ["2026-03-01", "2026-03-02"]
    assert summary["days_left_out"] == ["2026-03-09"]


def test_a_deadlock_is_a_finding_with_a_page(metrotakt, tmp_path):
    scenario = head_on(tmp_path)
    plan = pd.DataFrame(
        (call.trip, call.station, call.arrival_s, call.departure_s)
        for call in load_scenario(scenario).timetable.calls()
    ).set_axis(["trip", "station", "arrival_s", "departure_s"], axis=1)
    log, out = saved(plan, tmp_path), tmp_path / "out"
    outcome = metrotakt("validate", scenario, log, "--days", 2, "--out", out, "--json")
    assert outcome.code == 1
    assert len(outcome.json["failed_days"]) == 2
    assert figures_of(outcome.json, "simulated")["calls_not_made_pct"] >= 50
    assert "2 simulated days ended in a deadlock" in (out / "validation.html").read_text("utf-8")


def test_the_command_prints_and_writes_the_same_figures(metrotakt, line, tmp_path):
    log, out = saved(days_with_dwells([21, 22, 24, 26, 28]), tmp_path), tmp_path / "out"
    arguments = ("validate", line.source, log, "--days", 5, "--out", out)
    printed = metrotakt(*arguments)
    assert printed.code == 0
    assert "Dwell, median, s 24.0 21.0 to 28.0 30.0 no, too high" in " ".join(printed.out.split())
    summary = metrotakt(*arguments, "--json").json
    assert summary == json.loads((out / "validation.json").read_text("utf-8"))
    assert (summary["strategy"], summary["simulated_days"]) == ("schedule", 5)
    assert "dwell_median_s,24.0,30.0,21.0,28.0,False" in (out / "figures.csv").read_text("utf-8")


def test_a_file_of_the_users_is_replaced_only_by_force(line, tmp_path):
    (tmp_path / "figures.csv").write_text("mine")
    with pytest.raises(InputError, match=r"figures\.csv"):
        summary_of(line, day_of(), tmp_path, out=tmp_path)
    assert (tmp_path / "figures.csv").read_text() == "mine"
    summary_of(line, day_of(), tmp_path, out=tmp_path, force=True)
    assert (tmp_path / "figures.csv").read_text().startswith("name,")


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"days": 0}, "--days"), ({"seed": -1}, "--seed"), ({"strategy": "tact"}, "tact")],
)
def test_a_bad_option_is_told_before_the_log_is_read(line, options, cause):
    with pytest.raises(InputError, match=cause):
        validate(line, "no-such-log.csv", **options)


def test_the_page_draws_its_charts_and_shows_names_as_text(page, tmp_path):
    line_with(tmp_path, STARTS_S)
    file = tmp_path / "scenario.toml"
    text = file.read_text().replace('name = "line"', 'name = "<i>line</i>"')
    file.write_text(text.replace('name = "C"', 'name = "<b>C</b> & co"'))
    summary_of(tmp_path, days_with_dwells([28, 29]), tmp_path, out=tmp_path / "out")
    page.goto((tmp_path / "out" / "validation.html").as_uri())
    assert page.inner_text("h1") == "<i>line</i> beside real days"
    assert page.locator("#figures tbody tr").count() == 15
    assert page.locator(".js-plotly-plot").count() == 4
    assert page.locator("svg text", has_text="<b>C</b> & co").count() == 2
    trains = page.evaluate(
        """() => document.querySelector("details .chart").data
            .filter(trace => trace.name != "Plan")
            .map(trace => [trace.xaxis, trace.x.filter(x => x === null).length])"""
    )
    assert trains == [["x", 10], ["x2", 10]]


@pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")
def test_days_that_are_held_back_take_no_part_in_the_fit_and_are_the_ones_tested(rush, tmp_path):
    for seed in range(6):
        simulate(rush, seed=seed).save(tmp_path / "log" / f"day-{seed}")
    summary = calibrate(rush, tmp_path / "log", out=tmp_path / "twin", hold_back=1 / 3)
    first_four = [tmp_path / "log" / f"day-{seed}" for seed in range(4)]
    assert summary["fitted"] == calibrate(rush, first_four, out=tmp_path / "four")["fitted"]
    tested = validate(tmp_path / "twin", tmp_path / "log", days=1, skip_fitted=True).summary
    assert (tested["days"], tested["fitted_days"]) == (summary["days_held_back"], [])
    assert len(tested["days"]) == 2
    with pytest.raises(InputError, match="none is left to test it on"):
        validate(tmp_path / "twin", first_four, days=1, skip_fitted=True)

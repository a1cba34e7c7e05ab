"""The DC supply of a whole day: its sums, its outages, and the commands that solve it."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from locations import VERSION_1
from manual import first_block, text_of
from powered_lines import SUPPLY, powered_line
from railways import copenhagen_with, edited_copenhagen, seconds, service

from metrotakt import InputError, load_scenario, run_tournament, simulate, tune
from metrotakt.editing.cutting import cut
from metrotakt.editing.editor import Editor
from metrotakt.editing.removing import remove
from metrotakt.formats.day_files import SUPPLY_TABLES
from metrotakt.railway.supply import solver
from metrotakt.railway.supply.conductors import Conductors
from metrotakt.scoring.supply import study

AT_A = SUPPLY + 'substations.A.at = ["A1:end"]\n'


def assert_balances(summary):
    given_kwh = summary["substation_kwh"] + summary["reused_kwh"]
    assert given_kwh == pytest.approx(summary["load_kwh"] + summary["line_loss_kwh"], rel=1e-4)


@pytest.fixture(scope="module")
def disturbed(rush):
    return simulate(rush, seed=3, delays=[("ORE2-3T", "07:00", 400)], supply=True)


def test_energy_balances_within_a_hundredth_of_a_percent_on_a_disturbed_day(disturbed):
    supply = disturbed.summary["supply"]
    assert disturbed.summary["stops_between_stations"] > 10
    assert_balances(supply)
    assert supply["imbalance"] < 1e-4
    assert min(supply["line_loss_kwh"], supply["reused_kwh"], supply["burnt_kwh"]) > 50
    assert (supply["dead_train_s"], supply["unsolved_s"], supply["warnings"]) == (0, 0, [])


def test_the_samples_add_up_to_the_energy_of_the_exact_motion(disturbed):
    summary, supply = disturbed.summary, disturbed.summary["supply"]
    asked_kwh = supply["traction_kwh"] + supply["unserved_kwh"]
    braking_kwh = summary["regenerated_kwh"] / 0.5
    assert asked_kwh == pytest.approx(summary["traction_kwh"], rel=0.015)
    assert supply["auxiliary_kwh"] == pytest.approx(summary["auxiliary_kwh"], rel=0.001)
    assert supply["reused_kwh"] + supply["burnt_kwh"] == pytest.approx(
        0.85 * braking_kwh, rel=0.015
    )


def test_the_tables_add_up_to_the_summary(disturbed):
    supply = disturbed.supply
    total_kwh = pytest.approx(supply.summary["substation_kwh"], rel=1e-5)
    assert supply.substations.energy_kwh.sum() == total_kwh
    assert supply.demand.demand_kw.sum() / 2 == total_kwh
    assert supply.load.mean_kw.sum() / 60 == total_kwh
    assert supply.voltages.lowest_v.min() == supply.summary["lowest_voltage_v"]


def test_the_result_does_not_depend_on_how_the_day_is_cut_into_batches(tmp_path, monkeypatch):
    far = powered_line(tmp_path, "mass_t = 150", AT_A, ["06:00", "06:01:40"], [("0.018", "0.3")])
    whole = simulate(far).supply
    monkeypatch.setattr(study, "_NODES_A_BATCH", 1)
    by_minutes = simulate(far).supply
    assert len(whole.shortfalls) > 1
    assert by_minutes.shortfalls.equals(whole.shortfalls)
    assert by_minutes.substations.equals(whole.substations)


def test_a_lone_train_meets_the_voltage_that_its_power_and_distance_give(tmp_path):
    """Every second is worked out here from the day's phases, with the formula for one load."""
    train = "mass_t = 60, resistance_n = [900, 6, 0.45], auxiliary_kw = 30"
    day = simulate(powered_line(tmp_path, train, AT_A))
    standing_s = 2 * 40  # It stands at A for 40 s before it leaves, and as long at B.
    voltages_v, currents_a = [], []
    for phase in day.phases[day.phases.acceleration_mps2 >= 0].itertuples():
        for time_s in np.arange(np.ceil(phase.start_s - 0.5) + 0.5, phase.end_s):
            speed = phase.speed_mps + phase.acceleration_mps2 * (time_s - phase.start_s)
            at_m = phase.start_m + (phase.speed_mps + speed) / 2 * (time_s - phase.start_s)
            force_n = 64_800 * phase.acceleration_mps2 + 900 + 21.6 * speed + 5.832 * speed**2
            power_w = force_n * speed / 0.85 + 30e3
            ohm = 0.02 + 0.03 * (at_m if at_m >= 1 else 0) / 1000
            voltages_v.append((825 + np.sqrt(825**2 - 4 * ohm * power_w)) / 2)
            currents_a.append(power_w / voltages_v[-1])
    (train,) = day.supply.trains.itertuples()
    (substation,) = day.supply.substations.itertuples()
    assert train.lowest_v == pytest.approx(min(voltages_v), abs=0.01)
    assert train.mean_useful_v == pytest.approx(np.mean(voltages_v), abs=0.01)
    assert substation.peak_a == pytest.approx(max(currents_a), abs=0.1)
    day_s = 60 * len(day.supply.load)
    square_a2s = np.sum(np.square(currents_a)) + standing_s * (30e3 / 824) ** 2
    assert substation.rms_a == pytest.approx(np.sqrt(square_a2s / day_s), rel=0.001)
    # All that it reuses of its braking goes to its own auxiliaries.
    assert day.supply.summary["reused_kwh"] == pytest.approx(30 * 25 / 3600, rel=0.06)


def test_a_gradient_counts_in_the_samples_as_in_the_exact_sums(tmp_path):
    uphill = 'stretches = [{ circuit = "a", from_m = 200, to_m = 900, gradient_permille = 40 }]'
    days = [simulate(powered_line(tmp_path, more=more + AT_A)) for more in ("", uphill)]
    level_kwh, uphill_kwh = (day.supply.summary["traction_kwh"] for day in days)
    assert uphill_kwh - level_kwh == pytest.approx(60e3 * 9.81 * 28 / 0.85 / 3.6e6, rel=0.03)


def test_traction_that_the_supply_withholds_is_reported_and_the_motion_stays(tmp_path):
    weak = powered_line(tmp_path, "mass_t = 60, max_current_a = 1000", AT_A)
    day, strong = simulate(weak), simulate(powered_line(tmp_path, more=AT_A))
    first = day.supply.shortfalls.iloc[0]
    assert (first.train, first.cause, first.circuit) == ("T01", "limited", "a")
    assert seconds("06:00") < first.from_s < first.until_s < seconds("06:00:30")
    summary = day.supply.summary
    asked_kwh = summary["traction_kwh"] + summary["unserved_kwh"]
    assert asked_kwh == pytest.approx(strong.supply.summary["traction_kwh"], abs=0.002)
    assert day.supply.substations.peak_a[0] == pytest.approx(1000, abs=0.01)
    assert "withheld" in summary["warnings"][0]
    assert day.phases.equals(strong.phases)


def test_a_dead_section_is_reported_and_never_filled_in(tmp_path):
    day = simulate(
        powered_line(tmp_path, "mass_t = 60, auxiliary_kw = 36", AT_A + 'gaps = ["a:end"]')
    )
    entered_s = day.occupancy.set_index("circuit").enter_s["b"]
    (dead,) = day.supply.shortfalls.itertuples()
    assert (dead.cause, dead.circuit, dead.from_s) == ("dead", "b", round(entered_s))
    assert dead.missing_kwh == pytest.approx(0.01 * (dead.until_s - dead.from_s), abs=0.001)
    summary, voltages = day.supply.summary, day.supply.voltages
    assert summary["dead_train_s"] == dead.until_s - dead.from_s
    assert summary["warnings"][0].startswith("trains were on dead track")
    assert summary["reused_kwh"] == summary["burnt_kwh"] == 0  # It brakes on the dead track.
    assert voltages[voltages.circuit == "b"].lowest_v.isna().all()
    assert summary["auxiliary_kwh"] + dead.missing_kwh == pytest.approx(
        day.summary["auxiliary_kwh"], abs=0.01
    )
    assert_balances(summary)


def test_a_substation_that_is_out_gives_nothing_and_its_neighbour_takes_over(tmp_path):
    outage = 'outages = [{ from = "06:02", until = "06:04" }]'
    both = SUPPLY + f'substations = {{ A = {{ at = ["A"], {outage} }}, B = {{ at = ["B"] }} }}'
    supply = simulate(powered_line(tmp_path, more=both, departures=["06:00", "06:02"])).supply
    load = supply.load.set_index(["substation", "from_s"]).mean_kw
    assert load["A", seconds("06:00")] > 3 * load["B", seconds("06:00")] > 0
    assert load["A", seconds("06:02")] == 0
    assert load["B", seconds("06:02")] > load["A", seconds("06:00")]
    assert supply.summary["dead_train_s"] == 0


def test_a_second_that_cannot_be_solved_is_reported_and_never_filled_in(tmp_path, monkeypatch):
    scenario = powered_line(tmp_path, "mass_t = 60, auxiliary_kw = 30", AT_A)
    whole = simulate(scenario).supply.summary
    monkeypatch.setattr(solver, "MOST_STEPS", 3)
    supply = simulate(scenario).supply
    periods, summary = supply.shortfalls, supply.summary
    assert set(periods.cause) == {"unsolved"}
    assert summary["unsolved_s"] == (periods.until_s - periods.from_s).sum() > 10
    assert summary["load_kwh"] + periods.missing_kwh.sum() == pytest.approx(
        whole["load_kwh"], abs=0.01
    )
    assert supply.load.mean_kw.isna().any()
    assert "could not be solved" in summary["warnings"][0]


def test_crossovers_join_no_tracks_but_feed_the_pocket(weekday):
    track = weekday.railway.track
    conductors = Conductors(track, weekday.supply)

    def span_of(name):
        (span,), _ = conductors.locate(np.array([track.numbers[name]]), np.array([10.0]))
        return span

    assert conductors.end_nodes[span_of("KN-IN")] == -1
    assert span_of("UNI-IN") != span_of("UNI1-4T")
    parked = [{"at": "06:10", "do": "put-in", "siding": "KN-pocket-1", "did": "KN-UNI"}]
    day = simulate("copenhagen-2003-rush", calm=True, commands=parked)
    assert "UNI-P" in set(day.occupancy.circuit)
    assert day.supply.summary["dead_train_s"] == 0


def test_run_writes_the_supply_and_a_later_run_without_it_leaves_none(metrotakt, tmp_path):
    scenario, out = copenhagen_with(tmp_path, service(600, "06:30")), tmp_path / "out"
    supply = metrotakt("run", scenario, "--supply", "--json", "--out", out).json["supply"]
    names = "substation_kwh reused_kwh burnt_kwh line_loss_kwh load_kwh lowest_voltage_v"
    assert all(supply[name] > 0 for name in names.split())
    assert "assumed" in supply["caveats"][0]
    assert "overstated" in supply["caveats"][1]
    for name, header in SUPPLY_TABLES.items():
        assert (out / f"{name}.csv").read_text().startswith(f"{header}\n")
    assert (out / "supply.html").read_text("utf-8").count('class="chart"') == 2 + 6
    assert "supply" not in metrotakt("run", scenario, "--json", "--out", out).json
    assert list(out.glob("supply*")) == []


def test_the_charts_show_the_solved_figures(disturbed):
    lowest_v = min(
        value
        for line in ("M1", "M2")
        for trace in disturbed.plot.voltage(line).data[:6]
        for value in trace.y
        if value is not None
    )
    assert lowest_v == pytest.approx(disturbed.supply.summary["lowest_voltage_v"], abs=0.05)
    _, by_window = disturbed.plot.substation("KHC").data
    peak_kw = disturbed.supply.substations.set_index("substation").peak_kw["KHC"]
    assert max(by_window.y) == pytest.approx(peak_kw, abs=0.05)


def test_a_day_that_does_not_ask_for_the_supply_loads_no_solver():
    program = (
        "import sys, metrotakt; metrotakt.simulate('copenhagen-2003-rush').summary; "
        "print('metrotakt.railway.supply.solver' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"A1:end"', '"a1"', "substations.A.at: unknown station or circuit 'a1'"),
        ('"A1:end"', '"a:1200"', "the metres from 0 to 1000, not '1200'"),
        ('"A1:end"', '"a:nan"', "the metres from 0 to 1000"),
        ("no_load_v = 825", "no_load_v = 1650", "no_load_v: it must be above 600 V and below 1000"),
        ("nominal_v = 750", "nominal_v = 630", r"give lowest_v, .* in \[supply.limits\]"),
        ("nominal_v = 750", "nominal_v = 750\nlimits.highest_v = 850", "must rise in this order"),
        ("nominal_v = 750", 'nominal_v = 750\nties = [["a"]]', "a tie needs two places"),
        ("nominal_v = 750", 'nominal_v = 750\ngaps = ["a"]', "say which end of the circuit"),
        (
            "\nsubstations",
            '\nsubstations.A.outages = [{ from = "9:00", until = "1:00" }]\nsubstations',
            "25:00",
        ),
    ],
)
def test_a_wrong_supply_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"scenario.toml, line \d+, .*{message}"):
        powered_line(tmp_path, more=AT_A.replace(old, new))


def test_a_supply_needs_a_table_and_masses(metrotakt, tmp_path):
    powered_line(tmp_path)
    day = simulate(tmp_path)
    assert (day.supply, day.harmonics.empty) == (None, True)
    assert "it has no [supply]" in metrotakt("run", tmp_path, "--supply").err
    powered_line(tmp_path, "capacity = 300", AT_A)
    assert "a train has no mass_t" in metrotakt("tournament", tmp_path, "--supply").err


def test_a_scenario_that_renames_its_bases_stations_still_opens(tmp_path):
    copy = edited_copenhagen(tmp_path, "", "")
    text = (copy / "scenario.toml").read_text("utf-8")
    text = re.sub(r"\[supply.*(?=\[score\])", "", text, flags=re.S)
    text = text.replace("\n[track]", 'extends = "copenhagen-2003"\n[track]')
    (copy / "scenario.toml").write_text(text, "utf-8")
    assert load_scenario(copy).supply == load_scenario().supply
    for path in (copy / "scenario.toml", copy / "circuits.csv"):
        path.write_text(re.sub(r"\bBC\b", "BEL", path.read_text("utf-8")), "utf-8")
    assert load_scenario(copy).supply is None


def test_cutting_a_circuit_leaves_the_supply_where_it_was(tmp_path):
    places = 'substations = { X.at = ["a"], Y.at = ["a:100"], Z.at = ["a:end"] }\ngaps = ["a:end"]'
    before = simulate(powered_line(tmp_path, more=SUPPLY + places)).supply
    editor = Editor(str(tmp_path))
    editor.change(lambda layout: cut(layout, "a", 300, "a2", 0.3))
    editor.save(str(tmp_path))
    assert editor.texts.content["supply"]["substations"]["X"]["at"] == ["a2:200"]
    assert simulate(tmp_path).supply.substations.equals(before.substations)


def test_removing_a_station_in_the_editor_removes_its_substation():
    editor = Editor("copenhagen-2003-rush")
    editor.change(lambda layout: remove(layout, ("station", "BC")))
    assert list(editor.texts.content["supply"]["substations"]) == ["KN", "KHC", "LGP", "UNI", "VEA"]


def test_a_tournament_measures_the_solved_energy(metrotakt, tmp_path):
    scenario, out = copenhagen_with(tmp_path, service(600, "06:30")), tmp_path / "out"
    arguments = ["tournament", scenario, "--strategy", "fixed", "--strategy", "schedule"]
    arguments += ["--days", 1, "--jobs", 1, "--out", out]
    outcome = metrotakt(*arguments, "--supply", "--json")
    means_kwh = {each["strategy"]: each["substation_kwh_mean"] for each in outcome.json["ranking"]}
    solved = simulate(scenario, "fixed", seed=0).supply.summary
    assert means_kwh["fixed"] == pytest.approx(solved["substation_kwh"], rel=1e-3)
    assert "assumed" in json.dumps(outcome.json["warnings"])
    assert "From substations, kWh" in (out / "report.html").read_text("utf-8")
    assert "other supply" in metrotakt(*arguments).err


def test_a_tournament_gives_no_solved_energy_for_a_day_with_dead_track(tmp_path):
    scenario = powered_line(tmp_path, more=AT_A + 'gaps = ["a:end"]')
    summary = run_tournament(scenario, ["fixed"], days=1, jobs=1, supply=True).summary
    assert summary["ranking"][0]["substation_kwh_mean"] is None
    assert any("dead or not solved" in warning for warning in summary["warnings"])
    tuning = tune("timetable", scenario, trials=1, days=1, jobs=1, objectives="substation_kwh")
    assert tuning.summary["substation_kwh_tuned"] is None
    assert "dead or not solved" in tuning.summary["warnings"][0]


def test_tuning_can_aim_at_the_solved_energy(tmp_path):
    scenario = copenhagen_with(tmp_path, service(600, "06:30"))
    tuning = tune("timetable", scenario, trials=2, days=1, jobs=1, objectives="substation_kwh")
    solved = simulate(scenario, "timetable", seed=0).supply.summary
    assert tuning.summary["substation_kwh_default"] == pytest.approx(
        solved["substation_kwh"], rel=1e-3
    )
    assert all(trial["substation_kwh"] > 0 for trial in tuning.summary["pareto"])


def test_the_stored_sample_with_a_supply_and_harmonics_opens_whole():
    day = simulate(VERSION_1.parent / "electrical-1", supply=True, harmonics=True)
    supply = day.model.metro.supply
    assert [(each.name, each.no_load_v) for each in supply.substations] == [
        ("west", 825),
        ("east", 800),
    ]
    assert (supply.limits.lowest_v, supply.max_currents_a) == (520, {"unit": 2000})
    assert day.summary["harmonics"]["highest"][0]["substation"] == "main"
    assert_balances(day.summary["supply"])


def test_the_manuals_supply_and_harmonics_fit_copenhagen(tmp_path):
    tables = re.findall(r"```toml\n(.*?)```", text_of("docs/supply.md"), re.DOTALL)
    chopper = first_block("docs/traction.md", "toml")
    scenario = copenhagen_with(tmp_path, service(600, "06:30") + chopper + "".join(tables))
    summary = simulate(scenario, calm=True, supply=True, harmonics=True).summary
    assert_balances(summary["supply"])
    assert (summary["supply"]["caveats"], summary["harmonics"]["warnings"]) == ([], [])

"""`signals`, against the headway formulas, a search of all layouts, and the simulator."""

import json
from itertools import accumulate, combinations, pairwise
from math import ceil

import pytest
from commands import files_in
from locations import VERSION_1
from railways import COPENHAGEN, copenhagen_with, plain_line, seconds, service, single_track
from random_networks import SHAPES, any_random_network

from metrotakt import InputError, load_scenario, minimum_headway, place_signals, simulate
from metrotakt.common.units import format_clock
from metrotakt.editing.cutting import cut
from metrotakt.editing.editor import Editor
from metrotakt.editing.signals.trial import greatest_delay_s
from metrotakt.planning.line_runs import LineRuns, Question

SPEED, TRAIN_M, OVERLAP_M, SIGHTING_M, LINE_M = 20, 140, 150, 100, 30_000
FIXED_M = TRAIN_M + OVERLAP_M + SIGHTING_M


def line(folder, rows, system, braking=1.0, dwell_s=1, more=""):
    """A line that is run at 20 m/s, platforms included, by trains that start briskly."""
    folder.mkdir(exist_ok=True)
    settings = f"overlap_m = {OVERLAP_M}, protection_braking_mps2 = {braking}"
    signalling = f'signalling = {{ system = "{system}", {settings} }}\n'
    plain_line(folder, rows, ["06:00"], length_m=TRAIN_M, more=signalling + more)
    path = folder / "scenario.toml"
    text = path.read_text().replace("_kmh = 80", "_kmh = 72").replace("_kmh = 40", "_kmh = 72")
    text = text.replace("= 1.2, braking_mps2 = 0.9", "= 3, braking_mps2 = 3")
    dwells = f"dwell_s = {dwell_s}, terminal_dwell_s = 1"
    path.write_text(text.replace("dwell_s = 30, terminal_dwell_s = 40", dwells))
    return folder


def uniform_line(folder, system, braking=1.0, more=""):
    rows = [("A1", 150, "A"), ("open", LINE_M, ""), ("B1", 150, "B")]
    return line(folder, rows, system, braking, more=more)


def delay_of_a_second_train_s(folder, after_s):
    """Adds a train to a written scenario of one train, and plays it as a user would."""
    text = (folder / "scenario.toml").read_text()
    whole_s, milliseconds = divmod(round(1000 * (seconds("06:00") + after_s)), 1000)
    second = f'{{ departs = "{format_clock(whole_s)}.{milliseconds:03}", dids = ["down"] }}, '
    (folder / "two.toml").write_text(text.replace("workings = [", f"workings = [{second}"))
    calls = simulate(folder / "two.toml", "timetable", calm=True).calls
    return (calls.arrival_s - calls.planned_arrival_s).max()


@pytest.mark.parametrize(
    ("system", "braking", "headway_s", "spacing_m"),
    [
        # Taskin's headway distances, solved for the spacing. The braking distance is 200 / braking.
        ("aspects-3", 1.0, 100, (100 * SPEED - FIXED_M) / 2),
        ("aspects-3", 1.0, 45, (45 * SPEED - FIXED_M) / 2),
        ("aspects-4", 0.25, 85, (85 * SPEED - FIXED_M) / 3),
        ("aspects-5", 0.25, 76, (76 * SPEED - FIXED_M) / 4),
        # These blocks are a braking distance long, so the first caution does not slow a train.
        ("aspects-4", 1.0, 100, (100 * SPEED - FIXED_M) / 2),
        ("aspects-2", 1.0, 100, 100 * SPEED - FIXED_M - 200),
        ("control-lines", 1.0, 60, 60 * SPEED - TRAIN_M - 200),
    ],
)
def test_a_uniform_line_gets_the_spacing_of_the_headway_formula(
    tmp_path, system, braking, headway_s, spacing_m
):
    source, out = uniform_line(tmp_path / "line", system, braking), tmp_path / "out"
    result = place_signals(source, headway=headway_s, out=out)
    cuts_m = result["cuts"]["open"]
    assert len(cuts_m) + 1 <= ceil(LINE_M / spacing_m) + 1  # The stop at the end may cost one.
    away_from_stops = [after - before for before, after in pairwise(cuts_m[4:-4])]
    assert 0.96 * spacing_m <= min(away_from_stops) <= max(away_from_stops) <= spacing_m + 1
    assert (result["reached"], result["confirmed"], result["limit"]) == (True, True, None)
    assert minimum_headway(out).summary["headway_s"] == result["headway_s"] <= headway_s
    assert delay_of_a_second_train_s(out, result["headway_s"] + 0.01) < 0.002
    assert delay_of_a_second_train_s(out, result["headway_s"] - 2) > 0.01


@pytest.mark.parametrize(("system", "headway_s"), [("aspects-3", 95), ("aspects-4", 80)])
def test_no_layout_on_a_grid_reaches_the_headway_with_fewer_signals(tmp_path, system, headway_s):
    """The grid's signals are 200 m apart, which is the braking distance."""
    names = [f"c{number}" for number in range(12)]
    rows = [("A1", 150, "A"), *((name, 200, "") for name in names), ("B1", 150, "B")]
    source = line(tmp_path, rows, system)
    placed = place_signals(source, headway=headway_s)["signals"] - 1  # One is the starting signal.
    text = (source / "scenario.toml").read_text()

    def reaches(signals):
        listed = json.dumps([f"{name}:start" for name in ("c0", *signals)])
        (source / "try.toml").write_text(text.replace("{ system", f"{{ signals = {listed}, system"))
        return minimum_headway(source / "try.toml").summary["headway_s"] <= headway_s

    assert placed >= 2
    assert not any(map(reaches, combinations([*names[1:], "B1"], placed - 1)))


def test_a_train_is_put_down_only_when_the_circuit_ahead_is_clear(tmp_path):
    plain_line(
        tmp_path, [("A1", 60, "A"), ("a", 1500, ""), ("b", 100, ""), ("B1", 60, "B")], ["06:00"]
    )
    result = place_signals(tmp_path, headway=80, out=tmp_path / "out")
    assert delay_of_a_second_train_s(tmp_path, result["before_s"] + 0.01) < 0.002
    assert delay_of_a_second_train_s(tmp_path, result["before_s"] - 1) > 0.9
    assert delay_of_a_second_train_s(tmp_path / "out", 80.01) < 0.002


def test_a_signal_goes_to_an_existing_joint_if_that_will_do(tmp_path):
    rows = [("A1", 150, "A"), *((f"c{n}", 230, "") for n in range(20)), ("B1", 150, "B")]
    result = place_signals(line(tmp_path, rows, "aspects-3"), headway=130)
    assert (result["cuts"], result["reached"]) == ({}, True)
    assert result["signals"] < result["signals_before"] / 3


def test_signals_never_stand_closer_than_the_aspects_can_warn(tmp_path):
    result = place_signals(uniform_line(tmp_path, "aspects-3", 0.4), headway=10)
    assert min(after - before for before, after in pairwise(result["cuts"]["open"])) >= 500
    assert result["distant_signals"] == 0
    assert result["headway_s"] == pytest.approx((FIXED_M + 2 * 500) / SPEED, abs=5)
    assert (result["reached"], result["confirmed"]) == (False, True)


def test_a_dwell_that_limits_the_headway_is_named(tmp_path):
    rows = [("A1", 150, "A"), ("a", 2000, ""), ("B1", 150, "B"), ("b", 2000, ""), ("C1", 150, "C")]
    result = place_signals(line(tmp_path, rows, "control-lines", dwell_s=60), headway=50)
    assert (result["reached"], result["limit_kind"]) == (False, "dwell")
    assert result["limit"] == "the dwell of 60 s at the platform of B"
    # The platform is needed 350 m before the stop, and is clear when the train has run 140 m.
    running_in_s = (350 - SPEED**2 / 6) / SPEED + SPEED / 3
    running_out_s = SPEED / 3 + (TRAIN_M - SPEED**2 / 6) / SPEED
    assert result["headway_s"] == pytest.approx(running_in_s + 60 + running_out_s, abs=0.11)


def test_a_speed_limit_that_limits_the_headway_is_named(tmp_path):
    slow = 'stretches = [{ circuit = "open", from_m = 9000, to_m = 9600, speed_kmh = 10 }]'
    result = place_signals(
        uniform_line(tmp_path / "line", "control-lines", more=slow),
        headway=40,
        out=tmp_path / "out",
    )
    assert result["limit"] == "the speed limit of 10 km/h between A and B"
    assert (result["limit_kind"], result["confirmed"]) == ("speed limit", True)
    circuits = load_scenario(tmp_path / "out").railway.track.circuits[1:-1]
    starts_m = accumulate((circuit.length_m for circuit in circuits), initial=0)
    slow_m = [
        start_m + edge_m
        for circuit, start_m in zip(circuits, starts_m, strict=False)
        for stretch in circuit.stretches
        for edge_m in stretch[:2]
    ]
    assert (min(slow_m), max(slow_m)) == (9000, 9600)
    assert min(circuit.length_m for circuit in circuits) >= 25


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    return copenhagen_with(tmp_path_factory.mktemp("hour"), service(240, "07:30"))


def test_copenhagen_is_limited_by_a_turnback_and_still_runs_as_it_did(metrotakt, hour, tmp_path):
    out = tmp_path / "closer"
    result = metrotakt("signals", hour, "--headway", 60, "--out", out, "--json").json
    assert (result["reached"], result["confirmed"]) == (False, True)
    assert result["limit"].startswith("the turnback at Vestamager")
    best_s = minimum_headway(hour, signalling="moving-block").summary["headway_s"]
    assert result["headway_s"] == best_s < result["before_s"]
    before, after = (simulate(each, calm=True, supply=True) for each in (hour, out))
    assert after.calls.equals(before.calls)
    assert after.supply.substations.equals(before.supply.substations)
    assert "trunk 1,KN1-4T,103,,,,published" in (out / "circuits.csv").read_text("utf-8")
    assert f"{next(iter(result['cuts']))}.2," in (out / "circuits.csv").read_text("utf-8")


def test_another_system_is_written_too_and_a_line_that_loses_by_it_is_named(hour, tmp_path):
    result = place_signals(hour, headway=150, signalling="aspects-3", out=tmp_path / "sparse")
    changed = load_scenario(tmp_path / "sparse")
    assert (changed.name, changed.railway.signalling.name) == ("sparse", "aspects-3")
    assert result["signals"] < result["signals_before"]
    assert result["warnings"][0].startswith("line M2 shares the track")
    branch = {
        each
        for each in changed.railway.blocks.signals
        if changed.railway.track.circuit(each).track[:2] == "M2"
    }
    assert branch <= load_scenario(hour, signalling="aspects-3").railway.blocks.signals
    assert len(branch) > 6


def test_the_trial_finds_a_delay_just_under_the_minimum_headway(weekday):
    runs = LineRuns(weekday.railway, Question.of(weekday, "M2"))
    assert greatest_delay_s(weekday, runs, runs.headway_s + 0.01) < 0.001
    assert greatest_delay_s(weekday, runs, runs.headway_s - 2) > 0.01


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("system", "headway_s"), [("aspects-3", 90), ("aspects-4", 150)])
def test_the_simulator_confirms_the_layouts_of_imported_railways(
    tmp_path, shape, system, headway_s
):
    scenario = any_random_network(shape, 2, tmp_path)
    result = place_signals(scenario, headway=headway_s, signalling=system)
    assert (result["reached"], result["confirmed"]) == (True, True)


def test_a_single_line_is_blocked_past_its_halts(tmp_path):
    path = single_track(tmp_path)
    result = place_signals(path, headway=60)
    first, *_, last = load_scenario(path).timetable.trips["down.001"].calls
    assert result["headway_s"] == pytest.approx(
        last.arrival_s - first.departure_s + 2 * 40, abs=0.01
    )
    assert (result["limit_kind"], result["confirmed"], result["cuts"]) == ("single track", True, {})


def test_a_main_line_keeps_its_drawing_and_says_that_trains_must_keep_their_platforms(tmp_path):
    result = place_signals("three-line", headway=180, signalling="aspects-4", out=tmp_path / "out")
    assert (result["reached"], result["needs_planned_platforms"]) == (True, True)
    changed = load_scenario(tmp_path / "out")
    assert result["circuits"] > result["circuits_before"]
    assert changed.drawing.circuits.keys() == changed.railway.track.numbers.keys()


def test_stored_paths_follow_a_cut_in_both_directions(tmp_path):
    editor = Editor(str(VERSION_1 / "scheduled"))
    editor.change(lambda layout: cut(layout, "Ab2", 500, "more", 0.25))
    editor.save(str(tmp_path / "cut"))
    timings = (tmp_path / "cut" / "timings.csv").read_text()
    assert "Ab3 > more > Ab2 > Ab1" in timings
    assert "Ab1 > Ab2 > more > Ab3" in timings
    assert simulate(tmp_path / "cut").summary["trips_completed"] == 2


def test_a_main_line_has_a_headway_under_moving_block():
    moving, fixed = (
        minimum_headway("three-line", signalling=system).summary["headway_s"]
        for system in ("moving-block", "control-lines")
    )
    assert 0 < moving <= fixed


def test_signals_writes_over_nothing_unasked(metrotakt, tmp_path):
    source = uniform_line(tmp_path / "line", "aspects-3")
    before = files_in(source)
    outcome = metrotakt("signals", source, "--headway", 100, "--out", source)
    assert (outcome.code, "not empty" in outcome.err) == (2, True)
    assert files_in(source) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"headway": 0}, "the headway must be from 1 to 3600 s"),
        ({"headway": float("nan")}, "the headway must be"),
        ({"headway": 90, "shortest": 0}, "the shortest block must be"),
        ({"headway": 90, "line": "m1"}, "did you mean 'M1'"),
        ({"headway": 90, "signalling": "none"}, "nothing keeps trains apart"),
        ({"headway": 90, "out": COPENHAGEN.name}, "a bundled scenario has that name"),
    ],
)
def test_a_wrong_request_is_refused(hour, arguments, message):
    with pytest.raises(InputError, match=message):
        place_signals(hour, **arguments)

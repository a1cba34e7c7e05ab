"""Minimum headways, checked against worked cases, published figures and the simulator."""

from math import sqrt

import pytest
from railways import NO_PASSENGERS, copenhagen_with, plain_line, seconds
from tos_files import BOARD, DISTANT, MAIN, tos

from metrotakt import InputError, load_scenario, minimum_headway, simulate
from metrotakt.common.units import format_clock
from metrotakt.formats.tos import read_tos
from metrotakt.planning.tos_headway import tos_run

SYSTEMS = ["control-lines", "aspects-2", "aspects-3", "aspects-4", "moving-block"]


def test_a_tos_train_from_rest_covers_one_block_in_the_time_of_case_a(tmp_path):
    study = read_tos(tos(tmp_path, [(MAIN, 1000, 40)] * 3, [(80, 200, 0)] * 2))
    assert tos_run(study, study.trains[0]).time_at(1000) == pytest.approx(101.111, abs=0.001)


def test_tos_case_c_has_its_critical_signal_at_block_six(tmp_path):
    kinds = [BOARD, MAIN, MAIN, DISTANT, MAIN, BOARD, MAIN, DISTANT, MAIN, MAIN]
    speeds = [80, 100, 80, 70, 160, 100, 40, 40, 40, 40]
    blocks = zip(kinds, [1000] * 3 + [2000] + [1000] * 6, speeds, strict=True)
    summary = minimum_headway(tos(tmp_path, blocks, [(160, 600, 0), (160, 200, 40)])).summary
    assert summary["tos_critical"] == 6
    assert summary["red_to_green_s"] == pytest.approx(305.05, abs=0.05)


def test_tos_case_d_on_a_uniform_line_has_a_headway_of_108_s(metrotakt, tmp_path):
    folder = tos(tmp_path, [(MAIN, 1000, 80)] * 4, [(80, 200, 80)] * 2)
    result = metrotakt("headway", folder, "--json", "--out", tmp_path / "out").json
    assert (result["headway_s"], result["tos_headway_s"], result["critical"]) == (108, 108, 0)
    assert (tmp_path / "out" / "headway.html").exists()


def test_tos_case_e_with_a_faster_follower_needs_a_longer_headway_than_tos_gives(tmp_path):
    blocks = [(MAIN, metres, 120) for metres in (1500, 1000, 1000, 1000, 1000)]
    summary = minimum_headway(tos(tmp_path, blocks, [(60, 200, 60), (120, 200, 120)])).summary
    assert (summary["tos_headway_s"], summary["tos_critical"]) == (169.5, 0)
    assert (summary["headway_s"], summary["critical"]) == (214.5, 2)


def test_a_tos_halt_costs_its_dwell_and_half_the_braking_and_starting(tmp_path):
    halt = "<Halte><Type>Halte</Type><s>1123</s><t>180</t></Halte>"
    study = read_tos(tos(tmp_path, [(MAIN, 1000, 80)] * 4, [(80, 200, 80)] * 2, halt))
    lost_s = 180 + 80 / 3.6 / 2 * (1 / 0.66 + 1 / 0.5)
    assert tos_run(study, study.trains[0]).duration_s == pytest.approx(180 + lost_s)


@pytest.mark.parametrize(("train", "headway_s"), [(1, 108 + 99.06), (2, 108)])
def test_a_tos_halt_can_be_for_one_train_only(tmp_path, train, headway_s):
    """A halt of 60 s costs 99.06 s. The follower's comes after the signal that it waits for."""
    halt = f"<Halte><s>1500</s><t>60</t><Trein>{train}</Trein></Halte>"
    folder = tos(tmp_path, [(MAIN, 1000, 80)] * 4, [(80, 200, 80)] * 2, halt)
    study = read_tos(folder)
    times_s = [tos_run(study, each).duration_s for each in study.trains]
    assert times_s.pop(train - 1) == pytest.approx(180 + 99.06, abs=0.01)
    assert times_s == [pytest.approx(180)]
    assert minimum_headway(folder).summary["headway_s"] == pytest.approx(headway_s, abs=0.01)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([(MAIN, 1000, 80)] * 2, "needs three blocks"),
        ([*[(MAIN, 1000, 80)] * 3, (DISTANT, 1000, 80)], "line 5, Blok: no main signal follows"),
        ([(MAIN, 1000, 80), *[(MAIN, 50, 80)] * 2], "last two blocks are shorter"),
        ([*[(MAIN, 1000, 80)] * 2, (MAIN, 50, 80)], "no signal turns green"),
        ([("Halte", 1000, 80)], "line 2, Type: TOS never made such a block work"),
        ([(MAIN, "1000,5", 80)], "'1000,5' is not a whole number"),
    ],
)
def test_an_invalid_tos_route_is_refused_with_its_cause(tmp_path, blocks, message):
    with pytest.raises(InputError, match=message):
        minimum_headway(tos(tmp_path, blocks, [(80, 200, 80)] * 2))


def test_xml_entities_in_a_tos_file_are_refused(tmp_path):
    (tmp_path / "Traject.xml").write_text('<!DOCTYPE a [<!ENTITY b "c">]><Traject>&b;</Traject>')
    with pytest.raises(InputError, match="line 1: a DOCTYPE and its entities are not allowed"):
        minimum_headway(tmp_path)


@pytest.mark.parametrize(
    ("aspects", "headway_s"), [(3, 39.50), (4, 34.21), (5, 32.25), (6, 31.22), (None, 16.73)]
)
def test_headways_at_the_best_speed_match_taskins_published_figures(tmp_path, aspects, headway_s):
    """Trains of 140 m brake at 1 m/s², far from any stop. No aspects means moving block."""
    if aspects:
        system = f"aspects-{aspects}"
        fixed_m = 140 + 150 + 100  # The train, the overlap and the sighting distance.
        speed = sqrt(2 * fixed_m * (aspects - 2) / (aspects - 1))
        block_m = speed**2 / 2 / (aspects - 2)
    else:
        system = "moving-block"
        speed = sqrt(2 * 140)
        block_m = 100
    blocks = [(f"c{number}", block_m, "") for number in range(40)]
    rows = [("A1", 150, "A"), *blocks, ("B1", 150, "B")]
    settings = "overlap_m = 150, margin_m = 0, resolution_m = 0.5, protection_braking_mps2 = 1"
    plain_line(
        tmp_path,
        rows,
        ["06:00"],
        length_m=140,
        more=f'signalling = {{ system = "{system}", {settings} }}',
    )
    path = tmp_path / "scenario.toml"
    text = (
        path.read_text()
        .replace("_kmh = 80", f"_kmh = {speed * 3.6}")
        .replace("_mps2 = 0.9", "_mps2 = 1")
    )
    path.write_text(text)
    study = minimum_headway(path)
    if aspects:
        # From the sighting point of a signal until it is green again.
        red_s, *_, green_s = study.signals[20].changes_s
        assert green_s - red_s + 100 / speed == pytest.approx(headway_s, abs=0.01)
    else:
        from_s, until_s, *_ = study.trains[0].blocks[4000]
        assert until_s - from_s == pytest.approx(headway_s, abs=0.04)


def clock(time_s):
    """Writes a time as HH:MM:SS.mmm."""
    whole_s, milliseconds = divmod(round(time_s * 1000), 1000)
    return f"{format_clock(whole_s)}.{milliseconds:03}"


def lateness_s(scenario):
    """The lateness of the latest arrival on a calm day."""
    calls = simulate(scenario, "timetable", calm=True).calls
    return (calls.arrival_s - calls.planned_arrival_s).max()


@pytest.mark.parametrize("system", SYSTEMS)
def test_simulated_trains_run_late_only_below_the_minimum_headway_of_a_plain_line(tmp_path, system):
    rows = [("A1", 60, "A")]
    for station, lengths_m in (
        ("B", [50, 150, 300, 200, 120, 50]),
        ("C", [50, 400, 250, 250, 90]),
        ("D", [80, 200, 200, 60]),
    ):
        rows += [(f"{station}-{number}", length_m, "") for number, length_m in enumerate(lengths_m)]
        rows.append((f"{station}1", 60, station))

    def line(*after_s):
        """The line with a train at 06:00, and one more at each of these times after that."""
        times = [clock(seconds("06:00") + offset_s) for offset_s in (0, *after_s)]
        return plain_line(tmp_path, rows, times, more=f'signalling.system = "{system}"')

    headway_s = minimum_headway(line()).summary["headway_s"]
    assert lateness_s(line(headway_s + 1)) < 0.002
    assert lateness_s(line(headway_s - 3)) > 0.01


@pytest.mark.parametrize("system", SYSTEMS)
def test_simulated_trains_run_late_only_below_the_minimum_headway_of_a_turnback(
    tmp_path, weekday, system
):
    summary = minimum_headway(weekday, line="M2", signalling=system).summary
    turn = next(part for part in summary["parts"] if part["part"] == "turnback at KN")

    def scenario_with_trips(rows):
        header = "trip,did,departs,working,to_platform\n"
        (tmp_path / "trips.csv").write_text(header + "".join(rows))
        text = f'services = []\n{NO_PASSENGERS}signalling.system = "{system}"\n'
        text += 'timetable.trips = "trips.csv"'
        return load_scenario(copenhagen_with(tmp_path, text))

    def times_in_and_out_s(platform):
        """How long it takes from LGP to a platform at KN, and from there to the next stop."""
        rows = [f"a,LGP-KN,0:00,1,{platform}\n", "b,KN-LGP,1:00,1,\n"]
        trips = scenario_with_trips(rows).timetable.trips
        return trips["a"].calls[-1].arrival_s, trips["b"].calls[1].arrival_s - 3600

    times_s = {platform: times_in_and_out_s(platform) for platform in ("KN1-2T", "KN2-2T")}
    back_s = turn["turn_s"] + max(in_s + out_s for in_s, out_s in times_s.values())

    def lateness_of_six_trains_s(headway_s):
        rows = []
        for number in range(6):
            platform = turn["platforms"][number % 2]
            _, out_s = times_s[platform]
            start_s = seconds("06:00") + number * headway_s
            rows.append(f"a{number},LGP-KN,{clock(start_s)},{number},{platform}\n")
            rows.append(f"b{number},KN-LGP,{clock(start_s + back_s - out_s)},{number},\n")
        calls = simulate(scenario_with_trips(rows), "timetable", calm=True).calls
        # At LGP the trains come from and go to the depot, by whichever platform is free.
        calls = calls[(calls.station != "LGP") & (calls.station.shift() != "LGP")]
        return (calls.arrival_s - calls.planned_arrival_s).max()

    assert lateness_of_six_trains_s(summary["headway_s"] + 1) < 0.01
    assert lateness_of_six_trains_s(summary["headway_s"] - 3) > 0.01


def test_capacity_use_is_the_headway_over_the_interval(tmp_path):
    rows = [("A1", 60, "A"), ("a", 500, ""), ("B1", 60, "B"), ("b", 500, ""), ("C1", 60, "C")]
    scenario = plain_line(tmp_path, rows, [f"06:{minute:02}" for minute in range(2, 60, 5)])
    summary = minimum_headway(scenario).summary
    assert summary["capacity_use"] == pytest.approx(summary["headway_s"] / 300, abs=0.001)


def test_a_headway_study_has_no_turnback_where_the_timetable_turns_no_train():
    parts = minimum_headway("three-line").summary["parts"]
    assert [part["part"].split()[0] for part in parts] == ["local", "local"]

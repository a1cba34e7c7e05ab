"""The emergency crossovers that an import assumes, checked from the files that it writes."""

import csv
import re
import string
import tomllib
from itertools import pairwise
from math import ceil, cos, pi, sin

import pytest
from feeds import Feed, line
from random_networks import SHAPES, any_random_network

from metrotakt import InputError, calibrate, load_scenario, simulate

LETTERS = string.ascii_uppercase


def crossovers_in(folder):
    """Each crossover as the station that it is near, the next one, and the plain line to each.

    A circuit of plain line is named `FROM-TO-NUMBER`. Both tracks must give the same distances.
    """
    with (folder / "circuits.csv").open() as file:
        lengths_m = {row["circuit"]: float(row["length_m"]) for row in csv.DictReader(file)}

    def distances_m(circuit):
        start, end, number = circuit.split("-")
        found = {start: 0, end: 0}
        for name, length_m in lengths_m.items():
            if name != circuit and (match := re.fullmatch(rf"{start}-{end}-(\d+)", name)):
                found[start if int(match[1]) < int(number) else end] += length_m
        return found

    settings = tomllib.loads((folder / "scenario.toml").read_text())
    crossovers = []
    for table in settings.get("emergency_crossovers", {}).values():
        first, second = table["beside"]
        assert first.split("-")[:2] == second.split("-")[1::-1]
        to_m = distances_m(first)
        assert to_m == pytest.approx(distances_m(second), abs=2)
        near, far = sorted(to_m, key=to_m.get)
        crossovers.append((near, far, to_m[near], to_m[far]))
    return crossovers


def widest_gap(folder, stops):
    """The most stations from one place to change track to the next, along a line or a ring.

    A crossover lies a tenth of the way from its station to the next, as does a terminal's.
    """
    ends = {(near, far) for near, far, _, _ in crossovers_in(folder)}
    if stops[0] == stops[-1]:
        stops += stops[1:]
    else:
        ends |= {(stops[0], stops[1]), (stops[-1], stops[-2])}
    places = []
    for number, (start, end) in enumerate(pairwise(stops)):
        places += [number + 0.1] * ((start, end) in ends) + [number + 0.9] * ((end, start) in ends)
    return round(max(after - before for before, after in pairwise(places)), 1)


def ring(size):
    angles = {letter: 2 * pi * number / size for number, letter in enumerate(LETTERS[:size])}
    radius_km = size / (2 * pi)
    return Feed(**{key: (radius_km * cos(at), radius_km * sin(at)) for key, at in angles.items()})


def fork():
    """A trunk from A to F, with one branch on to L and another from M to Q."""
    places = {letter: (number, 0) for number, letter in enumerate("ABCDEFGHIJKL")}
    places |= {letter: (6 + number, 1) for number, letter in enumerate("MNOPQ")}
    return Feed(**places).both_ways("1", "ABCDEFGHIJKL").both_ways("2", "ABCDEFMNOPQ", 21_900)


@pytest.mark.parametrize("size", [2, 4, 5, 7, 8, 12, 20])
def test_a_line_gets_the_fewest_crossovers_that_keep_three_stations_apart(size, tmp_path):
    summary, _ = line(LETTERS[:size]).both_ways("1", LETTERS[:size]).imported(tmp_path)
    assert widest_gap(tmp_path / "out", LETTERS[:size]) <= 3
    assert len(crossovers_in(tmp_path / "out")) == ceil((size - 1) / 3) - 1
    assert any("emergency crossover" in note for note in summary["assumptions"]) == (size > 4)


@pytest.mark.parametrize("size", [4, 6, 10, 14])
def test_a_ring_keeps_the_spacing_past_the_start_of_its_trips(size, tmp_path):
    stops = LETTERS[:size] + "A"
    ring(size).both_ways("O", stops).imported(tmp_path)
    assert widest_gap(tmp_path / "out", stops) <= 3
    assert len(crossovers_in(tmp_path / "out")) == ceil(size / 3)


def test_a_ring_that_is_run_one_way_has_no_second_track_to_cross_to(tmp_path):
    feed = ring(8)
    feed.trip("O", "ABCDEFGHA", 21_600)
    feed.imported(tmp_path)
    assert crossovers_in(tmp_path / "out") == []


def test_a_fork_has_a_crossover_on_the_trunk_just_before_it(tmp_path):
    fork().imported(tmp_path)
    crossovers = [(near, far) for near, far, _, _ in crossovers_in(tmp_path / "out")]
    assert ("F", "E") in crossovers
    assert widest_gap(tmp_path / "out", "ABCDEFGHIJKL") <= 3
    assert widest_gap(tmp_path / "out", "ABCDEFMNOPQ") <= 3
    assert len(crossovers) == 4  # One more halves the trunk, and one each branch.


@pytest.mark.parametrize("last", "CEFH")
def test_trips_that_turn_short_come_in_past_a_crossover(last, tmp_path):
    stops = LETTERS[:11]
    short = stops[: stops.index(last) + 1]
    line(stops).both_ways("1", stops).both_ways("2", short, 21_900).imported(tmp_path)
    crossovers = [(near, far) for near, far, _, _ in crossovers_in(tmp_path / "out")]
    assert (last, short[-2]) in crossovers
    assert widest_gap(tmp_path / "out", stops) <= 3
    assert len(crossovers) <= 4


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_random_networks_keep_the_spacing_on_their_longest_line(shape, seed, tmp_path):
    dids = any_random_network(shape, seed, tmp_path).railway.dids.values()
    stops = max((did.stations for did in dids if did.line == "1"), key=len)
    assert widest_gap(tmp_path / "out", stops) <= 3


@pytest.mark.parametrize(("train_m", "near_m"), [(35, 40), (100, 100), (160, 190)])
def test_a_crossover_lies_at_the_first_joint_that_leaves_room_for_a_train(
    train_m, near_m, tmp_path
):
    """From a platform, the circuits are 40, 60 and 90 m long."""
    line("ABCDEFG").both_ways("1", "ABCDEFG").imported(tmp_path, train_length_m=train_m)
    ((_, _, to_platform_m, beyond_m),) = crossovers_in(tmp_path / "out")
    assert to_platform_m == near_m
    assert beyond_m >= train_m


@pytest.mark.parametrize(("km", "near_m"), [(0.25, []), (0.33, [40])])
def test_a_short_stretch_keeps_its_room_beyond_the_crossover_or_has_none(km, near_m, tmp_path):
    """Of 0.33 km and 8%, the platform leaves 231 m: too little for 120 m on both sides."""
    line("ABCDEFG", km).both_ways("1", "ABCDEFG").imported(tmp_path, train_length_m=120)
    found = crossovers_in(tmp_path / "out")
    assert [to_platform_m for _, _, to_platform_m, _ in found] == near_m
    assert all(far_m >= 120 for _, _, _, far_m in found)


@pytest.mark.parametrize("disturbances", ["driven", "driverless"])
def test_days_are_the_same_without_the_crossovers(disturbances, tmp_path):
    _, with_them = fork().imported(tmp_path, disturbances=disturbances)
    file = tmp_path / "out" / "scenario.toml"
    file.write_text(re.sub(r"\[emergency_crossovers\]  # ASSUMED.*\n(.+\n)+", "", file.read_text()))
    without = load_scenario(file)
    assert len(with_them.railway.track.circuits) == len(without.railway.track.circuits) + 8
    for options in ({"calm": True}, {"seed": 3, "delays": [("E-F-3", 22_000, 900)]}):
        days = [simulate(scenario, "takt", **options) for scenario in (with_them, without)]
        assert days[0].call_rows == days[1].call_rows


def test_the_diagonals_count_towards_the_limit_of_circuits(tmp_path, monkeypatch):
    summary, _ = fork().imported(tmp_path)
    monkeypatch.setattr("metrotakt.importing.draft.MAX_CIRCUITS", summary["circuits"])
    fork().imported(tmp_path)
    monkeypatch.setattr("metrotakt.importing.draft.MAX_CIRCUITS", summary["circuits"] - 1)
    with pytest.raises(InputError, match="choose fewer routes"):
        fork().imported(tmp_path)


@pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")
def test_a_twin_keeps_the_crossovers(tmp_path):
    _, scenario = line("ABCDEFG").both_ways("1", "ABCDEFG", count=20).imported(tmp_path)
    for seed in range(5):
        simulate(scenario, seed=seed).save(tmp_path / "log" / f"day-{seed}")
    calibrate(scenario, tmp_path / "log", out=tmp_path / "twin")
    assert crossovers_in(tmp_path / "twin") == crossovers_in(tmp_path / "out") != []

"""The track and the workings that the import makes of small GTFS feeds."""

from collections import defaultdict

import pytest
from chaos import Chaos
from feeds import Feed, line, trips_accounted_for
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from random_feeds import networks
from safety import Rules, violations

from metrotakt import simulate
from metrotakt.charts.diagrams.schematic import schematic


def circuits_by_line(scenario):
    circuits = defaultdict(set)
    for working in scenario.timetable.workings:
        for stop in working.stops:
            if stop.arriving:
                circuits[stop.arriving.line].update(stop.leg.circuits)
    return dict(circuits)


def assert_keeps_time(summary):
    assert {(row["availability"], row["on_time"]) for row in summary["lines"]} == {(1, 1)}


def test_lines_that_cross_share_no_track_and_lines_on_a_trunk_do(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 0), E=(3, 1), N=(1, 1), S=(1, -1))
    feed.both_ways("1", "ABCD").both_ways("2", "ABCE", 21_900).both_ways("3", "NBS")
    summary, scenario = feed.imported(tmp_path)
    used = circuits_by_line(scenario)
    assert used["1"] & used["2"]
    assert not used["3"] & (used["1"] | used["2"])
    assert summary["stations"] == 7
    assert_keeps_time(summary)


def test_platforms_of_one_parent_are_one_station_and_a_route_each_way_is_one_line(tmp_path):
    feed = line("ABC")
    for stop in list(feed.tables["stops"]):
        parent = stop["stop_id"]
        for direction in "EW":
            platform = stop | {"stop_id": parent + direction, "parent_station": parent}
            feed.add("stops", **platform)
    feed.trip("Red-E", ["AE", "BE", "CE"], 21_600)
    feed.trip("Red-W", ["CW", "BW", "AW"], 22_200)
    _, scenario = feed.imported(tmp_path)
    assert list(scenario.railway.stations) == ["A", "B", "C"]
    trips = scenario.timetable.trips.values()
    assert {(trip.line, trip.train) for trip in trips} == {("Red", "T01")}


def test_a_fast_trip_passes_stations_on_the_same_track_unless_it_overtakes(tmp_path):
    feed = line("ABCDE").both_ways("L", "ABCDE", count=1)
    feed.trip("X", "AE", 22_200, hop_s=300)
    _, scenario = feed.imported(tmp_path)
    used = circuits_by_line(scenario)
    assert len(used["X"] - used["L"]) <= 3  # The other platforms and crossovers of the terminals.
    feed.trip("X", "AE", 21_700, hop_s=240)
    summary, scenario = feed.imported(tmp_path)
    used = circuits_by_line(scenario)
    assert len(used["X"] & used["L"]) < 10
    assert_keeps_time(summary)


def test_two_calls_in_a_row_at_a_station_are_imported_as_one_with_a_reversal(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0.5), D=(1.5, 1.5)).both_ways("L", "ABCCD")
    summary, scenario = feed.imported(tmp_path)
    calls = simulate(scenario, calm=True).calls
    assert calls[calls.trip == "t1"].station.tolist() == list("ABCD")
    stops = scenario.timetable.workings[0].stops
    assert any(stop.leg.reverses and stop.place == "D" for stop in stops)
    assert_keeps_time(summary)


def test_trips_with_one_block_id_share_a_train_unless_they_overlap(tmp_path):
    feed = line("ABCDEFGH")
    for name, stops, leaves_s, block_id in [
        ("a", "ABCDEFGH", 21_600, "1"),
        ("b", "ABCDEFGH", 21_840, "2"),
        ("c", "HGFEDCBA", 22_900, "1"),
        ("d", "HGFEDCBA", 23_100, "2"),
        ("e", "ABCDEFGH", 30_000, "twice"),
        ("f", "ABCDEFGH", 30_300, "twice"),
    ]:
        feed.trip("L", stops, leaves_s, name=name, block_id=block_id)
    summary, scenario = feed.imported(tmp_path)
    trains = {name: trip.train for name, trip in scenario.timetable.trips.items()}
    assert trains["a"] == trains["c"] != trains["b"] == trains["d"]
    assert "Blocks whose trips overlap are not kept: twice" in summary["adjustments"]


def test_a_line_over_capacity_is_warned_of_and_its_day_still_ends(tmp_path):
    feed = line("ABCD").both_ways("dense", "ABCD", count=40, every_s=30)
    summary, scenario = feed.imported(tmp_path)
    assert summary["lines"][0]["over_capacity"]
    assert "Line dense is over capacity" in summary["warnings"][0]
    assert "Street" in summary["lines"][0]["places"][0]
    assert trips_accounted_for(simulate(scenario, seed=1)) == 80


def test_a_small_imported_ring_does_not_lock_up_after_a_long_delay(tmp_path):
    feed = Feed(A=(0, 0), B=(0.3, 0), C=(0.15, 0.26), D=(1.5, 1.5))
    feed.both_ways("O", "ABCA", count=10, every_s=60).both_ways("P", "ABCD", count=10, every_s=60)
    _, scenario = feed.imported(tmp_path)
    assert trips_accounted_for(simulate(scenario, delays=[("B-P1", 21_700, 1500)])) == 40


def test_the_import_names_a_stretch_whose_times_no_train_can_run(tmp_path):
    summary, _ = line("ABC", km=5).both_ways("L", "ABC", hop_s=60).imported(tmp_path)
    assert "shorter than a train can run" in summary["warnings"][0]
    assert "A Street to B Street" in summary["lines"][0]["places"]


def test_nobody_waits_through_a_break_in_the_service(tmp_path):
    feed = line("ABC").both_ways("L", "ABC", 3600).both_ways("L", "ABC", 21_600)
    _, scenario = feed.imported(tmp_path)
    assert simulate(scenario, calm=True).summary["wait_s"] < 600


@settings(phases=[Phase.generate])  # Shrinking a network takes minutes.
@given(feed=networks(), seed=st.integers(0, 1000), blocked=st.floats(0, 0.999))
def test_any_imported_network_runs_a_disturbed_day_safely_to_its_end(
    tmp_path_factory, feed, seed, blocked
):
    folder = tmp_path_factory.mktemp("network")
    summary, scenario = feed.imported(folder)
    if not any("run coupled" in note for note in summary["adjustments"]):
        assert summary["trips"] == len(feed.tables["trips"])
    circuits = scenario.railway.track.circuits
    delays = [(circuits[int(blocked * len(circuits))].name, 22_200, 1500)]
    rules = Rules(folder / "out")
    day = simulate(scenario, "takt", seed=seed, delays=delays)
    assert trips_accounted_for(day) == summary["trips"]
    assert violations(day, rules) == []
    assert violations(simulate(scenario, Chaos(seed=seed), seed=seed, delays=delays), rules) == []
    assert len(schematic(scenario.railway)["circuits"]) == len(circuits)


@pytest.mark.parametrize("routes", [["ABCDA"], ["ABCDA", "ADCBA"]], ids=["one way", "both ways"])
def test_trains_stay_on_an_imported_ring_from_lap_to_lap(tmp_path, routes):
    feed = Feed(A=(0, 0), B=(1, 0), C=(1, 1), D=(0, 1))
    for number in range(6):
        for stops in routes:
            feed.trip("O", stops, 21_600 + 270 * number)
    summary, _ = feed.imported(tmp_path)
    assert summary["trains"] == 2 * len(routes)  # A lap and its stop take 540 s.
    assert_keeps_time(summary)

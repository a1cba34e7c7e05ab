"""An import joins track and workings across trips, so that a delay carries over each joint."""

import pytest
from feeds import Feed, imported_case, line, notes_of

from metrotakt import minimum_headway, simulate
from metrotakt.railway.network.chainage import Chainage

SIX = 21_600
DELAY_S = 900


def lateness_of_next(scenario, first, second):
    """How late a trip leaves if the one before it is held at its last stop but one."""
    call = scenario.timetable.trips[first].calls[-2]
    delays = [(call.platform, call.departure_s - 10, DELAY_S)]
    calls = simulate(scenario, calm=True, delays=delays).calls
    start = calls[calls.trip == second].iloc[0]
    assert start.train == calls[calls.trip == first].train.iloc[0]
    assert start.departure_s > calls[calls.trip == first].arrival_s.max()
    return start.departure_s - start.planned_departure_s


def assert_is_sound(summary, trains):
    assert summary["trains"] == trains
    assert summary["warnings"] == []
    assert {(row["availability"], row["on_time"]) for row in summary["lines"]} == {(1, 1)}


def shuttles(feed, out, back, layover_s, blocks=True, routes="LL", rounds=3):
    """Two trains, half a round apart, that each run `out` and `back` several times."""
    out_s, back_s = (120 * (len(stops) - 1) + layover_s for stops in (out, back))
    for train in range(2):
        block = {"block_id": f"b{train}"} if blocks else {}
        for number in range(rounds):
            leaves_s = SIX + (out_s + back_s) * number + 60 * ((out_s + back_s) // 120) * train
            feed.trip(routes[0], out, leaves_s, name=f"out{train}{number}", **block)
            feed.trip(routes[1], back, leaves_s + out_s, name=f"back{train}{number}", **block)
    return feed


def test_a_train_that_runs_through_onto_another_route_takes_its_delay_along(tmp_path):
    summary, scenario = imported_case("through-running", tmp_path)
    assert_is_sound(summary, trains=2)
    platforms = [each for each in scenario.railway.track.circuits if each.station == "C"]
    assert len(platforms) == 2
    # The stop at Cedar has 60 s, and no more than 60 s can be made up on the way there.
    assert lateness_of_next(scenario, "w-in1", "e-out1") > DELAY_S - 120


def test_two_one_way_streets_are_one_railway_with_a_track_in_each(tmp_path):
    summary, scenario = imported_case("two-streets", tmp_path)
    assert_is_sound(summary, trains=2)
    platforms = [each.station for each in scenario.railway.track.circuits if each.station]
    assert sorted(platforms) == list("ABCDEF")
    assert lateness_of_next(scenario, "Tup1", "Tdown1") > DELAY_S - 180


def test_laps_with_no_layover_keep_their_trains_and_get_an_ordinary_stop(tmp_path):
    summary, scenario = imported_case("ring-no-layover", tmp_path)
    assert_is_sound(summary, trains=2)
    first, second = (scenario.timetable.trips[name] for name in ("lap1-1", "lap1-2"))
    assert second.calls[0].departure_s - first.calls[-1].arrival_s == pytest.approx(25, abs=1)
    assert lateness_of_next(scenario, "lap1-1", "lap1-2") > DELAY_S - 60


def test_a_ring_with_no_layover_needs_no_blocks(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0), C=(1, 1), D=(0, 1))
    feed.trip("O", "ABCDA", SIX, name="lap")
    feed.add("frequencies", trip_id="lap", start_time="6:00", end_time="7:00", headway_secs=240)
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=2)
    assert lateness_of_next(scenario, "lap@06:00:00", "lap@06:08:00") > DELAY_S - 60


def test_trips_that_transfers_txt_links_share_a_train(tmp_path):
    summary, scenario = imported_case("linked-trips", tmp_path)
    trains = {name: trip.train for name, trip in scenario.timetable.trips.items()}
    assert trains["n0"] == trains["back"] != trains["back2"]
    assert summary["warnings"] == []


@pytest.mark.parametrize("transfer_type", [4, 5, "4.0"])
def test_a_link_of_transfers_txt_wins_over_a_block(tmp_path, transfer_type):
    feed = line("ABCDE")
    feed.trip("West", "ABC", SIX, name="in", block_id="1")
    feed.trip("East", "CDE", SIX + 300, name="on", block_id="2")
    feed.trip("West", "CBA", SIX + 1200, name="back", block_id="1")
    feed.add("transfers", from_trip_id="in", to_trip_id="on", transfer_type=transfer_type)
    _, scenario = feed.imported(tmp_path)
    assert lateness_of_next(scenario, "in", "on") > DELAY_S - 120


@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize("loop_km", [0.1, 0.3])
def test_a_terminal_loop_joins_the_arrival_stop_to_the_departure_stop(tmp_path, blocks, loop_km):
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0), In=(3, 0), Out=(3, loop_km))
    shuttles(feed, [*"ABC", "In"], ["Out", *"CBA"], layover_s=180, blocks=blocks)
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=2)
    assert summary["stations"] == 4
    assert lateness_of_next(scenario, "out00", "back00") > DELAY_S - 240


def test_one_way_streets_need_no_blocks(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0.1), C=(2, 0), D=(3, 0.1), E=(4, 0), F=(3, -0.1), G=(1, -0.1))
    shuttles(feed, "ABCDE", "EFCGA", layover_s=180, blocks=False, routes=("Up", "Down"))
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=2)
    assert lateness_of_next(scenario, "out00", "back00") > DELAY_S - 240


@pytest.mark.parametrize("layover_s", [0, 60, 120, 300])
def test_a_block_that_turns_short_at_a_through_station_keeps_its_train(tmp_path, layover_s):
    feed = shuttles(line("ABCDEFGHIJ"), "ABCDE", "EDCBA", layover_s)
    feed.trip("L", "ABCDEFGHIJ", SIX + 9000)
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=2)
    assert lateness_of_next(scenario, "out00", "back00") > DELAY_S - layover_s - 90


def test_a_block_goes_on_after_an_empty_run_that_the_feed_lists_or_leaves_out(tmp_path):
    feed = line("ABCDE")
    feed.trip("L", "ABCDE", SIX, name="first", block_id="1")
    for row in feed.trip("L", "EDC", SIX + 600, name="empty", block_id="1"):
        row |= {"pickup_type": 1, "drop_off_type": 1}
    feed.trip("L", "CBA", SIX + 960, name="second", block_id="1")
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=1)
    assert "off the simulated track, from: E Street to C Street" in notes_of(summary)
    # The break is 480 s, and the empty run of 2 km takes 240 s of it.
    assert lateness_of_next(scenario, "first", "second") > DELAY_S - 240


def test_a_block_that_no_train_could_run_is_cut_with_a_warning(tmp_path):
    feed = line("ABCDEFGH")
    feed.trip("L", "ABCDEFGH", SIX, name="first", block_id="1")
    feed.trip("L", "ABCDEFGH", SIX + 900, name="second", block_id="1")
    summary, _ = feed.imported(tmp_path)
    assert summary["trains"] == 2
    assert summary["warnings"][0].endswith("no delay carries over: first to second")


def test_two_lines_that_swap_trains_where_they_cross_keep_their_own_platforms(tmp_path):
    feed = Feed(W=(-1, 0), X=(0, 0), E=(1, 0), N=(0, 1), S=(0, -1))
    feed.both_ways("1", "WXE").both_ways("2", "NXS")
    feed.trip("1", "WX", SIX + 3600, name="first", block_id="1")
    feed.trip("2", "XS", SIX + 4020, name="second", block_id="1")
    _, scenario = feed.imported(tmp_path)
    assert sum(circuit.station == "X" for circuit in scenario.railway.track.circuits) == 4
    assert lateness_of_next(scenario, "first", "second") > DELAY_S - 300


def test_trains_run_empty_to_where_the_next_trips_begin(tmp_path):
    feed = line("ABC")
    for number in range(12):
        feed.trip("L", "ABC", SIX + 1200 * number)
    summary, scenario = feed.imported(tmp_path)
    assert_is_sound(summary, trains=1)
    assert "Trains make 11 empty runs" in notes_of(summary)
    assert simulate(scenario, calm=True).summary["trains_used"] == 1


def test_a_fleet_far_above_the_trips_at_once_is_explained(tmp_path):
    """Five shuttles that never meet each need a train, though only one runs at a time."""
    feed = line("ABCDEFGHIJ")
    for number, stops in enumerate(("AB", "CD", "EF", "GH", "IJ")):
        feed.trip(stops, stops, SIX + 600 * number)
    feed.trip("AB", "BA", SIX + 3000)
    summary, _ = feed.imported(tmp_path)
    assert summary["warnings"] == [
        "The plan needs 5 trains, though the most trips at once are 1. When the last train is "
        "first used, at 06:40, it has 1 on a trip; 1 between two trips at B Street; 3 at D Street, "
        "F Street, H Street with no later trip within reach"
    ]


def test_the_laps_of_a_ring_use_the_headway_over_their_interval(tmp_path):
    _, scenario = imported_case("ring-no-layover", tmp_path)
    summary = minimum_headway(scenario).summary
    assert summary["capacity_use"] == pytest.approx(summary["headway_s"] / 360, abs=0.02)


def test_a_time_distance_diagram_shows_the_street_back_between_the_same_ends(tmp_path):
    _, scenario = imported_case("two-streets", tmp_path)
    chainage = Chainage(scenario.railway, "T")
    _, length_m = chainage.stations[-1]
    back = [chainage.span_m(stop.leg) for stop in scenario.timetable.workings[0].stops[4:7]]
    assert [end_m / length_m for _, end_m in back] == pytest.approx([2 / 3, 1 / 3, 0])

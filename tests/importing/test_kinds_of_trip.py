"""The trips that are no train of their own on the day: portions, buses, empty and night runs."""

import pytest
from feeds import Feed, imported_case, line, notes_of

from metrotakt import InputError, simulate

SIX = 21_600


def stations_of(scenario, trip):
    return "".join(call.station for call in scenario.timetable.trips[trip].calls)


def assert_keeps_time(summary):
    assert summary["warnings"] == []
    assert {(row["availability"], row["on_time"]) for row in summary["lines"]} == {(1, 1)}


def fork():
    return Feed(A=(0, 0), B=(2, 0), C=(4, 0), E=(6, 1), F=(6, -1))


def test_a_train_that_divides_is_one_train_as_far_as_that(tmp_path):
    summary, scenario = imported_case("coupled-portions", tmp_path)
    assert (stations_of(scenario, "north"), stations_of(scenario, "south")) == ("ABCDE", "DF")
    assert "south with north as far as Dogwood" in notes_of(summary)
    assert_keeps_time(summary)


def test_two_trains_that_join_are_one_from_there(tmp_path):
    feed = fork()
    feed.trip("R", "ECBA", SIX, hop_s=180, name="north", route_type=2)
    rows = feed.trip("R", "FCBA", SIX, hop_s=180, name="south", route_type=2)
    rows[0] |= {"arrival_time": "05:56:00", "departure_time": "05:56:00"}
    rows[1]["arrival_time"] = "05:59:00"
    summary, scenario = feed.imported(tmp_path)
    assert (stations_of(scenario, "north"), stations_of(scenario, "south")) == ("ECBA", "FC")
    assert_keeps_time(summary)


def test_two_trams_that_leave_in_the_same_minute_are_only_suspected_of_being_coupled(tmp_path):
    feed = fork()
    feed.trip("1", "ABCE", SIX, hop_s=240, name="one", route_type=0)
    feed.trip("2", "ABCF", SIX, hop_s=240, name="two", route_type=0)
    summary, scenario = feed.imported(tmp_path)
    assert (stations_of(scenario, "one"), stations_of(scenario, "two")) == ("ABCE", "ABCF")
    assert summary["warnings"][0].endswith("may be coupled, but run as two trains: one and two")


def test_a_replacement_bus_is_left_out(tmp_path):
    summary, scenario = imported_case("replacement-bus", tmp_path)
    assert list(scenario.timetable.trips) == ["train1", "train2", "train3"]
    assert "Trips of replacement buses are left out: bus1" in summary["adjustments"]
    assert_keeps_time(summary)


@pytest.mark.parametrize(
    ("cells", "is_bus"),
    [
        ({"trip_route_type": 714}, True),
        ({"trip_headsign": "Rail Replacement Bus to C"}, True),
        ({"trip_short_name": "SEV 12"}, True),
        ({"trip_route_type": 109}, False),
        ({"trip_headsign": "Sevenoaks Bus Station"}, False),
    ],
)
def test_a_replacement_bus_is_known_by_its_type_or_its_name(tmp_path, cells, is_bus):
    feed = line("ABC").both_ways("L", "ABC", count=1)
    feed.trip("L", "ABC", SIX + 1200, name="doubtful", **cells)
    _, scenario = feed.imported(tmp_path)
    assert ("doubtful" not in scenario.timetable.trips) == is_bus


def test_a_route_of_replacement_buses_is_left_out_unless_it_is_asked_for(tmp_path):
    feed = line("ABC").both_ways("L", "ABC").both_ways("L Ersatzverkehr", "AC", hop_s=600)
    assert feed.imported(tmp_path)[0]["trips"] == 8
    assert feed.imported(tmp_path, routes="L Ersatzverkehr")[0]["trips"] == 8


def test_a_slow_trip_that_holds_the_others_up_is_named(tmp_path):
    feed = line("ABCDE", km=2)
    feed.trip("L", "ABCDE", SIX, hop_s=600, name="slow")
    for number in range(1, 4):
        feed.trip("L", "ABCDE", SIX + 600 * number - 300, hop_s=150)
    summary, _ = feed.imported(tmp_path)
    assert summary["lines"][0]["over_capacity"]
    assert summary["warnings"][0].endswith("Trip slow holds the others up most.")


def test_a_trip_that_takes_no_passengers_promises_nothing(tmp_path):
    summary, scenario = imported_case("empty-run", tmp_path)
    assert simulate(scenario, calm=True).availability.promised == 12
    assert "take no passengers promise nothing, and are left out: empty" in notes_of(summary)


def test_a_run_from_or_to_the_depot_within_a_trip_promises_nothing(tmp_path):
    feed = line("ABCDE")
    rows = feed.trip("L", "ABCDE", SIX, name="only")
    for row in (rows[0], rows[-1]):
        row |= {"pickup_type": "1.0", "drop_off_type": "1.0"}
    _, scenario = feed.imported(tmp_path)
    assert stations_of(scenario, "only") == "BCD"
    assert scenario.timetable.trips["only"].calls[0].departure_s == SIX + 120


def test_a_trip_of_the_day_before_runs_among_the_first_trains(tmp_path):
    summary, scenario = imported_case("previous-day", tmp_path)
    assert scenario.timetable.trips["night"].calls[0].departure_s == SIX + 120
    assert "run among this day's first trains: night" in notes_of(summary)


def test_the_night_before_gives_only_the_runs_that_meet_the_days_own(tmp_path):
    feed = line("ABC").both_ways("L", "ABC", count=1)
    feed.service("tuesday", "0100000")
    feed.trip("L", "ABC", 0, name="night", service_id="tuesday")
    feed.trip("L", "CBA", 25 * 3600, name="late", service_id="tuesday")
    feed.trip("L", "CBA", 30 * 3600 + 900, name="daily")
    feed.add(
        "frequencies", trip_id="night", start_time="23:10", end_time="31:00", headway_secs=1800
    )
    summary, scenario = feed.imported(tmp_path, date="2026-03-04")
    assert list(scenario.timetable.trips) == [
        "t1",
        "t2",
        "night@06:10:00",
        "night@06:40:00",
        "daily",
    ]
    assert "are counted with that day, not this: late, daily" in notes_of(summary)


def test_a_frequency_that_ends_at_midnight_ends_at_24(tmp_path):
    summary, scenario = imported_case("window-ends-at-midnight", tmp_path)
    assert summary["trips"] == 10
    assert list(scenario.timetable.trips)[-1] == "up@23:45:00"
    assert "taken to end after midnight: up at line 3 of frequencies.txt" in notes_of(summary)


def test_a_frequency_that_ends_before_it_starts_by_day_is_refused(tmp_path):
    feed = line("AB").both_ways("L", "AB", count=1)
    feed.add("frequencies", trip_id="t1", start_time="9:00", end_time="8:00", headway_secs=600)
    with pytest.raises(InputError, match=r"frequencies\.txt, line 2, end_time: it is before"):
        feed.imported(tmp_path)


def test_a_feed_with_no_rail_says_which_routes_it_has(tmp_path):
    feed = line("AB")
    for route, route_type in (("5C", 3), ("6A", 700), ("991", 4), ("Lift", 1700)):
        feed.trip(route, "AB", SIX, route_type=route_type)
    listed = "Its routes are bus: 5C, 6A; ferry: 991; route_type 1700: Lift. To run one"
    with pytest.raises(InputError, match=listed):
        feed.imported(tmp_path)

"""Which stops an import takes for one station, and which routes for one line."""

import pytest
from feeds import Feed, imported_case, line, notes_of

from metrotakt import InputError

SIX = 21_600
TREES = ("Alder", "Birch", "Cedar", "Dogwood")


def facing_stops(out_name, back_name, apart_km=0.15, **parents):
    """Four stations with a stop for each direction. Each name has `{}` for that of the station."""
    feed = Feed()
    for number, tree in enumerate(TREES):
        for side, name, north_km in (("o", out_name, 0), ("b", back_name, apart_km)):
            (stop,) = Feed(**{f"{side}{number}": (number, north_km)}).tables["stops"]
            parent = {"parent_station": f"p{side}{number}"} if parents else {}
            feed.add("stops", **stop | {"stop_name": name.format(tree, number)}, **parent)
    for number in range(3):
        feed.trip("L", ["o0", "o1", "o2", "o3"], SIX + 1080 * number)
        feed.trip("L", ["b3", "b2", "b1", "b0"], SIX + 1080 * number + 540)
    return feed


def names_of(scenario):
    return tuple(station.name for station in scenario.railway.stations.values())


def test_stops_with_a_direction_in_their_names_are_one_station(tmp_path):
    summary, scenario = imported_case("direction-in-name", tmp_path)
    assert (names_of(scenario), summary["trains"], summary["warnings"]) == (TREES, 2, [])
    assert scenario.railway.stations["AE"].stop_ids == ("AE", "AW")


@pytest.mark.parametrize(
    ("out_name", "back_name"),
    [
        ("{} Eastbound", "{} Westbound"),
        ("{} - Inbound Platform", "{} - Outbound Platform"),
        ("{} Platform 1", "{} Platform 2"),
        ("{}, Gleis A", "{}, Gleis B"),
        ("{} towards Dogwood", "{} towards Alder"),
        ("NB {}", "SB {}"),
        ("{} [1]", "{}"),
        ("{} ida", "{} vuelta"),
        ("{}_N", "{}_S"),
        ("{}上行", "{}下行"),
    ],
)
def test_any_suffix_may_give_the_direction(tmp_path, out_name, back_name):
    summary, scenario = facing_stops(out_name, back_name).imported(tmp_path)
    assert (names_of(scenario), summary["trains"]) == (TREES, 1)


def test_a_parent_for_each_direction_does_not_keep_a_station_apart(tmp_path):
    summary, _ = facing_stops("{} (EB)", "{} (WB)", parents=True).imported(tmp_path)
    assert (summary["stations"], summary["trains"]) == (4, 1)


def test_stops_across_the_street_are_one_station_whatever_their_names(tmp_path):
    summary, _ = facing_stops("{}", "Number {1}", apart_km=0.03).imported(tmp_path)
    assert (summary["stations"], summary["trains"]) == (4, 1)


def test_the_corners_of_two_parallel_streets_stay_apart(tmp_path):
    summary, _ = facing_stops("{} & First", "{} & Second").imported(tmp_path)
    assert (summary["stations"], summary["trains"]) == (6, 1)  # Only the two ends are joined.


def test_two_stops_in_a_row_stay_apart_however_alike_their_names(tmp_path):
    feed = line("ABCD", km=0.3).both_ways("L", "ABCD")
    feed.tables["stops"][1]["stop_name"] = "Harbour North"
    feed.tables["stops"][2]["stop_name"] = "Harbour South"
    summary, _ = feed.imported(tmp_path)
    assert (summary["stations"], summary["warnings"]) == (4, [])


def test_stations_that_could_not_be_merged_are_warned_of(tmp_path):
    summary, _ = facing_stops("{} (EB)", "{} (WB)", apart_km=0.9).imported(tmp_path)
    namesakes, parts = summary["warnings"]
    assert namesakes.endswith(", ".join(f"{tree} on line L" for tree in TREES))
    assert parts.startswith("These lines fall into parts")


def test_a_stop_at_zero_is_named_and_put_between_its_neighbours(tmp_path):
    summary, scenario = imported_case("stop-at-zero", tmp_path)
    (warning,) = summary["warnings"]
    assert "stops.txt, line 4: Cedar lies 5,651 km from" in warning
    lengths_m = [stop.leg.length_m for stop in scenario.timetable.workings[0].stops[1:5]]
    assert lengths_m == pytest.approx([900 * 1.08] * 4, abs=2)


@pytest.mark.parametrize(
    "wrong",
    [
        {0: (0, 0)},
        {1: (0, 0), 2: (0, 0)},
        {5: (10.07, 50)},
        {3: (-50, 10.04)},
        {2: (50.1, 10.03)},
    ],
    ids=["at the start", "two in a row", "swapped", "sign", "one digit"],
)
def test_any_stop_far_from_its_neighbours_is_named_and_moved(tmp_path, wrong):
    feed = line("ABCDEF").both_ways("L", "ABCDEF")
    for number, stop in enumerate(feed.tables["stops"]):
        stop["stop_lat"], stop["stop_lon"] = wrong.get(number, (50, 10 + 0.014 * number))
    summary, scenario = feed.imported(tmp_path)
    named = [f"stops.txt, line {number + 2}: {'ABCDEF'[number]} Street lies" for number in wrong]
    assert len(summary["warnings"]) == len(named)
    assert all(text in notes_of(summary) for text in named)
    lengths_m = [stop.leg.length_m for stop in scenario.timetable.workings[0].stops[1:6]]
    assert lengths_m == pytest.approx([1000 * 1.08] * 5, abs=5)


def test_a_far_stop_with_no_neighbours_to_go_by_is_refused_by_its_own_row(tmp_path):
    feed = line("AB").both_ways("L", "AB")
    feed.tables["stops"][1] |= {"stop_lat": 50, "stop_lon": 10}
    with pytest.raises(InputError, match=r"stops.txt, line 2: A Street lies 5,6\d\d km from B St"):
        feed.imported(tmp_path)


def test_many_routes_with_one_pattern_are_one_line(tmp_path):
    feed = line("ABCDE")
    for number in range(4):
        feed.trip(str(4710 + 2 * number), "ABCD", SIX + 1080 * number)
        feed.trip(str(4711 + 2 * number), "DCBA", SIX + 1080 * number + 540)
    feed.both_ways("Other", "CDE", SIX + 9000)
    summary, _ = feed.imported(tmp_path)
    trips = {row["line"]: row["trips"] for row in summary["lines"]}
    assert trips == {"A Street - D Street": 8, "Other": 8}


def test_lines_that_share_only_a_rare_pattern_stay_two(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 1), D=(2, -1))
    feed.both_ways("Red", "ABC").both_ways("Blue", "ABD", SIX + 300)
    feed.trip("Red", "AB", SIX + 6000)
    feed.trip("Blue", "AB", SIX + 6600)
    summary, _ = feed.imported(tmp_path)
    assert [row["line"] for row in summary["lines"]] == ["Red", "Blue"]

"""An import's speeds could be true, and it tells slack and haste from a lack of capacity."""

import pytest
from feeds import Feed, imported_case, line, notes_of, speed_limits_kmh

from metrotakt.common.units import format_clock

SIX = 21_600


def timed_trip(feed, stops, times_s, **more):
    for row, time_s in zip(feed.trip("L", stops, SIX, **more), times_s, strict=True):
        row["arrival_time"] = row["departure_time"] = format_clock(SIX + time_s)


def test_whole_minutes_are_not_taken_for_speed(tmp_path):
    """Six hops of 2,160 m and five dwells in 900 s need 73 km/h, and 15% more is 84."""
    summary, scenario = imported_case("minute-rounding", tmp_path)
    assert set(speed_limits_kmh(scenario)) == {85}
    assert (summary["top_speed_kmh"], summary["lines"][0]["on_time"]) == (85, 1)


@pytest.mark.parametrize("hop_s", [100, 135, 160, 200])
@pytest.mark.parametrize("to_minutes", [round, int], ids=["rounded", "cut"])
def test_rounded_times_give_nearly_the_speeds_of_the_true_ones(tmp_path, hop_s, to_minutes):
    stops, tops_kmh = "ABCDEFGHIJKLM", []
    true_s = [hop_s * number for number in range(len(stops))]
    for times_s in (true_s, [60 * to_minutes(time_s / 60) for time_s in true_s]):
        feed = line(stops, km=hop_s / 100)
        timed_trip(feed, stops, times_s)
        summary, _ = feed.imported(tmp_path)
        tops_kmh.append(summary["top_speed_kmh"])
        assert summary["lines"][0]["on_time"] == 1
    assert tops_kmh[1] == pytest.approx(tops_kmh[0], abs=5)


def test_a_real_difference_of_speed_is_not_smoothed_away(tmp_path):
    feed = line("ABCDEFGHI", km=2)
    timed_trip(feed, "ABCDEFGHI", [0, 240, 480, 720, 960, 1080, 1200, 1320, 1440], route_type=2)
    summary, scenario = feed.imported(tmp_path)
    limits_kmh = dict(zip("ABCDEFGHI", sorted(speed_limits_kmh(scenario))[::2], strict=True))
    assert (limits_kmh["B"], limits_kmh["H"]) == (60, 100)
    assert summary["lines"][0]["on_time"] == 1


def test_a_long_published_dwell_is_not_taken_for_slow_running(tmp_path):
    feed = line("ABCD", km=2)
    rows = feed.trip("L", "ABCD", SIX, hop_s=150)
    for row, minutes in zip(rows[1:], ((2.5, 8.5), (11, 17), (19.5, 19.5)), strict=True):
        row["arrival_time"], row["departure_time"] = (format_clock(SIX + 60 * n) for n in minutes)
    summary, _ = feed.imported(tmp_path)
    assert summary["lines"][0]["on_time"] == 1


@pytest.mark.parametrize(("route_type", "km", "most_kmh"), [(0, 0.4, 50), (1, 1, 80), (2, 3, 120)])
def test_no_limit_is_above_what_the_kind_of_railway_runs_at(tmp_path, route_type, km, most_kmh):
    feed = line("ABCDEFGHIJ", km=km).both_ways("L", "ABCDEFGHIJ", hop_s=30, route_type=route_type)
    summary, _ = feed.imported(tmp_path)
    assert summary["top_speed_kmh"] == most_kmh
    assert "Line L cannot keep the feed's times" in notes_of(summary)
    assert not summary["lines"][0]["over_capacity"]


def test_a_speed_that_is_unusual_for_the_line_gets_no_reserve_and_a_warning(tmp_path):
    places = {code: (2 * number, 0) for number, code in enumerate("ABCDEFGH")} | {"I": (25, 0)}
    feed = Feed(**places)
    timed_trip(feed, list(places), [*range(0, 1440, 180), 1621], route_type=2)
    summary, _ = feed.imported(tmp_path)
    # 11,880 m in 361 s need 133 km/h, at 1 m/s² up and 0.9 m/s² down.
    assert summary["top_speed_kmh"] == 135
    assert summary["warnings"][0].endswith("H Street to I Street (133 km/h)")


def test_a_lone_trams_spare_time_is_slack_and_no_lack_of_capacity(tmp_path):
    summary, _ = imported_case("slack-over-capacity", tmp_path)
    assert (summary["warnings"], summary["lines"][0]["over_capacity"]) == ([], False)
    assert "The feed has slack" in notes_of(summary)
    assert "Alder to Birch (268 s)" in notes_of(summary)


def test_a_lines_slack_is_the_share_of_its_time_that_a_train_in_a_hurry_saves(tmp_path):
    feed = line("AB")
    feed.trip("L", "AB", SIX, hop_s=240)
    summary, scenario = feed.imported(tmp_path)
    speed = 40 / 3.6  # The lowest limit of a metro. Level 1 has 1.2 m/s² up and 1 m/s² down.
    least_s = 1080 / speed + speed / 2 * (1 / 1.2 + 1)
    planned_s = scenario.timetable.trips["t1"].calls[1].arrival_s - SIX
    assert summary["lines"][0]["slack"] == pytest.approx(1 - least_s / planned_s, abs=0.001)


def test_trains_due_in_the_same_minute_are_parted_and_the_one_that_leaves_first_leads(tmp_path):
    feed = Feed(P=(0, 1), Q=(0, -1), B=(1, 0), C=(2, 0), X=(3, 1), Y=(3, -1))
    rows = feed.trip("1", "PBCX", SIX, name="waits")
    rows[2]["departure_time"], rows[3]["arrival_time"] = "06:07:00", "06:09:00"
    rows[3]["departure_time"] = "06:09:00"
    feed.trip("2", "QBCY", SIX, name="goes")
    summary, scenario = feed.imported(tmp_path)
    goes, waits = (scenario.timetable.trips[name].calls[1] for name in ("goes", "waits"))
    assert SIX + 90 <= goes.arrival_s < waits.arrival_s - 30 <= SIX + 120
    assert {row["on_time"] for row in summary["lines"]} == {1}

"""Changing how a railway is run, and comparing it with the original."""

import shutil
from itertools import pairwise

import pytest
from feeds import Feed, line
from railways import seconds, small_twin

from metrotakt import InputError, load_scenario, simulate
from metrotakt.editing.changes.frequencies import Frequency
from metrotakt.editing.changes.saving import save_changed
from metrotakt.editing.editor import Editor
from metrotakt.editing.entries import apply
from metrotakt.editing.forms import form_of
from metrotakt.editing.routes import routes_of
from metrotakt.tournament.railways import compare_railways


def every(line, minutes, start, end):
    return Frequency(line, seconds(start), seconds(end), 60 * minutes)


def changed(source, folder, typed=None, *frequencies):
    save_changed(str(source), folder / "changed", typed or {}, frequencies)
    return load_scenario(folder / "changed")


def departures_s(scenario, station, towards):
    calls = (trip.calls for trip in scenario.timetable.trips.values())
    pairs = (pair for of_trip in calls for pair in pairwise(of_trip))
    return sorted(a.departure_s for a, b in pairs if (a.station, b.station) == (station, towards))


def gaps_s(times_s, start, end):
    within = [time_s for time_s in times_s if seconds(start) <= time_s < seconds(end)]
    return {round(later - earlier) for earlier, later in pairwise(within)}


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """A listed timetable with a train every ten minutes from 06:00 to 10:00."""
    folder = tmp_path_factory.mktemp("imported")
    line("ABCDE").both_ways("R", "ABCDE", count=24).imported(folder)
    return folder / "out"


def test_a_service_runs_at_the_new_headway_only_in_the_new_hours(weekday, tmp_path):
    scenario = changed("copenhagen-2003", tmp_path, None, every("M1", 4, "07:00", "10:00"))
    times_s = departures_s(scenario, "KHC", "ISB")
    assert gaps_s(times_s, "07:20", "10:00") == {240}
    assert gaps_s(times_s, "06:20", "07:00") == {360}
    assert gaps_s(times_s, "10:30", "15:00") == {480}
    assert "So does M2" in (tmp_path / "changed" / "changes.txt").read_text()


@pytest.mark.parametrize("minutes", [3, 4, 7.5, 20])
def test_listed_trips_get_the_new_headway_and_trains_that_can_run_them(imported, tmp_path, minutes):
    before = load_scenario(imported)
    scenario = changed(imported, tmp_path, None, every("R", minutes, "07:00", "09:00"))
    for link in (("A", "B"), ("E", "D")):
        old_s, new_s = departures_s(before, *link), departures_s(scenario, *link)
        assert gaps_s(new_s, "07:00", "09:00") == {60 * minutes}
        assert abs(len(new_s) - (12 + 120 / minutes)) <= 1
        assert new_s[:6] + new_s[-6:] == old_s[:6] + old_s[-6:]
    assert scenario.timetable.conflicts() == []
    summary = simulate(scenario, "timetable", calm=True).summary
    assert (summary["sap"], summary["punctuality"]) == (0, 1)
    # A round trip takes two runs of eight minutes, and at each end a turn of under a headway more.
    assert summary["trains_used"] <= max((16 + 4) / minutes + 2, 3)


def test_a_working_that_a_spreadsheet_calls_missing_is_not_passed_on(imported, tmp_path):
    trips = shutil.copytree(imported, tmp_path / "mine") / "trips.csv"
    trips.write_text(trips.read_text().replace("06:00:00,1,", "06:00:00,n/a,"))
    wanted = every("R", 5, "06:30", "09:00")
    plans = [
        changed(source, tmp_path / name, None, wanted).timetable
        for name, source in (("a", imported), ("b", trips.parent))
    ]
    assert len(plans[0].workings) == len(plans[1].workings)


def test_both_branches_of_a_line_keep_their_share_of_its_trains(tmp_path):
    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 1), E=(3, -1))
    feed.both_ways("R", "ABCD", count=12).both_ways("R", "ABCE", from_s=21_900, count=12)
    feed.imported(tmp_path)
    scenario = changed(tmp_path / "out", tmp_path, None, every("R", 10, "06:30", "08:00"))
    assert gaps_s(departures_s(scenario, "A", "B"), "06:30", "08:00") == {600}
    for branch in "DE":
        assert gaps_s(departures_s(scenario, "C", branch), "06:40", "08:00") == {1200}


def test_a_longer_dwell_lengthens_each_listed_trip_by_its_stops(imported, tmp_path):
    before = load_scenario(imported).timetable.trips
    scenario = changed(imported, tmp_path, {"Added to each planned dwell, s": "30"})
    for name, trip in scenario.timetable.trips.items():
        assert trip.calls[0].departure_s == before[name].calls[0].departure_s
        assert trip.calls[-1].arrival_s == pytest.approx(before[name].calls[-1].arrival_s + 3 * 30)
    assert simulate(scenario, "timetable", calm=True).summary["sap"] == 0


def test_the_forms_reach_the_demand_the_fleet_the_limits_and_the_faults(short, tmp_path):
    typed = {
        "Passengers, % of today's": "150",
        "Fleet of metro trains": "20",
        "Least dwell, s": "25",
        "Train faults a train-hour": "0",
    }
    scenario, before = changed(short, tmp_path, typed), load_scenario(short)
    passengers = [each.patronage.planned.passengers for each in (scenario, before)]
    assert passengers[0] == pytest.approx(1.5 * passengers[1], rel=1e-3)
    assert len(scenario.timetable.fleet) == 20
    assert scenario.dispatcher.limits["KGN"].min_dwell_s == 25
    assert simulate(scenario, seed=1).summary["interruptions"] == 0


def test_a_twin_keeps_its_practice_and_can_lose_its_dropped_trips(tmp_path):
    scenario = changed(small_twin(tmp_path), tmp_path, {"Trips dropped, %": "0"})
    assert simulate(scenario, "as-run", seed=2).summary["trips_dropped"] == 0


@pytest.mark.parametrize(
    ("typed", "frequencies", "cause"),
    [
        ({}, [], "nothing has been changed"),
        ({"Least dwell, s": "-1"}, [], "Least dwell, s: must be greater"),
        ({"Added to each planned dwell, s": "-60"}, [], "the shortest planned dwell is"),
        ({}, [every("R", 0.2, "07:00", "08:00")], "more often than every 30 s"),
        ({}, [every("R", 4, "23:00", "01:00")], "write 01:00 at night as 25:00"),
        ({}, [every("S", 4, "07:00", "08:00")], "unknown line 'S'"),
    ],
)
def test_a_change_that_cannot_be_made_says_why_and_writes_nothing(
    imported, tmp_path, typed, frequencies, cause
):
    with pytest.raises(InputError, match=cause):
        changed(imported, tmp_path, typed, *frequencies)
    assert list(tmp_path.iterdir()) == []


def test_a_changed_value_is_no_longer_called_published(tmp_path):
    changed("copenhagen-2003", tmp_path, {"Least dwell, s": "15", "Fleet of metro trains": "30"})
    lines = (tmp_path / "changed" / "scenario.toml").read_text("utf-8").splitlines()
    assert [line for line in lines if "CHANGED" in line] == [
        "[trains.metro]  # PUBLISHED (except what is marked CHANGED)",
        "fleet = 30  # CHANGED",
        "min_dwell_s = 15  # CHANGED",
    ]
    assert "line_speed_kmh = 80      # PUBLISHED" in lines


def test_the_editor_takes_the_marks_off_too(tmp_path):
    editor = Editor("copenhagen-2003")
    for picked, typed in (
        (None, {"Line speed, km/h": "70"}),
        (("circuit", "KHC1-4T"), {"Length, m": "99"}),
    ):
        editor.change(lambda layout, p=picked, t=typed: apply(form_of(layout, p), t) and None)
    editor.save(str(tmp_path / "mine"))
    assert "line_speed_kmh = 70  # CHANGED\n" in (tmp_path / "mine/scenario.toml").read_text(
        "utf-8"
    )
    rows = (tmp_path / "mine/circuits.csv").read_text("utf-8").splitlines()
    assert [row for row in rows if "changed" in row] == ["trunk 1,KHC1-4T,99,,,,changed"]
    assert load_scenario(tmp_path / "mine").name == "mine"


def test_the_editors_routes_keep_branches_rings_and_separate_railways_apart():
    editor = Editor("copenhagen-2026")
    routes = routes_of(editor.texts, editor.drawing)
    dids = editor.texts.content["dids"].values()
    lines = {frozenset(did["stations"]) for did in dids}
    assert {frozenset(route.stations) for route in routes} == lines
    assert [len(route.stations) for route in routes if route.is_ring] == [17]


def test_a_comparison_pairs_the_days_and_finds_only_what_was_changed(short, tmp_path):
    changed(short, tmp_path, {"Train faults a train-hour": "0"})
    found = compare_railways(short, tmp_path / "changed", "fixed", days=10, league="regulation")
    changes = {change.measure: change for change in found.changes}
    assert (changes["sap"].changed, changes["sap"].finding) == (0, "better")
    assert changes["promised"].finding == "the same"
    assert not any("timetables differ" in note for note in found.notes)
    save_changed(str(short), tmp_path / "spare", {"Fleet of metro trains": "33"}, [])
    found = compare_railways(short, tmp_path / "spare", "fixed", days=3, league="regulation")
    assert {change.finding for change in found.changes} == {"the same"}

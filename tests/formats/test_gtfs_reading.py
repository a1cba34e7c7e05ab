"""Reading GTFS feeds: calendars, frequencies, distances, encodings and errors."""

import zipfile

import pytest
from commands import files_in
from feeds import Feed, imported_case, line, notes_of, zipped

from metrotakt import InputError, import_gtfs, load_scenario, simulate


def summary_of(feed, folder, **options):
    summary, _ = feed.imported(folder, **options)
    return summary


def scenario_of(feed, folder):
    _, scenario = feed.imported(folder)
    return scenario


def departures(scenario):
    return sorted(trip.calls[0].departure_s for trip in scenario.timetable.trips.values())


def test_a_gtfs_import_takes_a_typical_weekday_and_obeys_calendar_exceptions(tmp_path):
    feed = line("ABC").both_ways("L", "ABC", count=2)
    feed.service("sunday", "0000001")
    feed.trip("L", "ABC", 30_000, service_id="sunday")
    feed.add("calendar_dates", service_id="weekday", date="20260105", exception_type=2)
    feed.add("calendar_dates", service_id="sunday", date="20260105", exception_type=1)
    summary = summary_of(feed, tmp_path)
    assert (summary["date"], summary["trips"]) == ("2026-01-06", 4)
    assert summary_of(feed, tmp_path, date="2026-01-05")["trips"] == 1
    with pytest.raises(InputError, match=r"runs on 2026-01-10; a day with trips is 2026-01-06"):
        feed.imported(tmp_path, date="2026-01-10")


def test_gtfs_frequencies_stop_before_their_end_time_and_run_past_midnight(tmp_path):
    feed = line("ABC")
    feed.trip("L", "ABC", 0, name="f")
    for start, end in (("23:40:00", "24:00:00"), ("24:00:00", "24:21:00")) * 2:
        feed.add("frequencies", trip_id="f", start_time=start, end_time=end, headway_secs=600)
    assert departures(scenario_of(feed, tmp_path)) == [85_200, 85_800, 86_400, 87_000, 87_600]


def test_blank_gtfs_stop_times_are_interpolated_by_distance(tmp_path):
    feed = line("ABCDE")
    _, call_at_b, _ = feed.trip("L", "ABE", 21_600, hop_s=200)
    call_at_b.update(arrival_time="", departure_time="")
    (trip,) = scenario_of(feed, tmp_path).timetable.trips.values()
    assert trip.calls[1].arrival_s == pytest.approx(21_700, abs=15)


@pytest.mark.parametrize("unit_m", [1, 1000, 0.3048, 1609.344])
def test_gtfs_distances_in_any_unit_give_the_same_leg_lengths(tmp_path, unit_m):
    feed = line("ABC")
    for row, metres in zip(feed.trip("L", "ABC", 21_600), (0, 1050, 2300), strict=True):
        row["shape_dist_traveled"] = round(metres / unit_m, 4)
    stops = scenario_of(feed, tmp_path).timetable.workings[0].stops
    assert [stop.leg.length_m for stop in stops[1:3]] == pytest.approx([1050, 1250], abs=6)


def test_a_leg_without_gtfs_distances_is_measured_along_its_shape(tmp_path):
    feed = line("AB")
    feed.trip("L", "AB", 21_600, shape_id="s")
    for number, (east, north) in enumerate([(-0.2, 0), (0, 0), (0.5, 1.2), (1, 0), (1.3, 0)]):
        place = {"shape_pt_lat": north / 111.195, "shape_pt_lon": east / 111.195}
        feed.add("shapes", shape_id="s", **place, shape_pt_sequence=number)
    leg = scenario_of(feed, tmp_path).timetable.workings[0].stops[1].leg
    assert leg.length_m == pytest.approx(2 * 1300, abs=6)


def test_gtfs_routes_are_chosen_by_name_and_buses_are_left_out(tmp_path):
    feed = line("ABCD").both_ways("L", "AB").both_ways("M", "CD", count=1)
    feed.trip("bus", "AD", 21_600, route_type=3)
    assert summary_of(feed, tmp_path)["trips"] == 10
    assert summary_of(feed, tmp_path, routes=["M"])["trips"] == 2
    with pytest.raises(InputError, match=r"routes\.txt: unknown route 'N'; choose from L, M, bus"):
        feed.imported(tmp_path, routes="N")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_feed_saved_by_a_spreadsheet_and_zipped_by_a_mac_imports_the_same(tmp_path, encoding):
    feed = line("ABC").both_ways("L", "ABC")
    feed.tables["stops"][0]["stop_name"] = "Østerport"
    feed.imported(tmp_path)
    for path in (tmp_path / "feed").iterdir():
        head, _, body = path.read_text("utf-8").replace(",", ";").replace(".", ",").partition("\n")
        path.write_text(f"Export;;\n\n{head.upper()}\n{body};;\n", encoding, newline="\r\n")
    archive = zipped(tmp_path / "feed", tmp_path / "feed.zip", "my feed/gtfs/")
    with zipfile.ZipFile(archive, "a") as files:
        files.writestr("__MACOSX/my feed/gtfs/._stop_times.txt", b"\0\5\x16\7")
    import_gtfs(archive, tmp_path / "again")
    plain, resaved = files_in(tmp_path / "out"), files_in(tmp_path / "again")
    assert {name for name in plain if plain[name] != resaved[name]} <= {"import.txt"}


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1251", "Площадь Революции"),
        ("cp1250", "Plac Wilsona, Młociny, Słodowiec"),
        ("cp932", "新宿さんちょうめ"),
    ],
)
def test_a_feed_in_a_windows_code_page_is_read_with_a_warning(tmp_path, page, name):
    feed = line("AB").both_ways("L", "AB")
    feed.tables["stops"][0]["stop_name"] = name
    path = feed.write(tmp_path / "feed") / "stops.txt"
    path.write_text(path.read_text("utf-8"), page)
    warnings = import_gtfs(path.parent, tmp_path / "out")["warnings"]
    assert f"Windows-{page.removeprefix('cp')}" in warnings[0]
    assert name in (tmp_path / "out" / "scenario.toml").read_text("utf-8")


def test_gtfs_names_that_look_like_formulas_are_saved_as_text_and_read_back(tmp_path):
    feed = line(["=A1", "-B", '@"C'])
    feed.trip("+L", ["=A1", "-B", '@"C'], 21_600, name="=SUM(1)")
    calls = simulate(scenario_of(feed, tmp_path), calm=True).calls
    assert calls.station.tolist() == ["=A1", "-B", '@"C']
    assert set(calls.trip + calls.line) == {"=SUM(1)+L"}
    assert (tmp_path / "out" / "trips.csv").read_text().splitlines()[1].startswith("'=SUM(1),\"'+L")


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("stop_times", {"stop_id": "Z"}, "stop_times.txt, line 2, stop_id: unknown stop 'Z'"),
        ("stop_times", {"arrival_time": "6 o'clock"}, "line 2, arrival_time: .* not a time"),
        ("stop_times", {"arrival_time": "", "departure_time": ""}, "line 2, .* need times"),
        ("stops", {"stop_lat": "95"}, "stops.txt, line 2, stop_lat: must be degrees"),
        ("calendar", {"end_date": "20261341"}, "calendar.txt, line 2, end_date: .* not a date"),
        ("frequencies", {"headway_secs": 1}, "line 2, headway_secs: must be 30 or more"),
    ],
)
def test_an_error_in_a_feed_is_named_and_nothing_is_written(tmp_path, table, change, message):
    feed = line("AB").both_ways("L", "AB")
    feed.add(
        "frequencies", trip_id="t1", start_time="6:00:00", end_time="7:00:00", headway_secs=900
    )
    feed.tables[table][0].update(change)
    with pytest.raises(InputError, match=message):
        feed.imported(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["feed"]


def test_gtfs_frequencies_that_make_too_many_trips_are_refused(tmp_path):
    feed = line("AB").both_ways("L", "AB")
    window = {"start_time": "6:00", "end_time": "70:00"}
    for trip in feed.tables["trips"]:
        feed.add("frequencies", trip_id=trip["trip_id"], **window, headway_secs=30)
    with pytest.raises(InputError, match="over 50,000 trips"):
        feed.imported(tmp_path)


def test_a_feed_archive_that_unpacks_to_far_too_much_is_refused(tmp_path):
    folder = line("AB").both_ways("L", "AB").write(tmp_path / "feed")
    with (folder / "stop_times.txt").open("a") as file:
        file.write("\n" * 30_000_000)
    with pytest.raises(InputError, match="unpacks to over 200 times its size"):
        import_gtfs(zipped(folder, tmp_path / "feed.zip"), tmp_path / "out")


def test_an_import_replaces_an_edited_scenario_only_when_forced(metrotakt, tmp_path):
    command = ("import", "gtfs", line("AB").both_ways("L", "AB").write(tmp_path / "feed"))
    out = tmp_path / "out"
    assert metrotakt(*command, "--out", out, "--json").json["stations"] == 2
    (out / "scenario.toml").write_text("mine")
    (out / "notes.txt").write_text("mine too")
    assert metrotakt(*command, "--out", out).code == 2
    assert (out / "scenario.toml").read_text() == "mine"
    assert metrotakt(*command, "--out", out, "--force").code == 0
    assert metrotakt("check", out).code == 0
    assert (out / "notes.txt").read_text() == "mine too"


def test_a_quote_left_open_in_a_feed_is_refused_by_its_line(tmp_path):
    with pytest.raises(InputError, match=r"trips\.txt, line 3.*quote"):
        imported_case("open-quote", tmp_path)


def numbered_feed():
    """A feed whose ids are all numbers with zeros before them, and whose stops have parents."""
    feed = Feed(**{f"0{number}": (number % 10, 0) for number in (1, 2, 3, 11, 12, 13)})
    for stop in feed.tables["stops"][3:]:
        stop["parent_station"] = f"0{stop['stop_id'][-1]}"
    feed.service("05", "1111100")
    for number in range(2):
        more = {"service_id": "05", "block_id": "09"}
        feed.trip(
            "07", ["011", "012", "013"], 21_600 + 900 * number, name=f"00{number + 1}", **more
        )
        feed.trip(
            "07", ["013", "012", "011"], 22_020 + 900 * number, name=f"00{number + 3}", **more
        )
    return feed


@pytest.mark.parametrize("spell", [int, float], ids=["spreadsheet", "pandas"])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("stop_times", "stop_id"),
        ("stop_times", "trip_id"),
        ("stops", "parent_station"),
        ("trips", "route_id"),
        ("trips", "service_id"),
    ],
)
def test_ids_that_one_table_has_as_numbers_still_match(tmp_path, table, column, spell):
    feed = numbered_feed()
    for row in feed.tables[table]:
        row[column] = spell(row[column]) if column in row else "nan"
    summary, scenario = feed.imported(tmp_path)
    assert (summary["trips"], summary["trains"], summary["warnings"]) == (4, 1, [])
    assert scenario.railway.stations["011"].stop_ids == ("01", "011")
    assert "Ids that were saved as numbers are matched by their value" in notes_of(summary)


def test_ids_that_pandas_has_given_a_decimal_point_lose_it(tmp_path):
    feed = Feed(**{"1.0": (0, 0), "2.0": (1, 0)})
    feed.trip("7.0", ["1.0", "2.0"], 21_600, name="5.0")
    _, scenario = feed.imported(tmp_path, routes="7")
    (trip,) = scenario.timetable.trips.values()
    assert (trip.name, trip.line, list(scenario.railway.stations)) == ("5", "7", ["1", "2"])


def test_ids_that_differ_only_in_their_zeros_stay_apart(tmp_path):
    feed = line("ABC")
    feed.trip("L", "ABC", 21_600, name="1")
    feed.trip("Bus", "CB", 21_600, name="01", route_type=3)
    _, scenario = feed.imported(tmp_path)
    assert [call.station for call in scenario.timetable.trips["1"].calls] == list("ABC")


def test_marks_for_a_missing_value_join_no_stops_and_no_trips(tmp_path):
    feed = line("ABCD", km=0.5).both_ways("L", "ABCD", count=1, block_id="nan")
    for stop in feed.tables["stops"]:
        stop["parent_station"] = "NULL"
    summary, _ = feed.imported(tmp_path)
    assert summary["stations"] == 4
    assert "overlap" not in notes_of(summary)


def test_ids_that_a_spreadsheet_has_rounded_are_refused(tmp_path):
    feed = line("AB")
    feed.trip("L", "AB", 21_600, name="1.23457E+11", block_id="1")
    feed.trip("L", "BA", 22_200, name="1.23457E+11", block_id="2")
    with pytest.raises(InputError, match="line 3, trip_id: a spreadsheet has rounded several ids"):
        feed.imported(tmp_path)


@pytest.mark.parametrize(
    ("table", "change", "warning"),
    [
        ("trips", {"route_id": "K"}, "trips.txt, line 2: 1 trips are left out, the first for its"),
        ("trips", {"service_id": "wekday"}, "line 2: 1 trips never run, as the calendar lacks"),
        ("trips", {"trip_id": "other"}, "line 2: 1 trips with no runs or under two stops"),
        ("trips", {"blok_id": "1"}, "line 1: the column blok_id is passed over; did you mean"),
        ("agency", {"agency_timezone": "Mars"}, "agency.txt, line 2: the time zone 'Mars'"),
        ("transfers", {"transfer_type": "same"}, "transfers.txt, line 2, transfer_type"),
    ],
)
def test_what_is_passed_over_in_a_feed_is_warned_of_by_its_row(tmp_path, table, change, warning):
    feed = line("AB").both_ways("L", "AB")
    feed.add("agency", agency_name="Metro")
    feed.add("transfers", transfer_type=0)
    feed.tables[table][0].update(change)
    summary, _ = feed.imported(tmp_path)
    assert warning in summary["warnings"][0]


def test_the_scenario_keeps_the_feeds_time_zone_and_is_not_named_gtfs(tmp_path):
    feed = line("AB").both_ways("L", "AB")
    feed.add("agency", agency_name="Harbour Metro", agency_timezone="Europe/Copenhagen")
    import_gtfs(feed.write(tmp_path / "gtfs"), tmp_path / "out")
    scenario = load_scenario(tmp_path / "out")
    assert (scenario.name, scenario.timezone) == ("Harbour Metro", "Europe/Copenhagen")


def test_a_feed_that_no_scenario_can_hold_is_refused_without_naming_our_files(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("metrotakt.formats.scenario.read_plan.MAX_PLANNED_CALLS", 3)
    with pytest.raises(InputError, match="feed: no scenario can be made of it") as raised:
        line("AB").both_ways("L", "AB").imported(tmp_path)
    assert ".toml" not in str(raised.value)
    assert ".csv" not in str(raised.value)

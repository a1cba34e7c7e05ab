"""Scoring a log against a scenario's timetable, and by the same rule as a simulated day."""

import numpy as np
import pandas as pd
import pytest
from feeds import line
from hypothesis import given
from hypothesis import strategies as st
from scored_logs import by_day, points, refusal

from metrotakt import import_gtfs, load_scenario, simulate
from metrotakt.scoring.arrival_arrays import ArrivalArrays, LossCurve
from metrotakt.scoring.availability import per_interval, service_availability

RUSH = ("--scenario", "copenhagen-2003-rush")
ARRIVALS = st.lists(st.tuples(st.integers(0, 2), st.integers(-60, 180).map(lambda n: n / 2)))


@given(ARRIVALS.filter(len), ARRIVALS, st.sampled_from([1, 7.5, 20]))
def test_arrays_score_as_a_simulated_days_arrivals_do(wanted, happened, interval_s):
    arrays = (ArrivalArrays.of(*np.reshape(rows, (-1, 2)).T) for rows in (wanted, happened))
    counts = (per_interval(rows, interval_s) for rows in (wanted, happened))
    assert LossCurve(*arrays, interval_s).sap() == service_availability(*counts).sap


@pytest.fixture(scope="module")
def day(rush):
    return simulate(rush, "fixed", seed=1, delays=[("KGN1-3T", 25_200, 600)])


@pytest.fixture
def calls(day):
    return day.calls[["trip", "station", "platform", "arrival_s", "departure_s"]].copy()


def test_a_runs_calls_without_their_plan_score_as_the_run_did(score, day, calls):
    outcome = score(calls.to_csv(), *RUSH)
    assert points(outcome) == (day.availability.promised, day.availability.sap)
    assert day.availability.sap < 0
    assert (outcome.json["sap_any_phase"], outcome.err) == (day.summary["sap_any_phase"], "")


def test_departures_alone_score_as_with_the_logs_own_plan(score, day, calls):
    supplied = score(calls.drop(columns="arrival_s").to_csv(), *RUSH)
    assert points(supplied) == points(score(day.calls.to_csv(), "--column", "arrival="))
    assert supplied.json["counted"] == "departures"


def test_per_platform_a_train_at_the_wrong_one_is_lost(score, rush):
    calls = simulate(rush, calm=True).calls[["station", "platform", "arrival_s"]].dropna()
    at_station = calls[calls.station == "KGN"].platform
    calls.loc[at_station.index[0], "platform"] = max(set(at_station) - {at_station.iloc[0]})
    assert points(score(calls.to_csv(), *RUSH)) == (len(calls), 0)
    assert points(score(calls.to_csv(), *RUSH, "--per", "platform")) == (len(calls), -1)


def test_names_unix_times_and_arrivals_at_origins_change_nothing(score, rush, day, calls):
    names = {code: station.name.upper() for code, station in rush.railway.stations.items()}
    calls["arrival_s"] = calls.arrival_s.fillna(calls.departure_s - 20)
    days = [calls.assign(station=calls.station.map(names)) for _ in range(2)]
    for midnight, table in zip((1_774_652_400, 1_774_735_200), days, strict=True):
        table[["arrival_s", "departure_s"]] += midnight  # The clocks change between these days.
    text = pd.concat(days).to_csv()
    assert "--timezone" in refusal(score(text, *RUSH))
    for wrong in ("Asia/Tokyo", "Europe/London"):
        assert "different clocks" in refusal(score(text, *RUSH, "--timezone", wrong))
    expected = (day.availability.promised, day.availability.sap)
    outcome = score(text, *RUSH, "--timezone", "Europe/Copenhagen")
    assert by_day(outcome) == {"2026-03-28": expected, "2026-03-29": expected}


def test_the_first_trains_count_as_lost_but_hours_without_a_log_do_not(score, weekday):
    planned = [call for call in weekday.timetable.calls() if call.arrival_s is not None]
    calls = pd.DataFrame([(call.station, call.arrival_s) for call in planned])
    calls.columns = ["station", "arrival_s"]
    options = ("--scenario", "copenhagen-2003")
    late_start = calls[calls.arrival_s >= 180 * (calls.arrival_s.min() // 180 + 10)]
    lost = len(calls) - len(late_start)
    assert points(score(late_start.to_csv(), *options)) == (len(calls), -lost)
    outcome = score(calls[calls.arrival_s.between(36_000, 50_400)].to_csv(), *options)
    assert outcome.json["availability"] > 0.98
    assert "the timetable's other hours were left out" in outcome.err


def test_stations_and_lines_that_only_one_side_has_are_left_out(score, day, calls):
    """The other line's train would make up for a point that was lost."""
    station, interval = next(key for key in day.availability.lost if key[0] != "KN")
    stops = (station, "Elsewhere", "Beyond")
    other = "".join(f"X,{stop},,{180 * interval + n},\n" for n, stop in enumerate(stops))
    outcome = score(calls[calls.station != "KN"].to_csv(index=False) + other, *RUSH)
    lost = sum(count for (place, _), count in day.availability.lost.items() if place != "KN")
    assert outcome.json["sap"] == -lost
    for cause in ("no station Elsewhere, Beyond", "another line's", "no row for KN"):
        assert cause in outcome.err


def test_a_log_of_another_railway_is_refused(score):
    assert "the scenario has no station Alder" in refusal(score("stop,arrival\nAlder,07:00", *RUSH))


def test_a_feeds_stop_ids_and_time_zone_serve_its_log(score, tmp_path):
    feed = line("ABC").both_ways("1", "ABC")
    ids = {"A": "001", "B": "002", "C": "003"}
    for table in ("stops", "stop_times"):
        for row in feed.tables[table]:
            row["stop_id"] = ids[row["stop_id"]]
    feed.add("agency", agency_name="Metro", agency_timezone="Asia/Tokyo")
    feed.write(tmp_path / "feed")
    import_gtfs(tmp_path / "feed", tmp_path / "metro")
    metro = load_scenario(tmp_path / "metro")
    as_pandas_writes = {code: float(s.stop_ids[0]) for code, s in metro.railway.stations.items()}
    rows = [
        f"{as_pandas_writes[call.station]},{1_772_550_000 + call.arrival_s}"
        for call in metro.timetable.calls()
        if call.arrival_s is not None
    ]
    outcome = score("\n".join(["stop_id,arrival", *rows[1:]]), "--scenario", tmp_path / "metro")
    assert by_day(outcome) == {"2026-03-04": (len(rows), -1)}


def test_forecasts_for_stops_that_were_dropped_are_no_arrivals(score):
    rows = """trip,station,planned,actual,departure
1,A,07:00:00,07:00:00,07:00:25
1,B,07:02:00,07:02:00,07:02:25
1,C,07:02:40,07:02:40,07:02:25
2,A,07:10:00,07:10:00,07:05:00
"""
    outcome = score(rows)
    assert points(outcome) == (4, -2)
    assert "line 4, actual_departure" in outcome.err
    assert points(score(rows.replace(":25", ":00").replace(":40", ":00"))) == (4, -1)
    assert points(score(rows.replace("07:02:25", "00:00:00"))) == (4, -1)

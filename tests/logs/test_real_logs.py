"""Scoring real operators' logs from the shared data, beside a plain calculation with pandas."""

import os

import numpy as np
import pandas as pd
import pytest
from locations import SHARED_DATA
from scored_logs import refusal

OBSERVED = SHARED_DATA / "observed"
BOSTON = OBSERVED / "boston" / "2024-02-07-subway-on-time-performance-v1.parquet"
NEW_YORK = OBSERVED / "new-york"


@pytest.fixture(autouse=True)
def _logs_are_here():
    if not OBSERVED.is_dir():
        pytest.skip(f"the real logs are not in {os.path.relpath(OBSERVED)}")


def midnight(day):
    return pd.Timestamp(day, tz="America/New_York").timestamp()


def availability(planned_s, actual_s):
    """From two series of times that have the station as their index."""
    edges, lost = np.arange(-86_400, 2 * 86_400, 180), 0
    for station, times_s in planned_s.dropna().groupby(level=0):
        came_s = actual_s[actual_s.index == station].dropna()
        short = np.histogram(times_s, edges)[0] - np.histogram(came_s, edges)[0]
        lost += (short[:-1].clip(0) + short[1:].clip(max=0)).clip(0).sum()
    return 1 - lost / planned_s.count()


def test_bostons_unix_times_are_converted_or_refused(metrotakt):
    command = (
        "score",
        BOSTON,
        "--column=arrival=stop_timestamp",
        "--column=station=parent_station",
    )
    assert "--timezone" in refusal(metrotakt(*command))
    assert "different clocks" in refusal(metrotakt(*command, "--timezone", "UTC"))
    result = metrotakt(*command, "--timezone", "America/New_York", "--json").json
    rows = pd.read_parquet(BOSTON).set_index("parent_station")
    expected = availability(
        rows.scheduled_arrival_time, rows.stop_timestamp - midnight("2024-02-07")
    )
    assert result["promised"] == rows.scheduled_arrival_time.count()
    # A few trains after midnight have the next day's date, which only Metrotakt corrects.
    assert result["availability"] == pytest.approx(expected, abs=0.001)
    assert [day["day"] for day in result["days"]] == ["2024-02-07"]


def test_new_yorks_folder_is_scored_against_the_imported_timetable(metrotakt, tmp_path):
    feed = ("import", "gtfs", NEW_YORK / "gtfs", "--route", "1", "--date", "2025-10-15")
    assert metrotakt(*feed, "--out", tmp_path).code == 0
    options = ("--scenario", tmp_path, "--column", "departure=marked_past", "--json")
    days = metrotakt("score", NEW_YORK / "line-1", *options).json["days"]
    files = sorted((NEW_YORK / "line-1").iterdir())
    assert [day["day"] for day in days] == [file.name.split("_")[1] for file in files]
    trips = pd.read_csv(NEW_YORK / "gtfs" / "trips.txt", dtype=str).query("route_id == '1'")
    plan = pd.read_csv(NEW_YORK / "gtfs" / "stop_times.txt").merge(trips)
    plan = plan[plan.trip_id.duplicated()].set_index(
        plan.stop_id.str[:3][plan.trip_id.duplicated()]
    )
    planned_s = pd.to_timedelta(plan.arrival_time).dt.total_seconds()
    for day, file in list(zip(days, files, strict=True))[::15]:
        rows = pd.read_csv(file)
        made = rows[~rows.duplicated(["trip_uid", "marked_past"]) & rows.trip_uid.duplicated()]
        actual_s = made.set_index(made.stop_id.str[:3]).arrival_time - midnight(day["day"])
        expected = availability(planned_s[planned_s > 4.5 * 3600], actual_s)
        assert day["availability"] == pytest.approx(expected, abs=0.015)

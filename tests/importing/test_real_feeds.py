"""Importing real GTFS feeds from the shared data. The expected trip counts come with the feeds."""

import datetime
import os

import networkx as nx
import numpy as np
import pytest
from feeds import published_arrivals, trips_accounted_for
from locations import SHARED_DATA

from metrotakt import import_gtfs, load_scenario, run_tournament, simulate
from metrotakt.formats.gtfs.feed import read_feed
from metrotakt.railway.track.circuits import circuit_of

FEEDS = SHARED_DATA / "gtfs"


@pytest.fixture(autouse=True)
def _feeds_are_here():
    if not FEEDS.is_dir():
        pytest.skip(f"the real feeds are not in {os.path.relpath(FEEDS)}")


@pytest.mark.parametrize(
    ("name", "date", "trips"),
    [
        ("kochi.zip", "2018-01-03", 202),
        ("bart.zip", "2023-04-05", 1025),
        ("portland.zip", "2021-11-01", 302),
    ],
)
def test_a_real_feed_keeps_its_times_on_a_calm_day_and_finishes_a_disturbed_one(
    tmp_path, name, date, trips
):
    summary = import_gtfs(FEEDS / name, tmp_path, date=date)
    assert summary["trips"] == trips
    assert summary["trains"] <= 1.5 * summary["most_trips_at_once"]
    scenario, published = load_scenario(tmp_path), published_arrivals(FEEDS / name)
    day = simulate(scenario, calm=True)
    arrivals = day.calls.dropna(subset="arrival_s").groupby("trip").arrival_s.agg(list)
    errors_s = np.concatenate(
        [np.subtract(times_s, published[trip]) for trip, times_s in arrivals.items()]
    )
    assert day.summary["availability"] >= 0.98
    assert (abs(errors_s) <= 60).mean() >= 0.95
    assert trips_accounted_for(simulate(scenario, seed=1)) == trips


@pytest.mark.parametrize(
    ("name", "date", "trips"),
    [("sao-paulo.zip", (2019, 10, 2), 7192), ("madrid", (2025, 3, 5), 6462)],
)
def test_every_trip_of_a_large_feed_is_read(name, date, trips):
    feed = read_feed(FEEDS / name, datetime.date(*date), ())
    departures = [len(trip.starts_s) if trip.starts_s else 1 for trip in feed.trips]
    assert sum(departures) == trips


def test_portlands_one_way_streets_make_two_railways_with_fourteen_trips_at_once(tmp_path):
    summary = import_gtfs(FEEDS / "portland.zip", tmp_path, date="2021-11-01")
    assert summary["most_trips_at_once"] == 14
    track = load_scenario(tmp_path).railway.track
    graph = nx.Graph(
        (circuit_of(passage), circuit_of(following))
        for passage, successors in track.successors.items()
        for following in successors
    )
    assert nx.number_connected_components(graph) == 2  # The streetcar and the light railway.


def test_madrids_ring_and_a_line_in_two_parts_keep_their_times(tmp_path):
    lines = import_gtfs(FEEDS / "madrid", tmp_path, date="2025-03-05", routes=["12", "9"])["lines"]
    assert [line["over_capacity"] for line in lines] == [False, False]


def test_takt_beats_fixed_in_a_tournament_on_the_imported_kochi_feed(tmp_path):
    import_gtfs(FEEDS / "kochi.zip", tmp_path)
    ranking = run_tournament(tmp_path, ["fixed", "takt"], days=2, jobs=1).ranking
    assert ranking.strategy.tolist() == ["takt", "fixed"]
    assert not ranking.failed_days.any()

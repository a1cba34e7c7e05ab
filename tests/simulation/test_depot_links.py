"""A working may go on after a break in the depot, with the same train."""

import pandas as pd
import pytest
from feeds import Feed, line

from metrotakt import Decision, InputError, Strategy, load_scenario, simulate

SIX = 21_600


@pytest.fixture
def folder(tmp_path):
    """One train runs A to E, and C to A after 240 s off the track. Another runs A to E later."""
    feed = line("ABCDE")
    feed.trip("L", "ABC", SIX - 1800, name="early", block_id="1")
    feed.trip("L", "CDE", SIX, name="first", block_id="1")
    feed.trip("L", "CBA", SIX + 720, name="second", block_id="1")
    feed.trip("L", "EDCBA", SIX + 600, name="other")
    feed.imported(tmp_path)
    return tmp_path / "out"


def with_off_track(folder, **times_s):
    trips = pd.read_csv(folder / "trips.csv", dtype=str).set_index("trip")
    for trip, time_s in times_s.items():
        trips.loc[trip, "off_track_s"] = str(time_s)
    trips.to_csv(folder / "trips.csv")
    return folder


def departure_of(day, trip):
    return day.calls[day.calls.trip == trip].iloc[0]


def test_the_train_is_off_the_track_for_the_time_given_and_a_spare_does_not_stand_in(folder):
    day = simulate(folder, calm=True, delays=[("D-P1", SIX + 60, 900)])
    second = departure_of(day, "second")
    assert second.train == departure_of(day, "first").train
    own = day.occupancy[day.occupancy.train == second.train]
    laid_up_s = own[own.circuit == "E-DEPOT"].leave_s.max()
    put_in_s = own[own.enter_s > laid_up_s].enter_s.min()
    assert put_in_s - laid_up_s == pytest.approx(240, abs=5)  # Points may take 4 s to move.
    assert day.late_workings.empty


def test_an_order_cannot_leave_a_following_working_without_a_train(tmp_path):
    class LayUpAtOnce(Strategy):
        def decide(self, call, traffic):
            return Decision(lay_up=True)

    feed = line("ABCDE")
    feed.trip("L", "ABCDE", SIX, name="out", block_id="1")
    feed.trip("L", "EDCBA", SIX + 600, name="back", block_id="1")
    feed.trip("L", "CDE", SIX + 1800, name="after", block_id="1")
    _, scenario = feed.imported(tmp_path, disturbances="driverless")
    day = simulate(scenario, LayUpAtOnce(), calm=True)
    assert departure_of(day, "after").departure_s == SIX + 1800


@pytest.mark.parametrize(
    ("times_s", "message"),
    [
        ({"second": 600}, "after first its train is not back from the depot and ready until 06:16"),
        ({"early": 0}, "it has an off_track_s, but no earlier trip has the same working"),
        ({"second": -1}, "off_track_s: must be from 0"),
    ],
)
def test_a_break_that_no_train_could_make_is_refused_by_its_row(folder, times_s, message):
    with pytest.raises(InputError, match=rf"trips\.csv, line \d.*{message}"):
        load_scenario(with_off_track(folder, **times_s))


def test_the_time_off_the_track_counts_in_the_digest(folder):
    assert load_scenario(folder).digest != load_scenario(with_off_track(folder, second=9)).digest


def test_a_reversal_cannot_be_skipped_by_running_round_a_loop(tmp_path):
    class SkipC(Strategy):
        def decide(self, call, traffic):
            return Decision(skip=["C"]) if (call.trip, call.station) == ("turns", "B") else None

    feed = Feed(A=(0, 0), B=(1, 0), C=(2, 0), D=(1, 1), E=(3, 0.5), F=(3, -0.5))
    feed.trip("Turn", "ABCCD", SIX, name="turns")
    feed.trip("Loop", "BCEFCD", SIX + 3600)
    _, scenario = feed.imported(tmp_path)
    day = simulate(scenario, SkipC(), calm=True)
    assert day.refusals.reason.tolist() == [
        "the train has to stop at C, to reverse or to end a lap"
    ]

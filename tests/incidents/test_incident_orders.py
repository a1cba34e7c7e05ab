"""The orders for working round incidents, one at a time."""

import pytest
from incident_railways import first_call, train_of, with_crossovers
from railways import Orders, calls_of, seconds
from safety import Rules, head_on_meetings, passengers_accounted_for, usual_directions, violations

from metrotakt import Decision, PutIn, Strategy, load_scenario, simulate

FEW_PASSENGERS = (
    "passengers = { boardings_per_hour = 120, boarding_per_s = 4, alighting_per_s = 5 }\n"
)
SET_UPS = [
    ("control-lines", "table"),
    ("control-lines", "relay"),
    ("aspects-2", "table"),
    ("aspects-4", "relay"),
    ("moving-block", "table"),
    ("none", "table"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return with_crossovers(tmp_path_factory.mktemp("orders"), FEW_PASSENGERS, 900).parent


@pytest.fixture(scope="module")
def quiet(folder):
    """A train every 15 minutes, so that the other track is free for long enough."""
    return load_scenario(folder)


def ordered(scenario, did, station, decision, **options):
    """The day on which the first trip of a DID after 06:45 gets one decision, and that call."""
    call = first_call(scenario, did, station, "06:45")
    return simulate(scenario, Orders({(call.trip, station): decision}), **options), call


def platforms_of(day, trip):
    calls = day.calls[day.calls.trip == trip]
    made = calls[calls.arrival_s.notna() | calls.departure_s.notna()]
    return made.platform.tolist()


def assert_sound(day, folder, quiet):
    plan, rules = simulate(quiet, "fixed"), Rules(folder)
    if day.summary["signalling"] != "none":
        assert violations(day, rules) + head_on_meetings(day, usual_directions(plan, rules)) == []
    assert passengers_accounted_for(day) == pytest.approx(passengers_accounted_for(plan), abs=0.1)
    assert day.alarms.empty


@pytest.mark.parametrize(("system", "interlocking"), SET_UPS)
def test_a_train_runs_on_the_other_track_between_crossovers(folder, quiet, system, interlocking):
    options = {"signalling": system, "interlocking": interlocking}
    day, call = ordered(quiet, "VEA-KN", "KHS", Decision(other_track=True), **options)
    assert day.refusals.empty
    # It passes the pocket's points at UNI and the fork backwards, and crosses back after KHC.
    assert platforms_of(day, call.trip)[3:8] == [
        "KHS2-3T",
        "UNI1-2T",
        "ISB1-3T",
        "KHC1-2T",
        "KGN2-3T",
    ]
    assert day.summary["trips_completed"] == day.summary["trips"]
    assert_sound(day, folder, quiet)


def test_passengers_board_a_train_on_the_other_track_for_their_own_direction(quiet):
    day, call = ordered(quiet, "VEA-KN", "KHS", Decision(other_track=True))
    left_s = calls_of(day, call.trip).departure_s["ISB"]
    assert day.boardings[day.boardings.time_s == left_s].boarded.item() > 10
    assert day.put_off.empty


@pytest.mark.parametrize(("system", "interlocking"), SET_UPS)
@pytest.mark.parametrize(
    ("did", "station", "leaves_from", "by"),
    [
        ("KN-VEA", "KHS", "KHS1-3T", "KHS-X-T"),
        ("VEA-KN", "KHS", "KHS1-3T", "KHS-X-"),
        ("KN-VEA", "UNI", "UNI2-2T", "UNI-P"),
    ],
    ids=["crossover behind", "crossover ahead", "pocket"],
)
def test_a_train_turns_back(folder, quiet, system, interlocking, did, station, leaves_from, by):
    options = {"signalling": system, "interlocking": interlocking}
    day, call = ordered(quiet, did, station, Decision(turn_back=True), **options)
    (turn,) = day.orders.itertuples()
    assert (turn.order, turn.place, turn.train) == ("turn_back", station, train_of(quiet, call))
    assert quiet.timetable.trips[turn.trip].did != did
    back = calls_of(day, turn.trip).loc[station:]
    assert (set(back.train.iloc[1:]), back.platform.iloc[0]) == ({turn.train}, leaves_from)
    assert day.occupancy.circuit.str.startswith(by).any()
    assert calls_of(day, call.trip).departure_s.isna()[station]
    assert_sound(day, folder, quiet)


def test_those_on_a_train_that_turns_are_put_off_counted_and_taken_by_the_next(quiet):
    call = first_call(quiet, "KN-VEA", "KHS", "06:15")
    turn = {"at": call.arrival_s - 10, "do": "turn-back", "train": train_of(quiet, call)}
    day, plan = simulate(quiet, "timetable", commands=[turn]), simulate(quiet, "fixed")
    at_khs = plan.boardings[plan.boardings.time_s.round(2) == round(call.departure_s, 2)]
    riding_through = (at_khs.load - at_khs.boarded).item()
    assert day.put_off.iloc[0][["station", "passengers"]].tolist() == [
        "KHS",
        pytest.approx(riding_through, abs=0.01),
    ]
    assert day.summary["passengers_put_off"] == pytest.approx(
        day.put_off.passengers.sum(), abs=0.01
    )
    assert day.summary["stranded"] == 0


def test_two_trains_exchange_their_workings_and_every_trip_is_still_run(quiet):
    later = first_call(quiet, "KN-VEA", "ISB", "07:00")
    day, call = ordered(quiet, "KN-VEA", "ISB", Decision(take_over=later.trip))
    assert later.trip != call.trip
    for taken, by in ((later, call), (call, later)):
        assert set(calls_of(day, taken.trip).loc["ISB":].train) == {train_of(quiet, by)}
    assert day.calls.query("planned_arrival_s.notna()").arrival_s.notna().all()
    assert day.put_off.empty


class HoldsUntil(Strategy):
    def __init__(self, call, until_s):
        self.call, self.until_s = call, until_s

    def decide(self, call, traffic):
        return None

    def dispatch(self, call, traffic):
        if (call.trip, call.station) == (self.call.trip, self.call.station):
            return (
                Decision(hold=True)
                if traffic.now_s < self.until_s
                else Decision(release=[call.train])
            )
        return None


def test_a_held_train_stands_past_the_longest_dwell_until_it_is_released(quiet):
    call = first_call(quiet, "KN-VEA", "BC", "06:45")
    day = simulate(quiet, HoldsUntil(call, call.departure_s + 595))
    assert calls_of(day, call.trip).late_s["BC"] == pytest.approx(600, abs=0.01)
    assert day.orders.order.tolist() == ["hold", "release"]


def test_a_hold_that_is_never_released_lapses_when_the_service_is_over(quiet):
    day, call = ordered(quiet, "KN-VEA", "BC", Decision(hold=True))
    assert 0 <= calls_of(day, call.trip).departure_s["BC"] - quiet.timetable.end_s <= 10
    assert day.summary["trips_completed"] == day.summary["trips"]


def test_a_train_that_is_taken_off_goes_to_the_nearest_siding_and_a_spare_covers(folder, quiet):
    call = first_call(quiet, "KN-VEA", "ISB", "06:45")
    train = train_of(quiet, call)

    class Covers(Strategy):
        def decide(self, at, traffic):
            if (at.trip, at.station) == (call.trip, "ISB"):
                return Decision(take_off=train)
            back = [trip for trip in traffic.uncovered_trips if trip.did == "VEA-KN"]
            return Decision(put_in=PutIn("VEA-depot", cover=back[0].trip)) if back else None

    day = simulate(quiet, Covers())
    assert day.orders.order.tolist() == ["take_off", "put_in"]
    assert day.occupancy[day.occupancy.train == train].circuit.iloc[-1] == "UNI-P"
    missed = day.calls.query("planned_arrival_s.notna() and arrival_s.isna()")
    assert missed.station[missed.trip == call.trip].tolist() == ["UNI", "KHS", "BC", "ORE", "VEA"]
    assert set(missed.trip) <= {call.trip, day.orders.trip.iloc[-1]}
    assert_sound(day, folder, quiet)


def test_a_siding_gets_back_the_train_of_a_working_that_nobody_covers(quiet):
    call = first_call(quiet, "KN-VEA", "ISB", "06:15")
    train = train_of(quiet, call)
    day = simulate(quiet, Orders({(call.trip, "ISB"): Decision(take_off=train)}))
    (working,) = (each for each in quiet.timetable.workings if each.train == train)
    assert day.model.trains[train].progress.siding == working.stops[-1].place


def test_a_spare_takes_time_to_be_made_ready(tmp_path):
    scenario = load_scenario(
        with_crossovers(tmp_path, FEW_PASSENGERS + "dispatcher.spare_ready_s = 240", 900)
    )
    day, call = ordered(
        scenario, "KN-VEA", "KGN", Decision(put_in=PutIn("LGP-stabling", did="LGP-KN"))
    )
    (duty,) = (duty for duty in day.model.log.duties if duty.working is None)
    assert duty.from_s == pytest.approx(call.arrival_s + 240, abs=0.01)
    assert day.summary["extra_train_hours"] == pytest.approx(
        (duty.until_s - duty.from_s) / 3600, abs=0.02
    )


def test_a_cancelled_trip_runs_empty_and_its_train_keeps_its_working(quiet):
    cancelled = first_call(quiet, "VEA-KN", "VEA", "07:10").trip
    day, _ = ordered(quiet, "KN-VEA", "KGN", Decision(cancel=[cancelled]))
    summary = day.summary
    assert (summary["trips_cancelled"], summary["trips_dropped"], summary["sap"]) == (1, 0, -8)
    assert summary["trips_completed"] == summary["trips"] - 1


@pytest.mark.parametrize(
    ("station", "decision", "reason"),
    [
        ("KN", Decision(turn_back=True), "trip starts at KN"),
        ("ISB", Decision(other_track=True), "no open way leads over"),
        ("ISB", Decision(take_over="VEA-KN.006"), "to turn, give turn_back too"),
        ("ISB", Decision(take_over="KN-LGP.006"), "does not leave from ISB"),
        ("ISB", Decision(take_over="KN-VEA.001"), "already made this call"),
        ("ISB", Decision(turn_back=True, take_over="KN-VEA.006"), "in the other direction"),
        ("ISB", Decision(take_off="T99"), "unknown train 'T99'"),
        ("ISB", Decision(cancel=["KN-VEA.001"]), "has begun"),
        ("ISB", Decision(put_in=PutIn("VEA-depot", cover="VEA-KN.006")), "is not without a train"),
    ],
)
def test_an_order_that_cannot_be_carried_out_changes_nothing(quiet, station, decision, reason):
    day, _ = ordered(quiet, "KN-VEA", station, decision)
    (refusal,) = day.refusals.itertuples()
    assert reason in refusal.reason
    assert day.calls.equals(simulate(quiet, Orders({})).calls)


def test_no_track_is_reversible_on_a_railway_without_emergency_crossovers(rush):
    day, _ = ordered(rush, "VEA-KN", "VEA", Decision(other_track=True), calm=True)
    assert "no emergency crossovers" in day.refusals.reason.item()


def test_a_move_whose_track_never_comes_free_is_refused_and_the_train_goes_on(quiet):
    blocked = [("ISB1-3T", seconds("06:30"), 3000)]
    day, call = ordered(quiet, "VEA-KN", "KHS", Decision(other_track=True), delays=blocked)
    (refusal,) = day.refusals.itertuples()
    assert "stayed in the way" in refusal.reason
    assert refusal.time_s == pytest.approx(call.departure_s + 300, abs=2)
    assert "UNI2-2T" in platforms_of(day, call.trip)


def test_the_regulation_league_refuses_every_one_of_these_orders(quiet):
    decision = Decision(
        hold=True, release=["T01"], turn_back=True, take_off="T01", cancel=["VEA-KN.006"]
    )
    day, _ = ordered(quiet, "KN-VEA", "KHS", decision, league="regulation")
    assert sorted(day.refusals.order) == ["cancel", "hold", "release", "take_off", "turn_back"]
    assert (day.orders.empty, day.summary["sap"]) == (True, 0)

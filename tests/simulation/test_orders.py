"""Each order that a strategy can give, and the dispatcher's limits on it."""

from dataclasses import dataclass
from math import inf, nan

import pytest
from chaos import Chaos
from locations import CASES
from railways import BUTTERFLY, COPENHAGEN, Orders, seconds, with_workings
from safety import Rules, violations

from metrotakt import Decision, PutIn, Strategy, StrategyError, simulate


@pytest.fixture
def one_train(tmp_path):
    return with_workings(tmp_path, ("06:00", BUTTERFLY))


def obey(scenario, orders, delays=()):
    """Runs a calm day with decisions by (trip, station), and checks that it was safe."""
    day = simulate(scenario, Orders(orders), calm=True, delays=delays)
    assert violations(day, Rules(COPENHAGEN)) == []
    return day


def trip(day, name):
    return day.calls[day.calls.trip == name].set_index("station")


@pytest.mark.parametrize(
    ("ordered", "dwell_s", "level"),
    [
        (Decision(45, 3), 45, 3),
        (Decision(-1, 0), 20, 1),
        (Decision(inf, 9), 120, 5),
        (Decision(nan, nan), 30, 2),
    ],
)
def test_dwell_and_level_are_clipped_to_the_limits(one_train, ordered, dwell_s, level):
    call = trip(obey(one_train, {("VEA-KN.001", "BC"): ordered}), "VEA-KN.001").loc["BC"]
    assert (call.departure_s - call.arrival_s, call.level) == (pytest.approx(dwell_s), level)


@pytest.mark.parametrize("mode", ['station = "BC"', 'train = "T01"'])
def test_manual_mode_uses_the_default_dwell_and_level(tmp_path, mode):
    more = f'[dispatcher]\nmanual = [{{ {mode}, until = "06:05" }}]'
    scenario = with_workings(tmp_path, ("06:00", BUTTERFLY), more=more)
    day = obey(scenario, {(name, "BC"): Decision(60, 4) for name in ("VEA-KN.001", "KN-VEA.001")})
    during, after = trip(day, "VEA-KN.001").loc["BC"], trip(day, "KN-VEA.001").loc["BC"]
    assert (during.departure_s - during.arrival_s, during.level) == (pytest.approx(30), 2)
    assert (after.departure_s - after.arrival_s, after.level) == (pytest.approx(60), 4)


def test_a_skipped_stop_keeps_its_row_and_costs_a_point(one_train):
    day = obey(one_train, {("VEA-KN.001", "ORE"): Decision(skip=["KHS"])})
    calls = trip(day, "VEA-KN.001")
    assert calls.loc["KHS", ["arrival_s", "departure_s"]].isna().all()
    assert calls.arrival_s["UNI"] < calls.planned_arrival_s["UNI"] - 30
    assert any(place == "KHS" for place, _ in day.availability.lost)


def test_the_dispatcher_can_forbid_a_skip(tmp_path):
    more = "[dispatcher.stations.KHS]\nmay_skip = false"
    scenario = with_workings(tmp_path, ("06:00", BUTTERFLY), more=more)
    day = obey(scenario, {("VEA-KN.001", "ORE"): Decision(skip=["KHS"])})
    assert day.summary["sap"] == 0
    assert day.refusals.reason.tolist() == ["the dispatcher does not allow KHS to be skipped"]


def test_a_short_turn_rejoins_the_working_through_the_pocket(tmp_path):
    scenario = with_workings(tmp_path, ("06:00", ["VEA-KN", "KN-VEA", "VEA-KN", "KN-VEA"]))
    day = obey(scenario, {("KN-VEA.001", "KHC"): Decision(did="KN-UNI")})
    out, back = trip(day, "KN-VEA.001"), trip(day, "VEA-KN.002")
    assert out.arrival_s.dropna().index[-1] == back.arrival_s.dropna().index[0] == "UNI"
    assert back.arrival_s["KN"] == pytest.approx(back.planned_arrival_s["KN"], abs=1)
    assert "UNI-P" in day.occupancy.circuit.tolist()


def test_a_train_can_be_sent_down_the_other_branch(one_train):
    day = obey(one_train, {("KN-VEA.001", "KGN"): Decision(did="KN-LGP")})
    assert trip(day, "KN-VEA.001").arrival_s.dropna().index.tolist() == ["KGN", "KHC", "AMB", "LGP"]


def test_a_train_is_laid_up_and_a_spare_takes_over_its_working(one_train):
    orders = {("VEA-KN.001", "KHC"): Decision(put_in=PutIn("KN-pocket-1", trip="KN-LGP.001"))}
    day = obey(one_train, orders, delays=[("KGN2-5T", 0, 400)])
    relieved = trip(day, "KN-LGP.001")
    assert day.refusals.empty
    assert relieved.train.unique().tolist() != ["T01"]
    assert relieved.arrival_s["LGP"] == pytest.approx(relieved.planned_arrival_s["LGP"], abs=10)
    assert day.summary["trips_completed"] == 4


def test_a_lay_up_leaves_the_later_trips_unrun(one_train):
    day = obey(one_train, {("KN-LGP.001", "AMB"): Decision(lay_up=True)})
    assert day.summary["trips_completed"] == 2
    assert trip(day, "LGP-KN.001").arrival_s.isna().all()


def test_an_extra_trip_has_no_planned_arrivals(one_train):
    day = obey(
        one_train, {("VEA-KN.001", "ORE"): Decision(put_in=PutIn("KN-pocket-1", did="KN-LGP"))}
    )
    extra = trip(day, "KN-LGP.extra1")
    assert extra.index.tolist() == ["KN", "KGN", "KHC", "AMB", "LGP"]
    assert extra.planned_arrival_s.isna().all()


@pytest.fixture
def converging(tmp_path):
    return with_workings(
        tmp_path, ("06:00", ["VEA-KN", "KN-VEA"]), ("06:07:30", ["LGP-KN", "KN-LGP"])
    )


def order_at_the_merge(day):
    return day.occupancy[day.occupancy.circuit == "KHC2-5T"].train.tolist()


def test_a_junction_is_passed_in_the_ordered_sequence(converging):
    assert order_at_the_merge(obey(converging, {})) == ["T01", "T02"]
    orders = {("VEA-KN.001", "ISB"): Decision(junction_order=["T02", "T01"])}
    assert order_at_the_merge(obey(converging, orders)) == ["T02", "T01"]


def test_a_train_yields_no_longer_than_the_dispatcher_allows(converging):
    orders = {("VEA-KN.001", "ISB"): Decision(junction_order=["T02", "T01"])}
    day = obey(converging, orders, delays=[("LGP2-3T", seconds("06:00"), 3000)])
    calls = trip(day, "VEA-KN.001")
    assert order_at_the_merge(day) == ["T01", "T02"]
    assert 60 < calls.arrival_s["KHC"] - calls.planned_arrival_s["KHC"] < 140


def test_a_strategy_can_hold_a_train_when_its_dwell_is_over(one_train):
    @dataclass
    class Hold(Strategy):
        def decide(self, call, traffic):
            return None

        def before_departure(self, call, traffic):
            return Decision(dwell_s=70) if call.station == "BC" else None

    call = trip(simulate(one_train, Hold(), calm=True), "VEA-KN.001").loc["BC"]
    assert call.departure_s - call.arrival_s == pytest.approx(70)


@pytest.mark.parametrize("answer", [30, Decision(dwell_s="long")])
def test_a_strategys_wrong_answer_is_reported_with_train_station_and_time(one_train, answer):
    with pytest.raises(StrategyError, match="Orders failed for T01 at BC, 06:0"):
        simulate(one_train, Orders({("VEA-KN.001", "BC"): answer}))


def test_the_regulation_league_refuses_all_but_pace_and_junction_order(short):
    day = simulate(short, Chaos(0.3), seed=1, league="regulation")
    by_league = day.refusals[day.refusals.reason.str.contains("regulation league")]
    assert set(by_league.order) == {"did", "skip", "put_in", "lay_up"}
    assert set(day.refusals.drop(by_league.index).order) == {"junction_order"}
    assert day.calls.arrival_s.notna().equals(day.calls.planned_arrival_s.notna())
    assert day.summary["extra_trains"] == 0


def test_a_short_turn_into_a_full_pocket_is_refused_and_blocks_no_platform(weekday):
    delays = [("KGN1-8T", seconds("08:00"), 1200)]
    day = simulate(weekday, f"{CASES}/turn.py:Turn", calm=True, delays=delays)
    assert set(day.refusals.reason) == {"the train has nowhere to wait for its next trip at UNI"}
    stays = day.occupancy.assign(stood_s=day.occupancy.leave_s - day.occupancy.enter_s)
    platforms = day.calls.platform[day.calls.station == "UNI"].unique()
    assert stays.stood_s[stays.circuit.isin(platforms)].max() < 180
    # The trains that were turned wait at most for their working's run to Vestamager and back.
    in_the_pocket_s = stays.stood_s[stays.circuit == "UNI-P"]
    assert 0 < in_the_pocket_s.max() < 1200


@pytest.fixture
def one_train_twice(tmp_path):
    """The one train that comes to Lergravsparken has to leave from there an hour later."""
    depots = """[depots]
    VEA-depot = { circuit = "VEA-DEPOT", station = "VEA" }
    LGP-stabling = { circuit = "LGP-STABLING", station = "LGP" }"""
    workings = [("06:00", ["VEA-KN", "KN-LGP"]), ("07:00", ["LGP-KN", "KN-VEA"])]
    return with_workings(tmp_path, *workings, ("06:30", ["VEA-KN", "KN-VEA"]), more=depots)


@pytest.mark.parametrize(
    "orders",
    [
        {("VEA-KN.001", "KGN"): Decision(lay_up=True)},
        {("KN-LGP.001", "KGN"): Decision(did="KN-VEA")},
        {("VEA-KN.002", "KGN"): Decision(put_in=PutIn("LGP-stabling", did="LGP-KN"))},
    ],
)
def test_an_order_that_takes_a_train_from_a_later_working_is_refused(one_train_twice, orders):
    day = obey(one_train_twice, orders)
    (reason,) = day.refusals.reason
    assert reason.startswith("the plan needs the train in LGP-stabling at 06:5")
    assert day.summary["sap"] == 0


def test_a_working_that_waits_for_a_train_is_logged_and_warned_of(one_train_twice, metrotakt):
    day = obey(one_train_twice, {}, delays=[("KHC1-3T", 0, 3600)])
    (late,) = day.late_workings.itertuples()
    assert (late.first_trip, late.siding) == ("LGP-KN.001", "LGP-stabling")
    assert late.due_s < seconds("07:00") < seconds("07:15") < late.put_in_s
    outcome = metrotakt("run", one_train_twice.source, "--calm", "--delay", "KHC1-3T@00:00:00=3600")
    assert "the working of LGP-KN.001, due out of LGP-stabling at 06:5" in outcome.err


def test_train_hours_and_extra_trains_count_an_extra_trip(one_train):
    orders = {("VEA-KN.001", "ORE"): Decision(put_in=PutIn("KN-pocket-1", did="KN-LGP"))}
    planned, with_extra = obey(one_train, {}), obey(one_train, orders)
    on_track = planned.occupancy[planned.occupancy.train == "T01"]
    hours = (on_track.leave_s.max() - on_track.enter_s.min()) / 3600
    assert planned.summary["train_hours"] == pytest.approx(hours, abs=0.02)
    extra = trip(with_extra, "KN-LGP.extra1")
    trip_hours = (extra.arrival_s.max() - extra.departure_s.min()) / 3600
    more_hours = with_extra.summary["train_hours"] - planned.summary["train_hours"]
    assert trip_hours < more_hours < trip_hours + 0.1
    assert (planned.summary["extra_trains"], with_extra.summary["extra_trains"]) == (0, 1)

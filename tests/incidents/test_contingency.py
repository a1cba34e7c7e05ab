"""The add-on `+contingency`."""

import ast
from itertools import product

import pytest
from incident_railways import INCIDENTS, between, incident, with_crossovers
from locations import CHECKOUT
from railways import copenhagen_with, seconds, service
from random_networks import random_network

from metrotakt import load_scenario, run_tournament, simulate

EIGHT = seconds("08:00")
HALF_AN_HOUR = 1800
PLANNED = "schedule+contingency"


@pytest.fixture(scope="module")
def whole_day():
    return load_scenario(INCIDENTS)


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    return load_scenario(with_crossovers(tmp_path_factory.mktemp("morning"), until="10:00"))


def pair_of_days(scenario, **options):
    return [simulate(scenario, name, calm=True, **options) for name in ("schedule", PLANNED)]


def longest_gap_s(day, platforms, from_s, until_s):
    calls = between(day.calls[day.calls.platform.isin(platforms)], "departure_s", from_s, until_s)
    return calls.departure_s.sort_values().diff().max()


def test_half_an_hour_at_orestad(whole_day):
    waiting, planned = pair_of_days(whole_day, close=[("ORE2-3T", EIGHT, HALF_AN_HOUR)])
    assert -planned.summary["sap"] <= 0.6 * -waiting.summary["sap"]
    # Until 09:00 the branch has a train every 360 s, and then every 480 s.
    for platforms in (["LGP1-3T"], ["LGP2-3T"], ["LGP1-11T", "LGP2-11T"]):
        assert longest_gap_s(planned, platforms, EIGHT - 400, EIGHT + 3 * 3600) <= 2 * 360
        assert longest_gap_s(waiting, platforms, EIGHT - 400, EIGHT + 3 * 3600) > 2 * 360
    towards_it = planned.calls[planned.calls.platform == "ORE2-7T"]
    assert between(towards_it, "departure_s", EIGHT + 60, EIGHT + HALF_AN_HOUR).empty
    assert planned.summary["longest_stop_between_stations_s"] < 120
    later = planned.calls[planned.calls.planned_arrival_s > EIGHT + HALF_AN_HOUR + 3600]
    assert (later.arrival_s - later.planned_arrival_s).abs().fillna(999).max() < 1
    assert planned.refusals.empty


@pytest.mark.parametrize(
    "circuit",
    ["KN1-9T", "KGN2-6T", "KHC1-8T", "LGP2-3T", "ISB1-7T", "UNI2-7T", "KHS1-9T", "VEA2-2T"],
)
def test_a_closure_elsewhere_costs_far_fewer_points_and_less_waiting(morning, circuit):
    waiting, planned = pair_of_days(morning, close=[(circuit, seconds("07:04"), HALF_AN_HOUR)])
    assert -planned.summary["sap_any_phase"] <= 0.6 * -waiting.summary["sap_any_phase"]
    assert planned.summary["excess_wait_s"] < waiting.summary["excess_wait_s"]


def test_it_gains_on_imported_railways_taken_together_by_their_assumed_crossovers(tmp_path):
    lost = {"schedule": 0.0, PLANNED: 0.0}
    for shape, seed in product(("line", "fork"), (1, 2)):
        folder = tmp_path / f"{shape}-{seed}"
        folder.mkdir()
        scenario = random_network(shape, seed, folder)
        call, _, leg = next(
            each
            for each in scenario.timetable.departures()
            if each[0].station == "C" and each[0].departure_s > seconds("06:25")
        )
        circuit = scenario.railway.track.circuit(leg.passages[len(leg.passages) // 2]).name
        days = pair_of_days(scenario, close=[(circuit, call.departure_s - 120, 2700)])
        assert {"turn_back", "other_track"} & set(days[1].orders.order)
        for day in days:
            lost[day.summary["strategy"]] -= day.summary["sap_any_phase"]
    assert lost[PLANNED] < lost["schedule"]


def test_trains_are_turned_where_the_single_line_does_not_pay(morning):
    closed = [("ORE2-3T", seconds("07:04"), HALF_AN_HOUR)]
    day = simulate(morning, PLANNED, params={"single_line_headways": 0}, close=closed)
    moves = day.orders[day.orders.order.isin(["turn_back", "other_track"])]
    assert set(zip(moves.order, moves.place, strict=True)) == {("turn_back", "KHS")}


def test_with_nowhere_to_turn_a_blocked_branch_is_kept_off_the_trunk(tmp_path):
    scenario = load_scenario(copenhagen_with(tmp_path, "[interruptions]\n" + service(360, "10:00")))
    from_s = seconds("07:04")
    waiting, planned = pair_of_days(scenario, close=[("KHC1-11T", from_s, 2700)])
    assert "take_off" in set(planned.orders.order)
    served = [
        len(
            between(
                day.calls.query("platform == 'LGP1-3T'"), "arrival_s", from_s + 600, from_s + 2700
            )
        )
        for day in (waiting, planned)
    ]
    assert served[0] == 0
    assert served[1] >= 3


def test_a_failed_train_goes_to_a_pocket_and_a_spare_takes_its_working(tmp_path):
    more = incident("failed_train", "06:40", 120, circuits=["ISB1-3T"])
    waiting, planned = pair_of_days(with_crossovers(tmp_path, more, until="09:00"))
    orders = planned.orders.set_index("order")
    failed = planned.occupancy[planned.occupancy.train == orders.train["take_off"]]
    assert failed.circuit.iloc[-1] == "UNI-P"
    assert orders.train["put_in"] != orders.train["take_off"]
    assert planned.summary["sap"] > waiting.summary["sap"]


def test_no_train_is_caught_between_stations_by_works(tmp_path):
    more = incident("works", "07:04", 2400, circuits=["ISB2-7T", "ISB2-8T"])
    waiting, planned = pair_of_days(with_crossovers(tmp_path, more, until="09:00"))
    assert waiting.summary["longest_stop_between_stations_s"] > 1800
    assert planned.summary["longest_stop_between_stations_s"] < 180


@pytest.mark.parametrize("strategy", ["schedule", "takt", "forward-headway"])
def test_it_changes_nothing_on_a_day_without_incidents(rush, strategy):
    days = [simulate(rush, name, seed=1) for name in (strategy, f"{strategy}+contingency")]
    assert days[0].calls.equals(days[1].calls)


def test_it_gives_no_order_in_the_regulation_league(morning):
    options = {"close": [("ORE2-3T", seconds("07:04"), 900)], "league": "regulation"}
    waiting, planned = pair_of_days(morning, **options)
    assert planned.calls.equals(waiting.calls)
    assert planned.refusals.empty


def test_it_is_built_from_the_public_view_and_orders_alone():
    files = list((CHECKOUT / "strategies" / "contingency").glob("*.py"))
    assert len(files) > 3
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))):
        if (
            isinstance(node, ast.Attribute)
            and node.attr.startswith("_")
            and node.attr != "_replace"
        ):
            assert ast.unparse(node.value) == "self"
        if isinstance(node, ast.ImportFrom) and node.module.startswith("metrotakt"):
            assert node.module.startswith("metrotakt.strategies.interface")


def test_a_tournament_says_if_only_some_strategies_had_the_plan(tmp_path):
    more = "incidents.closures = { per_hour = 1, median_s = 900, log_sd = 0.1, max_s = 1200 }"
    scenario = with_crossovers(tmp_path, more)

    def warnings_of(*strategies):
        tournament = run_tournament([scenario], strategies, days=3, jobs=1, sampling="plain")
        return " ".join(tournament.summary["warnings"])

    assert "timetable could not" in warnings_of(PLANNED, "timetable")
    assert "could not" not in warnings_of(PLANNED, "schedule", "timetable+relief+contingency")


def test_a_train_that_waits_in_the_depot_for_over_an_hour_is_put_in_again(whole_day):
    closed = [("UNI2-6T", 30_892, 3600)]
    params = {"shared_headways": 0.85}
    day = simulate(whole_day, PLANNED, params=params, calm=True, close=closed)
    assert max(interval for _, interval in day.availability.lost) * 180 < seconds("12:00")

"""Random closures and random orders, on random railways. The checks read only the day's tables."""

import pickle
import random
from collections import Counter

import pytest
from chaos import IncidentChaos
from incident_days import FAILING_TRAINS, Railway, played, random_railway, troubles_of
from incident_railways import with_crossovers
from railways import seconds
from safety import Rules, head_on_meetings, violations

from metrotakt import load_scenario, simulate
from metrotakt.tournament.play.seal import Seal


@pytest.mark.parametrize("seed", range(8))
def test_random_closures_on_a_random_railway(tmp_path, seed):
    railway = random_railway(seed, tmp_path)
    for strategy in ("schedule+contingency", "chaos"):
        assert troubles_of(played(railway, seed, strategy), railway) == []


@pytest.fixture(scope="module")
def copenhagen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failing")
    return Railway(with_crossovers(folder, FAILING_TRAINS, headway_s=300).parent)


def test_random_orders_of_every_kind_are_really_carried_out_and_safe(copenhagen):
    orders = Counter()
    for seed in range(12):
        day = played(copenhagen, seed, "chaos")
        assert troubles_of(day, copenhagen) == []
        orders.update(day.orders.order)
    kinds = ("hold", "turn_back", "other_track", "take_over", "take_off", "cancel", "put_in")
    assert all(orders[kind] >= 5 for kind in kinds), orders


def test_a_relieved_train_is_not_sent_to_the_pocket_that_its_working_ends_in(tmp_path):
    """This day once ended with a train waiting for a pocket that another was laid up in."""
    railway = Railway(with_crossovers(tmp_path, FAILING_TRAINS, headway_s=140).parent)
    assert troubles_of(played(railway, 123), railway) == []


def test_the_checks_notice_a_train_in_closed_track_and_one_in_the_way(copenhagen):
    closed = [("ORE2-3T", seconds("06:42"), 2400)]
    day = simulate(copenhagen.under(None), "schedule+contingency", calm=True, close=closed)
    assert troubles_of(day, copenhagen) == []
    day.incidents.loc[0, "places"] = "KGN1-6T"
    assert {each.partition(":")[0] for each in violations(day, copenhagen.rules)} == {
        "closed track"
    }

    wrong_way = day.orders[day.orders.order == "other_track"].iloc[0]
    intruder = ["ORE1-2T", "T99", wrong_way.time_s + 100, wrong_way.time_s + 110]
    day.occupancy.loc[len(day.occupancy)] = intruder
    assert len(head_on_meetings(day, copenhagen.usual)) == 1


@pytest.fixture(scope="module")
def two_way_loops(tmp_path_factory):
    """A single line with three loops in a row, all of whose track is two-way, and a halt."""
    folder = tmp_path_factory.mktemp("loops")
    rows = ["w,DW,60,", "w,A1,60,A", "w,s0,600,", "s2,s2,300,", "s2,H1,60,H", "s2,s2b,300,"]
    rows += ["s1,s1,600,", "e,s3,600,", "e,B1,60,B", "e,DE,60,"]
    points = []
    for code, west, east in (("K", "s0", "s1"), ("L", "s1", "s2"), ("M", "s2b", "s3")):
        rows += [f"{code}{number},{code}{number},60,{code}" for number in (1, 2)]
        for toe, end in ((f"{west}:end", "start"), (f"{east}:start", "end")):
            legs = [f"{code}1:{end}", f"{code}2:{end}"]
            points.append(f'{{ toe = "{toe}", legs = {legs}, legs_foul = false }}')
    table = "".join(f"{row},yes\n" for row in rows)
    (folder / "circuits.csv").write_text(f"track,circuit,length_m,platform,two_way\n{table}")
    workings = [
        f'{{ departs = "06:{minute:02}", dids = ["{did}"] }}'
        for minute in range(0, 18, 3)
        for did in ("east", "west")
    ]
    (folder / "scenario.toml").write_text(
        f"""format_version = 1
name = "loops"
track = {{ circuits = "circuits.csv", line_speed_kmh = 80 }}
points = [{", ".join(points)}]
stations = {{ {", ".join(f'{code} = {{ name = "{code}" }}' for code in "AKLHMB")} }}
depots.west = {{ circuit = "DW", station = "A" }}
depots.east = {{ circuit = "DE", station = "B" }}
trains.metro = {{ length_m = 39, top_speed_kmh = 80 }}
levels.1 = {{ speed_kmh = 80, acceleration_mps2 = 1.2, braking_mps2 = 0.9 }}
plan = {{ level = 1, dwell_s = 30, terminal_dwell_s = 40 }}
dids.east = {{ line = "L", stations = {list("AKLHMB")} }}
dids.west = {{ line = "L", stations = {list("BMHLKA")} }}
workings = [{", ".join(workings)}]"""
    )
    return folder


@pytest.mark.parametrize(
    ("system", "interlocking"),
    [("control-lines", "table"), ("aspects-3", "relay"), ("moving-block", "table")],
)
def test_two_way_passing_loops_never_lock_up(two_way_loops, system, interlocking):
    scenario = load_scenario(two_way_loops, signalling=system)
    circuits = [circuit.name for circuit in scenario.railway.track.circuits]
    for seed in range(15):
        draw = random.Random(seed)
        placed = [
            (draw.choice(circuits), draw.uniform(21_600, 23_000), draw.uniform(60, 900))
            for _ in range(4)
        ]
        strategy = draw.choice(["fixed", "schedule+contingency", IncidentChaos(0.1, seed)])
        day = simulate(
            scenario, strategy, interlocking=interlocking, delays=placed[:2], close=placed[2:]
        )
        assert violations(day, Rules(two_way_loops)) == []


def test_no_incident_and_no_order_changes_what_days_share(copenhagen):
    scenario = pickle.loads(pickle.dumps(copenhagen.under("moving-block")))
    seal = Seal(scenario)
    limits = {"at": "06:30", "do": "limits", "station": "KHS", "max_dwell_s": 40}
    for strategy in (IncidentChaos(0.2), "takt+contingency"):
        closed = [("ORE2-3T", seconds("06:42"), 1800)]
        assert len(simulate(scenario, strategy, seed=2, close=closed, commands=[limits]).orders) > 5
    assert seal.is_intact()

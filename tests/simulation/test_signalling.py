"""How the signalling systems, single lines and junction rules keep trains apart."""

import pytest
from chaos import Chaos
from hypothesis import given
from hypothesis import strategies as st
from railways import plain_line, seconds, single_track, with_workings
from safety import Rules, violations

from metrotakt import load_scenario, simulate

LINE = [("A1", 60, "A"), ("a", 1000, ""), ("b", 1000, ""), ("B1", 60, "B")]
HELD = [("b", seconds("06:00"), 300)]


def test_the_conflict_log_says_who_held_whom_where_and_for_how_long(tmp_path):
    day = simulate(plain_line(tmp_path, LINE, ["06:00", "06:02"]), delays=HELD)
    held, *_ = day.conflicts.itertuples()
    assert (held.train, held.circuit, held.held_by) == ("T02", "b", "T01")
    leader_leaves_s = day.occupancy.set_index(["circuit", "train"]).leave_s["b", "T01"]
    assert held.until_s == pytest.approx(leader_leaves_s, abs=0.002)
    braking = day.phases[(day.phases.train == "T02") & (day.phases.acceleration_mps2 < 0)]
    assert held.from_s == braking.start_s.min()


@pytest.mark.parametrize(
    ("system", "stops_at_m"),
    [("control-lines", 1000), ("aspects-3", 1000), ("moving-block", 1950), ("none", 2060)],
)
def test_a_follower_stops_where_its_signalling_system_requires(tmp_path, system, stops_at_m):
    """The leader's rear is at 1,961 m. Moving block keeps 10 m clear, in slices of 10 m."""
    scenario = plain_line(tmp_path, LINE, ["06:00", "06:02"])
    phases = simulate(scenario, delays=HELD, signalling=system).phases
    follower = phases[(phases.train == "T02") & (phases.start_s < seconds("06:05"))]
    assert follower.end_m.max() == pytest.approx(stops_at_m)


def test_a_change_of_signalling_keeps_the_timetable_and_the_interruptions(rush):
    usual = simulate(rush, seed=2)
    other = simulate(rush, seed=2, signalling="aspects-3")
    assert usual.calls.planned_arrival_s.equals(other.calls.planned_arrival_s)
    assert usual.interruptions.equals(other.interruptions)
    assert other.summary["sap"] < usual.summary["sap"]


def test_on_single_track_one_train_waits_until_the_other_is_through(tmp_path):
    calls = simulate(single_track(tmp_path)).calls
    trips = calls.groupby("trip")
    first_ends_s = trips.arrival_s.max().min()
    second_begins_s = trips.departure_s.min().max()
    assert len(trips) == 2
    assert first_ends_s < second_begins_s


@pytest.fixture(scope="module")
def passing_loop(tmp_path_factory):
    """Depot, terminal, halt, loop, halt, terminal, depot. A train each way every 5 minutes."""
    folder = tmp_path_factory.mktemp("loop")
    rows = "W,DW,60,,yes W,A1,60,A,yes W,w1,400,,yes W,H1,60,H,yes W,w2,400,,yes "
    rows += "down,l1,50,, down,L1,60,L, up,l2,50,, up,L2,60,L, "
    rows += "E,e1,400,,yes E,J1,60,J,yes E,e2,400,,yes E,B1,60,B,yes E,DE,60,,yes"
    (folder / "circuits.csv").write_text(
        "track,circuit,length_m,platform,two_way\n" + rows.replace(" ", "\n")
    )
    workings = ", ".join(
        f'{{ departs = "06:{minute:02}", dids = ["{did}"] }}'
        for minute in range(0, 30, 5)
        for did in ("east", "west")
    )
    (folder / "scenario.toml").write_text(
        f"""format_version = 1
name = "loop"
track = {{ circuits = "circuits.csv", line_speed_kmh = 80 }}
points = [
  {{ toe = "w2:end", legs = ["l1:start", "L2:end"], legs_foul = false }},
  {{ toe = "e1:start", legs = ["L1:end", "l2:start"], legs_foul = false }},
]
stations = {{ {", ".join(f'{code} = {{ name = "{code}" }}' for code in "AHLJB")} }}
depots.west = {{ circuit = "DW", station = "A" }}
depots.east = {{ circuit = "DE", station = "B" }}
trains.metro = {{ length_m = 39, top_speed_kmh = 80 }}
levels.1 = {{ speed_kmh = 80, acceleration_mps2 = 1.2, braking_mps2 = 0.9 }}
plan = {{ level = 1, dwell_s = 30, terminal_dwell_s = 40 }}
dids.east = {{ line = "L", stations = ["A", "H", "L", "J", "B"] }}
dids.west = {{ line = "L", stations = ["B", "J", "L", "H", "A"] }}
workings = [{workings}]"""
    )
    return folder


@pytest.mark.parametrize("system", ["control-lines", "aspects-3", "moving-block"])
@given(
    seed=st.integers(0, 2**32),
    delays=st.lists(
        st.tuples(
            st.sampled_from(["w1", "H1", "L1", "L2", "e2", "B1"]),
            st.floats(21_600, 23_400),
            st.floats(1, 900),
        ),
        max_size=4,
    ),
)
def test_single_track_with_a_passing_loop_is_safe_and_never_locks(
    passing_loop, system, seed, delays
):
    day = simulate(
        load_scenario(passing_loop, signalling=system), Chaos(0.1, seed), seed=seed, delays=delays
    )
    assert violations(day, Rules(passing_loop)) == []


def order_at_christianshavn(folder, rule, delays, priority=5):
    dids = f"""[dids]
VEA-KN.line = "M1"
VEA-KN.stations = ["VEA", "ORE", "BC", "KHS", "UNI", "ISB", "KHC", "KGN", "KN"]
VEA-KN.priority = {priority}
LGP-KN = {{ line = "M2", stations = ["LGP", "AMB", "KHC", "KGN", "KN"] }}
[dispatcher]
junction_order = "{rule}"
max_junction_wait_s = 600"""
    workings = [("06:04", ["LGP-KN"]), ("06:00", ["VEA-KN"]), ("06:08", ["LGP-KN"])]
    calls = simulate(
        with_workings(folder, *workings, more=dids), "fixed", calm=True, delays=delays
    ).calls
    return calls[calls.station == "KHC"].sort_values("arrival_s").line.tolist()


def test_junction_order_by_timetable_waits_for_a_late_train(tmp_path):
    late = [("ORE2-3T", seconds("06:00"), 200)]
    assert order_at_christianshavn(tmp_path, "first-come", []) == ["M2", "M1", "M2"]
    assert order_at_christianshavn(tmp_path, "first-come", late) == ["M2", "M2", "M1"]
    assert order_at_christianshavn(tmp_path, "timetable", late) == ["M2", "M1", "M2"]


def test_junction_order_by_priority_decides_between_waiting_trains(tmp_path):
    blocked = [("KHC2-5T", seconds("06:00"), 600)]
    assert order_at_christianshavn(tmp_path, "priority", blocked, priority=1) == ["M2", "M1", "M2"]
    assert order_at_christianshavn(tmp_path, "priority", blocked, priority=9) == ["M2", "M2", "M1"]

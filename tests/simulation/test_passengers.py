"""Passengers' waits and loads, and their effect on dwells.

Expected values are worked out from steady rates: a headway H gives a mean wait of H / 2.
"""

import numpy as np
import pytest
from chaos import Chaos
from railways import Orders, edited_copenhagen, plain_line, seconds

from metrotakt import Decision, InputError, load_scenario, simulate
from metrotakt.common.units import format_clock
from metrotakt.railway.scenario_checks import scenario_warnings


def line(folder, stations, trains, passengers, **options):
    """A line of stations S0, S1 and so on, with a train every 300 s from 06:00."""
    circuits = [("p0", 60, "S0")]
    for station in range(1, stations):
        circuits += [(f"c{station}.{number}", 250, "") for number in range(4)]
        circuits.append((f"p{station}", 60, f"S{station}"))
    departures = [format_clock(seconds("06:00") + 300 * train) for train in range(trains)]
    more = f"[passengers]\nboarding_per_s = 2\nalighting_per_s = 4\ndoors_s = 10\n{passengers}"
    return plain_line(folder, circuits, departures, more=more, **options)


def from_s1(per_hour, destinations="{ S3 = 1 }"):
    """The setting for passengers who all start at S1."""
    return f"stations.S1 = {{ boardings_per_hour = {per_hour}, destinations = {destinations} }}\n"


def test_a_regular_service_gives_half_a_headway_of_wait(tmp_path):
    day = simulate(line(tmp_path, 4, 5, from_s1(360)), "fixed")
    # They come from 300 s before the first departure until the last arrival, 30 s before it leaves.
    passengers, waited_s = 0.1 * 1470, 0.1 * (5 * 300**2 - 30**2) / 2
    calls = day.calls[day.calls.trip == "down.001"].set_index("station")
    ride_s = calls.arrival_s["S3"] - calls.departure_s["S1"]
    assert day.boardings.boarded.sum() == pytest.approx(passengers)
    assert day.summary["wait_s"] == pytest.approx(waited_s / passengers, abs=0.01)
    assert day.summary["journey_time_s"] == pytest.approx(waited_s / passengers + ride_s, abs=0.01)
    assert (day.summary["excess_wait_s"], day.summary["regularity"]) == (0, 1)


def test_one_late_train_adds_excess_wait_and_lowers_punctuality_and_regularity(tmp_path):
    day = simulate(
        line(tmp_path, 4, 5, from_s1(360)), "fixed", delays=[("c1.1", seconds("06:09"), 80)]
    )
    late = day.calls[day.calls.trip == "down.003"].set_index("station").loc["S1"]
    late_s = late.departure_s - late.planned_departure_s
    extra_s = 0.1 * ((300 + late_s) ** 2 + (300 - late_s) ** 2 - 2 * 300**2) / 2
    assert day.summary["excess_wait_s"] == pytest.approx(extra_s / 147, abs=0.01)
    assert day.summary["punctuality"] == pytest.approx(12 / 15)
    assert day.summary["regularity"] == pytest.approx(8 / 12)
    assert (day.summary["stops_between_stations"], day.summary["trains_used"]) == (1, 5)


def test_boarding_is_a_floor_under_the_ordered_dwell(tmp_path):
    scenario = line(tmp_path, 4, 2, from_s1(720))
    call = simulate(scenario, "fixed").calls.iloc[1]
    # By the time d that it leaves, 0.2 (270 + d) have come, and (d - 10) * 2 have boarded.
    assert call.departure_s - call.arrival_s == pytest.approx(74 / 1.8, abs=0.01)
    assert "even a calm day will run late" in scenario_warnings(scenario)[0]


def test_a_full_train_leaves_passengers_behind(tmp_path):
    day = simulate(line(tmp_path, 4, 3, from_s1(360), capacity=20), "fixed")
    at_s1 = day.boardings[day.boardings.station == "S1"]
    assert at_s1.load.tolist() == [20, 20, 20]
    assert at_s1.left_behind.tolist() == pytest.approx([10, 20, 27])
    assert day.summary["stranded"] == pytest.approx(27)


def test_demand_follows_the_profile_and_the_destinations(tmp_path):
    profile = 'profile = [{ from = "05:00", share = 1 }, { from = "06:15", share = 0.5 }]\n'
    day = simulate(line(tmp_path, 4, 7, profile + from_s1(360, "{ S2 = 2, S3 = 1 }")), "fixed")
    loads = day.boardings.pivot(index="train", columns="station", values="load")
    assert loads.loc["T02", ["S1", "S2"]].tolist() == pytest.approx([30, 10])
    assert loads.loc["T06", ["S1", "S2"]].tolist() == pytest.approx([15, 5])


def test_passengers_for_a_skipped_stop_get_off_and_take_the_next_train(tmp_path):
    scenario = line(tmp_path, 5, 4, from_s1(360))
    day = simulate(scenario, Orders({("down.002", "S2"): Decision(skip="S3")}))
    loads = day.boardings[day.boardings.station == "S2"].load.tolist()
    assert loads == pytest.approx([30, 0, 60, 27])
    assert day.summary["excess_wait_s"] == pytest.approx(30 * 300 / 117, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_no_passenger_is_lost_whatever_is_ordered(rush, seed):
    queues = simulate(rush, Chaos(0.05, seed), seed=seed).model.log.passenger_queues
    loads = [boarding.load for boarding in queues.boardings]
    assert min(loads) + 1e-6 >= 0
    assert max(loads) <= 300 + 1e-6
    final_loads = [queues.load(train) for train in rush.timetable.fleet]
    assert final_loads == pytest.approx([0] * 34, abs=1e-6)


def test_a_small_delay_grows_into_bunching_under_fixed_and_dies_out_under_state_feedback(tmp_path):
    """Each station's passengers ride one stop, and boarding takes nearly all the planned dwell."""
    demand = "".join(
        f"stations.S{n} = {{ boardings_per_hour = 315, destinations = {{ S{n + 1} = 1 }} }}\n"
        for n in range(39)
    )
    line(tmp_path, 40, 6, demand)
    path = tmp_path / "scenario.toml"
    levels = "levels.2 = { speed_kmh = 70, acceleration_mps2 = 1.0, braking_mps2 = 0.9 }\n"
    path.write_text(path.read_text().replace("plan = { level = 1", f"{levels}plan = {{ level = 2"))

    def run(strategy):
        return simulate(path, strategy, delays=[("p1", seconds("06:09"), 30)]).calls

    def worst_headway_error_s(calls, station):
        headways_s = np.diff(calls[calls.station == station].arrival_s)
        return np.abs(headways_s - 300).max()

    unregulated = run("fixed")
    first_s = worst_headway_error_s(unregulated, "S2")
    last_s = worst_headway_error_s(unregulated, "S39")
    regulated_s = worst_headway_error_s(run("state-feedback"), "S39")
    assert first_s == pytest.approx(30)
    assert last_s > 4 * first_s
    assert regulated_s < 1


def test_a_destination_with_no_direct_trip_is_refused(tmp_path):
    old = "AMB = { boardings_per_hour = 550"
    with pytest.raises(InputError, match="no trip runs from AMB to ORE"):
        load_scenario(edited_copenhagen(tmp_path, old, old + ", destinations = { ORE = 1 }"))

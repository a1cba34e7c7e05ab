"""The schematic, and what the live page shows on it, tested without a browser."""

from math import dist

import pytest
from railways import seconds, single_track

from metrotakt import Day, MetroModel, load_scenario
from metrotakt.agents.run import Run
from metrotakt.charts.diagrams.schematic import schematic
from metrotakt.formats.scenario.bundled import bundled_scenarios
from metrotakt.railway.track.circuits import circuit_of, side_of
from metrotakt.scoring.running import RunningScore
from metrotakt.viewer.state.inspection import inspect_train
from metrotakt.viewer.state.live_day import LiveDay


@pytest.mark.parametrize("name", [*bundled_scenarios(), "single track"])
def test_schematic_joins_joined_circuits_and_keeps_platforms_apart(name, tmp_path):
    railway = load_scenario(single_track(tmp_path) if name == "single track" else name).railway
    circuits = schematic(railway)["circuits"]

    def point_of(end):
        points = circuits[circuit_of(end)]["points"]
        return points[0] if side_of(end) == "start" else points[-1]

    for end in railway.track.ends:
        others = railway.track.all_joined(end)
        assert all(dist(point_of(end), point_of(other)) < 0.2 for other in others)
    platforms = [
        frozenset(map(tuple, circuit["points"])) for circuit in circuits if circuit["platform"]
    ]
    assert len(set(platforms)) == len(platforms)


def test_a_live_frame_shows_the_circuits_that_the_log_has_occupied(rush):
    day = LiveDay(rush, Run(rush.name, "takt", seed=1))
    for time_s in range(seconds("06:10"), seconds("07:30"), 331):
        day.advance_to(time_s)
        logged = Day(day.model).occupancy
        shown = {rush.railway.track.circuits[number].name for number in day.frame()["occupied"]}
        assert shown == set(logged[logged.leave_s.isna()].circuit)
        assert all(inspect_train(day, train).facts for train in day.model.trains)


def test_inspecting_a_queueing_train_names_the_train_it_waits_for(rush):
    day = LiveDay(rush, Run(rush.name, "fixed", calm=True, delays=(("KGN1-3T", 23_400, 600),)))
    day.advance_to(23_900)
    doing = {name: dict(inspect_train(day, name).facts)["Doing"] for name in day.model.trains}
    (held,) = (name for name, text in doing.items() if "delay of 600 s" in text)
    assert any(text.startswith(f"Waits for {held}, which has KGN1-") for text in doing.values())


def test_the_running_score_only_falls_and_ends_at_the_final_score(rush):
    model = MetroModel(rush, "fixed", seed=1, step_s=47)
    score, readings = RunningScore(rush, model.log), []
    while model.running:
        model.step()
        readings.append(score.at(model.now_s).sap)
    assert readings == sorted(readings, reverse=True)
    assert score.at(model.now_s + 360).summary() == Day(model).availability.summary()

"""The meter that a strategy can read, and the add-on `+peak`."""

from dataclasses import dataclass, field

import pytest
from railways import copenhagen_with, plain_line, seconds, service

from metrotakt import Day, Decision, MetroModel, Strategy, StrategyError, simulate, with_peak
from metrotakt.strategies.interface.parameters import tunables


@dataclass
class Reader(Strategy):
    """Keeps the plan, and notes the meter at every call."""

    readings: list = field(default_factory=list)

    def decide(self, call, traffic):
        self.readings.append((traffic.now_s, traffic.demand))
        self.traffic = traffic


def demand_kw(day):
    return day.power.groupby("from_s").demand_kw.sum()


def test_the_meter_reads_what_the_day_has_used_so_far(tmp_path):
    reader = Reader()
    model = MetroModel(copenhagen_with(tmp_path, service(240, "07:10")), reader, seed=2)
    model.advance_to(seconds("07:05"))
    now_s, demand = reader.readings[-1]
    until_then = MetroModel(model.metro, Reader(), seed=2)
    until_then.advance_to(now_s)
    by_window_kw = demand_kw(Day(until_then))
    assert (demand.from_s, demand.until_s) == (seconds("07:00"), seconds("07:30"))
    assert demand.used_kwh == pytest.approx(by_window_kw[seconds("07:00")] / 2, abs=0.01)
    assert demand.peak_kw == pytest.approx(by_window_kw[seconds("06:30")], abs=0.01)


def test_the_planned_energy_is_that_of_a_calm_day(rush):
    reader = Reader()
    day = simulate(rush, reader, calm=True)
    planned = reader.traffic.planned_energy(0, 86_400)
    summary = day.summary
    running_kwh = summary["traction_kwh"] - summary["regenerated_kwh"]
    assert planned.running_kwh == pytest.approx(running_kwh, rel=0.005)
    assert planned.auxiliary_kwh == pytest.approx(summary["auxiliary_kwh"], rel=0.005)
    assert reader.traffic.planned_peak_kw == pytest.approx(summary["peak_kw"], rel=0.002)


@pytest.mark.parametrize("strategy", ["schedule", "takt"])
@pytest.mark.parametrize("seed", [11, 12])
def test_the_add_on_cuts_the_peak_of_the_rush_by_at_least_five_percent(rush, strategy, seed):
    free, limited = (
        simulate(rush, name, seed=seed).summary for name in (strategy, f"{strategy}+peak")
    )
    assert limited["peak_kw"] < 0.95 * free["peak_kw"]
    assert limited["energy_kwh"] < free["energy_kwh"]
    assert limited["trips_completed"] == limited["trips"]


def test_a_mild_maximum_is_kept_by_coasting_alone(rush):
    day = simulate(rush, with_peak("timetable", {"max_kw": 2250}), calm=True, league="regulation")
    calls = day.calls[day.calls.arrival_s.notna() & day.calls.departure_s.notna()]
    assert 2150 < day.summary["peak_kw"] <= 2250
    assert (calls.departure_s - calls.arrival_s).max() < 31
    assert day.refusals.empty


def test_a_hard_maximum_is_kept_by_holding_also_when_late_trains_outlast_the_plan(rush):
    day = simulate(rush, with_peak("timetable", {"max_kw": 1600}), calm=True)
    assert (day.calls.departure_s - day.calls.arrival_s).max() > 60
    assert demand_kw(day)[seconds("08:30")] > 1500  # The plan has under 1,300 kW then.
    assert day.summary["peak_kw"] <= 1600


def test_a_maximum_that_is_never_near_changes_nothing(short):
    limited = simulate(short, with_peak("schedule", {"max_kw": 10_000}), seed=1)
    assert limited.calls.equals(simulate(short, "schedule", seed=1).calls)


def test_a_fork_keeps_its_own_meter(short):
    model = MetroModel(short, with_peak("schedule", {"max_share": 0.8}), seed=1)
    model.advance_to(seconds("06:40"))
    fork = model.fork()
    fork.advance_to()
    model.advance_to()
    assert Day(fork).calls.equals(Day(model).calls)


def test_a_strategys_wrong_answer_is_still_reported_as_its_own(short):
    class Wordy(Strategy):
        def decide(self, call, traffic):
            return Decision(dwell_s="long")

    with pytest.raises(StrategyError, match="dwell_s is 'long', which is not a number"):
        simulate(short, with_peak(Wordy()))


def test_tuning_may_vary_its_coasting_in_both_leagues_but_never_its_maximum():
    assert list(tunables(with_peak("fixed"), "regulation"))[-1:] == ["coasting_s"]
    assert not {"max_kw", "max_share", "margin"} & set(tunables(with_peak("fixed")))


def test_the_add_on_says_that_it_needs_masses(metrotakt, tmp_path):
    plain_line(tmp_path, [("A1", 60, "A"), ("a", 500, ""), ("B1", 60, "B")], ["06:00"])
    outcome = metrotakt("run", tmp_path, "--strategy", "schedule+peak")
    assert (outcome.code, "a train has no mass_t" in outcome.err) == (2, True)


def test_a_tournament_shows_what_the_add_on_trades(metrotakt, short):
    strategies = ["--strategy", "schedule", "--strategy", "schedule+peak"]
    outcome = metrotakt("tournament", short, *strategies, "--days", 3, "--jobs", 1)
    assert "Peak" in outcome.out
    assert "Its peak demand is" in outcome.out

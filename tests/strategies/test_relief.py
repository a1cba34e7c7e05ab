"""Relief as an add-on to any strategy."""

import copy
import pickle
from dataclasses import dataclass

import pytest
from locations import CHECKOUT
from railways import seconds

from metrotakt import (
    Day,
    Decision,
    InputError,
    MetroModel,
    Strategy,
    StrategyConformance,
    StrategyError,
    simulate,
    tunable,
    with_relief,
)
from metrotakt.formats.text.json_files import read_params
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.add_on_names import split_add_ons
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import BUNDLED
from metrotakt.tournament.play.entrants import enter

LATE_INTO_THE_HUB = [("KHS2-10T", seconds("06:20"), 400)]


class TestScheduleWithRelief(StrategyConformance):
    strategy = "schedule+relief"


@dataclass
class Mine(Strategy):
    lead_s: float = tunable(5.0, low=0.0, high=9.0)

    def decide(self, call, traffic):
        return Decision(call.planned_departure_s - call.arrival_s)


def play(scenario, strategy, **options):
    return simulate(scenario, strategy, calm=True, delays=LATE_INTO_THE_HUB, **options)


@pytest.mark.parametrize("strategy", ["schedule", "planner", Mine])
def test_relief_ends_a_delay_with_its_trip_under_any_strategy(strategy, short):
    def very_late_trips(day):
        return day.calls.trip[day.calls.arrival_s > day.calls.planned_arrival_s + 240].nunique()

    plain, relieved = play(short, as_strategy(strategy)), play(short, with_relief(strategy))
    assert very_late_trips(relieved) == 1 < very_late_trips(plain)
    assert relieved.summary["extra_trains"] > plain.summary["extra_trains"] == 0


@pytest.mark.parametrize("name", ["schedule", "even-headway", "simple-control"])
def test_in_the_regulation_league_relief_changes_nothing(name, short):
    relieved = play(short, f"{name}+relief", league="regulation")
    assert relieved.calls.equals(play(short, name).calls)
    assert relieved.refusals.empty


def test_takt_has_relief_built_in_and_tunes_it_only_in_the_open_league(short):
    assert play(short, "takt+relief").calls.equals(play(short, "takt").calls)
    assert play(short, "takt", league="regulation").summary["extra_trains"] == 0
    only_open = {}
    for name in ("takt", "schedule+relief", "schedule+relief+contingency"):
        strategy = as_strategy(name)
        only_open[name] = set(tunables(strategy, "open")) - set(tunables(strategy, "regulation"))
    assert only_open["schedule+relief"] == {"relief_s", "lead_s", "pessimism"}
    assert only_open["takt"] == only_open["schedule+relief+contingency"]


def test_a_parameter_that_the_strategy_also_has_gets_the_add_ons_name_in_front():
    entrant = enter(with_relief(Mine, {"lead_s": 7, "relief_lead_s": "200"}))
    strategy = entrant.with_params({"relief_s": 11.0}).make()
    assert (strategy.strategy.lead_s, strategy.add_on.lead_s) == (7, 200)
    assert parameters(strategy)["relief_s"] == 11
    assert entrant.name == "Mine+relief"


def test_an_unknown_parameter_is_refused_with_those_of_both():
    with pytest.raises(InputError, match=r"schedule\+relief: unknown parameter 'lead'.*'lead_s'"):
        as_strategy("schedule+relief", {"lead": 1})


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("schedule+relief", ("schedule", ["relief"])),
        ("c++/a+b.py:Mine", ("c++/a+b.py:Mine", [])),
        ("C:\\a+b.py:Mine+relief", ("C:\\a+b.py:Mine", ["relief"])),
    ],
)
def test_only_a_plus_after_the_strategys_name_is_an_add_on(name, parts):
    assert split_add_ons(name) == parts


def test_an_error_under_relief_names_the_users_class(short):
    class Wrong(Strategy):
        def decide(self, call, traffic):
            return 30

    with pytest.raises(StrategyError, match=r"Wrong failed .* it returned 30"):
        play(short, with_relief(Wrong))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_model_with_relief_can_be_copied_in_mid_day(clone, short):
    model = MetroModel(short, "schedule+relief", calm=True, delays=LATE_INTO_THE_HUB)
    model.advance_to(seconds("06:25"))
    twin = clone(model)
    twin.advance_to()
    assert Day(twin).summary == play(short, "schedule+relief").summary


def test_the_manuals_parameters_for_the_open_league_fit_every_bundled_strategy():
    tuned = read_params(CHECKOUT / "docs" / "open-league.json")
    assert list(tuned) == [f"{name}+relief" for name in BUNDLED if name != "takt"]
    for name, params in tuned.items():
        assert parameters(as_strategy(name, params)) == params

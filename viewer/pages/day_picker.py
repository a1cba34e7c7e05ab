"""The row in which a day is chosen: scenario, strategy, its parameters and the seed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import log10
from typing import Any

import solara
import solara.lab

from metrotakt.common.errors import InputError
from metrotakt.common.units import format_clock
from metrotakt.railway.signalling.systems import usual_system_names
from metrotakt.strategies.interface.base import Tunable
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import description_of
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import Box, Choice, ChoiceOrPath, Note, Switch, WholeNumber

_LARGEST_SEED = 2**53 - 1
"""The largest whole number that JavaScript holds exactly."""

_SLIDER_STEPS = 100


@solara.component
def DayChoices(session: Session) -> None:
    """The whole row, with a button for each placed delay that takes the delay away.

    A day that is replayed from the regulation league has such a button for the league too.
    """
    player, run = session.player, session.player.run.value

    def choose_strategy(name: str) -> None:
        player.choose(strategy=name, params={})

    with Box("choices"):
        RailwayChoices(session)
        strategies = list(dict.fromkeys([*session.offered_strategies, run.strategy]))
        Choice("Strategy", run.strategy, strategies, choose_strategy, 250)
        _Parameters(player)
        WholeNumber("Seed", run.seed, lambda seed: player.choose(seed=seed), 0, _LARGEST_SEED)
        Switch("Calm day", run.calm, lambda calm: player.choose(calm=calm))
        if run.league != "open":
            solara.Button(
                f"{run.league} league",
                icon_name="mdi-close",
                on_click=lambda: player.choose(league="open"),
                small=True,
                outlined=True,
            )
        for number, (circuit, time_s, duration_s) in enumerate(run.delays):
            other_delays = run.delays[:number] + run.delays[number + 1 :]
            solara.Button(
                f"{circuit} at {format_clock(time_s)}, {duration_s:g} s",
                icon_name="mdi-close",
                on_click=lambda other_delays=other_delays: player.choose(delays=other_delays),
                classes=["delay"],
                small=True,
                outlined=True,
            )


def RailwayChoices(session: Session) -> None:
    """The choice of the scenario and of its signalling."""
    player, run = session.player, session.player.run.value

    def choose_signalling(name: str) -> None:
        player.open(replace(run, signalling=name or None), moment=None)

    ScenarioChoice(session, run.scenario, player.open_scenario)
    systems = [{"text": "its own", "value": ""}, *usual_system_names()]
    Choice("Signalling", run.signalling or "", systems, choose_signalling, 170)


@solara.component
def ScenarioChoice(session: Session, value: str, on_value: Callable[[str], None]) -> None:
    ChoiceOrPath("Scenario, or a path to one", value, session.scenarios, on_value, 270)


@solara.component
def _Parameters(player: Player) -> None:
    """A menu with a control for each tunable parameter of the chosen strategy."""
    run = player.run.value
    try:
        strategy = as_strategy(run.strategy, run.params)
    except InputError:
        strategy = None  # The player meets the same error, and shows it.

    def choose(key: str, value: Any) -> None:
        player.choose(params={**run.params, key: value})

    button = solara.Button("Parameters", icon_name="mdi-tune", text=True, disabled=not strategy)
    with solara.lab.Menu(activator=button, close_on_content_click=False), Box("parameters"):
        if strategy is not None:
            Note(description_of(strategy))
            values, space = parameters(strategy), tunables(strategy, run.league)
            for key, tunable in space.items():
                component = _ParameterSlider if tunable.choices is None else _ParameterList
                control = component(key, values[key], tunable, partial(choose, key))
                control.key(f"{run.strategy} {key}")
            if space:
                solara.Button("Defaults", on_click=lambda: player.choose(params={}), text=True)
            else:
                Note("It declares nothing to tune.")


@solara.component
def _ParameterList(key: str, value: Any, tunable: Tunable, choose: Callable[[Any], None]) -> None:
    """A drop-down list for a parameter that has a set of choices."""
    choices = tunable.choices or ()
    items = [{"text": str(choice), "value": number} for number, choice in enumerate(choices)]
    chosen = choices.index(value) if value in choices else None
    with Box("parameter"):
        Choice(key, chosen, items, lambda number: choose(choices[number]), 390)


@solara.component
def _ParameterSlider(key: str, value: Any, tunable: Tunable, choose: Callable[[Any], None]) -> None:
    """A slider for a parameter that has a range, which may be logarithmic."""
    low, high, slider_value = tunable.low or 0, tunable.high or 0, value
    if tunable.log:
        low, high, slider_value = log10(low), log10(high), log10(value)

    def release(_widget: object, _event: object, position: float) -> None:
        number = 10**position if tunable.log else position
        choose(round(number) if tunable.is_whole else float(f"{number:.3g}"))

    with Box("parameter"):
        solara.Text(key)
        slider = solara.v.Slider(
            v_model=slider_value,
            min=low,
            max=high,
            step=1 if tunable.is_whole and not tunable.log else (high - low) / _SLIDER_STEPS,
            dense=True,
            hide_details=True,
            attributes={"aria-label": key},
        )
        # A value is taken only on release, because each new value plays the day again.
        solara.v.use_event(slider, "change", release)
        solara.Text(f"{value:g}")

"""The row in which a day is chosen: scenario, strategy, its parameters and the seed."""

from dataclasses import replace

import solara

from metrotakt.common.units import format_clock
from metrotakt.railway.signalling.systems import usual_system_names
from metrotakt.viewer.state.address import LARGEST_SEED
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import Box, Choice, ChoiceOrPath, Switch, WholeNumber

from .parameters import ParameterMenu


@solara.component
def DayChoices(session: Session) -> None:
    """The whole row, with a button for each placed delay that takes the delay away.

    A real day has such a button too, and so has one from the regulation league.
    """
    player, run = session.player, session.player.run.value

    def choose_strategy(name: str) -> None:
        player.choose(strategy=name, params={})

    with Box("choices"):
        RailwayChoices(session)
        strategies = list(dict.fromkeys([*session.offered_strategies, run.strategy]))
        Choice("Strategy", run.strategy, strategies, choose_strategy, 250)
        ParameterMenu(player)
        if run.real_day:
            solara.Button(
                f"The real day {run.real_day.date}",
                icon_name="mdi-close",
                on_click=lambda: player.choose(real_day=None),
                small=True,
                outlined=True,
            )
        else:
            WholeNumber("Seed", run.seed, lambda seed: player.choose(seed=seed), 0, LARGEST_SEED)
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

    ScenarioChoice(session)
    systems = [{"text": "its own", "value": ""}, *usual_system_names()]
    Choice("Signalling", run.signalling or "", systems, choose_signalling, 170)


@solara.component
def ScenarioChoice(session: Session) -> None:
    label, open_it = "Scenario, or a path to one", session.player.open_scenario
    ChoiceOrPath(label, session.source, session.scenarios, open_it, 270)

"""Setting a day that was played by hand beside the same day under its strategy alone."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from metrotakt.agents.day import Day
from metrotakt.agents.run import Run
from metrotakt.railway.commands import TRACK_COMMANDS
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.availability import Availability

from .live_day import model_of, play_until


class ComparedDay(NamedTuple):
    """The score of a whole day."""

    label: str
    score: Availability | None
    """None if the day could not be played to its end."""


def under_the_strategy_alone(run: Run) -> Run:
    """The run without the dispatcher's orders. Track that was closed by hand is closed still."""
    commands = tuple(command for command in run.commands if command.do in TRACK_COMMANDS)
    return replace(run, commands=commands)


def title_of(run: Run) -> str:
    """The run's strategy, and what was done by hand."""
    if not run.commands:
        return run.strategy
    only_closes = under_the_strategy_alone(run) == run
    return f"{run.strategy}, with your {'closures' if only_closes else 'commands'}"


def compare(scenario: Scenario, run: Run) -> list[ComparedDay]:
    """Plays the day to its end with the commands, with only their closures, and with none."""
    runs = {"Your commands": run}
    alone = under_the_strategy_alone(run)
    if alone.commands and alone != run:
        runs["Your closures only"] = alone
    runs["Strategy alone"] = replace(run, commands=())
    return [ComparedDay(label, _score_of(scenario, each)) for label, each in runs.items()]


def _score_of(scenario: Scenario, run: Run) -> Availability | None:
    model = model_of(scenario, run)
    error = play_until(model, inf)
    return None if error else Day(model).availability

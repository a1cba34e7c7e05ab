"""Whole days to set side by side, such as one played by hand and one under its strategy alone."""

from collections.abc import Sequence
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


class PlayedDay(NamedTuple):
    """A day that has been played to its end, or until it could not go on."""

    title: str
    run: Run
    day: Day
    error: str | None


def play_whole(scenario: Scenario, runs: Sequence[Run]) -> list[PlayedDay]:
    """Plays each run to its end. If two would have one title, the first says what sets it apart."""
    titles = [title_of(run) for run in runs]
    if len(set(titles)) < len(titles) and runs[0].params:
        titles[0] += ", with your parameters"
    played = []
    for title, run in zip(titles, runs, strict=True):
        model = model_of(scenario, run)
        error = play_until(model, inf)
        played.append(PlayedDay(title, run, Day(model), error))
    return played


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

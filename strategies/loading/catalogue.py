"""Finding a strategy's class by its name, entry point or file, and naming a strategy."""

import inspect
from importlib import import_module
from importlib.metadata import entry_points

from metrotakt.common.errors import InputError, unknown
from metrotakt.railway.practice import AS_RUN
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.add_ons import AddOn, WithAddOn, without_add_ons
from metrotakt.strategies.interface.base import Strategy

from .files import StrategyFile

BUNDLED = {
    "fixed": "bundled.fixed:Fixed",
    "timetable": "bundled.timetable:KeepTimetable",
    "schedule": "bundled.schedule:Schedule",
    "planner": "bundled.planner:Planner",
    "even-headway": "bundled.even_headway:EvenHeadway",
    "forward-headway": "bundled.forward_headway:ForwardHeadway",
    "simple-control": "bundled.simple_control:SimpleControl",
    "self-coordinating": "bundled.self_coordinating:SelfCoordinating",
    "state-feedback": "bundled.state_feedback:StateFeedback",
    "predictive": "bundled.predictive:Predictive",
    "modes": "bundled.modes:Modes",
    "gap-holding": "bundled.gap_holding:GapHolding",
    "takt": "takt.strategy:Takt",
}
"""The bundled strategies by name, each as `module:Class`."""
_WITH_AS_RUN = BUNDLED | {AS_RUN: "bundled.as_run:AsRun"}
"""`as-run` is apart from the others, because only a calibrated scenario can play it."""
_BUNDLED_PACKAGE = "metrotakt.strategies"
ENTRY_POINT_GROUP = "metrotakt.strategies"


def strategy_names() -> list[str]:
    """The names of the bundled strategies, then those of the installed ones."""
    installed = {entry.name for entry in entry_points(group=ENTRY_POINT_GROUP)}
    return [*BUNDLED, *sorted(installed - _WITH_AS_RUN.keys())]


def find_strategy(name: str) -> type[Strategy]:
    """The strategy class with a bundled or installed name, or at `file.py:Class`."""
    found = _load(name)
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise InputError.at(name, "this is not a subclass of metrotakt.Strategy")
    if inspect.isabstract(found):
        raise InputError.at(name, f"{found.__name__} has no decide(self, call, traffic) method")
    return found


def _load(name: str) -> object:
    """Imports whatever a strategy's name stands for."""
    if name in _WITH_AS_RUN:
        module, _, class_name = _WITH_AS_RUN[name].partition(":")
        return getattr(import_module(f"{_BUNDLED_PACKAGE}.{module}"), class_name)
    if StrategyFile.is_named_by(name):
        return StrategyFile.read(name).load()
    installed = entry_points(group=ENTRY_POINT_GROUP, name=name)
    if installed:
        try:
            return installed[name].load()
        except Exception as error:
            raise InputError.at(f"strategy {name}", f"it cannot be loaded: {error}") from error
    if name.endswith(".py"):
        raise InputError.at(name, f"name the class too, as {name}:ClassName")
    raise InputError.at("", unknown("strategy", name, [*strategy_names(), AS_RUN]))


def strategy_name(strategy: Strategy | type[Strategy]) -> str:
    """The name of a bundled strategy, or the class name of any other, with its add-ons."""
    if isinstance(strategy, WithAddOn):
        return f"{strategy_name(strategy.strategy)}+{strategy.add_on.add_on_name}"
    strategy_class = strategy if isinstance(strategy, type) else type(strategy)
    return bundled_name(strategy_class) or strategy_class.__name__


def is_bundled(strategy: Strategy) -> bool:
    """Whether a strategy is a bundled one, with or without add-ons, and so has no user's code."""
    return bundled_name(type(without_add_ons(strategy))) is not None


def require_practice(strategy: Strategy, scenario: Scenario) -> None:
    """Raises an error if the strategy is `as-run`, and the scenario has no practice to follow."""
    if scenario.practice is None and bundled_name(type(without_add_ons(strategy))) == AS_RUN:
        cause = f"it has no [practice] for {AS_RUN} to follow; fit one with metrotakt calibrate"
        raise InputError.at(scenario.source, cause)


def bundled_name(strategy_class: type) -> str | None:
    """The name of a bundled strategy's class, or None for any other class."""
    location = f"{strategy_class.__module__}:{strategy_class.__name__}"
    for name, bundled_location in _WITH_AS_RUN.items():
        if location == f"{_BUNDLED_PACKAGE}.{bundled_location}":
            return name
    return None


def description_of(strategy: Strategy | AddOn) -> str:
    """The first line of a strategy's docstring, and of each add-on's. It may be empty."""
    if isinstance(strategy, WithAddOn):
        return f"{description_of(strategy.strategy)} {description_of(strategy.add_on)}".strip()
    docstring = inspect.cleandoc(type(strategy).__doc__ or "")
    # A dataclass with no docstring is given its signature as one.
    if docstring.startswith(f"{type(strategy).__name__}("):
        return ""
    return docstring.partition("\n")[0]

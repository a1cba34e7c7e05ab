"""The parameters of a strategy and of its add-ons."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from .add_ons import AddOn, WithAddOn, built_in_add_ons
from .base import Strategy, Tunable
from .league import League


def parameters(strategy: Strategy | AddOn) -> dict[str, Any]:
    """A strategy's parameters by name: the values that would make the same strategy again."""
    if isinstance(strategy, WithAddOn):
        return parameters(strategy.strategy) | _renamed(strategy, parameters(strategy.add_on))
    return {name: getattr(strategy, name) for name in parameter_names(type(strategy))}


def parameter_names(declaring_class: type) -> list[str]:
    """The names of the parameters that a class declares. One that is not a dataclass has none."""
    if not is_dataclass(declaring_class):
        return []
    return [declared.name for declared in fields(declaring_class) if declared.init]


def add_on_parameter_names(combined: WithAddOn) -> dict[str, str]:
    """For each of an add-on's parameters, the name that it goes by beside the strategy's.

    That is its own name, unless the strategy has taken it. Then the add-on's name is put in front.
    """
    taken = set(parameters(combined.strategy))
    names = {}
    for key in parameters(combined.add_on):
        name = key
        while name in taken:
            name = f"{combined.add_on.add_on_name}_{name}"
        taken.add(name)
        names[key] = name
    return names


def _renamed(combined: WithAddOn, of_add_on: Mapping[str, Any]) -> dict[str, Any]:
    names = add_on_parameter_names(combined)
    return {names[key]: value for key, value in of_add_on.items()}


def tunables(strategy: Strategy | AddOn, league: League = "open") -> dict[str, Tunable]:
    """The values that tuning may try for each parameter that is declared with `tunable`.

    Those of an add-on that needs the open league are left out in the regulation league.
    """
    if isinstance(strategy, WithAddOn):
        of_add_on = _renamed(strategy, tunables(strategy.add_on, league))
        return tunables(strategy.strategy, league) | of_add_on
    if not is_dataclass(strategy):
        return {}
    unused = _declared_by_add_ons(type(strategy)) if league == "regulation" else set()
    search_space = {}
    for declared in fields(strategy):
        values = declared.metadata.get("tunable")
        if values is None or declared.name in unused:
            continue
        # The type is text in a module that has `from __future__ import annotations`.
        if declared.type in (float, "float"):
            values = replace(values, is_whole=False)
        search_space[declared.name] = values
    return search_space


def _declared_by_add_ons(declaring_class: type) -> set[str]:
    """The parameters that a class has from add-ons that need the open league."""
    add_ons = [each for each in built_in_add_ons(declaring_class) if each.needs_open_league]
    return {name for add_on in add_ons for name in parameter_names(add_on)}

"""Noticing that a strategy has changed what its view shares with other days.

A view has private attributes that lead to the railway, the timetable and the dispatcher's limits.
Comparing those with a record of them takes far less time than copying them for each day. This
guards against mistakes and meddling. It is no sandbox against code that is written to get round it.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from functools import cached_property
from operator import attrgetter
from types import ModuleType
from typing import Any

from metrotakt.railway.scenario import Scenario

_SEALED_PACKAGES = tuple(
    f"metrotakt.{package}." for package in ("agents", "railway", "scoring", "strategies")
)
_ADDED_BY_PYTHON = (
    "__slotnames__",
    "__annotations__",
    "__annotations_cache__",
    "__annotate_func__",
)
"""What Python itself adds to a class that is pickled or inspected."""


class Seal:
    """A record of all that a strategy can reach of a scenario, and of the simulator's classes."""

    def __init__(self, scenario: Scenario) -> None:
        self._containers: list[Any] = []
        self._copies: list[Any] = []
        """A shallow copy of each of `_containers`."""
        self._growing: list[tuple[Mapping[Any, Any], dict[Any, Any]]] = []
        """Caches and namespaces, which may gain entries but must keep those they have."""
        self._slotted: dict[type, list[Any]] = defaultdict(list)
        boarding_s = scenario.patronage.boarding_s if scenario.patronage else None
        shared = (scenario.railway, scenario.timetable, scenario.dispatcher, scenario.restrictions)
        self._record([*shared, boarding_s])
        self._class_names: dict[type, set[str]] = {}
        """The attributes that each class may have. A new one would change all its objects."""
        for module in _modules_of_the_simulator():
            self._growing.append((vars(module), dict(vars(module))))
            for member in vars(module).values():
                if isinstance(member, type) and member.__module__ == module.__name__:
                    self._growing.append((vars(member), dict(vars(member))))
                    self._class_names[member] = {*vars(member), *_ADDED_BY_PYTHON}
        self._slot_readers = {kind: attrgetter(*_slot_names(kind)) for kind in self._slotted}
        self._slot_values = self._read_slots()

    def is_intact(self) -> bool:
        """Whether all is as it was when the seal was made."""
        try:
            return (
                self._containers == self._copies
                and all(copy.items() <= growing.items() for growing, copy in self._growing)
                and all(names.issuperset(vars(kind)) for kind, names in self._class_names.items())
                and self._read_slots() == self._slot_values
            )
        except Exception:
            return False  # Something was deleted, or replaced by what cannot be compared.

    def _read_slots(self) -> list[list[Any]]:
        readers: Mapping[type, Callable[[Any], Any]] = self._slot_readers
        return [list(map(readers[kind], objects)) for kind, objects in self._slotted.items()]

    def _record(self, to_visit: list[Any]) -> None:
        seen: set[int] = set()
        caches: set[int] = set()
        while to_visit:
            value = to_visit.pop()
            if isinstance(value, str | int | float | Enum) or id(value) in seen:
                continue
            seen.add(id(value))
            if isinstance(value, dict) and id(value) in caches:
                self._growing.append((value, dict(value)))
            elif isinstance(value, dict | list | set):
                self._containers.append(value)
                self._copies.append(value.copy())
            if isinstance(value, dict):
                to_visit += [*value, *value.values()]
            elif isinstance(value, list | set | tuple | frozenset):
                to_visit += value
            elif type(value).__module__.startswith(_SEALED_PACKAGES):
                attributes = self._record_object(value)
                caches.update(id(item) for name, item in attributes.items() if name.startswith("_"))
                to_visit += attributes.values()

    def _record_object(self, value: object) -> Mapping[str, Any]:
        """Records an object's attributes, and returns them."""
        kind = type(value)
        if not hasattr(value, "__dict__"):
            self._slotted[kind].append(value)
            return {name: getattr(value, name) for name in _slot_names(kind)}
        for name, member in vars(kind).items():
            if isinstance(member, cached_property):
                getattr(value, name)  # It is worked out now, so that it is recorded too.
        self._growing.append((vars(value), dict(vars(value))))
        return vars(value)


def _slot_names(kind: type) -> Iterable[str]:
    names: Iterable[str] = vars(kind)["__slots__"]
    return names


def _modules_of_the_simulator() -> list[ModuleType]:
    loaded = list(sys.modules.items())
    return [module for name, module in loaded if name.startswith(_SEALED_PACKAGES)]

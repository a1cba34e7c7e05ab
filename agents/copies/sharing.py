"""Copying the state of a day, while sharing everything that no day changes.

It is done by pickling, whose walk through the objects is many times quicker than `deepcopy`'s.
Whatever is shared is left out of the pickle, and a number stands for it.
"""

import pickle
from collections.abc import Collection, Iterable
from functools import cache
from io import BytesIO
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.railway.log import Duty, Log
from metrotakt.railway.passengers.queues import STATE_OF_A_DAY
from metrotakt.strategies.interface.courses import CourseTable
from metrotakt.strategies.interface.forecast import StopTables

Original = TypeVar("Original")

_VALUES = frozenset({float, int, str, bool, bytes, type(None)})
_TABLES = (StopTables, CourseTable)
"""They are made anew whenever they would have to change."""
_FIXED_PACKAGES = ("metrotakt.railway.", "metrotakt.relays.", "networkx.")
"""Their objects describe the railway, or are rows that are never changed once they are logged."""
_CHANGING = frozenset({Log, Duty, *STATE_OF_A_DAY})
"""The exceptions in those packages."""


class CannotCopy(Exception):
    """Some part of the state, such as an open file that a strategy keeps, has no copy."""


def copy_of(original: Original, also_shared: tuple[type, ...] = ()) -> Original:
    """A copy that can change without changing the original. Objects of `also_shared` are shared."""
    buffer = BytesIO()
    writer = _Writer(buffer, also_shared)
    with collecting_seldom():
        try:
            writer.dump(original)
        except (TypeError, pickle.PicklingError) as error:
            raise CannotCopy(str(error)) from error
        buffer.seek(0)
        copy: Original = _Reader(buffer, writer.stand_ins).load()
    return copy


@cache
def _is_fixed(kind: type) -> bool:
    if kind in _VALUES or kind in _TABLES or issubclass(kind, type | FunctionType | ModuleType):
        return True
    return kind.__module__.startswith(_FIXED_PACKAGES) and kind not in _CHANGING


def _are_fixed(items: Iterable[object]) -> bool:
    return all(map(_is_fixed, set(map(type, items))))


def _holds_only_fixed(container: Collection[object]) -> bool:
    if isinstance(container, dict) and not _are_fixed(container.values()):
        return False
    return _are_fixed(container)


class _Writer(pickle.Pickler):
    """Pickles what may change. A plain container of fixed things is copied in one go instead."""

    def __init__(self, buffer: BytesIO, also_shared: tuple[type, ...]) -> None:
        super().__init__(buffer, pickle.HIGHEST_PROTOCOL)
        self.stand_ins: dict[int, object] = {}
        """What the copy is to have in place of each object that is left out, by that one's id."""
        self._left_out: list[object] = []
        """They are kept, so that no other object gets the id of one."""
        self._also_shared = also_shared

    def persistent_id(self, obj: Any) -> int | None:
        kind: type = type(obj)
        if kind in _VALUES:
            return None
        number = id(obj)
        if number not in self.stand_ins:
            if kind in (tuple, frozenset, list, dict, set):
                if not _holds_only_fixed(obj):
                    return None
                self.stand_ins[number] = kind(obj)
            elif _is_fixed(kind) or isinstance(obj, self._also_shared):
                self.stand_ins[number] = obj
            else:
                return None
            self._left_out.append(obj)
        return number


class _Reader(pickle.Unpickler):
    def __init__(self, buffer: BytesIO, stand_ins: dict[int, object]) -> None:
        super().__init__(buffer)
        self._stand_ins = stand_ins

    def persistent_load(self, number: int) -> object:
        return self._stand_ins[number]

"""Describing a class that has no module of its own, as one in a script or a notebook."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, NoneType

import numpy as np

_PLAIN_VALUES = (str, bytes, int, float, NoneType, np.number, Path)


def described(value: object, seen: dict[int, object]) -> Iterator[str]:
    """Texts that change if a value does, or any code or setting of the user's that it refers to.

    `seen` holds what has been described, so that nothing else can be given the same id.
    """
    if isinstance(value, _PLAIN_VALUES):
        yield repr(value)
    elif id(value) not in seen:
        seen[id(value)] = value
        if isinstance(value, set | frozenset):
            yield from sorted(text for item in value for text in described(item, dict(seen)))
        elif isinstance(value, np.ndarray):
            yield repr(value.tolist())
        else:
            for part in _parts_of(value):
                yield from described(part, seen)


def _parts_of(value: object) -> list[object]:
    """The values that make up a container, or an object, class or function of the user's script."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):  # Such as a static method or a cached function.
        return [value.__wrapped__]
    is_local = "<locals>" in str(getattr(value, "__qualname__", ""))
    if getattr(value, "__module__", None) != "__main__" and not is_local:
        return []  # The text of its module is hashed, or its library's version.
    if isinstance(value, FunctionType):
        used = [value.__globals__.get(name) for name in _names_in(value.__code__)]
        enclosed = list(_enclosed_by(value))
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *used, *enclosed]
    attributes = getattr(value, "__dict__", {})
    declared = {key: attributes[key] for key in attributes if not _is_made_by_python(key)}
    return [declared] if isinstance(value, type) else [declared, type(value)]


def _enclosed_by(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            yield cell.cell_contents


def _is_made_by_python(name: str) -> bool:
    return name.startswith("__") and name not in ("__init__", "__post_init__", "__call__")


def _names_in(code: CodeType) -> list[str]:
    """The names that some code uses, with those of the functions inside it."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for function in inner for name in _names_in(function))]

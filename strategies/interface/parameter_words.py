"""A strategy's parameters in words: a label for each, and the help that its author wrote."""

import ast
import inspect
import textwrap
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from .add_ons import AddOn, WithAddOn
from .base import Strategy
from .parameters import add_on_parameter_names

_UNITS = {"s": "s", "m": "m", "kmh": "km/h", "kw": "kW"}


class Words(NamedTuple):
    """How a parameter is shown to people."""

    label: str
    help: str


def parameter_words(strategy: Strategy | AddOn) -> dict[str, Words]:
    """The words for each parameter, by its name."""
    if isinstance(strategy, WithAddOn):
        names = add_on_parameter_names(strategy)
        of_add_on = parameter_words(strategy.add_on)
        return parameter_words(strategy.strategy) | {names[key]: of_add_on[key] for key in names}
    if not is_dataclass(strategy):
        return {}
    docstrings: dict[str, str] = {}
    for declaring_class in reversed(type(strategy).__mro__):
        docstrings |= _field_docstrings(declaring_class)
    words = {}
    for declared in fields(strategy):
        label = declared.metadata.get("label") or label_from(declared.name)
        words[declared.name] = Words(label, docstrings.get(declared.name, ""))
    return words


def label_from(name: str) -> str:
    """A label made of a parameter's name, such as "Max hold, s" of `max_hold_s`."""
    start, _, last = name.rpartition("_")
    text = f"{start}, {_UNITS[last]}" if start and last in _UNITS else name
    return text[:1].upper() + text[1:].replace("_", " ")


@cache
def _field_docstrings(declaring_class: type) -> dict[str, str]:
    """Python keeps no docstring of a field, so they are read from the source, if there is one."""
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(declaring_class))).body
    except (OSError, TypeError, SyntaxError, ValueError):
        return {}
    docstrings = {}
    for pair in pairwise(getattr(definition, "body", ())):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                docstrings[name] = " ".join(text.replace("`", "").split())
    return docstrings

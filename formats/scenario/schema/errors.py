"""What is wrong with a file's keys and values, in plain words."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from metrotakt.common.errors import InputWarning, ScenarioError, Setting, unknown
from metrotakt.common.units import format_clock
from metrotakt.formats.text.toml_files import TomlFile

_TIME_KEYS = ("from", "until", "at", "departs")
_LATEST_CLOCK_FIGURE = 2959
"""A number up to this may be a time of day that lacks its colon, like 720 or 7.20."""
_ERRORS_SHOWN = 20
"""No more are reworded, as finding a suggestion for each of a huge file's keys takes long."""


def schema_errors_in(error: ValidationError, schema: type[BaseModel]) -> Iterator[ScenarioError]:
    """Rewords pydantic's errors. Unknown keys come first, as they may explain missing ones."""
    errors = error.errors()
    unknown_keys = [found for found in errors if found["type"] == "extra_forbidden"]
    others = [found for found in errors if found["type"] != "extra_forbidden"]
    for found in (*unknown_keys, *others)[:_ERRORS_SHOWN]:
        setting: Setting = found["loc"]
        if found["type"] == "extra_forbidden":
            cause = unknown("key", str(setting[-1]), _keys_at(schema, setting[:-1]))
        else:
            cause = cause_of(found)
        yield ScenarioError(setting, cause)


def cause_of(found: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in plain words."""
    if found["type"] == "missing":
        return "this key is missing" if isinstance(found["loc"][-1], str) else "a value is missing"
    message: str = found["msg"].removeprefix("Value error, ").replace("Input should", "must")
    cause = message.replace("a valid dictionary", "a table").replace("a valid tuple", "a list")
    cause = cause.split(" or instance of")[0].split(", unable to parse")[0]
    if found["type"] != "value_error" and not isinstance(found["input"], dict | list):
        cause += f", not {found['input']!r:.60}"
    return cause


def warn_of_bare_times(file: TomlFile) -> None:
    """Warns of the first time of day that is a number of seconds, but looks like a clock time."""
    for setting, value in _numbers_in(file.content, ()):
        if setting[-1] in _TIME_KEYS and 0 < value <= _LATEST_CLOCK_FIGURE:
            cause = (
                f"{value:g} is read as seconds after midnight, which is {format_clock(value)}; "
                'write a time of day like "07:20"'
            )
            warnings.warn(str(file.problem(setting, cause)), InputWarning, stacklevel=2)
            return


def _numbers_in(value: Any, setting: Setting) -> Iterator[tuple[Setting, float]]:
    if isinstance(value, int | float):
        yield setting, value
    elif isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers_in(inner, (*setting, key))


def _keys_at(schema: type[BaseModel], setting: Setting) -> list[str]:
    """The keys that the schema allows in the table at `setting`."""
    keys = list(setting)
    while keys:
        annotation: Any = _fields(schema)[str(keys.pop(0))].annotation
        # Unwrap lists, dicts and optional values, down to the table's model.
        while not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
            arguments = [inner for inner in get_args(annotation) if inner is not type(None)]
            if getattr(annotation, "__origin__", None) in (list, dict):
                keys.pop(0)  # This is an index or a name that the user chose.
            annotation = arguments[-1]
        schema = annotation
    return list(_fields(schema))


def _fields(schema: type[BaseModel]) -> dict[str, Any]:
    """A model's fields, by the keys that they have in a file."""
    return {field.alias or name: field for name, field in schema.model_fields.items()}

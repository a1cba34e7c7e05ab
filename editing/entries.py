"""The fields of a form, each of which checks what is typed and stores it in a draft."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from metrotakt.common.errors import Setting
from metrotakt.formats.scenario.editable import Draft
from metrotakt.formats.scenario.schema.values import Name, Time
from metrotakt.formats.text.numbers import decimal_mark, parse_number

YES_OR_NO = ("yes", "no")


class Entry(NamedTuple):
    """One field of a form."""

    label: str
    value: str
    store: Callable[[Any], None]
    """Puts a parsed value into the draft."""
    limits: Any = None
    """The type, with its range, that a value must fit. An entry with `choices` needs none."""
    choices: Sequence[str] = ()
    may_be_empty: bool = False
    help: str = ""

    def parsed(self, text: str) -> Any:
        """The value that the user's text stands for. Raises `ValueError` if it is not allowed."""
        text = text.strip()
        if not text:
            if self.may_be_empty:
                return None
            raise ValueError("this is needed")
        if self.choices:
            if text not in self.choices:
                raise ValueError(f"choose from {', '.join(self.choices)}")
            return text
        value = text if self.limits in (Name, Time) else typed_number(text)
        try:
            TypeAdapter(self.limits).validate_python(value)
        except ValidationError as error:
            message = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise ValueError(message.replace("Input should", "must")) from None
        return int(value) if isinstance(value, float) and value.is_integer() else value


def typed_number(text: str) -> float:
    """A number as a person types it. Raises `ValueError` if it is none."""
    try:
        return parse_number(text, decimal_mark([text], None))
    except ValueError:
        raise ValueError("this is not a number, or not clearly one") from None


def apply(form: list[Entry], texts: Mapping[str, str]) -> dict[str, str]:
    """Stores the changed texts, unless any is wrong. Texts and returned errors are by label."""
    errors = {}
    changes = []
    for entry in form:
        text = texts.get(entry.label, entry.value)
        if text != entry.value:
            try:
                changes.append((entry, entry.parsed(text)))
            except ValueError as error:
                errors[entry.label] = str(error)
    if not errors:
        for entry, value in changes:
            entry.store(value)
    return errors


def read_setting(content: Mapping[str, Any], setting: Setting, default: Any = "") -> Any:
    """A value of a parsed scenario file, or `default` if it is not given."""
    value: Any = content
    for key in setting:
        if isinstance(key, str) and key not in value:
            return default
        value = value[key]
    return value


def store_setting(draft: Draft, setting: Setting, value: Any) -> None:
    """Sets a value in the TOML file. None deletes it."""
    *parents, last = setting
    table = draft.document
    if parents:
        table = draft.editable(str(parents[0]))
        for key in parents[1:]:
            table = table[key]
    if value is None:
        del table[last]
    else:
        table[last] = value

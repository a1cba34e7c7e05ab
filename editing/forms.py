"""The properties of whatever is picked, with the limits that the scenario format sets."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from metrotakt.common.errors import Setting
from metrotakt.formats.scenario.schema.values import (
    MAX_CIRCUIT_M,
    Kmh,
    Metres,
    Name,
    Permille,
    Time,
    TrainLength,
)
from metrotakt.formats.text.csv_editing import Line
from metrotakt.formats.text.csv_tables import is_yes
from metrotakt.formats.text.numbers import decimal_mark, parse_number

from .building import Picked
from .layout import Layout

_CurveRadius = Annotated[float, Field(ge=10, le=1e6)]
_YES_OR_NO = ("yes", "no")
_PRIORITIES = [str(priority) for priority in range(1, 11)]
_TRAIN_TYPES_SHOWN = 6
_GRADIENT_LABEL = "Gradient, \N{PER MILLE SIGN}"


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
        value = text if self.limits in (Name, Time) else _number(text)
        try:
            TypeAdapter(self.limits).validate_python(value)
        except ValidationError as error:
            message = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise ValueError(message.replace("Input should", "must")) from None
        return int(value) if isinstance(value, float) and value.is_integer() else value


def _number(text: str) -> float:
    try:
        return parse_number(text, decimal_mark([text], None))
    except ValueError:
        raise ValueError("this is not a number, or not clearly one") from None


def form_of(layout: Layout, picked: Picked | None) -> list[Entry]:
    """The form of what is picked, or that of the whole scenario if nothing is."""
    kind, name = picked or ("scenario", "")
    return list(_FORMS[kind](layout, name))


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


def _read_setting(layout: Layout, setting: Setting) -> Any:
    """A value in the TOML file, or an empty string if it is not given."""
    value: Any = layout.content
    for key in setting:
        value = value[key] if isinstance(key, int) else value.get(key, "")
    return value


def _store_setting(layout: Layout, setting: Setting, value: Any) -> None:
    """Sets a value in the TOML file. None deletes it."""
    *parents, last = setting
    table = layout.draft.document
    if parents:
        table = layout.draft.editable(str(parents[0]))
        for key in parents[1:]:
            table = table[key]
    if value is None:
        del table[last]
    else:
        table[last] = value


def _setting_entry(
    layout: Layout, label: str, setting: Setting, limits: Any, *, may_be_empty: bool = False
) -> Entry:
    """An entry for a text or a number in the TOML file."""
    value = str(_read_setting(layout, setting))
    store = partial(_store_setting, layout, setting)
    return Entry(label, value, store, limits, may_be_empty=may_be_empty)


def _flag_entry(layout: Layout, label: str, setting: Setting) -> Entry:
    """An entry that shows a true or false in the TOML file as yes or no."""

    def store(choice: str) -> None:
        _store_setting(layout, setting, choice == "yes")

    value = "yes" if _read_setting(layout, setting) else "no"
    return Entry(label, value, store, choices=_YES_OR_NO)


def _cell_entry(
    layout: Layout,
    role: str,
    row: Line,
    label: str,
    column: str,
    limits: Any = None,
    *,
    choices: Sequence[str] = (),
    may_be_empty: bool = True,
) -> Entry:
    """An entry for a cell of a CSV table. `row` is from the table as it was before the change."""

    def store(value: Any) -> None:
        layout.draft.sheet(role).lines[row.index][column] = value

    return Entry(label, row[column], store, limits, choices, may_be_empty)


def _scenario_form(layout: Layout, _: str) -> Iterator[Entry]:
    entry = partial(_setting_entry, layout)
    yield entry("Name", ("name",), Name)
    yield entry("Line speed, km/h", ("track", "line_speed_kmh"), Kmh)
    for name in list(layout.content["trains"])[:_TRAIN_TYPES_SHOWN]:
        yield entry(f"{name}: length, m", ("trains", name, "length_m"), TrainLength)
        yield entry(f"{name}: top speed, km/h", ("trains", name, "top_speed_kmh"), Kmh)


def _station_form(layout: Layout, code: str) -> Iterator[Entry]:
    yield _setting_entry(layout, "Name", ("stations", code, "name"), Name)


def _circuit_form(layout: Layout, name: str) -> Iterator[Entry]:
    if layout.is_link(name):
        yield _setting_entry(layout, "Length, m", ("crossovers", name, "length_m"), Metres)
        yield _setting_entry(layout, "Speed, km/h", ("crossovers", name, "speed_kmh"), Kmh)
        yield _flag_entry(layout, "Both ways", ("crossovers", name, "two_way"))
        return
    row = layout.draft.before.sheet("circuits").where("circuit", name)[0]
    entry = partial(_cell_entry, layout, "circuits", row)
    yield entry("Length, m", "length_m", Metres, may_be_empty=False)
    yield entry("Speed, km/h", "speed_kmh", Kmh)
    both_ways = entry("Both ways", "two_way", choices=_YES_OR_NO, may_be_empty=False)
    yield both_ways._replace(value="yes" if is_yes(both_ways.value) else "no")
    yield entry("Platform of", "platform", choices=list(layout.content["stations"]))
    yield entry(_GRADIENT_LABEL, "gradient_permille", Permille)
    yield entry("Curve radius, m", "curve_radius_m", _CurveRadius)


def _crossover_form(layout: Layout, name: str) -> Iterator[Entry]:
    at = ("emergency_crossovers", name, "speed_kmh")
    yield _setting_entry(layout, "Speed, km/h", at, Kmh, may_be_empty=True)


def _stretch_form(layout: Layout, number: str) -> Iterator[Entry]:
    at = ("stretches", int(number))
    circuit = _read_setting(layout, (*at, "circuit"))
    length_m = layout.length_m(circuit) if circuit in layout.drawing.circuits else MAX_CIRCUIT_M
    on_circuit = Annotated[float, Field(ge=0, le=length_m)]
    entry = partial(_setting_entry, layout)
    yield entry("From, m", (*at, "from_m"), on_circuit)
    yield entry("To, m", (*at, "to_m"), on_circuit)
    yield entry("Speed, km/h", (*at, "speed_kmh"), Kmh, may_be_empty=True)
    yield entry(_GRADIENT_LABEL, (*at, "gradient_permille"), Permille, may_be_empty=True)


def _train_form(layout: Layout, name: str) -> Iterator[Entry]:
    rows = layout.draft.before.sheet("traffic").where("train", name)
    circuits = layout.draft.before.sheet("circuits")
    origin, destination = rows[0], rows[-1]
    entry = partial(_cell_entry, layout, "traffic")
    yield entry(origin, "Type", "train_type", choices=list(layout.content["trains"]))
    yield entry(origin, "Priority, 1 first", "priority", choices=_PRIORITIES)
    yield entry(origin, "Level", "level", choices=list(layout.content["levels"]))
    yield entry(origin, "Line", "line", Name)
    for row in rows:
        code = row["station"]
        if row is not origin:
            yield entry(row, f"{code} arrives", "arrives", Time)
        if row is not destination:
            yield entry(row, f"{code} departs", "departs", Time, may_be_empty=row is not origin)
        loops = [loop["circuit"] for loop in circuits.where("platform", code)]
        yield entry(row, f"{code} loop", "platform", Name, choices=loops)


_FORMS: dict[str, Callable[[Layout, str], Iterator[Entry]]] = {
    "scenario": _scenario_form,
    "station": _station_form,
    "circuit": _circuit_form,
    "crossover": _crossover_form,
    "stretch": _stretch_form,
    "train": _train_form,
}

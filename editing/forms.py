"""The properties of whatever is picked, with the limits that the scenario format sets."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Annotated, Any

from pydantic import Field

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

from .building import Picked
from .entries import YES_OR_NO, Entry, read_setting, store_setting
from .layout import Layout

_CurveRadius = Annotated[float, Field(ge=10, le=1e6)]
_PRIORITIES = [str(priority) for priority in range(1, 11)]
_TRAIN_TYPES_SHOWN = 6
_GRADIENT_LABEL = "Gradient, \N{PER MILLE SIGN}"


def form_of(layout: Layout, picked: Picked | None) -> list[Entry]:
    """The form of what is picked, or that of the whole scenario if nothing is."""
    kind, name = picked or ("scenario", "")
    return list(_FORMS[kind](layout, name))


def _setting_entry(
    layout: Layout, label: str, setting: Setting, limits: Any, *, may_be_empty: bool = False
) -> Entry:
    """An entry for a text or a number in the TOML file."""
    value = str(read_setting(layout.content, setting))
    store = partial(store_setting, layout.draft, setting)
    return Entry(label, value, store, limits, may_be_empty=may_be_empty)


def _flag_entry(layout: Layout, label: str, setting: Setting) -> Entry:
    """An entry that shows a true or false in the TOML file as yes or no."""

    def store(choice: str) -> None:
        store_setting(layout.draft, setting, choice == "yes")

    value = "yes" if read_setting(layout.content, setting) else "no"
    return Entry(label, value, store, choices=YES_OR_NO)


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
        yield entry(f"{name}: top km/h", ("trains", name, "top_speed_kmh"), Kmh)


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
    both_ways = entry("Both ways", "two_way", choices=YES_OR_NO, may_be_empty=False)
    yield both_ways._replace(value="yes" if is_yes(both_ways.value) else "no")
    yield entry("Platform of", "platform", choices=list(layout.content["stations"]))
    yield entry(_GRADIENT_LABEL, "gradient_permille", Permille)
    yield entry("Curve radius, m", "curve_radius_m", _CurveRadius)


def _crossover_form(layout: Layout, name: str) -> Iterator[Entry]:
    at = ("emergency_crossovers", name, "speed_kmh")
    yield _setting_entry(layout, "Speed, km/h", at, Kmh, may_be_empty=True)


def _stretch_form(layout: Layout, number: str) -> Iterator[Entry]:
    at = ("stretches", int(number))
    circuit = read_setting(layout.content, (*at, "circuit"))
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

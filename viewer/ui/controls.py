"""The controls that every page is built of. They never read the text they are given as HTML."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import solara

COMPACT: dict[str, Any] = {"dense": True, "outlined": True, "hide_details": True}
"""The Vuetify options that give all input fields the same small look."""


def Box(classes: str) -> Any:
    """A container with the given CSS classes, which are separated by spaces."""
    return solara.Div(classes=classes.split())


def Panel(title: str, classes: str = "") -> Any:
    """A framed container with a heading."""
    heading = solara.v.Html(tag="h2", children=[title])
    return solara.v.Html(tag="section", class_=f"panel {classes}", children=[heading])


def Note(text: str, classes: str = "note") -> Any:
    """A paragraph of text."""
    return solara.v.Html(tag="p", class_=classes, children=[text])


def ErrorMessage(message: str | None) -> None:
    """An alert with the message, or nothing if there is no message."""
    if message:
        solara.v.Html(
            tag="pre", class_="error-message", attributes={"role": "alert"}, children=[message]
        )


def Facts(facts: Iterable[tuple[str, str]]) -> None:
    """A list of names and their values."""
    with solara.v.Html(tag="dl"):
        for name, value in facts:
            solara.v.Html(tag="dt", children=[name])
            solara.v.Html(tag="dd", attributes={"data-fact": name}, children=[value])


def Row(cell_tag: str, contents: list[Any]) -> None:
    """A row of a table. `cell_tag` is `th` or `td`, and each cell holds a text or an element."""
    cells = [solara.v.Html(tag=cell_tag, children=[content]) for content in contents]
    solara.v.Html(tag="tr", children=cells)


def Choice(
    label: str, value: Any, values: Sequence[Any], on_value: Callable[[Any], None], width: int
) -> None:
    """A drop-down list, `width` pixels wide. `values` may be dicts of `text` and `value`."""
    solara.v.Select(
        label=label,
        v_model=value,
        items=list(values),
        on_v_model=on_value,
        style_=f"flex: 0 1 {width}px",
        menu_props={"offsetY": True, "maxHeight": 460},
        **COMPACT,
    )


def ChoiceOrPath(
    label: str,
    value: str | None,
    values: Sequence[str],
    on_value: Callable[[str], None],
    width: int | None = None,
) -> Any:
    """A drop-down list of `values`, in which the user may also type anything else."""

    def accept(typed: str | None) -> None:
        if typed and typed.strip() != value:
            on_value(typed.strip())

    return solara.v.Combobox(
        label=label,
        v_model=value,
        items=list(values),
        on_v_model=accept,
        style_=f"flex: 0 1 {width}px" if width else "",
        **COMPACT,
    )


def Switch(label: str, is_on: bool, on_value: Callable[[bool], None]) -> None:
    """A tick box."""
    solara.v.Checkbox(
        label=label,
        v_model=is_on,
        on_v_model=lambda ticked: on_value(bool(ticked)),
        dense=True,
        hide_details=True,
    )


def Action(label: str, action: Callable[[], object], **options: Any) -> None:
    """A small button. `options` are passed to `solara.Button`."""
    options.setdefault("outlined", True)
    solara.Button(label, on_click=action, small=True, **options)


def TextEntry(label: str, text: solara.Reactive[str], width: int) -> None:
    """A text field that edits a reactive string."""
    solara.v.TextField(
        label=label,
        v_model=text.value,
        on_v_model=lambda typed: text.set(typed or ""),
        style_=f"flex: 0 1 {width}px",
        **COMPACT,
    )


def Field(
    label: str, text: str, on_text: Callable[[str], None], help: str = "", error: str | None = None
) -> None:
    """A text field of a form, with its help or its error below it."""
    solara.v.TextField(
        label=label,
        v_model=text,
        on_v_model=lambda typed: on_text(typed or ""),
        error_messages=[error] if error else [],
        **_with_help(help),
    ).key(label)


def ListField(
    label: str,
    value: Any,
    values: Sequence[Any],
    on_value: Callable[[Any], None],
    help: str = "",
    *,
    multiple: bool = False,
) -> None:
    """A drop-down list of a form. `values` may be dicts of `text` and `value`."""
    solara.v.Select(
        label=label,
        v_model=value,
        items=list(values),
        on_v_model=on_value,
        multiple=multiple,
        menu_props={"offsetY": True, "maxHeight": 400},
        **_with_help(help),
    ).key(label)


def OpenListField(
    label: str,
    value: Any,
    values: Sequence[str],
    on_value: Callable[[Any], None],
    help: str = "",
    *,
    multiple: bool = False,
) -> None:
    """The same for texts, in which the user may also type any other, or clear the field."""

    def accept(chosen: Any) -> None:
        on_value(list(chosen or ()) if multiple else (chosen or "").strip())

    solara.v.Combobox(
        label=label,
        v_model=value or ([] if multiple else None),
        items=list(values),
        on_v_model=accept,
        multiple=multiple,
        clearable=True,
        menu_props={"offsetY": True, "maxHeight": 400},
        **_with_help(help),
    ).key(label)


def _with_help(help: str) -> dict[str, Any]:
    return {**COMPACT, "hide_details": "auto", "hint": help, "persistent_hint": True}


def options_of(texts: Mapping[Any, str]) -> list[dict[str, Any]]:
    """The items of a drop-down list, from the text of each value."""
    return [{"text": text, "value": value} for value, text in texts.items()]


def Table(classes: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A table that scrolls sideways if it is too wide. Each cell holds a text or an element."""
    with Box("wide"), solara.v.Html(tag="table", class_=f"listing {classes}"):
        Row("th", list(headings))
        for cells in rows:
            Row("td", list(cells))


def WholeNumber(
    label: str, value: int, on_value: Callable[[int], None], least: int, most: int
) -> None:
    """A field for a whole number, which is clipped to lie between `least` and `most`."""

    def accept(number: int | None) -> None:
        on_value(min(max(number or least, least), most))

    solara.InputInt(
        label, value, on_value=accept, dense=True, hide_details=True, classes=["number"]
    )


def signed(value: float, pattern: str = "d") -> str:
    """Formats a number with a true minus sign in place of a hyphen."""
    return format(value, pattern).replace("-", "\N{MINUS SIGN}")

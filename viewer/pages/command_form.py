"""The form for a command that takes more than a click."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara

from metrotakt.strategies.loading.add_on_names import bare_name
from metrotakt.strategies.loading.files import StrategyFile
from metrotakt.viewer.state.command_forms import CommandForm, Controls, Field, offers_for
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import COMPACT, Action, Box, Note

_WIDE_KEYS = ("trip", "did", "stations", "trains")
_MENU = {"offsetY": True, "maxHeight": 460}


@solara.component
def CommandFormFields(session: Session, controls: Controls, on_given: Callable[[], None]) -> None:
    """A choice among the commands for a train, a circuit or the railway, with their fields."""
    player = session.player
    desk, loaded = player.desk.value, player.loaded.value
    chosen = solara.use_reactive(0)
    filled_in: solara.Reactive[dict[str, Any]] = solara.use_reactive({})
    if desk is None or loaded is None:
        Note("The day is not being played.")
        return
    offers = offers_for(controls, desk)
    offer = offers[chosen.value] if chosen.value < len(offers) else offers[0]
    # A command never runs a file.
    strategies = [
        name for name in session.offered_strategies if not StrategyFile.is_named_by(bare_name(name))
    ]
    form = CommandForm(offer, filled_in.value, controls, desk, loaded.scenario, strategies)

    def fill_in(key: str, value: Any) -> None:
        filled_in.value = {**filled_in.value, key: value}

    def give() -> None:
        player.command(offer.do, **form.keys)
        on_given()

    with solara.Div():
        with Box("fields"):
            solara.v.Select(
                label="Command",
                v_model=chosen.value,
                items=[{"text": each.label, "value": index} for index, each in enumerate(offers)],
                on_v_model=chosen.set,
                menu_props=_MENU,
                **COMPACT,
            )
            for field in form.fields:
                values = filled_in.value if field.kind == "seconds" else form.keys
                _Field(field, values.get(field.key), partial(fill_in, field.key)).key(field.key)
        with Box("choices"):
            Note(offer.help)
            Action(
                "Give command",
                give,
                disabled=not form.is_complete,
                color="primary",
                outlined=False,
                depressed=True,
            )


@solara.component
def _Field(field: Field, value: Any, on_value: Callable[[Any], None]) -> None:
    shared = {"label": field.label, "v_model": value, "on_v_model": on_value, **COMPACT}
    if field.kind == "seconds":
        solara.v.TextField(type="number", placeholder=field.blank, **shared)
        return
    solara.v.Select(
        items=[{"text": text, "value": choice} for choice, text in field.choices.items()],
        multiple=field.kind == "several",
        placeholder=field.blank,
        clearable=bool(field.blank),
        no_data_text="There is none to choose",
        menu_props=_MENU,
        class_="wide" if field.key in _WIDE_KEYS else "",
        **shared,
    )

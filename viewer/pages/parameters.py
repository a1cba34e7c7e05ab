"""The menu of a strategy's parameters, each with its name in words, its help and a field."""

from collections.abc import Callable
from functools import partial
from math import log10
from typing import Any

import solara
import solara.lab

from metrotakt.common.errors import InputError
from metrotakt.editing.entries import typed_number
from metrotakt.strategies.interface.base import Tunable
from metrotakt.strategies.interface.parameter_words import Words, parameter_words
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import description_of
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.ui.controls import COMPACT, Box, Choice, Note

_SLIDER_STEPS = 100


@solara.component
def ParameterMenu(player: Player) -> None:
    """A menu with a control for each tunable parameter of the chosen strategy."""
    run = player.run.value
    try:
        strategy = as_strategy(run.strategy, run.params)
    except InputError:
        strategy = None  # The player meets the same error, and shows it.

    def choose(key: str, value: Any) -> None:
        player.choose(params={**run.params, key: value})

    label = "Parameters (set)" if run.params else "Parameters"
    button = solara.Button(label, icon_name="mdi-tune", text=True, disabled=not strategy)
    with solara.lab.Menu(activator=button, close_on_content_click=False), Box("parameters"):
        if strategy is not None:
            Note(description_of(strategy))
            values, words = parameters(strategy), parameter_words(strategy)
            space = tunables(strategy, run.league)
            for key, tunable in space.items():
                component = _Number if tunable.choices is None else _List
                control = component(key, words[key], values[key], tunable, partial(choose, key))
                control.key(f"{run.strategy} {key}")
            if space:
                solara.Button("Defaults", on_click=lambda: player.choose(params={}), text=True)
            else:
                Note("It declares nothing to tune.")


@solara.component
def _List(
    key: str, words: Words, value: Any, tunable: Tunable, choose: Callable[[Any], None]
) -> None:
    """A drop-down list for a parameter that has a set of choices."""
    choices = tunable.choices or ()
    items = [{"text": str(choice), "value": number} for number, choice in enumerate(choices)]
    chosen = choices.index(value) if value in choices else None
    with Box("parameter"):
        Choice(words.label, chosen, items, lambda number: choose(choices[number]), 460)
        Note(f"{words.help} ({key})")


@solara.component
def _Number(
    key: str, words: Words, value: Any, tunable: Tunable, choose: Callable[[Any], None]
) -> None:
    """A slider and a field for a parameter that has a range, which may be logarithmic."""
    least, most = tunable.low or 0, tunable.high or 0
    low, high, position = least, most, min(max(value, least), most)
    if tunable.log:
        low, high, position = log10(low), log10(high), log10(position)
    error = solara.use_reactive("")

    def release(_widget: object, _event: object, position: float) -> None:
        number = 10**position if tunable.log else position
        error.value = ""
        choose(round(number) if tunable.is_whole else float(f"{number:.3g}"))

    def enter(_widget: object, _event: object, text: str) -> None:
        try:
            number = typed_number(text.strip())
            if not least <= number <= most or (tunable.is_whole and not number.is_integer()):
                kind = "a whole number" if tunable.is_whole else "a number"
                raise ValueError(f"type {kind} from {least:g} to {most:g}")
        except ValueError as refusal:
            error.value = f"Not changed: {refusal}."
        else:
            error.value = ""
            choose(int(number) if tunable.is_whole else number)

    with Box("parameter"):
        solara.Text(words.label)
        slider = solara.v.Slider(
            v_model=position,
            min=low,
            max=high,
            step=1 if tunable.is_whole and not tunable.log else (high - low) / _SLIDER_STEPS,
            dense=True,
            hide_details=True,
            attributes={"aria-label": f"{words.label}, slider"},
        )
        field = solara.v.TextField(
            v_model=f"{value:g}", attributes={"aria-label": words.label}, **COMPACT
        )
        # A value is taken only on release or Enter, because each new one plays the day again.
        solara.v.use_event(slider, "change", release)
        solara.v.use_event(field, "change", enter)
        help = f"{words.help} ({key}, {least:g} to {most:g})"
        Note(error.value or help, "note refused" if error.value else "note")

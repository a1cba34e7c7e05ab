"""The parts that the browser draws by itself, from plain data. Their scripts are in browser/."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import solara

from metrotakt.charts.base.style import Figure, seconds_of

BROWSER_FOLDER = Path(__file__).with_name("browser")

Period = tuple[float, float]
"""Two times of day, in seconds."""


@solara.component_vue("browser/host.vue")
def _Host(
    script: str, content: str, state: str, event_report: Callable[[Any], None] | None = None
) -> None:
    """The Vue component that loads a script. Solara builds it from host.vue and this signature."""


@solara.component
def ScriptWidget(
    script: str, content: Any, state: Any, on_message: Callable[[Any], None] | None = None
) -> None:
    """A part of the page that a script draws in the browser.

    Args:
        script: The name of a script in browser/, without `.js`.
        content: The data that is large and seldom changes, such as the track.
        state: The data that may change with every frame, such as where the trains are.
        on_message: Called with each message that the script sends.
    """
    content_json = solara.use_memo(lambda: json.dumps(content), [content])
    _Host(
        script=_address(script),
        content=content_json,
        state=json.dumps(state),
        event_report=on_message,
    )


@solara.component
def Chart(
    figure: Figure, toolbar: bool = True, on_zoom: Callable[[Period | None], None] | None = None
) -> None:
    """A Plotly figure. `on_zoom` is told the times that the user zooms to, or None for all."""

    def zoomed(message: dict[str, Any]) -> None:
        if on_zoom:
            ends = message["range"]
            on_zoom((seconds_of(ends[0]), seconds_of(ends[1])) if ends else None)

    ScriptWidget("plot", figure, {"toolbar": toolbar, "reports_zoom": bool(on_zoom)}, zoomed)


@solara.component
def SearchTable(
    label: str,
    headings: list[str],
    rows: list[tuple[str, list[str]]],
    on_pick: Callable[[str], None],
) -> None:
    """A table with a search field. Each row has a key and its cells, and a click gives the key."""
    state = {"label": label, "headings": headings}
    ScriptWidget("search_table", rows, state, lambda message: on_pick(message["key"]))


@cache
def _address(script: str) -> str:
    """A script's address. It includes a checksum, so that no browser uses an outdated copy."""
    file_name = f"{script}.js"
    checksum = crc32((BROWSER_FOLDER / file_name).read_bytes())
    return f"{file_name}?{checksum}"

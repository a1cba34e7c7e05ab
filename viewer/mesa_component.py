"""A drawing of the railway and its trains for Mesa's own viewer, `SolaraViz`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from metrotakt.agents.model import MetroModel
from metrotakt.charts.base.style import GREY
from metrotakt.charts.diagrams.schematic import schematic
from metrotakt.common.units import format_clock
from metrotakt.railway.scenario import Scenario
from metrotakt.viewer.state.live_day import current_call

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH_INCHES = 12
_UNITS_AN_INCH = 130
"""The height of the drawing that takes an inch of the figure. It is about one row of stations."""
_ROOM_FOR_NAMES = 90


def make_railway_component() -> Callable[[MetroModel], Any]:
    """Makes a component for Mesa's `SolaraViz` that draws the track, the stations and the trains.

    It draws with Matplotlib, which `SolaraViz` needs too. `pip install "mesa[viz]"` installs it.

    Returns:
        A function to list among the `components` of `SolaraViz`.

    Example:
        >>> from mesa.visualization import SolaraViz
        >>> from metrotakt import MetroModel, make_railway_component
        >>> settings = {"scenario": "copenhagen-2003-rush", "step_s": 60}
        >>> page = SolaraViz(
        ...     MetroModel(**settings), components=[make_railway_component()], model_params=settings
        ... )
    """
    import solara
    from matplotlib.figure import Figure

    drawings: WeakKeyDictionary[Scenario, dict[str, Any]] = WeakKeyDictionary()

    def draw(model: MetroModel) -> Any:
        scenario = model.metro
        if scenario not in drawings:
            drawings[scenario] = schematic(scenario.railway, scenario.drawing)
        drawing = drawings[scenario]
        heights = [y for circuit in drawing["circuits"] for _, y in circuit["points"]]
        top, bottom = min(heights) - _ROOM_FOR_NAMES, max(heights) + _ROOM_FOR_NAMES / 3
        figure = Figure(figsize=(_WIDTH_INCHES, 0.5 + (bottom - top) / _UNITS_AN_INCH))
        axes = figure.add_subplot()
        _draw_track(axes, drawing)
        _draw_trains(axes, drawing, model)
        axes.set_ylim(bottom, top)
        axes.set_axis_off()
        axes.set_title(f"{scenario.name} at {format_clock(model.now_s)}", parse_math=False)
        return solara.FigureMatplotlib(figure, format="png", bbox_inches="tight")

    return draw


def _draw_track(axes: "Axes", drawing: dict[str, Any]) -> None:
    from matplotlib.collections import LineCollection

    lines = [circuit["points"] for circuit in drawing["circuits"]]
    widths = [3 if circuit["platform"] else 1 for circuit in drawing["circuits"]]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=widths))
    axes.autoscale_view()
    for station in drawing["stations"]:
        place = station["x"], station["top"] - 10
        axes.text(*place, station["name"], fontsize=7, rotation=30, parse_math=False)


def _draw_trains(axes: "Axes", drawing: dict[str, Any], model: MetroModel) -> None:
    """A dot in the middle of each train's cell, in the colour of its line."""
    numbers = model.metro.railway.track.numbers
    for train in model.trains.values():
        if train.circuit is not None:
            (x, y), *_, (other_x, other_y) = drawing["circuits"][numbers[train.circuit]]["points"]
            call = current_call(train)
            colour = drawing["lines"].get(call.line, GREY) if call else GREY
            axes.plot((x + other_x) / 2, (y + other_y) / 2, "o", color=colour, markersize=7)

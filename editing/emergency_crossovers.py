"""Emergency crossovers, which the editor shows, keeps and deletes, but has no tool to draw."""

from collections.abc import Collection, Iterator

from metrotakt.charts.diagrams.schematic import scissors_between
from metrotakt.railway.track.drawing import Point

from .layout import Declined, Layout


def drawn_crossovers(layout: Layout) -> Iterator[tuple[str, tuple[list[Point], list[Point]]]]:
    """The name and the two diagonals of each one that lies beside circuits of the draft."""
    lines = layout.drawing.circuits
    for name, table in layout.content.get("emergency_crossovers", {}).items():
        first, second = table["beside"]
        if first in lines and second in lines:
            yield name, scissors_between(lines[first], lines[second])


def require_none_beside(layout: Layout, circuits: Collection[str]) -> None:
    """Declines a change after which these circuits would be gone, or no longer be plain line."""
    for name, table in layout.content.get("emergency_crossovers", {}).items():
        for circuit in table["beside"]:
            if circuit in circuits:
                raise Declined(
                    f"The emergency crossover {name} needs {circuit} as plain line. "
                    "Delete the crossover first."
                )

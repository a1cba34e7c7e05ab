"""Figures as Plotly's own objects, which a notebook draws and a user can change."""

from typing import TYPE_CHECKING

from .style import Figure

if TYPE_CHECKING:
    import plotly.graph_objects as go


def as_plotly(figure: Figure) -> "go.Figure":
    """The figure on a white sheet, as its text could not be read on a dark notebook."""
    import plotly.graph_objects as go

    sheet = {"template": "none", "paper_bgcolor": "white"}
    # An older Plotly does not know every setting, and then does without it.
    return go.Figure(figure["data"], figure["layout"] | sheet, skip_invalid=True)

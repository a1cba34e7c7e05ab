"""What the viewer shows when it opens."""

from typing import NamedTuple

from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO

USUAL_STRATEGY = "schedule"
"""The strategy that is shown unless another is chosen."""


class StartOptions(NamedTuple):
    """The choices with which every browser tab starts."""

    scenario: str = DEFAULT_SCENARIO
    strategies: tuple[str, ...] = ()
    """Strategies to offer beside the bundled and installed ones. The first is chosen at the start.

    Only the command line can name a file of code to run. A page never can.
    """
    page: str = "Live"
    """The name of the page to show first."""
    edited: str | None = None
    """The scenario to edit if the first page is the editor. None gives an empty scenario."""


current = StartOptions()
"""The options in force. `serve` sets them before the server starts."""

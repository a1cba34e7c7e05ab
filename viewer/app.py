"""The viewer as a Solara application: `solara run metrotakt.viewer.app`."""

from collections.abc import Callable
from typing import Any

import solara
import solara.lab
from solara.server import settings

from metrotakt.charts.base.html import plotly_folder
from metrotakt.viewer.pages.analysis import AnalysisPage
from metrotakt.viewer.pages.editor import EditorPage
from metrotakt.viewer.pages.frame import AddressBar, Notices, TopBar
from metrotakt.viewer.pages.headway import HeadwayPage
from metrotakt.viewer.pages.live import LivePage
from metrotakt.viewer.pages.relays import RelayPage
from metrotakt.viewer.pages.steps.calibrating import CalibratePage
from metrotakt.viewer.pages.steps.changing import ChangePage
from metrotakt.viewer.pages.steps.importing import ImportPage
from metrotakt.viewer.pages.steps.tournament import TournamentPage
from metrotakt.viewer.state import start_options
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.widgets import BROWSER_FOLDER

# These settings are made here, and not in `serve`, so that they hold under `solara run` too.
# The mode is production because in development mode the page makes requests to outside servers.
settings.telemetry.mixpanel_enable = False
settings.main.mode = "production"
settings.theme.show_banner = False
settings.theme.title = "Metrotakt"
settings.theme.loader = "plain"
settings.assets.extra_locations = [str(plotly_folder()), str(BROWSER_FOLDER)]

_PAGES: dict[str, Callable[[Session], Any]] = {
    "Live": LivePage,
    "Analysis": AnalysisPage,
    "Import": ImportPage,
    "Calibrate": CalibratePage,
    "Change": ChangePage,
    "Tournament": TournamentPage,
    "Headway": HeadwayPage,
    "Relays": RelayPage,
    "Editor": EditorPage,
}
_STYLE = (BROWSER_FOLDER / "viewer.css").read_text("utf-8")


@solara.component
def Layout(children: list[Any]) -> None:
    """The Solara layout of the viewer: a bare container, in place of Solara's own title bar.

    Solara looks for the names `Layout` and `Page` in the module that `solara run` is given.

    Args:
        children: The elements to show. Solara passes the page.

    Example:
        >>> from metrotakt.viewer.app import Layout, Page
        >>> element = Layout(children=[Page()])
        >>> element.component.name
        'Layout'
    """
    solara.Div(children=children)


@solara.component
def Page() -> None:
    """The whole viewer as a Solara component: a row of tabs, and the page of the chosen tab.

    Each browser tab that shows it gets a simulation of its own. Start it with `metrotakt view`,
    or with `solara run` on a file that imports `Layout` and `Page`.

    Example:
        Write a file for `solara run my_viewer.py`:

        >>> from pathlib import Path
        >>> source = "from metrotakt.viewer.app import Layout, Page"
        >>> _ = Path("my_viewer.py").write_text(source)
    """
    query = solara.use_router().search or ""
    session = solara.use_memo(lambda: Session(start_options.current, query), [])
    solara.use_effect(session.start, [])
    solara.use_effect(_set_colours, [])
    solara.Title("Metrotakt")
    solara.Style(_STYLE)
    with solara.v.Html(tag="div", class_="frame", attributes={"data-page": session.page.value}):
        TopBar(session)
        Notices(session)
        _PAGES[session.page.value](session)
        AddressBar(session)


def _set_colours() -> None:
    themes = solara.lab.theme.themes
    themes.light.primary, themes.dark.primary = "#0072b2", "#2f93d0"

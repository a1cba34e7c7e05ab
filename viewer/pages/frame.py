"""What is around every page: the tabs, the notices, and the browser's address."""

from functools import partial
from typing import Any

import solara
import solara.lab

from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import Box, ErrorMessage, Note
from metrotakt.viewer.ui.widgets import ScriptWidget

_WATCHING = ("Live", "Analysis")
_STEPS = ("Import", "Calibrate", "Change", "Tournament")
_ENGINEERING = ("Headway", "Relays", "Editor")


@solara.component
def TopBar(session: Session) -> None:
    def Tab(name: str) -> None:
        is_open = name == session.page.value
        solara.Button(
            name,
            on_click=partial(session.page.set, name),
            text=True,
            classes=["tab"],
            attributes={"role": "tab", "aria-selected": str(is_open).lower()},
        )

    groups = (
        ("watching", "", _WATCHING),
        ("steps", "From a feed to a verdict:", _STEPS),
        ("engineering", "Engineering:", _ENGINEERING),
    )
    with Box("top"):
        solara.Text("Metrotakt", classes=["brand"])
        for name, caption, tabs in groups:
            with solara.v.Html(
                tag="div", class_=f"tabs {name}-tabs", attributes={"role": "tablist"}
            ):
                solara.Text(caption, classes=["tabs-caption"])
                for tab in tabs:
                    Tab(tab)
        solara.lab.ThemeToggle()


@solara.component
def Notices(session: Session) -> None:
    """What was wrong with the address, and what every result must say of the scenario."""
    scenario = session.scenario
    with Box("notices"):
        if notice := session.notice.value:
            with Box("heading"):
                ErrorMessage(notice)
                solara.Button("Dismiss", lambda: session.notice.set(None), text=True, small=True)
        for warning in scenario.warnings if scenario else ():
            Note(f"Warning: {warning}.", "warning-note")


@solara.component
def AddressBar(session: Session) -> None:
    visit, set_visit = solara.use_state(0)

    def follow(message: dict[str, Any]) -> None:
        session.go_to_address(message["query"])
        set_visit(message["visit"])

    address = session.address
    state = {
        "query": address.query,
        "clock": address.clock,
        "is_playing": session.player.is_playing.value,
        "visit": visit,
    }
    ScriptWidget("address", None, state, follow)

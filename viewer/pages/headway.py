"""The headway page: how closely trains can follow on a line or a TOS route, and why."""

from functools import partial

import solara

from metrotakt.charts.figures.blocking_times import blocking_times
from metrotakt.charts.pages.study import headway_facts
from metrotakt.planning.line_headway import line_headway
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import Action, Box, Choice, ErrorMessage, Facts, Note, Panel
from metrotakt.viewer.ui.widgets import Chart

from .day_picker import RailwayChoices
from .tos import TosStudyEditor


@solara.component
def HeadwayPage(session: Session) -> None:
    loaded = session.player.loaded.value
    shows_tos = session.tos_state.is_shown
    with Box("page"):
        with Box("choices"):
            with Box("choices tools"):
                for label, is_tos in (("A scenario's line", False), ("A TOS route", True)):
                    is_other = is_tos != shows_tos.value
                    Action(
                        label, partial(shows_tos.set, is_tos), color="primary", outlined=is_other
                    )
            if not shows_tos.value:
                RailwayChoices(session)
        if shows_tos.value:
            TosStudyEditor(session.tos_state).key("tos")
        elif loaded is None:
            ErrorMessage(session.player.error.value)
        else:
            _Study(loaded.scenario).key(loaded.scenario.name)


@solara.component
def _Study(scenario: Scenario) -> None:
    """The choice of a line and two train types, and their minimum headway."""
    lines = lines_of(scenario.railway)
    train_types = [{"text": "the line's own", "value": ""}, *scenario.railway.train_types]
    line = solara.use_reactive(lines[0])
    leader = solara.use_reactive("")
    follower = solara.use_reactive("")
    chosen = (scenario, line.value, leader.value, follower.value)
    study, error, is_pending = use_background(lambda: line_headway(*chosen), chosen)
    with Box("side"):
        with Box("choices"):
            Choice("Line", line.value, lines, line.set, 150)
            Choice("Leader", leader.value, train_types, leader.set, 170)
            Choice("Follower", follower.value, train_types, follower.set, 170)
        solara.v.ProgressLinear(indeterminate=True, active=is_pending)
        if error:
            ErrorMessage(error)
        elif study:
            with Panel(study.title):
                Facts(headway_facts(study.summary))
            with Panel("Blocking times"):
                Note(
                    "A box is the time for which a train needs a piece of track. "
                    "The two stairs touch at the critical place, which the dashed line marks."
                )
                Chart(blocking_times(study, height=480))

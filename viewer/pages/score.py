"""The live page's panel with the score, and with what the dispatcher's commands did to it."""

import solara

from metrotakt.agents.run import Run
from metrotakt.railway.scenario import Scenario
from metrotakt.viewer.state.comparison import compare
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import Action, Box, ErrorMessage, Note, Panel, Row, signed


@solara.component
def Score(player: Player) -> None:
    status, run, loaded = player.status.value, player.run.value, player.loaded.value
    # A comparison takes whole days to play, so asking for one holds only until the run changes.
    run_to_compare: solara.Reactive[Run | None] = solara.use_reactive(None)
    with Panel("The day's score" if status and status.is_final else "Score so far"):
        if status is None or loaded is None:
            return
        with Box("figures"):
            _KeyFigure("sap", signed(status.score.sap), "points (SAP)")
            _KeyFigure("availability", f"{status.score.share:.2%}", "availability")
            _KeyFigure("trains", str(status.trains_at_work), "trains at work")
            _KeyFigure("late", str(status.late_trains), "over a minute late")
        if not run.commands:
            Note(
                "A promised arrival that misses its interval costs a Service Availability Point, "
                "unless the next makes it up."
            )
        elif status.is_final or run_to_compare.value == run:
            _Comparison(loaded.scenario, run)
        else:
            Action("Compare with the strategy alone", lambda: run_to_compare.set(run))


def _KeyFigure(name: str, value: str, meaning: str) -> None:
    """A large number with its meaning. `name` is its CSS class."""
    with Box("figure"):
        solara.Text(value, classes=["value", name])
        solara.Text(meaning)


@solara.component
def _Comparison(scenario: Scenario, run: Run) -> None:
    days, error, is_pending = use_background(lambda: compare(scenario, run), [scenario, run])
    if is_pending:
        Note("Playing the whole day with and without your commands.")
    elif days is None:
        ErrorMessage(error)
    else:
        # Without a key of its own, the table would be drawn in the note's element, with its tag.
        with solara.v.Html(tag="table", class_="comparison").key("table"):
            Row("th", ["The whole day", "SAP", ""])
            for label, score in days:
                figures = [signed(score.sap), f"{score.share:.2%}"] if score else ["failed", ""]
                Row("td", [label, *figures])

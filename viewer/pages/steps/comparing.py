"""The panel that compares a changed railway with the original."""

from typing import Any, NamedTuple

import solara

from metrotakt.railway.practice import AS_RUN
from metrotakt.tournament.railways import Change
from metrotakt.tournament.sampling.candidates import MAX_STRATIFIED_DAYS
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.start_options import USUAL_STRATEGY
from metrotakt.viewer.state.tournament import league_for
from metrotakt.viewer.ui.controls import (
    Box,
    Choice,
    ChoiceOrPath,
    Note,
    Panel,
    Table,
    WholeNumber,
    signed,
)

from .parts import JobButton, NextSteps, setter

_HEADINGS = ["Mean of a day", "Original", "Changed", "Difference", "95% interval", "Finding"]


class _Form(NamedTuple):
    original: str = ""
    strategy: str = ""
    days: int = 20


@solara.component
def ComparisonPanel(session: Session, changed_from: str) -> None:
    source, strategies = session.source, session.offered_strategies
    filled_in = session.form(("compare", source), _Form())
    form: _Form = filled_in.value
    original = form.original or changed_from
    strategy = form.strategy or (AS_RUN if AS_RUN in strategies else USUAL_STRATEGY)
    job = session.jobs.find(("compare", source))

    def arguments() -> dict[str, Any]:
        return {
            "original": original,
            "changed": source,
            "strategy": strategy,
            "days": form.days,
            "league": league_for(strategy),
        }

    with Panel("Compare it with the original, on the same days", "comparing"):
        with Box("choices"):
            ChoiceOrPath(
                "Original", original, session.scenarios, setter(filled_in, "original"), 230
            )
            Choice("Strategy on both", strategy, strategies, setter(filled_in, "strategy"), 230)
            WholeNumber("Days", form.days, setter(filled_in, "days"), 2, MAX_STRATIFIED_DAYS)
        Note("To see what spare trains are worth, choose a strategy with +relief.")
        JobButton(session, "Compare", ("compare", source), arguments)
        if job and job.status.result:
            title, changes, notes = job.status.result
            with Box("side"):
                solara.v.Html(tag="h3", children=[title])
                Table("changes", _HEADINGS, [_cells(change) for change in changes])
                for note in notes:
                    Note(note)
                NextSteps(
                    session, {"Tournament": "Next: rank strategies on it", "Live": "Watch it"}
                )


def _cells(change: Change) -> list[str]:
    pattern = change.pattern
    return [
        change.label,
        signed(change.original, f"z{pattern}"),
        signed(change.changed, f"z{pattern}"),
        signed(change.changed - change.original, f"+z{pattern}"),
        " to ".join(signed(bound, f"z{pattern}") for bound in change.interval or ()),
        change.finding,
    ]

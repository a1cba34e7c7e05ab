"""What the pages of the steps share: a job's button and progress, a report, and the way on."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import solara

from metrotakt.common.errors import InputError
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.ui.controls import Action, Box, ErrorMessage, Note
from metrotakt.viewer.work.jobs import Key, Progress
from metrotakt.viewer.work.messages import in_page_words, message_of
from metrotakt.viewer.work.reports import Report

_STAGES = {"trials": "Tuning trials", "days": "Days", "fitting": "Fitting"}


@solara.component
def JobButton(
    session: Session,
    label: str,
    key: Key,
    arguments: Callable[[], Mapping[str, Any]],
    disabled: bool = False,
) -> None:
    """A button that starts a job, and then the job's progress or its error.

    `arguments` may raise an `InputError`, which is then shown in place of the job's.
    """
    refusal = solara.use_reactive("")
    job = session.jobs.find(key)
    progress, _result, error = job.status if job else (None, None, None)

    def start() -> None:
        try:
            given = arguments()
        except InputError as failure:
            refusal.value = message_of(failure)
        else:
            refusal.value = ""
            session.jobs.start(key, given, session.form(key).peek())

    with solara.Div():
        with Box("choices advance"):
            if job and progress:
                ProgressBar(progress, job.cancel)
            else:
                MainButton(label, start, disabled=disabled)
        ErrorMessage(refusal.value or error)


def MainButton(label: str, action: Callable[[], None], **options: Any) -> None:
    solara.Button(label, action, color="primary", depressed=True, **options).key(label)


def ProgressBar(progress: Progress, on_cancel: Callable[[], None]) -> None:
    stage, done, total = progress
    solara.Button("Cancel", on_cancel, outlined=True).key("cancel")
    percent = 100 * done / total if total else 0.0
    solara.v.ProgressLinear(value=percent, indeterminate=not total, height=8)
    solara.Text(f"{_STAGES[stage]}: {done} of {total}" if total else "Working")


@solara.component
def MadeScenario(session: Session, key: Key) -> None:
    """The way to the scenario that a job has made, if that is not the chosen one."""
    job = session.jobs.find(key)
    with Box("choices made"):
        is_done = job and not job.is_running and not job.status.error
        if job and is_done and job.arguments["out"] != session.source:
            Note(f"It was saved as {job.arguments['out']}.")
            Action("Open it", partial(session.open_result, key[0], job))


def Topics(report: Report, *first: str) -> None:
    """A report's notes under their headings. The topics named by `first` come first."""
    headings = [*(heading for heading in first if heading in report.topics), *report.topics]
    for heading in dict.fromkeys(headings):
        solara.v.Html(tag="h3", children=[heading]).key(heading)
        notes = map(in_page_words, report.topics[heading])
        Bullets(notes, "warnings" if heading == "Warnings" else "").key(f"{heading} notes")
    Note(f"This is in {report.path}.").key("path")


def Bullets(notes: Iterable[str], classes: str = "") -> Any:
    items = [solara.v.Html(tag="li", children=[note]) for note in notes]
    return solara.v.Html(tag="ul", class_=classes, children=items)


def NextSteps(session: Session, labels: Mapping[str, str]) -> None:
    """A button to each of some pages, by the page's name. The first is the usual next step."""
    (first, first_label), *others = labels.items()
    with Box("choices next-steps"):
        MainButton(first_label, partial(session.page.set, first), icon_name="mdi-arrow-right")
        for page, label in others:
            solara.Button(label, partial(session.page.set, page), outlined=True)


def Fold(title: str, changed: int = 0) -> Any:
    """A container that is shut until its title is clicked. It says how many fields are changed."""
    summary = solara.v.Html(
        tag="summary", children=[f"{title} ({changed} set)" if changed else title]
    )
    return solara.v.Html(tag="details", children=[summary]).key(title)


def setter(form: solara.Reactive[Any], field: str) -> Callable[[Any], None]:
    """The function that sets one field of a form, which is a named tuple."""
    return lambda value: form.set(form.peek()._replace(**{field: value}))

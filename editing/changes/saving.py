"""Saving a changed railway as a scenario of its own."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from textwrap import fill

from metrotakt.common.errors import InputError, Problem, unknown
from metrotakt.editing.checking import check
from metrotakt.editing.entries import apply
from metrotakt.editing.marks import with_changes_marked
from metrotakt.formats.scenario.bundled import SCENARIO_FILE, takes_a_bundled_name
from metrotakt.formats.scenario.editable import Draft, Texts
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.formats.scenario.schema.values import LATEST_TIME_S, SHORTEST_HEADWAY_S
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.folders import require_free
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.scenario_checks import scenario_warnings

from .frequencies import Frequency, change_services, lines_of_services
from .settings import Settings
from .timetable import ListedTimetable

REPORT_FILE = "changes.txt"
_BEFORE_THE_ORIGINAL = ", changed from "


def save_changed(
    source: str, out: Path, typed: Mapping[str, str], frequencies: Sequence[Frequency]
) -> None:
    """Writes a changed copy of a scenario to a new folder, with a report of the changes.

    `typed` has the texts of the fields of `Settings`, by label. If the changed railway cannot run,
    an `InputError` says why and nothing is written.
    """
    require_free(out, force=False)
    if takes_a_bundled_name(out / SCENARIO_FILE):
        raise InputError.at(out, "a bundled scenario has that name; choose another")
    original, before = load_scenario(source), Texts.read(source).standalone()
    draft = Draft(before)
    changes = list(_make_changes(original, draft, typed, frequencies))
    if not changes:
        raise InputError.at("", "nothing has been changed yet")
    draft.document["name"] = out.name
    draft.document["description"] = f"{original.description or original.name}, with changes"
    texts = with_changes_marked(before, draft.texts())
    checked = check(texts)
    if checked.scenario is None:
        causes = (f"the changed railway cannot run: {error.reason}" for error in checked.errors)
        raise InputError(*(Problem("", "", cause) for cause in causes))
    texts.save_in(out)
    write_text(out / REPORT_FILE, _report(original, checked.scenario, changes))


def _make_changes(
    scenario: Scenario, draft: Draft, typed: Mapping[str, str], frequencies: Sequence[Frequency]
) -> Iterator[str]:
    """Changes the draft, and yields a sentence for each change."""
    settings = Settings(scenario, draft)
    entries = [entry for form in settings.forms().values() for entry in form]
    if errors := apply(entries, typed):
        raise InputError(*(Problem("", label, cause) for label, cause in errors.items()))
    for entry in entries:
        if (text := typed.get(entry.label, entry.value)) != entry.value:
            yield f"{entry.label}: {text.strip() or 'empty'}, in place of {entry.value or 'empty'}"
    listed = None
    if "trips" in draft.before.tables and (frequencies or settings.added_dwell_s):
        listed = ListedTimetable(scenario, draft)
    if listed and settings.added_dwell_s:
        listed.add_dwell(settings.added_dwell_s)
    in_services = {line for lines in lines_of_services(draft.before.content) for line in lines}
    # The services come first, as listed trips are fitted in between their trains.
    for wanted in sorted(frequencies, key=lambda each: each.line not in in_services):
        _check(scenario, wanted)
        yield str(wanted)
        if wanted.line in in_services:
            yield from change_services(draft, wanted)
        elif listed and listed.has_line(wanted.line):
            yield from listed.change_frequency(wanted)
        else:
            cause = (
                f"line {wanted.line} has single trains and no frequency; change them in the Editor"
            )
            raise InputError.at("", cause)
    if listed:
        listed.finish()


def _check(scenario: Scenario, wanted: Frequency) -> None:
    lines = lines_of(scenario.railway)
    if wanted.line not in lines:
        raise InputError.at("", unknown("line", wanted.line, lines))
    if wanted.headway_s < SHORTEST_HEADWAY_S:
        raise InputError.at("", f"trains cannot run more often than every {SHORTEST_HEADWAY_S} s")
    if not wanted.from_s < wanted.until_s <= LATEST_TIME_S:
        raise InputError.at(
            "", "the hours must end after they begin; write 01:00 at night as 25:00"
        )
    if wanted.headway_s > wanted.until_s - wanted.from_s:
        raise InputError.at("", "the headway is longer than the hours that it is to hold for")


def _report(original: Scenario, changed: Scenario, changes: Sequence[str]) -> str:
    sizes = [f"{_size(changed)}, where {original.name} has {_size(original)}"]
    known = set(scenario_warnings(original))
    warnings = [warning for warning in scenario_warnings(changed) if warning not in known]
    lines = [f"{changed.name}{_BEFORE_THE_ORIGINAL}{original.source}"]
    for topic, notes in (("Changes", changes), ("The plan", sizes), ("Warnings", warnings)):
        if notes:
            lines += ["", topic]
        lines += [fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in notes]
    return "\n".join(lines) + "\n"


def original_in(first_line: str) -> str:
    """The name or the path of the scenario that was changed, from the first line of a report."""
    return first_line.partition(_BEFORE_THE_ORIGINAL)[2]


def _size(scenario: Scenario) -> str:
    timetable = scenario.timetable
    trains = {working.train for working in timetable.workings}
    return f"{len(timetable.trips)} trips and {len(trains)} trains"

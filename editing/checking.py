"""Loading a draft as the scenario that it would be, and tracing its errors to what is drawn."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from metrotakt.common.errors import InputError, Problem
from metrotakt.formats.scenario.editable import TABLES, Texts
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.railway.scenario import Scenario

from .building import Picked


class DraftProblem(NamedTuple):
    """Something that is wrong with a draft, as the editor shows it."""

    reason: str
    culprits: list[Picked]
    """The things to mark on the sheet."""


class Checked(NamedTuple):
    """The result of checking a draft."""

    texts: Texts
    scenario: Scenario | None
    """None if the draft has an error that keeps it from loading."""
    errors: list[DraftProblem]
    """The draft's errors or, if it loads, the trains that were refused a path."""


def check(texts: Texts) -> Checked:
    """Saves a draft to a temporary folder and loads it from there."""
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            texts.standalone().save_in(Path(folder))
            scenario = load_scenario(folder)
        except InputError as error:
            return Checked(texts, None, [_traced(problem, texts) for problem in error.problems])
    refusals = scenario.schedule.refusals if scenario.schedule else {}
    problems = [
        DraftProblem(f"{train}: {reason}", [("train", train)]) for train, reason in refusals.items()
    ]
    return Checked(texts, scenario, problems)


def first_step_of(texts: Texts) -> list[str]:
    """What to draw next on a draft that has hardly been begun. Any other gets no advice."""
    stations = texts.content.get("stations", {})
    with_platforms = {row["platform"] for row in texts.sheet("circuits").lines} & stations.keys()
    if not stations:
        return [
            "Choose the tool Station, and drag a box on the sheet for each of your stations.",
            "Then give each a platform with Loop, join them with Block, and draw trains under "
            "Trains. Or open a scenario above, to start from that.",
        ]
    if len(stations) < 2:
        return ["Draw a second station, and give each a platform with the tool Loop."]
    if len(with_platforms) < 2:
        return ["Give each station a platform: choose Loop, and drag along the inside of its box."]
    return []


def _traced(problem: Problem, texts: Texts) -> DraftProblem:
    """Turns a problem at a line of a file into a problem with things that are drawn."""
    file, place, cause = problem
    if cause.startswith("no train runs"):
        return DraftProblem("No train runs yet. Draw one under Trains.", [])
    line = re.match(r"line (\d+)", place)
    # In each of these tables, the column that names a row has the name of the row's kind.
    for role, kind in (("circuits", "circuit"), ("traffic", "train")):
        table_file = TABLES[role].file_name_in(texts.content) or ""
        if line and Path(file).name == Path(table_file).name:
            rows = texts.sheet(role).lines
            names = [row[kind] for row in rows if row.number_in_file == int(line[1])]
            return DraftProblem(f"{' '.join(names)}: {cause}", [(kind, name) for name in names])
    if stretch := re.search(r"stretches\[(\d+)\]", place):
        culprits = [("stretch", str(int(stretch[1]) - 1))]  # Messages count from 1.
    else:
        _, _, after_line = place.partition(", ")
        culprits = list(_named_in(f"{after_line} {cause}", texts))
    setting = re.sub(r"^line \d+(, )?", "", place)
    return DraftProblem(f"{setting}: {cause}" if setting else cause, culprits)


def _named_in(message: str, texts: Texts) -> Iterator[Picked]:
    """The trains, circuits, crossovers and stations whose names are whole words of a message."""
    trains = dict.fromkeys(row["train"] for row in texts.sheet("traffic").lines)
    circuits = [row["circuit"] for row in texts.sheet("circuits").lines]
    names_by_kind = {
        "train": trains,
        "circuit": [*circuits, *texts.content.get("crossovers", ())],
        "crossover": texts.content.get("emergency_crossovers", ()),
        "station": texts.content.get("stations", ()),
    }
    for kind, names in names_by_kind.items():
        for name in names:
            if name and _has_word(message, name):
                yield kind, name


def _has_word(message: str, word: str) -> bool:
    if word not in message:  # This spares compiling a pattern for each of thousands of names.
        return False
    return re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", message) is not None

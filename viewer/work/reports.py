"""Reading back the reports that lie beside a scenario, such as import.txt."""

import re
from pathlib import Path
from typing import NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.formats.scenario.bundled import find_scenario
from metrotakt.formats.text.files import MEGABYTE, read_text


class Report(NamedTuple):
    """A report's first lines, and its notes under each heading."""

    path: Path
    opening: list[str]
    topics: dict[str, list[str]]


def report_beside(scenario: str, file_name: str) -> Report | None:
    """The report in a scenario's folder, or None if it has none that can be read."""
    try:
        path = find_scenario(scenario).with_name(file_name)
        opening, *blocks = read_text(path, MEGABYTE).strip().split("\n\n")
    except InputError:
        return None
    topics = {}
    for block in blocks:
        heading, *notes = block.split("\n- ")
        topics[heading] = [_unwrapped(note) for note in notes]
    return Report(path, opening.splitlines(), topics)


def _unwrapped(note: str) -> str:
    """A note on one line. A line may have been broken after a hyphen, as in "as-run"."""
    return " ".join(re.sub(r"(?<=\w-)\n +", "", note).split())

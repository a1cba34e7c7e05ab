"""The suite: its railways, its rivals with their parameters, and the budget that tuned them.

Any change to these that could change a result makes a new version.
"""

from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from metrotakt.formats.scenario.bundled import SUITE_FOLDER, shipped_scenarios
from metrotakt.formats.scenario.loader import load_scenario
from metrotakt.formats.text.json_files import read_document, read_params
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.league import League

_FORMAT_VERSION = 1
SUITE_FILE = SUITE_FOLDER / "suite.json"

Half = Literal["tuning", "judging"]


class SuiteRailway(NamedTuple):
    """One railway of the suite. The field names are keys of suite.json."""

    name: str
    half: Half
    digest: str
    usual_loss: float | None = None
    """In the tuning half, about how many points `schedule` loses in a day."""

    def load(self) -> Scenario:
        """Reads the shipped scenario, even if the user has a folder of the same name."""
        return load_scenario(shipped_scenarios()[self.name])


class Suite(NamedTuple):
    """The field names are keys of suite.json."""

    version: int
    railways: tuple[SuiteRailway, ...]
    rivals: tuple[str, ...]
    trials: int
    tuning_days: int

    def half(self, half: Half) -> list[SuiteRailway]:
        return [railway for railway in self.railways if railway.half == half]


@cache
def the_suite() -> Suite:
    document = read_document(SUITE_FILE, _FORMAT_VERSION)
    return Suite(
        document["version"],
        tuple(SuiteRailway(**railway) for railway in document["railways"]),
        tuple(document["rivals"]),
        document["trials"],
        document["tuning_days"],
    )


def params_file(league: League) -> Path:
    return SUITE_FOLDER / f"{league}.json"


def tuned_params(league: League) -> dict[str, dict[str, Any]]:
    """The parameters that tuning has given the rivals in a league, by their names."""
    return read_params(params_file(league))

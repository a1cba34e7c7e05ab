"""Arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metrotakt.common.errors import InputError

SCENARIO_HELP = "A bundled name, a scenario file or its folder."
STRATEGY_HELP = (
    "A bundled or installed name, or file.py:Class. It may end in +relief, +contingency or +peak."
)

Scenario = Annotated[str, Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
Scenarios = Annotated[
    list[str] | None,
    Argument(metavar="SCENARIO", help=f"{SCENARIO_HELP} The default is copenhagen-2003."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, Option(help="The seed from which everything random is drawn.")]
Param = Annotated[
    list[str] | None, Option(metavar="K=V", help="A parameter of the strategy. Repeatable.")
]
ParamsFile = Annotated[
    Path | None, Option("--params", metavar="FILE", help="A params.json that tuning wrote.")
]
Signalling = Annotated[
    str | None,
    Option(
        metavar="SYSTEM",
        help="control-lines, aspects-N, moving-block or none, in place of the scenario's.",
    ),
]
League = Annotated[
    str,
    Option(
        metavar="regulation|open",
        help="regulation allows only dwell, level, coasting and junction order; open, all orders.",
    ),
]
Sampling = Annotated[
    str,
    Option(
        metavar="plain|stratified",
        help="plain plays consecutive seeds. stratified chooses days by severity, and needs fewer.",
    ),
]
RankBy = Annotated[
    str,
    Option(
        metavar="sap|sap_any_phase",
        help="The score that decides. sap_any_phase is the mean over every start of the intervals.",
    ),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results to this folder.")]
Force = Annotated[bool, Option("--force", help="Write over other files of the same name in --out.")]
Jobs = Annotated[
    int | None, Option(help="How many days to play at once. The default is one for each core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Play the days on this Dask cluster.")
]
Storage = Annotated[
    str | None,
    Option(
        metavar="FILE_OR_URL",
        help="Keep Optuna's studies in this journal file or database, not in --out.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        help="A day fails if it takes more processor time. The default suits the scenario.",
    ),
]
Logs = Annotated[
    list[Path],
    Argument(
        metavar="LOG...",
        help="A run's calls, or an operator's log: CSV (also gz, xz, zip), Parquet or xlsx "
        "files, or folders of them.",
    ),
]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=HEADING",
        help="The column of the trip, station, date, arrival, departure, planned_arrival, "
        "planned_departure or platform. With no heading, there is none. Repeatable.",
    ),
]
Timezone = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The railway's time zone, like America/New_York. The default is the scenario's.",
    ),
]


def parse_columns(pairs: Iterable[str] | None) -> dict[str, str]:
    """Reads the ROLE=HEADING pairs of `--column`."""
    columns: dict[str, str] = {}
    for pair in pairs or ():
        role, equals, heading = map(str.strip, pair.partition("="))
        if not equals:
            raise InputError.at(f"--column {pair}", "write it as ROLE=HEADING")
        if columns.setdefault(role, heading) != heading:
            raise InputError.at(f"--column {pair}", f"{role} is the column {columns[role]} already")
    return columns


def parse_params(pairs: Iterable[str] | None) -> dict[str, str]:
    """Reads the NAME=VALUE pairs of `--param`."""
    params = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError.at(f"--param {pair}", "write it as NAME=VALUE")
        params[key.strip()] = value.strip()
    return params

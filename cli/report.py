"""`metrotakt report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metrotakt.formats.text.outputs import is_page, require_replaceable

from . import options
from .ranking import show_tournament


def report(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="The --out of a tournament of any release.")
    ],
    force: Annotated[
        bool, Option("--force", help="Write over a report.html that is not a tournament's.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Show a stored tournament's verdict and ranking, and write its report anew.

    \b
    Example:
      metrotakt report results
    """
    from metrotakt.tournament.report.page import write_report
    from metrotakt.tournament.results.folder import REPORT
    from metrotakt.tournament.stored.reader import read_tournament

    stored = read_tournament(folder)
    require_replaceable(folder, {REPORT: is_page}, force=force)
    write_report(stored)
    show_tournament(stored.summary, folder, as_json)

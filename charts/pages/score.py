"""score.html: the score of a log day by day, with its table and summary beside it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metrotakt.charts.base.html import render_page
from metrotakt.charts.figures.daily_availability import daily_availability
from metrotakt.formats.text.csv_tables import table_text
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import json_text
from metrotakt.formats.text.outputs import has_keys, is_page, starts_with

SCORE_PAGE = "score.html"
_COLUMNS = ("day", "promised", "sap", "availability", "sap_any_phase")
SCORE_OUTPUTS = {
    SCORE_PAGE: is_page,
    "days.csv": starts_with(table_text(_COLUMNS, [])),
    "score.json": has_keys("sap", "counted", "days"),
}
"""The files that are written, each with the test that tells an earlier one from someone else's."""


def write_score_files(folder: Path, title: str, summary: Mapping[str, Any]) -> None:
    days = summary["days"]
    figure = daily_availability(days, summary["availability"])
    page = render_page("score.html", title=title, summary=summary, figure=figure)
    write_text(folder / SCORE_PAGE, page)
    rows = ([day[column] for column in _COLUMNS] for day in days)
    write_text(folder / "days.csv", table_text(_COLUMNS, rows))
    write_text(folder / "score.json", json_text(summary))

"""validation.html: simulated days beside real ones, with the table and the summary as files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from metrotakt.charts.base.html import render_page
from metrotakt.formats.text.csv_tables import table_text
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import json_text
from metrotakt.formats.text.outputs import has_keys, is_page, starts_with

VALIDATION_PAGE = "validation.html"
_COLUMNS = ("name", "observed", "simulated", "noise_low", "noise_high", "within_noise")
VALIDATION_OUTPUTS = {
    VALIDATION_PAGE: is_page,
    "figures.csv": starts_with(table_text(_COLUMNS, [])),
    "validation.json": has_keys("figures", "simulated_days"),
}
"""The files that are written, each with the test that tells an earlier one from someone else's."""


def write_validation_files(folder: Path, summary: Mapping[str, Any], **content: Any) -> None:
    """`content` has the table's rows and the charts, by their names in the template."""
    write_text(folder / VALIDATION_PAGE, render_page("validation.html", summary=summary, **content))
    write_text(folder / "figures.csv", table_text(_COLUMNS, _rows(summary)))
    write_text(folder / "validation.json", json_text(summary))


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    for figure in summary["figures"]:
        low, high = figure["noise"] or (None, None)
        values = figure["observed"], figure["simulated"], low, high
        yield figure["name"], *values, figure["within_noise"]

"""How results show themselves in Jupyter."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 40


def summary_html(title: str, summary: Mapping[str, Any]) -> str:
    """A table of the single values in a summary, under a title and any warnings."""
    rows = (
        f"<tr><th>{escape(key)}</th><td>{escape(_shown(value))}</td></tr>"
        for key, value in summary.items()
        if isinstance(value, str | int | float) and key != "format_version"
    )
    return f"{_heading(title, _warnings_of(summary))}<table>{''.join(rows)}</table>"


def table_html(title: str, summary: Mapping[str, Any], table: "DataFrame") -> str:
    """A table under a title, and under the summary's verdict and warnings if it has any."""
    verdict = [summary["verdict"]] if "verdict" in summary else []
    rows = table.to_html(index=False, max_rows=_MOST_ROWS, float_format=_shown, na_rep="")
    return f"{_heading(title, [*verdict, *_warnings_of(summary)])}{rows}"


def _warnings_of(summary: Mapping[str, Any]) -> list[str]:
    return [f"Warning: {warning}." for warning in summary.get("warnings", ())]


def _heading(title: str, paragraphs: Iterable[str]) -> str:
    """`title` may be a repr, whose angle brackets are left out."""
    bold = f"<b>{escape(title.removeprefix('<').removesuffix('>'))}</b>"
    return "".join(f"<p>{text}</p>" for text in (bold, *map(escape, paragraphs)))


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)

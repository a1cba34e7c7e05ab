"""Printing a tournament's verdict, ranking and warnings."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

from typer import Exit

from metrotakt.tournament.results.gains import gain_over_baseline
from metrotakt.tournament.results.ties import beaten_by, shown_rank
from metrotakt.tournament.verdict.phrases import counted

from .terminal import FINDING, figure, interval, print_json, print_table, warn

_WIDEST_VERDICT = 100
_WIDTH_FOR_ALL_COLUMNS = 120
_MEASURE_COLUMNS = {
    "availability": (">Available", ".2%"),
    "excess_wait_s": (">Excess\nwait, s", ".1f"),
    "energy_kwh": (">kWh", ".0f"),
    "peak_kw": (">Peak\nkW", ".0f"),
    "substation_kwh": (">Solved\nkWh", ".0f"),
    "train_hours": (">Train-\nhours", ".1f"),
    "extra_trains": (">Extra\ntrains", ".1f"),
}
_FIRST_TO_GO = (">Available", ">Excess\nwait, s", ">kWh")
"""The columns that a narrow terminal does without. The verdict and the report have their gist."""


def show_tournament(summary: dict[str, Any], folder: Path | None, as_json: bool) -> None:
    """Prints a tournament's results, and then its warnings. `folder` is where its report is."""
    if as_json:
        print_json(summary)
    else:
        _print_verdict(summary["verdict"])
        _print_ranking(summary)
        _print_gains(summary)
        if folder is not None:
            print(f"The report is {folder / 'report.html'}")
    for warning in summary["warnings"]:
        warn(warning)
    report_failures(summary)


def report_failures(summary: dict[str, Any]) -> None:
    """Warns of each strategy's first failed day. A deadlock or a stall sets the exit code."""
    reported: set[str] = set()
    for day in summary["failures"]:
        name = day["strategy"]
        if name not in reported:
            reported.add(name)
            warn(f"{name} failed on {day['scenario']}, seed {day['seed']}: {day['failure']}")
    if summary["locked_up_days"]:
        raise Exit(FINDING)


def _print_verdict(verdict: str) -> None:
    """Wraps the verdict for a terminal. In a pipe it stays one line, so that it can be searched."""
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, _WIDEST_VERDICT)
        verdict = textwrap.fill(verdict, width, break_on_hyphens=False, break_long_words=False)
    print(verdict, end="\n\n")


def _print_ranking(summary: dict[str, Any]) -> None:
    print(_heading(summary))
    ranking = summary["ranking"]
    rows = [_cells(entry, summary) for entry in ranking]
    headings = list(rows[0])
    if sys.stdout.isatty() and shutil.get_terminal_size().columns < _WIDTH_FOR_ALL_COLUMNS:
        headings = [heading for heading in headings if heading not in _FIRST_TO_GO]
    print_table(headings, [[row[heading] for heading in headings] for row in rows])
    if any(entry["tied_with"] for entry in ranking):
        print(
            "= marks a rank that ties join. 'Beaten by' counts the rivals that are clearly better."
        )


def _print_gains(summary: dict[str, Any]) -> None:
    """On twins, prints what each strategy gains over the operator's own practice."""
    rows = []
    for entry in summary["ranking"]:
        if gain := gain_over_baseline(summary, entry):
            figures = figure(gain.points), interval(gain.interval), figure(gain.share, "z.1%")
            rows.append((entry["strategy"], *figures, "yes" if entry["beats_baseline"] else "no"))
    if rows:
        print(f"\nAgainst your own practice, {summary['baseline']}")
        columns = ">Points gained\na day", ">95% interval", ">Share of\nits loss", "Clearly\nbetter"
        print_table(("Strategy", *columns), rows)
    if len(rows) > 1:
        print("'Clearly better' allows for the number of pairs, so it asks more than the interval.")


def _heading(summary: dict[str, Any]) -> str:
    kind = "stratified " if summary["sampling"] == "stratified" else ""
    days = counted(summary["days"], f"{kind}day")
    parts = [f"{summary['league']} league", f"{days} from seed {summary['seed']}"]
    if summary["trials"]:
        parts.append(f"tuned for {summary['trials']} trials on other days")
    if summary["rank_by"] != "sap":
        parts.append("ranked by SAP at any phase")
    return f"{', '.join(summary['scenarios'])}: {', '.join(parts)}"


def _cells(entry: dict[str, Any], summary: dict[str, Any]) -> dict[str, object]:
    """One strategy's row, by heading. A measure that the winner lacks gets no column."""
    ranking = summary["ranking"]
    cells: dict[str, object] = {
        ">Rank": shown_rank(ranking, entry),
        "Strategy": entry["strategy"],
        ">SAP\na day": figure(entry["sap_mean"]),
        ">95% interval": interval(entry["sap_ci"]),
    }
    if entry["sap_any_phase_mean"] is not None:
        cells[">At any\nphase"] = figure(entry["sap_any_phase_mean"])
    cells[">Beaten\nby"] = beaten_by(ranking, entry)
    columns = dict(_MEASURE_COLUMNS)
    if not any("+peak" in each["strategy"] for each in ranking):
        del columns["peak_kw"]
    for key, (heading, pattern) in columns.items():
        if ranking[0].get(f"{key}_mean") is not None:
            cells[heading] = figure(entry.get(f"{key}_mean"), pattern)
    if summary["failures"]:
        cells[">Failed\ndays"] = entry["failed_days"]
    return cells

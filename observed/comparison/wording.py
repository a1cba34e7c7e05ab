"""A validation in words: its verdict, what limits it, and the cells of its table."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from metrotakt.common.errors import some_of
from metrotakt.formats.text.files import warn_at
from metrotakt.observed.days.reading import ObservedDays

from .coverage import Coverage
from .figures import FEWEST_DAYS, KINDS

Entry = Mapping[str, Any]
"""One of the `figures` of a summary."""

RULE = (
    "Each figure is that of the median day. It is within the noise if the simulated one lies in "
    "the range of the middle 80% of real days. That range is never narrower than a log can show."
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"


def fitted_among(days: ObservedDays) -> list[str]:
    """The days that the scenario was fitted to. A name proves that only if it is a date."""
    fitted = days.plan.scenario.fitted_days
    return [
        name
        for name, fingerprint in days.fingerprints.items()
        if fingerprint in fitted.values() or (name in fitted and _DATE.fullmatch(name))
    ]


def warn_of_fitted_days(days: ObservedDays) -> None:
    if fitted := fitted_among(days):
        cause = (
            f"the scenario was fitted to {len(fitted)} of the log's "
            f"{counted(len(days.fingerprints), 'day')} ({some_of(fitted)}), so agreement proves "
            "little; validate it on other days"
        )
        warn_at(days.file, cause)


def warn_of_few_days(days: ObservedDays, simulated_days: int) -> None:
    if len(days.fingerprints) < FEWEST_DAYS:
        cause = f"{counted(len(days.fingerprints), 'real day')} cannot show the noise between days"
        warn_at(days.file, f"{cause}, so no figure is judged; give at least {FEWEST_DAYS}")
    elif simulated_days < FEWEST_DAYS:
        cause = f"the median of {counted(simulated_days, 'simulated day')} can lie outside the "
        warn_at("--days", f"{cause}noise by chance; play at least {FEWEST_DAYS}")


def warn_of_figures_left_out(file: str, reasons: Mapping[str, str]) -> None:
    names_by_reason = defaultdict(list)
    for name, reason in reasons.items():
        names_by_reason[reason].append(name)
    for reason, names in names_by_reason.items():
        warn_at(file, f"{reason}, so these figures were left out: {', '.join(names)}")


def warn_of_failed_days(source: str, failures: Sequence[Mapping[str, Any]], days: int) -> None:
    if failures:
        cause = (
            f"{len(failures)} of {counted(days, 'simulated day')} ended in a deadlock or a stall, "
            "and the calls after it count as not made. To see the first, use metrotakt run with "
            f"--seed {failures[0]['seed']} and the same strategy"
        )
        warn_at(source, cause)


def coverage_notes(coverage: Coverage) -> list[str]:
    """Sentences on where and when the days were measured."""
    hours = " and ".join(f"{start:02}:00 to {end:02}:00" for start, end in coverage.hours())
    platforms = len(set(coverage.platforms[coverage.is_due.any(axis=0)]))
    notes = [f"Real and simulated days were measured at {platforms} platforms, from {hours}."]
    if lines := coverage.lines_left_out:
        notes.append(f"These lines are not in the log, and were left out: {some_of(lines)}.")
    if names := coverage.platforms_left_out:
        notes.append(f"These platforms are not in the log, and were left out: {some_of(names)}.")
    if not coverage.has_arrivals:
        notes.append("Availability counts departures, as the log has no arrivals.")
    if not coverage.has_departures:
        notes.append("Headways are those between arrivals, as the log has no departures.")
    return notes


def verdict(figures: Sequence[Entry], fitted_days: int, failed_days: int) -> str:
    judged = [figure for figure in figures if figure["within_noise"] is not None]
    within = sum(figure["within_noise"] for figure in judged)
    if not judged:
        text = "There are too few real days to tell whether the simulated ones are like them."
    elif within == len(judged):
        text = f"All {within} figures are within the noise between real days."
    else:
        verb = "is" if within == 1 else "are"
        text = f"{within} of {len(judged)} figures {verb} within the noise between real days."
    if failed_days:
        text += f" {counted(failed_days, 'simulated day')} ended in a deadlock or a stall."
    if fitted_days:
        text += f" The scenario was fitted to {fitted_days} of these days, so this is no fair test."
    return text


def cells(figure: Entry) -> dict[str, str]:
    """A figure's row of the table, as text."""
    decimals = KINDS[figure["name"]].decimals

    def numbers(*values: float | None) -> str:
        if not values or None in values:
            return "-"
        return " to ".join(f"{value:z.{decimals}f}" for value in values)

    return {
        "label": figure["label"],
        "observed": numbers(figure["observed"]),
        "noise": numbers(*figure["noise"] or ()),
        "simulated": numbers(figure["simulated"]),
        "simulated_range": numbers(*figure["simulated_range"] or ()),
        "finding": _finding(figure),
    }


def _finding(figure: Entry) -> str:
    if figure["within_noise"] is None:
        return "cannot tell"
    if figure["within_noise"]:
        return "yes"
    if figure["simulated"] is None:
        return "no, too few trains ran"
    return "no, too high" if figure["simulated"] > figure["observed"] else "no, too low"

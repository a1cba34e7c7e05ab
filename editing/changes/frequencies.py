"""Running a line more or less often for a part of the day."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import tomlkit

from metrotakt.common.errors import InputError
from metrotakt.common.units import format_clock, hours_and_minutes
from metrotakt.formats.scenario.editable import Draft, inline
from metrotakt.formats.scenario.schema.tables import PeriodTable


class Frequency(NamedTuple):
    """The wish that a line has a train every `headway_s`, in each direction."""

    line: str
    from_s: float
    until_s: float
    headway_s: float

    def __str__(self) -> str:
        hours = f"from {hours_and_minutes(self.from_s)} until {hours_and_minutes(self.until_s)}"
        return f"Line {self.line} runs every {self.headway_s / 60:g} minutes {hours}"


def lines_of_services(content: Mapping[str, Any]) -> list[list[str]]:
    """For each of a scenario's `[[services]]`, its lines. They share their headways."""
    dids = content.get("dids", {})
    return [
        list(dict.fromkeys(dids[inward]["line"] for inward, _outward in service["lines"]))
        for service in content.get("services", ())
    ]


def change_services(draft: Draft, wanted: Frequency) -> Iterator[str]:
    """Gives the new headway to each service of the line that runs in those hours.

    It yields a note on anything else that this changes.
    """
    services = [
        (draft.editable("services")[number], lines)
        for number, lines in enumerate(lines_of_services(draft.before.content))
        if wanted.line in lines
    ]
    is_met = False
    for service, lines in services:
        periods = [PeriodTable.model_validate(period.unwrap()) for period in service["periods"]]
        start_s, end_s = periods[0].from_, periods[-1].until
        if wanted.until_s < start_s or wanted.from_s > end_s:
            continue
        is_met = True
        # A line with several services keeps the breaks between them.
        from_s, until_s = wanted.from_s, wanted.until_s
        if len(services) > 1:
            from_s, until_s = max(from_s, start_s), min(until_s, end_s)
        before = [(each.from_, min(each.until, from_s), each.headway_s) for each in periods]
        after = [(max(each.from_, until_s), each.until, each.headway_s) for each in periods]
        service["periods"] = _periods([*before, (from_s, until_s, wanted.headway_s), *after])
        if others := [line for line in lines if line != wanted.line]:
            yield f"So does {' and '.join(others)}, which shares its service"
    if not is_met:
        raise InputError.at("", f"line {wanted.line} runs neither in those hours nor next to them")


def _periods(periods: list[tuple[float, float, float]]) -> Any:
    rows = tomlkit.array()
    for from_s, until_s, headway_s in periods:
        if from_s < until_s:
            whole_s = int(headway_s) if headway_s == int(headway_s) else headway_s
            rows.append(inline(from_=_clock(from_s), until=_clock(until_s), headway_s=whole_s))
    return rows.multiline(True)


def _clock(time_s: float) -> str:
    return format_clock(time_s).removesuffix(":00")

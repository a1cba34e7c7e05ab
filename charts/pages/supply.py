"""supply.html: a day's solved DC supply in one self-contained page."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metrotakt.charts.base.html import render_page
from metrotakt.charts.figures.supply import substation_load, voltage_along_line
from metrotakt.common.units import format_clock, hours_and_minutes
from metrotakt.formats.text.files import write_text
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario

if TYPE_CHECKING:
    from metrotakt.scoring.supply.study import SupplyStudy

SUPPLY_PAGE = "supply.html"
_MOST_SHORTFALLS = 20
_MOST_CHARTS_OPEN = 12


def supply_facts(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The supply in a day's summary, as labels and values for people to read."""
    supply = summary["supply"]
    drawn = f"{supply['substation_kwh']:.0f} kWh"
    peak = f"{supply['peak_kw']:.0f} kW"
    if supply["dead_train_s"] or supply["unsolved_s"]:
        yield "From the substations", f"{drawn}, without what was dead or unsolved"
        yield "Their peak demand", f"{peak}, likewise"
    else:
        fixed = "if a fixed share of braking is reused"
        yield "From the substations", f"{drawn}, against {summary['energy_kwh']:.0f} {fixed}"
        yield "Their peak demand", f"{peak}, against {summary['peak_kw']:.0f}"
    yield "Traction and auxiliaries", f"{supply['load_kwh']:.0f} kWh"
    yield "Lost in the line", f"{supply['line_loss_kwh']:.0f} kWh"
    if supply["receptivity"] is not None:
        reused = f"{supply['reused_kwh']:.0f} kWh, or {supply['receptivity']:.0%} of that offered"
        yield "Braking reused", reused
        yield "Braking burnt", f"{supply['burnt_kwh']:.0f} kWh"
    yield "Traction withheld", f"{supply['unserved_kwh']:.1f} kWh"
    if supply["lowest_voltage_v"] is not None:
        lowest_v, highest_v = supply["lowest_voltage_v"], supply["highest_voltage_v"]
        yield "Voltage at the trains", f"{lowest_v:.0f} to {highest_v:.0f} V"
    if supply["mean_useful_voltage_v"] is not None:
        hour = f"the hour from {hours_and_minutes(supply['busiest_hour_s'])}"
        yield "Least mean useful voltage", f"{supply['mean_useful_voltage_v']:.0f} V, in {hour}"


def write_supply_page(
    folder: Path, scenario: Scenario, study: "SupplyStudy", summary: Mapping[str, Any]
) -> None:
    """Writes the page of a day whose summary has its supply."""
    substations = study.substations
    largest_first = study.shortfalls.sort_values("missing_kwh", ascending=False, kind="stable")
    page = render_page(
        "supply.html",
        summary=summary,
        facts=list(supply_facts(summary)),
        voltages={
            line: voltage_along_line(scenario, study, line) for line in lines_of(scenario.railway)
        },
        substations=_rows(substations),
        loads={name: substation_load(scenario, study, name) for name in substations["substation"]},
        most_open=_MOST_CHARTS_OPEN,
        shortfalls=_rows(largest_first.head(_MOST_SHORTFALLS)),
        shortfall_count=len(study.shortfalls),
        clock=format_clock,
    )
    write_text(folder / SUPPLY_PAGE, page)


def _rows(table: Any) -> list[Any]:
    """A table's rows, with None for a value that was not found."""
    return list(table.astype(object).where(table.notna(), None).itertuples(index=False))

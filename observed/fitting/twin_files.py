"""Writing a twin as an ordinary scenario, with a comment on where each new value comes from."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomlkit

from metrotakt.common.units import hours_and_minutes
from metrotakt.formats.scenario.editable import Draft, Texts
from metrotakt.formats.scenario.schema.everyday import (
    LONGEST_USUAL_S,
    MAX_FACTOR,
    MAX_IN_A_ROW,
    MAX_SPREAD,
)
from metrotakt.formats.text.toml_templates import render_toml

from .estimates import Counts
from .stops import PERIOD_S
from .twin import ASSUMED_PASSENGERS, TwinFit
from .variation import Sample, Spread

_REPLACED_TABLES = ("interruptions", "everyday", "practice", "calibration")
_TWIN_SUFFIX = " (twin)"
_LONGEST_NAME = 200
_FLOW_RATES = (0.1, 1000.0)
_HEAD = """\
# A twin of a real railway, made by `metrotakt calibrate`. calibration.txt says what it did.
# The tables from [everyday] on are new, and take the place of the assumed [interruptions].
"""


class Setting(NamedTuple):
    """A value or an inline table, and the comment that says where it comes from."""

    values: Any
    mark: str


def twin_texts(fit: TwinFit) -> Texts:
    """The files of the scenario that was fitted, with the fitted values in them."""
    scenario = fit.days.plan.scenario
    draft = Draft(Texts.read(scenario.source).standalone())
    for key in _REPLACED_TABLES:
        draft.document.pop(key, None)
    name = scenario.name.removesuffix(_TWIN_SUFFIX)
    draft.document["name"] = name[: _LONGEST_NAME - len(_TWIN_SUFFIX)] + _TWIN_SUFFIX
    if not fit.dwells.is_timed:
        _set_passenger_flow(draft, fit)
        _lower_least_dwell(draft, fit)
    _add_standby_trains(draft, fit)
    texts = draft.texts()
    tables = render_toml(Path(__file__).with_name("twin.toml.jinja"), _template_values(fit))
    return replace(texts, toml=f"{_HEAD}{texts.toml.removeprefix(_HEAD).rstrip()}\n{tables}")


def _set_passenger_flow(draft: Draft, fit: TwinFit) -> None:
    """Sets how fast passengers board and alight, which decides how a dwell grows with the gap."""
    dwells, demand = fit.dwells, fit.demand
    passengers = draft.editable("passengers")
    if fit.days.plan.scenario.patronage is None:
        for key, value in ASSUMED_PASSENGERS.items():
            _set(passengers, key, value, "ASSUMED")
    mark = _mark(dwells.sample.is_plain.sum(), "dwells")
    mark += f": they grow by {dwells.growth:.0%} after twice the planned gap"
    rates = {"boarding_per_s": demand.boarding_rate, "alighting_per_s": demand.alighting_rate}
    for key, rate in rates.items():
        _set(passengers, key, _rounded(np.clip(rate / dwells.boarding_scale, *_FLOW_RATES)), mark)


def _lower_least_dwell(draft: Draft, fit: TwinFit) -> None:
    table = fit.days.plan.table
    least_s = max(floor(fit.dwells.short_dwell_s), 1)
    if least_s < table.least_dwell_s[~table.is_first].median():
        mark = f"{_mark(len(fit.dwells.sample.actual_s), 'dwells')}: one in twenty is shorter"
        _set(draft.editable("dispatcher"), "min_dwell_s", least_s, mark)


def _add_standby_trains(draft: Draft, fit: TwinFit) -> None:
    """Gives each depot at least as many spares as standby trains, with room and fleet to match."""
    for depot, need in fit.standby.items():
        more = need.trains - fit.days.plan.scenario.railway.sidings[depot].spares
        if more > 0:
            table = draft.editable("depots")[depot]
            table["spares"] = need.trains
            if "holds" in table:
                table["holds"] += more
            for train_type in draft.editable("trains").values():
                if "fleet" in train_type:
                    train_type["fleet"] += more


def _set(table: Any, key: str, value: float, comment: str) -> None:
    item = tomlkit.item(value)
    # TOML allows no comment inside an inline table.
    if not isinstance(table, tomlkit.items.InlineTable):
        item.comment(comment)
        item.trivia.comment_ws = "  "
    table[key] = item


def _template_values(fit: TwinFit) -> dict[str, Any]:
    dwells, runs, service = fit.dwells, fit.runs, fit.service
    days = len(fit.days.logged)
    dwell = _variation(dwells.spread)
    if not dwells.is_timed:
        dwell = {"median_s": _seconds(np.median(dwells.medians_s)), **dwell}
    running = _variation(runs.spread)
    in_a_row = _rounded(min(service.skips_in_a_row, MAX_IN_A_ROW))
    bad_days = {
        "delay_spread": _spread(fit.delay_day_spread),
        "drop_spread": _spread(service.drop_day_spread),
    }
    return {
        "day_count": f"{days} day{'s' * (days > 1)}",
        "dwell": Setting(dwell, _mark(dwells.sample.is_plain.sum(), "dwells")),
        "running": Setting(running, _run_mark(fit, runs.sample.is_plain.sum())),
        "least_headway": Setting(fit.least_headway_s, _mark(len(fit.days.calls), "headways")),
        "late_starts": (fit.starts.curve, _mark(len(fit.starts.late_s), "starts")),
        "platform_holds": (dwells.holds.curve, _mark(len(dwells.sample.actual_s), "dwells")),
        "link_holds": (runs.holds.curve, _run_mark(fit, runs.sample.shows_holds.sum())),
        "dropped_trips": Setting(
            {"share": _rounded(service.drop_share)}, _mark(service.trips, "trips")
        ),
        "skipped_stops": Setting(
            {"share": _rounded(service.skip_share), "in_a_row": in_a_row},
            _mark(service.calls, "calls"),
        ),
        "bad_days": Setting(bad_days, _mark(days if days >= 5 else 0, "days")),
        "periods": list(_periods(fit)),
        "platforms": list(_platforms(fit)),
        "links": list(_links(fit)),
        "starts": list(_starts(fit)),
        "standby": list(_standby(fit)),
        "practice": _practice(fit),
        "gap_factors": list(_gap_factors(fit)),
        "holding_points": list(_holding_points(fit)),
        "fingerprints": fit.days.fingerprints,
    }


def _periods(fit: TwinFit) -> Iterator[Setting]:
    dwells, runs = fit.dwells, fit.runs
    counts = dwells.sample.periods.sizes()
    departures_s = fit.days.plan.table.planned_departure_s.dropna()
    # Holds at platforms and between them share a factor. Those at platforms are most of them.
    factors = {
        "dwell": dwells.spread.period_medians.clip(0.1, 10),
        "dwell_spread": dwells.spread.period_spreads,
        "running": runs.spread.period_medians.clip(0.1, 10),
        "running_spread": runs.spread.period_spreads,
        "holds": dwells.holds.period_factors,
        "late_starts": fit.starts.period_factors,
        "dropped_trips": fit.service.drop_period_factors,
    }
    for period in sorted({int(time_s // PERIOD_S) for time_s in departures_s}):
        values = {key: _factor(of_periods[period], 3) for key, of_periods in factors.items()}
        from_ = hours_and_minutes(period * PERIOD_S)
        yield Setting({"from": from_, **values}, _mark(counts[period], "dwells"))


def _platforms(fit: TwinFit) -> Iterator[Setting]:
    dwells, table = fit.dwells, fit.days.plan.table
    counts = _plain_counts(fit.dwells.sample)
    for link in table.link[~table.is_first & (table.link >= 0)].unique():
        values = _place(fit, link)
        if not dwells.is_timed:
            values["dwell_s"] = _seconds(dwells.medians_s[link])
        values["spread"] = _spread(dwells.spread.link_spreads[link])
        values["holds"] = _factor(dwells.holds.link_factors[link])
        values["skips"] = _factor(fit.service.skip_link_factors[link])
        yield Setting(values, _mark(counts[link], "dwells"))


def _links(fit: TwinFit) -> Iterator[Setting]:
    runs = fit.runs
    counts = _plain_counts(runs.sample)
    for link in range(len(fit.days.plan.links)):
        values = _place(fit, link)
        # A link that the log does not show keeps the running times of the scenario's levels.
        if not runs.follows_levels and runs.sample.links.sizes()[link]:
            values["running_s"] = _seconds(runs.medians_s[link])
        values["spread"] = _spread(runs.spread.link_spreads[link])
        values["holds"] = _factor(runs.holds.link_factors[link])
        yield Setting(values, _run_mark(fit, counts[link]))


def _starts(fit: TwinFit) -> Iterator[Setting]:
    table = fit.days.plan.table
    for link in table.link[table.is_first].unique():
        values = _place(fit, link)
        values["dropped_trips"] = _factor(fit.service.drop_link_factors[link])
        if curve := fit.starts.curves_by_link.get(link):
            values["late_starts"] = {"over_s": curve.over_s, "share": curve.shares}
        yield Setting(values, _mark(fit.starts.counts_by_link[link], "starts"))


def _standby(fit: TwinFit) -> Iterator[Setting]:
    for depot, need in fit.standby.items():
        mark = f"{_mark(need.starts, 'starts')}, {need.share_without_train:.0%} without their train"
        yield Setting({"depot": depot, "trains": need.trains}, mark)


def _practice(fit: TwinFit) -> dict[str, Setting]:
    dwells, runs = fit.dwells, fit.runs
    dispatch = fit.dispatch
    of_dwells = _mark(dwells.counts.sum(), "dwells")
    of_runs = _run_mark(fit, len(runs.sample.actual_s))
    return {
        "keeps_planned_dwell": Setting(bool(dwells.keeps_planned_dwell), of_dwells),
        "makes_up_time": Setting(runs.makes_up_time, of_runs),
        "running_slack_used": Setting(runs.slack_used, of_runs),
        "start_spacing": Setting(
            dispatch.start_spacing,
            _mark(dispatch.starts_after_a_late_one, "starts after a late one"),
        ),
        "respacing": Setting(
            dispatch.respacing._asdict(),
            _mark(dispatch.starts_near_a_drop, "starts beside a dropped trip"),
        ),
        "gap_ahead": Setting(dwells.evening.ahead._asdict(), of_dwells),
        "gap_behind": Setting(dwells.evening.behind._asdict(), of_dwells),
        "gap_running_share": Setting(dwells.evening.running_share, of_dwells),
        "gap_hold_s": Setting(dwells.evening.hold_s, of_dwells),
    }


def _gap_factors(fit: TwinFit) -> Iterator[Setting]:
    counts = fit.dwells.counts
    for link, factor in enumerate(fit.dwells.evening.link_factors):
        if factor != 1:
            values = _place(fit, link) | {"factor": _factor(factor)}
            yield Setting(values, _mark(counts[link], "dwells"))


def _holding_points(fit: TwinFit) -> Iterator[Setting]:
    counts = fit.dwells.counts
    for link, point in fit.dwells.holding_points.items():
        yield Setting(_place(fit, link) | point._asdict(), _mark(counts[link], "dwells"))


def _plain_counts(sample: Sample) -> Counts:
    return np.array(sample.links.where(sample.is_plain).sizes())


def _place(fit: TwinFit, link: int) -> dict[str, Any]:
    station, towards = fit.days.plan.links[link]
    return {"station": station, "towards": towards}


def _mark(count: int | np.integer[Any], things: str) -> str:
    return f"FITTED to {count:,} {things}" if count else f"ASSUMED, for lack of {things}"


def _run_mark(fit: TwinFit, count: int | np.integer[Any]) -> str:
    if fit.days.has_arrivals and fit.days.has_departures:
        return _mark(count, "runs")
    return "ASSUMED, as the log has one time for each call"


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _seconds(value: float) -> float:
    return round(float(np.clip(value, 1.0, LONGEST_USUAL_S)), 1)


def _spread(value: float) -> float:
    return round(min(float(value), MAX_SPREAD), 3)


def _variation(fitted: Spread) -> dict[str, float]:
    return {"spread": _spread(fitted.spread), "trip_share": round(fitted.trip_share, 2)}


def _factor(value: float, digits: int = 2) -> float:
    return round(min(float(value), MAX_FACTOR), digits)

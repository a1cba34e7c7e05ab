"""The solved DC supply: the voltage along a line, and a substation's load through the day."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isnan
from typing import TYPE_CHECKING, Any, NamedTuple

from metrotakt.charts.base.distance_axis import names_with_room
from metrotakt.charts.base.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    SKY,
    Figure,
    axis,
    clock_axis,
    escaped,
    figure,
    instant,
    named_axis,
)
from metrotakt.railway.network.chainage import Chainage
from metrotakt.railway.network.dids import any_legs_of
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.settings import Supply
from metrotakt.railway.track.circuits import circuit_of, is_backwards
from metrotakt.scoring.supply.needs import supply_of

if TYPE_CHECKING:
    from metrotakt.scoring.supply.study import SupplyStudy

_MINUTE_S = 60
_MOST_NAMED_SUBSTATIONS = 16
_NAME_SHARE = 0.022
"""A slanting name takes about this share of the axis."""


class _Placing(NamedTuple):
    """Where a circuit lies on the axis of a line."""

    start_m: float
    scale: float
    """The metres of the axis to each metre of the circuit. It is negative if it runs backwards."""

    def at(self, offset_m: float) -> float:
        return self.start_m + self.scale * offset_m


def voltage_along_line(
    scenario: Scenario, study: "SupplyStudy", line: str, height: int = 480
) -> Figure:
    """The lowest, mean and highest voltage that trains met at each place, in each direction."""
    railway, supply = scenario.railway, supply_of(scenario)
    chainage = Chainage(railway, line)
    traces: list[dict[str, Any]] = []
    placings: dict[int, _Placing] = {}
    for did, colour in zip(
        _longest_each_way(railway, chainage, line), (BLUE, ORANGE), strict=False
    ):
        of_did = dict(_placings(railway, chainage, did))
        placings |= of_did
        is_ring = did.stations[0] == did.stations[-1]
        name = f"Towards {railway.stations[did.stations[1 if is_ring else -1]].name}"
        traces += _voltage_traces(railway, study, of_did, name, colour)

    stations = [(railway.stations[code].name, place_m) for code, place_m in chainage.stations]
    places_m = [place_m for _, place_m in stations]
    margin_m = _NAME_SHARE * (places_m[-1] - places_m[0])
    names = names_with_room(stations, margin_m)
    shown_m = [places_m[0] - margin_m, places_m[-1] + margin_m]
    x = named_axis(names, places_m, range=shown_m, tickangle=-35, ticklabeloverflow="allow")
    lowest_v = min(study.summary["lowest_voltage_v"] or inf, supply.limits.full_current_v)
    y = axis("V at the train", range=[0.96 * lowest_v, 1.02 * supply.limits.highest_v])
    traces += _limit_traces(supply, shown_m)
    shapes = list(_substation_lines(supply, placings))
    chart = figure(traces, x, y, height, shapes=shapes, meta={"least_width": 900})
    chart["layout"]["legend"] |= {"y": 1.08}
    chart["layout"]["margin"] |= {"t": 56}
    return chart


def _longest_each_way(railway: Railway, chainage: Chainage, line: str) -> list[Did]:
    by_direction: dict[bool, Did] = {}
    dids = [did for did in railway.dids.values() if did.line == line]
    for did in sorted(dids, key=lambda did: -len(did.stations)):
        spans_m = filter(None, map(chainage.span_m, any_legs_of(railway, did)[1:]))
        if length_m := sum(to_m - from_m for from_m, to_m in spans_m):
            by_direction.setdefault(length_m > 0, did)
    return list(by_direction.values())


def _placings(railway: Railway, chainage: Chainage, did: Did) -> Iterator[tuple[int, _Placing]]:
    """Each circuit that a DID runs over. A leg is stretched to fit between its two stations."""
    for number, leg in enumerate(any_legs_of(railway, did)[1:]):
        if span_m := chainage.span_m(leg):
            from_m, to_m = span_m
            scale = (to_m - from_m) / leg.length_m
            first = len(leg.origin) if number else 0
            for index in range(first, len(leg.passages)):
                passage = leg.passages[index]
                if is_backwards(passage):
                    placing = _Placing(from_m + scale * leg.joints_m[index + 1], -scale)
                else:
                    placing = _Placing(from_m + scale * leg.joints_m[index], scale)
                yield circuit_of(passage), placing


def _voltage_traces(
    railway: Railway, study: "SupplyStudy", placings: dict[int, _Placing], name: str, colour: str
) -> Iterator[dict[str, Any]]:
    rows: list[tuple[Any, ...]] = []
    for circuit, offset_m, *voltages_v in study.voltages.itertuples(index=False):
        if placing := placings.get(railway.track.numbers[circuit]):
            rows.append(
                (round(placing.at(offset_m), 1), escaped(circuit), *map(_plain, voltages_v))
            )
    places_m, circuits, *columns = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    styles: dict[str, dict[str, Any]] = {
        "lowest": {"width": 2},
        "mean": {"width": 1, "dash": "dot"},
        "highest": {"width": 1},
    }
    for (kind, style), voltages_v in zip(styles.items(), columns, strict=True):
        yield {
            "type": "scatter",
            "mode": "lines",
            "name": escaped(name),
            "legendgroup": colour,
            "showlegend": kind == "lowest",
            "x": list(places_m),
            "y": list(voltages_v),
            "text": list(circuits),
            "line": {"color": colour, **style},
            "hovertemplate": f"%{{text}}: {kind} %{{y:.0f}} V<extra></extra>",
        }


def _limit_traces(supply: Supply, places_m: list[float]) -> Iterator[dict[str, Any]]:
    limits = supply.limits
    for voltage_v, name, dash in (
        (limits.full_regeneration_v, "Braking is burnt above", "dash"),
        (limits.full_current_v, "Traction is cut back below", "dashdot"),
    ):
        yield {
            "type": "scatter",
            "mode": "lines",
            "name": f"{name} {voltage_v:g} V",
            "x": places_m,
            "y": [voltage_v] * len(places_m),
            "line": {"color": RED, "width": 1.5, "dash": dash},
            "hoverinfo": "skip",
        }


def _substation_lines(supply: Supply, placings: dict[int, _Placing]) -> Iterator[dict[str, Any]]:
    places_m = defaultdict(list)
    for substation in supply.substations:
        for circuit, offset_m in substation.places:
            if circuit in placings:
                places_m[substation.name].append(placings[circuit].at(offset_m))
    for name, (place_m, *_) in places_m.items():
        text = escaped(name) if len(places_m) <= _MOST_NAMED_SUBSTATIONS else ""
        label = {"text": text, "textposition": "end", "textangle": 0, "yanchor": "bottom"}
        place = {"yref": "paper", "y0": 0, "y1": 1, "x0": place_m, "x1": place_m}
        line = {"color": GREY, "width": 3}
        yield {"type": "line", "layer": "below", "line": line, "label": label, **place}


def substation_load(
    scenario: Scenario, study: "SupplyStudy", substation: str, height: int = 260
) -> Figure:
    """A substation's mean power in each minute and in each window of demand, and its outages."""
    load = study.load[study.load["substation"] == substation]
    demand = study.demand[study.demand["substation"] == substation]
    window_s = scenario.power.window_s
    from_s, until_s = load["from_s"].min(), load["from_s"].max() + _MINUTE_S
    traces = [
        _steps("Each minute", load["from_s"], _MINUTE_S, load["mean_kw"], SKY, 1),
        _steps(
            f"Each {window_s / _MINUTE_S:g} min",
            demand["from_s"],
            window_s,
            demand["demand_kw"],
            BLUE,
            2,
        ),
    ]
    (outages,) = (
        each.outages for each in supply_of(scenario).substations if each.name == substation
    )
    shapes = [
        {
            "type": "rect",
            "yref": "paper",
            "x0": instant(max(begins_s, from_s)),
            "x1": instant(min(ends_s, until_s)),
            "y0": 0,
            "y1": 1,
            "fillcolor": RED,
            "opacity": 0.15,
            "line": {"width": 0},
            "label": {"text": "Out", "textposition": "top center"},
        }
        for begins_s, ends_s in outages
        if begins_s < until_s and ends_s > from_s
    ]
    y = axis("kW", rangemode="tozero")
    return figure(traces, clock_axis(from_s, until_s), y, height, shapes=shapes)


def _steps(
    name: str, starts_s: Any, length_s: float, values: Any, colour: str, width: int
) -> dict[str, Any]:
    times_s, levels = list(starts_s), [_plain(value) for value in values]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [instant(time_s) for time_s in (*times_s, times_s[-1] + length_s)],
        "y": [*levels, levels[-1]],
        "line": {"color": colour, "width": width, "shape": "hv"},
        "hovertemplate": "%{x}: %{y:.0f} kW<extra></extra>",
    }


def _plain(value: float) -> float | None:
    """A value that was not found leaves a gap in its line."""
    return None if isnan(value) else round(value, 1)

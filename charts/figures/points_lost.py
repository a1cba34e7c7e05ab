"""Where and when points were lost."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from math import ceil

from metrotakt.charts.base.style import Figure, clock_axis, escaped, figure, instant, named_axis
from metrotakt.railway.network.railway import Station
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.availability import Availability

_COLOUR_SCALE = [[0, "rgba(230,159,0,0.06)"], [0.35, "#e69f00"], [1, "#a33c00"]]
_MOST_COLUMNS = 120


def losses_of_days(
    scenario: Scenario,
    scores: Sequence[Availability],
    line: str | None,
    from_s: float,
    until_s: float,
) -> list[Figure]:
    """A heat map for each day, all on one colour scale. With no line, they have every station.

    A column is one of the score's intervals, or several if they would be too narrow to see.
    """
    interval_s = scenario.score.interval_s
    per_column = ceil((until_s - from_s) / interval_s / _MOST_COLUMNS)
    bin_s = interval_s * per_column
    bins = range(int(from_s // bin_s), ceil(until_s / bin_s))
    stations = _stations_of(scenario, line)
    tables = []
    for score in scores:
        table: Counter[tuple[str, int]] = Counter()
        for (place, interval), points in score.lost.items():
            is_on_line = place in stations or scenario.score.per == "platform"
            if is_on_line and interval // per_column in bins:
                table[place, interval // per_column] += points
        tables.append(table)
    most = max(max(table.values(), default=1) for table in tables)
    named = scenario.railway.stations
    return [losses(table, stations, bins, bin_s, "Points", named, most) for table in tables]


def _stations_of(scenario: Scenario, line: str | None) -> list[str]:
    """The codes of a line's stations: those of its longest DID in order, and then the others."""
    dids = scenario.railway.dids.values()
    station_lists = [did.stations for did in dids if line in (None, did.line)]
    station_lists.sort(key=len, reverse=True)
    return list(dict.fromkeys(chain.from_iterable(station_lists)))


def losses(
    points: Mapping[tuple[str, int], float],
    places: Sequence[str],
    bins: range,
    bin_s: float,
    title: str,
    stations: Mapping[str, Station],
    most: float = 0,
) -> Figure:
    """A heat map of the points lost, with a row for each place and a column for each bin of time.

    Args:
        points: The points lost, by place and by the number of the bin since midnight.
        places: The first rows, in order. Any other place in `points` is added below them.
        bins: The numbers of the bins to show.
        bin_s: The length of a bin.
        title: The title of the colour bar.
        stations: The stations by code, for the names of the rows.
        most: The top of the colour scale. With 0, it is the largest value in `points`.
    """
    places = list(dict.fromkeys([*places, *(place for place, _ in points)]))
    names = [stations[place].name if place in stations else place for place in places]
    heatmap = {
        "type": "heatmap",
        "x": [instant(number * bin_s) for number in range(bins.start, bins.stop + 1)],
        "z": [[round(points.get((place, number), 0), 2) for number in bins] for place in places],
        "text": [[escaped(name)] * len(bins) for name in names],
        "hovertemplate": "%{text}, %{x}: %{z}<extra></extra>",
        "colorscale": _COLOUR_SCALE,
        "zmin": 0,
        "zmax": most or max(points.values(), default=0) or 1,
        "ygap": 1,
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0},
    }
    x = clock_axis(bins.start * bin_s, bins.stop * bin_s)
    y = named_axis(names, autorange="reversed", showgrid=False)
    return figure([heatmap], x, y, 80 + 18 * len(places))

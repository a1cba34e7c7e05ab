"""Keeping the charts that need a scenario, so that the report can be made again without one."""

import json
import re
from collections.abc import Mapping
from html import unescape
from typing import Any, NamedTuple

from metrotakt.charts.base.style import Figure
from metrotakt.common.errors import InputError
from metrotakt.formats.text.files import MEGABYTE, read_text, write_text
from metrotakt.formats.text.json_files import read_document
from metrotakt.tournament.results.folder import CHARTS, REPORT, Folder
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.stored.reader import StoredTournament

from .losses import chart_losses, mean_points_lost

_CHARTS_VERSION = 1
MAX_CHARTS_BYTES = 100 * MEGABYTE
_SECTION = re.compile(r"<summary>([^<]*)</summary>(.*?)</details>", re.DOTALL)
_FIGURE = re.compile(r'<script type="application/json">([^<]*)</script>')


class StrategyCharts(NamedTuple):
    """The charts of one strategy's section of the report."""

    losses: dict[str, Figure]
    """The points lost by place and hour, for each scenario by its name."""
    worst_day: Figure | None


def write_charts(folder: Folder, charts: Mapping[str, StrategyCharts]) -> None:
    """Stores the charts, by strategy."""
    by_name = {name: of_strategy._asdict() for name, of_strategy in charts.items()}
    document = {"format_version": _CHARTS_VERSION, "strategies": by_name}
    write_text(folder.path / CHARTS, json.dumps(document, separators=(",", ":")))


def read_charts(stored: StoredTournament) -> dict[str, StrategyCharts]:
    """Each strategy's charts, from the best source that the folder has.

    Folders of format versions 1 and 2 have them only in their report. If that is gone too, the
    points lost are charted from the days, and there is no diagram of the worst day.
    """
    folder = Folder(stored.folder)
    found = _from_charts_file(folder) if (folder.path / CHARTS).is_file() else _from_report(stored)
    names = [entry["strategy"] for entry in stored.summary["ranking"]]
    if not found.keys() >= set(names):
        found = _from_days(stored) | found
    return {name: found[name] for name in names}


def _from_charts_file(folder: Folder) -> dict[str, StrategyCharts]:
    path = folder.path / CHARTS
    document = read_document(path, _CHARTS_VERSION, max_bytes=MAX_CHARTS_BYTES)
    try:
        found = {name: StrategyCharts(**charts) for name, charts in document["strategies"].items()}
        is_whole = all(map(_is_whole, found.values()))
    except (KeyError, TypeError, AttributeError):
        is_whole = False
    if not is_whole:
        raise InputError.at(path, "it is damaged; delete it to make the report without it")
    return found


def _from_report(stored: StoredTournament) -> dict[str, StrategyCharts]:
    path, scenarios = stored.folder / REPORT, stored.summary["scenarios"]
    if not path.is_file():
        return {}
    _, _, body = read_text(path, MAX_CHARTS_BYTES).rpartition("<body>")
    found = {}
    for name, section in _SECTION.findall(body):
        try:
            figures = [json.loads(text) for text in _FIGURE.findall(section)]
            loss_charts = dict(zip(scenarios, figures[: len(scenarios)], strict=True))
        except ValueError:
            continue
        worst_day = figures[-1] if len(figures) > len(scenarios) else None
        if _is_whole(charts := StrategyCharts(loss_charts, worst_day)):
            found[unescape(name)] = charts
    return found


def _from_days(stored: StoredTournament) -> dict[str, StrategyCharts]:
    folder, summary = Folder(stored.folder), stored.summary
    try:
        lost = mean_points_lost(folder.days(), Sample(**summary["sample"]).weight_by_seed)
        return {
            name: StrategyCharts(
                {
                    scenario: chart_losses(lost.get((name, scenario), {}), None)
                    for scenario in summary["scenarios"]
                },
                None,
            )
            for name in (entry["strategy"] for entry in summary["ranking"])
        }
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        raise InputError.at(folder.days().path, "the points lost on a day are damaged") from None


def _is_whole(charts: StrategyCharts) -> bool:
    figures = [*charts.losses.values(), *([charts.worst_day] if charts.worst_day else [])]
    return all(map(_is_figure, figures))


def _is_figure(figure: Any) -> bool:
    try:
        return isinstance(figure["data"], list) and isinstance(
            figure["layout"]["height"], int | float
        )
    except (KeyError, TypeError):
        return False

"""The charts of a tournament, as `Tournament.plot` gives them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from metrotakt.charts.base.plotly_figures import as_plotly
from metrotakt.charts.figures import rankings
from metrotakt.common.errors import InputError, unknown
from metrotakt.scoring.measures import MEASURE_LABELS, SUPPLY_MEASURE_LABELS
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.settings import Setup
from metrotakt.tournament.report.day_charts import loss_charts, worst_day_task
from metrotakt.tournament.report.losses import PointsLost
from metrotakt.tournament.report.page import all_have, chart_behind_the_best, chart_behind_the_next
from metrotakt.tournament.report.stored_charts import StrategyCharts, read_charts
from metrotakt.tournament.results.scores import Scores
from metrotakt.tournament.stored.reader import StoredTournament
from metrotakt.tournament.verdict.contest import Contest
from metrotakt.tournament.workers.pools import LocalPool

if TYPE_CHECKING:
    import plotly.graph_objects as go

Entry = Mapping[str, Any]


@dataclass(frozen=True)
class StoredDayCharts:
    """The charts of each strategy's days, which are read from the tournament's folder."""

    stored: StoredTournament

    def of(self, entry: Entry, *, with_worst_day: bool) -> StrategyCharts:
        return read_charts(self.stored)[entry["strategy"]]


@dataclass(frozen=True)
class PlayedDayCharts:
    """The same charts for a tournament that was held just now. They are made when wanted."""

    setup: Setup
    entrants: Mapping[str, Entrant]
    lost: Mapping[tuple[str, str], PointsLost]

    def of(self, entry: Entry, *, with_worst_day: bool) -> StrategyCharts:
        name, worst_day = entry["strategy"], None
        if with_worst_day:
            with LocalPool(self.setup.scenarios, 1) as pool:
                task = worst_day_task(self.setup, self.entrants[name], entry)
                ((worst_day, _sap),) = pool.play([task])
        return StrategyCharts(loss_charts(self.setup, self.lost, name), worst_day)


DayCharts = StoredDayCharts | PlayedDayCharts


class TournamentPlots:
    """The charts of a tournament, from `Tournament.plot`. Each method returns a Plotly figure.

    Example:
        >>> from metrotakt import run_tournament
        >>> held = run_tournament("copenhagen-2003-rush", ["fixed", "takt"], days=2, jobs=1)
        >>> held.plot.ranking().layout.yaxis.ticktext
        ('takt', 'fixed')
        >>> held.plot.worst_day("fixed").write_html("worst.html")
    """

    def __init__(self, summary: Entry, days: pd.DataFrame, day_charts: DayCharts | None) -> None:
        self._summary = summary
        self._days = days
        self._day_charts = day_charts

    def __repr__(self) -> str:
        return f"<TournamentPlots: {', '.join(name for name in dir(self) if name[0] != '_')}>"

    def ranking(self) -> "go.Figure":
        """Each strategy's mean points lost a day, with its 95% interval."""
        return as_plotly(rankings.points_lost(self._summary["ranking"]))

    def behind_the_best(self) -> "go.Figure":
        """How far each strategy is behind the best, paired by day. These bars decide the ties."""
        return as_plotly(chart_behind_the_best(self._scores_of_rivals()))

    def behind_the_next(self) -> "go.Figure":
        """How far each strategy is behind the one just above it, paired by day."""
        return as_plotly(chart_behind_the_next(self._scores_of_rivals()))

    def against(self, measure: str = "excess_wait_s") -> "go.Figure":
        """Each strategy's points lost against another measure.

        Args:
            measure: A measure's key, such as `journey_time_s`, `energy_kwh` or `train_hours`.
        """
        ranking = self._summary["ranking"]
        labels = MEASURE_LABELS | SUPPLY_MEASURE_LABELS
        _require("measure", measure, labels)
        if not all_have(ranking, measure):
            raise InputError.at("", f"this tournament's scenarios give no {measure}")
        label, _number_format = labels[measure]
        return as_plotly(rankings.points_against(ranking, measure, label))

    def points_lost(self, strategy: str | None = None, scenario: str | None = None) -> "go.Figure":
        """A heat map of a strategy's mean points lost a day, by station and hour.

        Args:
            strategy: Its name in the ranking. The default is the first.
            scenario: A scenario's name. The default is the first.
        """
        scenario = scenario or self._summary["scenarios"][0]
        _require("scenario", scenario, self._summary["scenarios"])
        return as_plotly(self._charts_of(strategy, with_worst_day=False).losses[scenario])

    def worst_day(self, strategy: str | None = None) -> "go.Figure":
        """The time-distance diagram of the worst hours of a strategy's worst day.

        Args:
            strategy: Its name in the ranking. The default is the first.
        """
        figure = self._charts_of(strategy, with_worst_day=True).worst_day
        if figure is None:
            raise InputError.at("", "the tournament's folder holds no diagram of that day")
        return as_plotly(figure)

    def tuning_history(self) -> "go.Figure":
        """The points lost in each tuning trial, and the best so far."""
        if not self._summary["studies"]:
            raise InputError.at("", "nothing was tuned; give the tournament some trials")
        summary = self._summary
        return as_plotly(rankings.tuning_history(summary["studies"], summary["rank_by"]))

    def _scores_of_rivals(self) -> Scores:
        if len(self._summary["ranking"]) < 2:
            raise InputError.at("", "only one strategy entered, so there is no difference to show")
        return Contest(self._summary, self._days).ranked

    def _charts_of(self, strategy: str | None, *, with_worst_day: bool) -> StrategyCharts:
        entries = {entry["strategy"]: entry for entry in self._summary["ranking"]}
        strategy = strategy or next(iter(entries))
        _require("strategy", strategy, entries)
        if self._day_charts is None:
            raise InputError.at("", "this chart needs a tournament that was held or loaded")
        return self._day_charts.of(entries[strategy], with_worst_day=with_worst_day)


def _require(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError.at("", unknown(kind, name, known))

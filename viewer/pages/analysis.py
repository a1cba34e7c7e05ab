"""The analysis page: the chosen day played to its end, alone or beside another strategy."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import floor
from typing import Any

import solara

from metrotakt.charts.base.style import BLUE, instant
from metrotakt.charts.figures.points_lost import losses_of_days
from metrotakt.charts.figures.points_over_time import points_over_time
from metrotakt.charts.figures.worst_hours import line_furthest_from_plan
from metrotakt.common.units import hours_and_minutes
from metrotakt.railway.network.chainage import lines_of
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.episodes import Episode, episodes_of
from metrotakt.scoring.notable import Notable, notable_in
from metrotakt.viewer.state.comparison import PlayedDay, play_whole, under_the_strategy_alone
from metrotakt.viewer.state.session import Session
from metrotakt.viewer.state.wording import length_in_words
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import (
    Action,
    Box,
    Choice,
    ErrorMessage,
    Note,
    Panel,
    Switch,
    Table,
    options_of,
    signed,
)
from metrotakt.viewer.ui.widgets import Chart, Period

from .day_column import ChartSettings, DayColumn
from .day_picker import DayChoices

_EPISODES_SHOWN = 6
_INCIDENTS_NAMED = 2
_AROUND_AN_EPISODE_S = 600.0
_SHORTEST_PERIOD_S = 60.0


@solara.component
def AnalysisPage(session: Session) -> None:
    player, scenario = session.player, session.scenario
    run = player.run.value
    runs = [run]
    if compared := _compared_strategy(session):
        runs.append(replace(under_the_strategy_alone(run), strategy=compared, params={}))
    days, error, is_pending = use_background(
        lambda: play_whole(scenario, runs) if scenario else [], [scenario, runs]
    )
    with Box("page"):
        DayChoices(session)
        solara.v.ProgressLinear(indeterminate=True, active=is_pending or player.is_busy.value)
        if scenario is None or error:
            ErrorMessage(error or player.error.value)
        elif days and days[0].day.model.metro is scenario:
            # Another scenario or day gives another key, which resets the chart settings.
            shown = days[0].run
            _Comparison(session, days).key(f"{id(scenario)} {shown.seed} {shown.real_day}")


def _compared_strategy(session: Session) -> str:
    """The strategy to show beside the chosen one, or "" if there is none that can play here."""
    name = session.choice("compare")
    return name if name in session.offered_strategies else ""


@solara.component
def _Comparison(session: Session, days: list[PlayedDay]) -> None:
    """It opens on the whole day, as any one hour could flatter either strategy."""
    model = days[0].day.model
    scenario, timetable = model.metro, model.metro.timetable
    whole_day = timetable.start_s, timetable.end_s
    settings, set_settings = solara.use_state(
        ChartSettings(lines_of(scenario.railway)[0], *whole_day)
    )
    incidents = solara.use_memo(
        lambda: notable_in(scenario.railway, model.log, model.now_s), [model]
    )
    trips = _trip_labels(scenario, settings) if settings.shows_trains else {}
    if settings.trip not in trips:
        settings = settings._replace(trip=next(iter(trips), ""))

    def zoom(period: Period | None) -> None:
        from_s, until_s = period or whole_day
        set_settings(
            settings._replace(from_s=from_s, until_s=max(until_s, from_s + _SHORTEST_PERIOD_S))
        )

    def show(episode: Episode) -> None:
        from_s, until_s = (
            episode.from_s - _AROUND_AN_EPISODE_S,
            episode.until_s + _AROUND_AN_EPISODE_S,
        )
        line = line_furthest_from_plan(scenario, model.log, from_s, until_s)
        set_settings(settings._replace(line=line, from_s=from_s, until_s=until_s))

    def setter(field: str) -> Callable[[Any], None]:
        return lambda value: set_settings(settings._replace(**{field: value}))

    period = settings.from_s, settings.until_s
    scores = [played.day.availability for played in days]
    losses = losses_of_days(scenario, scores, settings.line, *period)
    with Box("side"):
        with Box("sides overview"):
            _Overview(session, days, incidents, None if period == whole_day else period, zoom)
            _Episodes(days, incidents, show)
        with Box("choices"):
            hours = " to ".join(hours_and_minutes(floor(time_s)) for time_s in period)
            solara.Text(hours, classes=["period"])
            Action("Whole day", partial(zoom, None), disabled=period == whole_day)
            lines = options_of({line: line for line in lines_of(scenario.railway)})
            Choice("Line", settings.line, lines, setter("line"), 150)
            if settings.shows_trains:
                Choice("Train and trip", settings.trip, options_of(trips), setter("trip"), 330)
                occupation = setter("shows_occupation")
                Switch("Show occupied circuits", settings.shows_occupation, occupation)
        with Box("sides"):
            for played, of_day in zip(days, losses, strict=True):
                DayColumn(played, settings, of_day, zoom)


def _Overview(
    session: Session,
    days: list[PlayedDay],
    incidents: list[Notable],
    period: Period | None,
    on_zoom: Callable[[Period | None], None],
) -> None:
    """The chart of the whole day. It never zooms itself, but shades what the others show."""
    scores = [(played.title, played.day.availability) for played in days]
    figure = points_over_time(days[0].day.model.metro, scores, incidents)
    if period:
        ends = {"x0": instant(period[0]), "x1": instant(period[1]), "y0": 0, "y1": 1}
        shading = {"fillcolor": BLUE, "opacity": 0.15, "line": {"width": 0}}
        figure["layout"]["shapes"] = [{"type": "rect", "yref": "paper"} | ends | shading]
    strategies = [{"text": "nothing", "value": ""}, *session.offered_strategies]
    with Box("panel"):
        with Box("choices summing-up"):
            Note(_summing_up(days), "")
            compared = _compared_strategy(session)
            Choice(
                "Compare with", compared, strategies, lambda name: session.keep(compare=name), 230
            )
        Chart(figure, toolbar=False, on_zoom=on_zoom)


def _summing_up(days: list[PlayedDay]) -> str:
    lost = [-played.day.availability.sap for played in days]
    text = f"On the whole day, {days[0].title} loses {lost[0]} points"
    if len(days) == 1:
        return f"{text}."
    caveat = "One day proves little, so hold a tournament before you choose."
    return f"{text} and {days[1].title} {lost[1]}. {caveat}"


def _Episodes(
    days: list[PlayedDay], incidents: list[Notable], on_show: Callable[[Episode], None]
) -> None:
    """The parts of the day that matter most. With the row for the rest, they add up to the day."""
    scores = [played.day.availability for played in days]
    episodes = episodes_of(scores, days[0].day.model.metro.score.interval_s, incidents)
    episodes.sort(key=lambda episode: (_size(episode), sum(episode.lost)), reverse=True)
    shown, rest = episodes[:_EPISODES_SHOWN], episodes[_EPISODES_SHOWN:]
    is_pair = len(days) == 2
    headings = ["Hours", "Incidents then or before", *(played.title for played in days)]
    with Panel("Where the difference arose" if is_pair else "Where the points were lost"):
        if not episodes:
            Note("No point was lost.")
            return
        rows: list[list[Any]] = []
        for episode in shown:
            hours = f"{hours_and_minutes(episode.from_s)} to {hours_and_minutes(episode.until_s)}"
            button = solara.Button(hours, partial(on_show, episode), text=True, small=True)
            rows.append([button, _causes(episode.incidents), *_points(episode.lost)])
        if rest:
            lost = [sum(points) for points in zip(*(episode.lost for episode in rest), strict=True)]
            rows.append(["The rest", "", *_points(lost)])
        Table("episodes", [*headings, "Difference"] if is_pair else headings, rows)
        Note(
            "The figures are points lost. The incidents are likely causes, and are not proven ones."
        )


def _size(episode: Episode) -> int:
    """The difference between two days, or the loss of one."""
    first, *others = episode.lost
    return abs(first - sum(others))


def _points(lost: list[int]) -> list[str]:
    difference = [signed(lost[0] - lost[1], "+d")] if len(lost) == 2 else []
    return [*map(str, lost), *difference]


def _causes(incidents: list[Notable]) -> str:
    named = [
        f"{hours_and_minutes(each.from_s)} {each.words}, {length_in_words(each.duration_s)}"
        for each in incidents
    ]
    if len(named) > _INCIDENTS_NAMED:
        named[_INCIDENTS_NAMED:] = [f"{len(named) - _INCIDENTS_NAMED} more"]
    return "; ".join(named) or "None of a minute or more"


def _trip_labels(scenario: Scenario, settings: ChartSettings) -> dict[str, str]:
    """A label, by the trip's name, for each trip that starts on the line in the hours shown."""
    labels = {}
    for name, trip in scenario.timetable.trips.items():
        leaves_s = trip.calls[0].departure_s or 0.0
        if trip.line == settings.line and settings.from_s <= leaves_s < settings.until_s:
            labels[name] = f"{trip.train}, {hours_and_minutes(leaves_s)}, {name}"
    return labels

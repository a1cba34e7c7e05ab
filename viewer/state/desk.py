"""What the dispatcher's desk shows of a day. The pages read this, and never the model."""

from collections.abc import Mapping
from typing import NamedTuple

from metrotakt.agents.model import MetroModel
from metrotakt.railway.commands import MODES, Command
from metrotakt.railway.timetable.dispatcher import Dispatcher
from metrotakt.strategies.interface.add_ons import without_add_ons
from metrotakt.strategies.loading.catalogue import strategy_name

from .live_day import LiveDay
from .outcomes import Outcome


class Desk(NamedTuple):
    """The state of a day that commands act on."""

    now_s: float
    is_over: bool
    strategy: str
    """The name of the strategy that is in force."""
    mode: str | None
    """The mode of regulation that it stands for, if any."""
    outcomes: Mapping[Command, Outcome]
    rules: Dispatcher
    """The limits and the manual modes that are in force."""
    trains_at_work: list[str]
    spares: Mapping[str, int]
    """The number of idle trains in each siding that has any."""
    uncovered_trips: frozenset[str]
    dropped_trips: frozenset[str]


def desk_of(day: LiveDay) -> Desk:
    model = day.model
    records, strategy = model.ats.records, model.ats.strategy
    mode_by_strategy = {name: mode for mode, name in MODES.items()}
    return Desk(
        now_s=day.now_s,
        is_over=day.is_over,
        strategy=day.run.strategy if strategy is model.first_strategy else strategy_name(strategy),
        mode=mode_by_strategy.get(strategy_name(without_add_ons(strategy))),
        outcomes={command: day.outcomes.of(command) for command in day.run.commands},
        rules=records.dispatcher,
        trains_at_work=[name for name, progress in records.trains.items() if progress.stops],
        spares=_spares(model),
        uncovered_trips=frozenset(
            stop.departing.trip
            for uncovered in records.uncovered
            for stop in uncovered.stops
            if stop.departing
        ),
        dropped_trips=frozenset(records.dropped_trips),
    )


def _spares(model: MetroModel) -> dict[str, int]:
    spares: dict[str, int] = {}
    for progress in model.ats.records.trains.values():
        if progress.siding and progress.is_idle(progress.siding):
            spares[progress.siding] = spares.get(progress.siding, 0) + 1
    return spares

"""Simulating one whole day."""

from collections.abc import Iterable, Mapping
from typing import Any

from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.common.units import TimeOfDay
from metrotakt.formats.command_files import CommandsSource
from metrotakt.formats.scenario.loader import ScenarioSource
from metrotakt.strategies.interface.base import Strategy

from .day import Day
from .model import Delay, MetroModel


class Deadlock(Exception):
    """Raised by `simulate` when trains have work left but none can ever move again.

    In a deadlock, trains wait for each other in a ring. In a stall, they wait for a train that has
    no work. The message says which it is, and what each train waits for.

    Args:
        day: The day as far as it went.

    Example:
        >>> from metrotakt import Deadlock, simulate
        >>> try:
        ...     day = simulate("copenhagen-2003-rush", seed=1)
        ... except Deadlock as deadlock:
        ...     print(deadlock)
        ...     day = deadlock.day
        >>> day.summary["failure"] is None
        True
    """

    def __init__(self, day: Day) -> None:
        super().__init__(str(day.model.standstill))
        self.day = day
        """The `Day` as far as it went."""


@collecting_seldom()
def simulate(
    scenario: ScenarioSource = "copenhagen-2003",
    strategy: Strategy | str = "schedule",
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    calm: bool = False,
    signalling: str | None = None,
    interlocking: str | None = None,
    delays: Iterable[Delay] = (),
    relay_faults: Iterable[tuple[str, str, str, TimeOfDay, float]] = (),
    league: str = "open",
    close: Iterable[Delay] = (),
    commands: CommandsSource = (),
    supply: bool = False,
    harmonics: bool = False,
) -> Day:
    """Simulates one whole day under one strategy, as `metrotakt run` does.

    A time of day is in seconds from midnight, or a text such as `"07:00"`.

    Args:
        scenario: A `Scenario`, the path of a scenario's file or folder, or a bundled name.
        strategy: A `Strategy`, a bundled or installed strategy's name, or `"file.py:Class"`.
        params: Values for the strategy's parameters, by name.
        seed: Picks the day's random interruptions. Every strategy meets the same ones.
        calm: Whether to leave out the random interruptions and the everyday disturbances.
        signalling: The name of a signalling system to use in place of the scenario's.
        interlocking: `"table"` or `"relay"`, in place of the scenario's.
        delays: Delays to add to the scenario's scripted ones. Each is the name of a track
            circuit, the time at which the delay is placed on it, and its length, in seconds.
        relay_faults: Faults for the relay interlocking. Each is a junction, a part of its relay
            circuit, the kind of fault, the time at which it begins, and its length, in seconds.
        league: `"open"` allows the strategy every order. `"regulation"` allows only dwell, level,
            coasting and junction order.
        close: Closures to add to the scenario's. Each is the name of a track circuit, the time
            from which no train enters it, and for how many seconds.
        commands: The dispatcher's commands, to add to the scenario's. It is the path of a file
            that `Day.save_commands` wrote, or a list of mappings with the keys of `[[commands]]`.
        supply: Whether the summary and the saved files also have the solved DC supply.
        harmonics: Whether they also have the harmonic currents.

    Returns:
        The `Day`.

    Raises:
        InputError: If the scenario, the strategy or another argument cannot be used.
        StrategyError: If the strategy raises, or returns neither a `Decision` nor None.
        Deadlock: If the day cannot end.

    Example:
        >>> from metrotakt import simulate
        >>> five_minutes_at_seven = ("ORE2-3T", "07:00", 300)
        >>> day = simulate("copenhagen-2003-rush", calm=True, delays=[five_minutes_at_seven])
        >>> day.summary["interruptions"], day.summary["sap"] < 0
        (1, True)
    """
    model = MetroModel(
        scenario,
        strategy,
        params=params,
        seed=seed,
        calm=calm,
        signalling=signalling,
        interlocking=interlocking,
        delays=delays,
        relay_faults=relay_faults,
        league=league,
        close=close,
        commands=commands,
    )
    # It is made first, so that a scenario with no supply is refused before the day is played.
    day = Day(model, supply=supply, harmonics=harmonics)
    model.advance_to()
    if model.standstill is not None:
        raise Deadlock(day)
    return day

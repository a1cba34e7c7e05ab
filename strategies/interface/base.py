"""The base class of every strategy, and how a strategy declares parameters for tuning."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from .call import Call
from .decision import Decision
from .traffic import Traffic

Value = TypeVar("Value")


class Strategy(ABC):
    """A way of regulating trains.

    Subclass it and write `decide`. Automatic train supervision (ATS) asks the strategy at each
    platform how long the train is to stand and how fast it is to run on. The strategy answers with
    a `Decision`. ATS keeps the orders within the dispatcher's limits, and the signalling keeps the
    trains apart whatever is ordered.

    To give a strategy parameters, make it a dataclass: its fields are its parameters. Declare
    those that tuning may vary with `tunable`.

    Example:
        >>> from dataclasses import dataclass
        >>> from metrotakt import Decision, Strategy, simulate
        >>> @dataclass
        ... class CatchUp(Strategy):
        ...     hurry_from_s: float = 10.0
        ...
        ...     def decide(self, call, traffic):
        ...         dwell_s = call.planned_departure_s - call.arrival_s
        ...         if call.lateness_s > self.hurry_from_s:
        ...             return Decision(dwell_s, level=1)
        ...         return Decision(dwell_s)
        >>> day = simulate("copenhagen-2003-rush", CatchUp(hurry_from_s=5.0), calm=True)
        >>> day.summary["params"], day.summary["sap"]
        ({'hurry_from_s': 5.0}, 0)
    """

    def start(self, traffic: Traffic) -> None:  # noqa: B027 - optional
        """Prepares for a day. It is called before the first train moves, and may be left out.

        Set up or clear any memory here, because one object may be used for several days.

        Args:
            traffic: The view of the railway, which stays up to date all day.
        """

    @abstractmethod
    def decide(self, call: Call, traffic: Traffic) -> Decision | None:
        """Gives the orders for a train that has arrived at a platform which it leaves in service.

        It is not called while the dispatcher has the train or the station in manual mode.

        Args:
            call: The train and its stop.
            traffic: The view of the rest of the railway.

        Returns:
            The orders, or None for the planned dwell and performance level.
        """

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:  # noqa: B027
        """Gives a last chance to change the orders for a train. It may be left out.

        It is called when the ordered dwell and the boarding are over, and again after any
        interruption or any hold of a second or more.

        Args:
            call: The train and its stop. `Call.ready_s` is when it was first ready to leave.
            traffic: The view of the rest of the railway.

        Returns:
            New orders, or None to let the train go. Whatever they leave out stays as already
            ordered. `dwell_s` still counts from the arrival, so a longer one holds the train.
        """

    def dispatch(self, call: Call, traffic: Traffic) -> Decision | None:  # noqa: B027
        """Gives the orders for working round incidents. It may be left out.

        It is called at the last moment before a train leaves, when nothing else keeps it, and then
        every ten seconds for as long as the train is held.

        Args:
            call: The train and its stop. `Call.is_held` tells whether it is being held.
            traffic: The view of the rest of the railway.

        Returns:
            New orders, or None to leave things as they are.
        """


class StrategyError(Exception):
    """A strategy raised an exception, or returned something that is not a valid `Decision`.

    The message says where in the strategy's code it failed, and for which train, station and
    time. An exception that the strategy raised is kept as `__cause__`. `simulate` raises this
    error, whereas a tournament records a failed day and goes on.

    Example:
        >>> from metrotakt import Strategy, StrategyError, simulate
        >>> class Broken(Strategy):
        ...     def decide(self, call, traffic):
        ...         return 1 / 0
        >>> try:
        ...     simulate("copenhagen-2003-rush", Broken())
        ... except StrategyError as error:
        ...     print(error)
        Broken failed for T... at ...: ZeroDivisionError: division by zero
    """


@dataclass(frozen=True, slots=True)
class Tunable:
    """The values that tuning may try for one parameter: a range, or else a set of choices."""

    low: float | None = None
    high: float | None = None
    log: bool = False
    """Whether the range is searched on a logarithmic scale."""
    choices: tuple[Any, ...] | None = None
    is_whole: bool = False
    """Whether only the whole numbers in the range are tried."""


def tunable(
    default: Value,
    *,
    low: float | None = None,
    high: float | None = None,
    log: bool = False,
    choices: Sequence[Value] | None = None,
    label: str = "",
) -> Value:
    """Declares a parameter of a strategy that `tune` and `run_tournament` may vary.

    Use it as the default of a field in a `Strategy` that is a dataclass. Give either `low` and
    `high`, or `choices`. A parameter that is True or False needs neither.

    Only whole numbers are tried if `default`, `low` and `high` are all of type `int`, unless the
    field is annotated as `float`.

    Args:
        default: The value that is used without tuning, and in the first trial.
        low: The least value to try, in the parameter's own unit.
        high: The greatest value to try.
        log: Whether to search on a logarithmic scale, which suits a range that spans several
            powers of ten. `low` must then be above 0.
        choices: The values to try, in place of a range.
        label: Its name in words, for the viewer. The default is made from the field's name. The
            viewer's help is the docstring under the field.

    Returns:
        A dataclass field. Type checkers see it as a value of the same type as `default`.

    Raises:
        ValueError: There is neither a range nor choices, `default` is not among the values to
            try, or `log` is set and `low` is not above 0.

    Example:
        >>> from dataclasses import dataclass
        >>> from metrotakt import Decision, Strategy, tunable
        >>> @dataclass
        ... class Steady(Strategy):
        ...     dwell_s: float = tunable(30.0, low=20.0, high=60.0)
        ...     level: int = tunable(2, choices=[1, 2, 3])
        ...
        ...     def decide(self, call, traffic):
        ...         return Decision(self.dwell_s, self.level)
        >>> Steady(level=1)
        Steady(dwell_s=30.0, level=1)
    """
    if choices is None and isinstance(default, bool):
        choices = cast("Sequence[Value]", (False, True))
    if choices is None:
        values = _tunable_range(cast("float", default), low, high, log)
    elif default in choices:
        values = Tunable(choices=tuple(choices))
    else:
        raise ValueError(f"the default {default!r} is not among the choices {choices!r}")
    return field(default=default, metadata={"tunable": values, "label": label})


def _tunable_range(default: float, low: float | None, high: float | None, log: bool) -> Tunable:
    if low is None or high is None:
        raise ValueError("a tunable needs both low and high, or choices")
    if not low <= default <= high:
        raise ValueError(f"the default {default!r} is not between {low} and {high}")
    if log and low <= 0:
        raise ValueError("a tunable on a log scale needs low above 0")
    is_whole = all(isinstance(number, int) for number in (default, low, high))
    return Tunable(low, high, log, is_whole=is_whole)

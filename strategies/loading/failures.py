"""Saying where and why a strategy's own code failed, without a traceback."""

import sys
import traceback

from metrotakt.common.units import format_clock
from metrotakt.strategies.interface.add_ons import without_add_ons
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.call import Call


def line_raised(error: BaseException, file: str) -> int | None:
    """The number of the innermost line of a file that an exception passed through, if any."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename == file:
            return frame.lineno
    return None


def where_raised(error: BaseException, strategy_class: type) -> str:
    """The prefix "FILE, line N: " for an error in the file that defines a class.

    It is empty if the class has no file, or if the error did not pass through that file.
    """
    file = getattr(sys.modules.get(strategy_class.__module__), "__file__", None)
    if not file:
        return ""
    line = line_raised(error, file)
    return f"{file}, line {line}: " if line else ""


def describe_failure(strategy: Strategy, error: BaseException, call: Call | None = None) -> str:
    """The message of a `StrategyError`. With no `call`, the strategy failed in `start`."""
    strategy = without_add_ons(strategy)
    occasion = "at the start of the day"
    if call is not None:
        occasion = f"for {call.train} at {call.station}, {format_clock(call.arrival_s)}"
    return (
        f"{where_raised(error, type(strategy))}{type(strategy).__name__} failed {occasion}: "
        f"{type(error).__name__}: {error}"
    )

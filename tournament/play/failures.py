"""The ways in which a tournament's day can fail."""

from enum import StrEnum
from typing import NamedTuple


class FailureKind(StrEnum):
    """Why a day did not run to its end. The values are stored in a tournament's folder."""

    DEADLOCK = "deadlock"
    """Trains wait for each other in a ring."""
    STALL = "stall"
    """Trains wait for a train that has no work, so nothing will move again."""
    TIME_LIMIT = "time limit"
    """Playing the day took more processor time, or waited longer, than was allowed."""
    ERROR = "error"
    """An exception was raised, the strategy meddled, or the worker process ended."""


class Failure(NamedTuple):
    """Why one day failed: a kind for programs to test, and a message for people to read."""

    kind: FailureKind
    message: str

    @classmethod
    def out_of_time(cls, time_limit_s: float) -> "Failure":
        """The failure of a day that was stopped at its time limit."""
        message = f"the day was not over after the time limit of {time_limit_s:g} s"
        return cls(FailureKind.TIME_LIMIT, message)

    @classmethod
    def meddling(cls) -> "Failure":
        """The failure of a day on which the strategy changed more than its orders may."""
        message = (
            "the strategy changed the scenario or the simulator, which it may only read; "
            "every arrival of the day counts as missed"
        )
        return cls(FailureKind.ERROR, message)

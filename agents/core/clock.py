"""The simulation's clock and its queue of events."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from math import inf
from typing import Any

_AFTER_ALL_OTHERS = 2**62


class Clock:
    """Runs events in order of time. Events at the same time run in the order of scheduling."""

    __slots__ = ("_queue", "_scheduled", "events_run", "now_s")

    def __init__(self, start_s: float) -> None:
        self.now_s = start_s
        self.events_run = 0
        self._scheduled = 0
        self._queue: list[tuple[float, int, Callable[[Any], None], Any]] = []

    @property
    def next_event_s(self) -> float:
        """The time of the next event, or infinity if none is left."""
        return self._queue[0][0] if self._queue else inf

    def schedule(self, time_s: float, action: Callable[[Any], None], argument: Any) -> None:
        """Calls `action(argument)` at `time_s`, or now if that time has passed.

        `action` must be a bound method and not a closure, so that the model can be pickled.
        """
        self._scheduled += 1
        if time_s < self.now_s:
            time_s = self.now_s
        heappush(self._queue, (time_s, self._scheduled, action, argument))

    def schedule_last(self, time_s: float, action: Callable[[Any], None], argument: Any) -> None:
        """Like `schedule`, but after all other events of that time, even those scheduled later."""
        self._scheduled += 1
        event = (max(time_s, self.now_s), _AFTER_ALL_OTHERS + self._scheduled, action, argument)
        heappush(self._queue, event)

    def withdraw(self, action: Callable[[Any], None]) -> list[Any]:
        """Takes all the events of an action out of the queue, and returns their arguments."""
        withdrawn = sorted(event for event in self._queue if event[2] == action)
        if withdrawn:
            self._queue[:] = [event for event in self._queue if event[2] != action]
            heapify(self._queue)
        return [argument for *_, argument in withdrawn]

    def run_until(self, end_s: float) -> None:
        """Runs the events up to `end_s`. If none is left, the clock stops at the last one."""
        queue = self._queue
        while queue and queue[0][0] <= end_s:
            self.now_s, _, action, argument = heappop(queue)
            self.events_run += 1
            action(argument)
        if queue and end_s > self.now_s:
            self.now_s = end_s

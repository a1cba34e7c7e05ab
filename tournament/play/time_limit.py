"""The limit on the time that one day may take. It works alike on every operating system.

It counts processor time, so neither a busy machine nor a paused process fails a day. A strategy
can also hang without using the processor, so time in which it only sleeps or waits counts too.
"""

import signal
import threading
from _thread import interrupt_main
from collections.abc import Callable
from time import process_time, thread_time

_TICK_S = 0.05
_IDLE_SHARE = 0.05
"""A tick counts as spent waiting if the day used the processor for less than this share of it."""
_GRACE_S = 0.5
"""How long a day has to stop, once it has been told to."""


class OutOfTime(BaseException):
    """Stops a day. It is no `Exception`, so a strategy's `except Exception` lets it pass."""


class TimeLimit:
    """Raises `OutOfTime` in the main thread once the limit is used up.

    If that thread does not call `stop` soon after, because it sleeps or has caught the exception,
    `on_stuck` is called in another thread. It must end the process.
    """

    def __init__(self, limit_s: float, on_stuck: Callable[[], None]) -> None:
        self.is_exceeded = False
        self._limit_s = limit_s
        self._on_stuck = on_stuck
        self._stopped = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        """Starts to count. Only the main thread may call it."""
        signal.signal(signal.SIGINT, self._interrupt)
        self._watcher.start()

    def stop(self) -> None:
        """Stops counting. It may be called more than once."""
        self._stopped.set()
        self._watcher.join()

    def _interrupt(self, *_: object) -> None:
        if self.is_exceeded and not self._stopped.is_set():
            raise OutOfTime

    def _watch(self) -> None:
        if self._is_stopped_within(self._limit_s):
            return
        self.is_exceeded = True
        interrupt_main()
        if not self._is_stopped_within(_GRACE_S):
            self._on_stuck()

    def _is_stopped_within(self, allowed_s: float) -> bool:
        """Waits until `stop` is called or the time is used up. A pause counts as one tick."""
        used_s = 0.0
        before_s = _processor_time_of_others_s()
        while used_s < allowed_s:
            if self._stopped.wait(_TICK_S):
                return True
            now_s = _processor_time_of_others_s()
            has_waited = now_s - before_s < _IDLE_SHARE * _TICK_S
            used_s += _TICK_S if has_waited else now_s - before_s
            before_s = now_s
        return False


def _processor_time_of_others_s() -> float:
    """The processor time of all the threads of this process but the calling one."""
    return process_time() - thread_time()

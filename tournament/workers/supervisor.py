"""Supervising a worker process, so that a strategy that hangs or crashes loses only that day."""

import json
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from hashlib import sha256
from typing import Any, NamedTuple

from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.loading.siblings import strategy_folders
from metrotakt.tournament.play.failures import Failure, FailureKind
from metrotakt.tournament.play.one_day import DayTask

from .process import Answer, Copy, Delivery, Request

_WORKER_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from metrotakt.tournament.workers.process import serve; serve(sys.argv[2:])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Keeps numerical libraries to one thread, since there is already a worker for each core."""
_GRACE_S = 5.0
"""A process is killed if it gives no sign of life for this much longer than a day's time limit."""
_START_LIMIT_S = 600.0
_TICK_S = 0.25
_ATTEMPTS = 3
_ATTEMPTS_AFTER_SILENCE = 2
_MOST_COPIES_KEPT = 32


class Parcel(NamedTuple):
    """A scenario that is pickled once, and can then be sent to any number of workers."""

    digest: str
    content: bytes

    @classmethod
    def of(cls, scenario: Scenario) -> "Parcel":
        content = pickle.dumps(scenario)
        return cls(sha256(content).hexdigest(), content)


class WorkerError(ChildProcessError):
    """Workers cannot be started, or were stopped."""


class _ProcessDied(Exception):
    """The worker process ended before it answered. The argument is its exit code."""


class _ProcessFellSilent(_ProcessDied):
    """The worker process was killed because it gave no sign of life."""


class _Watchdog:
    """Kills a process that stays silent. It counts ticks, so a pause of our own counts as one."""

    def __init__(self, process: subprocess.Popen[bytes], limit_s: float) -> None:
        self.has_killed = False
        self._silent_s = 0.0
        self._cancelled = threading.Event()
        threading.Thread(target=self._watch, args=(process, limit_s), daemon=True).start()

    def reset(self) -> None:
        self._silent_s = 0.0

    def cancel(self) -> None:
        self._cancelled.set()

    def _watch(self, process: subprocess.Popen[bytes], limit_s: float) -> None:
        while not self._cancelled.wait(_TICK_S):
            self._silent_s += _TICK_S
            if self._silent_s > limit_s:
                self.has_killed = True
                process.kill()
                return


class Supervisor:
    """Starts a worker process, has it play one day at a time, and replaces it if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._delivered: set[Copy] = set()
        """The copies of scenarios that the process holds."""
        self._is_closed = False

    def play(self, parcel: Parcel, task: DayTask) -> Any:
        """Plays a day in the worker process, and returns what `task.evaluate` makes of it.

        A process that dies or falls silent may have been killed or stopped from outside, so the
        day is tried again. If that does not help, or the strategy meddled, the day is evaluated as
        a failure with an empty log.
        """
        copy = Copy(parcel.digest, task.entrant.author)
        failure = None
        silences = 0
        for _ in range(_ATTEMPTS):
            try:
                self._deliver(Delivery(copy, parcel.content))
            except _ProcessDied:
                continue
            try:
                answer = self._ask(Request(copy, task), task.time_limit_s + _GRACE_S)
            except _ProcessFellSilent:
                failure = Failure.out_of_time(task.time_limit_s)
                silences += 1
                if silences == _ATTEMPTS_AFTER_SILENCE:
                    break
            except _ProcessDied as death:
                message = f"the strategy ended its process, with exit code {death}"
                failure = Failure(FailureKind.ERROR, message)
            else:
                if not answer.was_meddled_with:
                    return answer.result
                failure = Failure.meddling()
                break
        if failure is None:
            raise WorkerError("a worker process could not be started; see its message above")
        scenario = pickle.loads(parcel.content)
        return task.evaluate(scenario, task, Log.for_a_day_of(scenario), failure)

    def close(self) -> None:
        """Kills the process for good. Another thread may call this to break off a day."""
        self._is_closed = True
        process = self._process  # Read once, because the playing thread may clear it.
        if process is not None:
            process.kill()

    def _deliver(self, delivery: Delivery) -> None:
        """Makes sure that a process is running and holds a copy of a scenario."""
        if delivery.copy in self._delivered:
            return
        if len(self._delivered) >= _MOST_COPIES_KEPT:
            self.stop()  # A new process starts with no scenarios, which frees their memory.
        if self._process is None:
            self._process = _start_process()
        self._ask(delivery, _START_LIMIT_S)
        self._delivered.add(delivery.copy)

    def _ask(self, message: Delivery | Request, silence_s: float) -> Answer:
        """Sends a message and returns the answer. The process may stay silent for `silence_s`."""
        process = self._process
        assert process and process.stdin and process.stdout
        watchdog = _Watchdog(process, silence_s)
        answer: Answer | None = None
        try:
            if not self._is_closed:
                process.stdin.write(pickle.dumps(message))
                process.stdin.flush()
                while (answer := pickle.load(process.stdout)) is None:
                    watchdog.reset()
        except (EOFError, OSError, pickle.UnpicklingError):
            pass  # The process has died, which is dealt with below.
        finally:
            watchdog.cancel()
        if answer is None or answer.is_last:
            self.stop()
        if answer is not None:
            return answer
        if self._is_closed:
            raise WorkerError("the workers were stopped")
        death = _ProcessFellSilent if watchdog.has_killed else _ProcessDied
        raise death(process.returncode)

    def stop(self) -> None:
        """Ends the process. The next day starts a new one."""
        process, self._process = self._process, None
        self._delivered.clear()
        if process is not None:
            process.kill()
            with suppress(OSError), process:
                pass  # Leaving the block closes the pipes and waits for the process to end.


def _start_process() -> subprocess.Popen[bytes]:
    """Starts a worker that imports from the same places as this process."""
    import_path = json.dumps([str(entry) for entry in sys.path])
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _WORKER_PROGRAM, import_path, *strategy_folders],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_ONE_THREAD | dict(os.environ),
        start_new_session=True,  # Ctrl-C then reaches only the tournament, which handles it.
    )

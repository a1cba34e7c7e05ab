"""The worker process that plays days. It reads messages from one pipe and answers on another.

A message is a `Delivery` of a scenario, which is kept for later, or a `Request` to play a day on
one. While it works on a message, the process shows that it is alive by sending None now and then.
"""

import gc
import os
import pickle
import sys
import threading
import time
from typing import Any, BinaryIO, NamedTuple

from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.loading.siblings import strategy_folders
from metrotakt.tournament.play.failures import Failure
from metrotakt.tournament.play.one_day import DayTask, play
from metrotakt.tournament.play.seal import Seal

_STDIN, _STDOUT, _STDERR = 0, 1, 2
_HEARTBEAT_S = 0.5


class Copy(NamedTuple):
    """Names one of the process's copies of a scenario.

    The bundled strategies share a copy, and each class of a user's has its own.
    """

    scenario_digest: str
    author: str | None


class Delivery(NamedTuple):
    """A pickled scenario to keep."""

    copy: Copy
    content: bytes


class Request(NamedTuple):
    """A day to play."""

    copy: Copy
    task: DayTask


class Answer(NamedTuple):
    """What the process makes of a message."""

    result: Any = None
    was_meddled_with: bool = False
    """Whether the strategy broke the seal. There is then no result."""
    is_last: bool = False
    """Whether the process is unfit for another day."""


class _Answers:
    """The pipe to the supervisor, which several threads write to."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()
        self.is_due = False
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, answer: Answer | None) -> None:
        """Sends an answer or a heartbeat. If nobody listens any more, the process ends."""
        with self._lock:
            try:
                self._pipe.write(pickle.dumps(answer))
                self._pipe.flush()
            except OSError:
                os._exit(0)

    def give_up(self, answer: Answer) -> None:
        """Sends a last answer, and ends the process whatever its main thread is doing."""
        self.send(answer._replace(is_last=True))
        os._exit(0)

    def _beat(self) -> None:
        while True:
            time.sleep(_HEARTBEAT_S)
            if self.is_due:
                self.send(None)


@collecting_seldom()
def serve(inherited_folders: list[str]) -> None:
    """Answers the supervisor's messages until it closes the pipes.

    `inherited_folders` are the supervisor's `strategy_folders`, which are on our path too.
    """
    strategy_folders.extend(inherited_folders)
    messages, pipe = take_over_pipes()
    answers = _Answers(pipe)
    scenarios: dict[Copy, tuple[Scenario, Seal | None]] = {}
    while True:
        try:
            message = pickle.load(messages)
        except EOFError:
            os._exit(0)
        answers.is_due = True
        if isinstance(message, Delivery):
            scenarios[message.copy] = _unpack(message)
            answer = Answer()
        else:
            answer = _play(*scenarios[message.copy], message.task, answers)
        answers.is_due = False
        answers.send(answer)


def _play(scenario: Scenario, seal: Seal | None, task: DayTask, answers: _Answers) -> Answer:
    def answer(scenario: Scenario, _task: DayTask, log: Log, failure: Failure | None) -> Answer:
        if seal is not None and not seal.is_intact():
            return Answer(was_meddled_with=True, is_last=True)
        return Answer(task.evaluate(scenario, task, log, failure))

    played: Answer = play(scenario, task._replace(evaluate=answer), answers.give_up)
    return played


def take_over_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Moves the supervisor's pipes away from standard input and output, and returns them.

    What a strategy prints goes to standard error instead, where it can corrupt neither an answer
    nor a JSON document that the tournament prints.
    """
    messages = os.fdopen(os.dup(_STDIN), "rb")
    answers = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    sys.stdout = sys.stderr
    return messages, answers


def _unpack(delivery: Delivery) -> tuple[Scenario, Seal | None]:
    """The scenario, with a seal on it if a user's strategy is to play it."""
    # The simulator is imported here, so that importing it does not count against a day's limit.
    from metrotakt.agents import model  # noqa: F401

    scenario: Scenario = pickle.loads(delivery.content)
    seal = None if delivery.copy.author is None else Seal(scenario)
    gc.freeze()  # Both are kept to the end, so the garbage collector need not scan them.
    return scenario, seal

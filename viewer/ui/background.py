"""Running slow work in a thread, so that the page keeps responding."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from operator import is_
from typing import Generic, NamedTuple, TypeVar

import solara
from solara.server import kernel_context

from metrotakt.viewer.work.messages import message_of

T = TypeVar("T")

_LOCK_WITHOUT_SERVER = threading.RLock()


def page_lock() -> AbstractContextManager[object]:
    """The lock that a thread must hold while it changes what the page shows.

    Solara draws in whichever thread makes a change, and writes every control's value as it goes. A
    choice that arrives from the browser meanwhile could be overwritten. Solara handles the
    browser's messages under this same lock, so holding it prevents that.
    """
    if not kernel_context.has_current_context():
        return _LOCK_WITHOUT_SERVER
    lock: AbstractContextManager[object] = kernel_context.get_current_context().lock
    return lock


class Outcome(NamedTuple, Generic[T]):
    """The result of background work, or its error, or that it is still going on."""

    latest: T | None = None
    """The work's result. While work is pending, this is the result of the work before it."""
    error: str | None = None
    is_pending: bool = False


def use_background(work: Callable[[], T], dependencies: Sequence[object]) -> Outcome[T]:
    """A hook that runs `work` in a thread, and runs it again whenever `dependencies` change.

    It stands in for Solara's `use_task`, which changes the page without holding the page's lock.
    """
    # Each change of the dependencies makes a new object, which identifies that request.
    request = solara.use_memo(object, list(dependencies))
    outcome: Outcome[T]
    (answered_request, outcome), set_answer = solara.use_state((None, Outcome[T]()), eq=is_)

    def start() -> Callable[[], None]:
        outdated = threading.Event()

        def run() -> None:
            try:
                new_outcome = Outcome(work())
            except (Exception, SystemExit) as error:
                new_outcome = Outcome(error=message_of(error))
            with page_lock():
                if not outdated.is_set():
                    set_answer((request, new_outcome))

        threading.Thread(target=run, daemon=True).start()
        return outdated.set  # Solara calls this when the request changes or the page is left.

    solara.use_effect(start, [request])
    if answered_request is request:
        return outcome
    return Outcome(outcome.latest, is_pending=True)

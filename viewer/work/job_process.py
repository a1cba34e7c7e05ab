"""The process of a job. It reads its task from one pipe, and reports on another."""

import os
import pickle
import sys
import threading
import warnings
from typing import BinaryIO

from metrotakt.common.errors import InputWarning
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.tournament.workers.process import take_over_pipes

from . import tasks
from .jobs import Progress, Status
from .messages import message_of


@collecting_seldom()
def work() -> None:
    """Does the task, and ends the process. It also ends as soon as the server has gone."""
    orders, reports = take_over_pipes()
    task, arguments = pickle.load(orders)
    threading.Thread(target=_end_with_the_server, args=(orders,), daemon=True).start()
    warnings.simplefilter("ignore", InputWarning)  # Each result has its own warnings.
    sending = threading.Lock()

    def report(status: Status) -> None:
        with sending:
            pickle.dump(status, reports)
            reports.flush()

    def on_progress(stage: str, done: int, total: int) -> None:
        report(Status(Progress(stage, done, total)))

    try:
        last = Status(result=getattr(tasks, task)(on_progress, **arguments))
    except (Exception, SystemExit) as error:
        last = Status(error=message_of(error))
    report(last)
    sys.stderr.flush()
    os._exit(0)


def _end_with_the_server(orders: BinaryIO) -> None:
    orders.read()
    os._exit(0)

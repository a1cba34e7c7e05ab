"""Playing days on a Dask cluster. Each of Dask's worker threads supervises one process."""

import logging
import threading
from asyncio import CancelledError
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from metrotakt.common.errors import InputError
from metrotakt.railway.scenario import Scenario
from metrotakt.tournament.play.one_day import DayTask
from metrotakt.tournament.play.versions import code_digest

from .pools import Pending, Pool
from .supervisor import Parcel, Supervisor, WorkerError

_CONNECT_TIMEOUT_S = 10
_WAIT_FOR_A_WORKER_S = 60
_DASK_LOGGERS = ("distributed.client", "distributed.batched")
_on_this_thread = threading.local()


class DaskPool(Pool):
    """Plays days on the cluster whose scheduler is at `address`."""

    def __init__(self, scenarios: Sequence[Scenario], address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            cause = "it needs Dask; install Metrotakt with its extra [cluster]"
            raise InputError.at("--scheduler", cause) from None
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError.at(address, f"no Dask scheduler answers there: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_A_WORKER_S)
        except TimeoutError:
            self.close()
            raise InputError.at(address, "the scheduler has no workers") from None
        self._address = address
        # If the scheduler is lost, Dask logs a traceback. We report that in one line instead.
        for name in _DASK_LOGGERS:
            logging.getLogger(name).addFilter(self._is_worth_logging)
        self.width = sum(self._client.nthreads().values())
        # The scenarios are sent as tasks and not as scattered data, so that the scheduler can
        # make them again if the worker that holds them dies.
        parcels = [Parcel.of(scenario) for scenario in scenarios]
        self._parcels = [
            self._client.submit(Parcel, parcel.digest, parcel.content) for parcel in parcels
        ]

    def submit(self, task: DayTask) -> Pending:
        parcel = self._parcels[task.scenario_index]
        with _reporting_a_lost_cluster(self._address):
            future = self._client.submit(_play, parcel, _PackedTask(task), pure=False)
        return _PendingOnDask(future, self._address)

    def close(self) -> None:
        self._client.close()
        for name in _DASK_LOGGERS:
            logging.getLogger(name).removeFilter(self._is_worth_logging)

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        return record.exc_info is None


class _PendingOnDask(NamedTuple):
    """A day that was sent to the cluster at `address`."""

    future: Pending
    address: str

    def result(self) -> Any:
        with _reporting_a_lost_cluster(self.address):
            return self.future.result()


@contextmanager
def _reporting_a_lost_cluster(address: str) -> Iterator[None]:
    """Raises an `InputError` in place of the many errors by which Dask says that it failed."""
    try:
        yield
    except (InputError, WorkerError):
        raise
    except (Exception, CancelledError) as error:
        first_line, _, _ = str(error).partition("\n")
        cause = (
            f"the Dask cluster failed or was lost ({type(error).__name__}: {first_line:.200}); "
            "with --out, the same command goes on from here"
        )
        raise InputError.at(address, cause) from None


class _PackedTask:
    """A task and the sender's code digest, in an object that Dask does not look inside.

    Dask searches tuples for tasks of its own, and a `DayTask` is a tuple.
    """

    def __init__(self, task: DayTask) -> None:
        self.task = task
        self.code_digest = code_digest()


def _play(parcel: Parcel, packed: _PackedTask) -> Any:
    """Runs on a Dask worker's thread, and plays the day in that thread's process."""
    if packed.code_digest != code_digest():
        raise InputError.at("--scheduler", "a worker has another version of Metrotakt than this")
    if not hasattr(_on_this_thread, "supervisor"):
        _on_this_thread.supervisor = Supervisor()
    supervisor: Supervisor = _on_this_thread.supervisor
    return supervisor.play(parcel, packed.task)

"""Long work, each piece in a process of its own. It belongs to the server, and not to a page.

So it goes on through a reload, slows no page down, and can be stopped at once.
"""

import json
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

Key = tuple[str, str]
"""The name of a function in `tasks`, and what it works on, such as a scenario or a folder."""

CANCELLED = "Cancelled."

_MOST_KEPT = 20
"""The results of only this many jobs are kept in memory. What they wrote to files stays."""
_PROGRAM = f"""
import json, sys
sys.path[:] = json.loads(sys.argv[1])
from {__package__}.job_process import work
work()
"""


class Progress(NamedTuple):
    """How far a job has got with its present stage. A `total` of 0 means that this is not known."""

    stage: str = ""
    done: int = 0
    total: int = 0


class Status(NamedTuple):
    """A job that is running has `progress`. One that is over has a `result` or an `error`."""

    progress: Progress | None = None
    result: Any = None
    error: str | None = None


class Job:
    """A call of a function in `tasks`, which starts at once."""

    def __init__(self, task: str, arguments: Mapping[str, Any], form: object) -> None:
        self.arguments = arguments
        self.form = form
        """What the user filled in, so that a page can show it again after a reload."""
        self.status = Status(Progress())
        self._is_cancelled = False
        import_path = json.dumps([str(entry) for entry in sys.path])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, import_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C ends the server, and the job then ends by itself.
        )
        threading.Thread(target=self._listen, args=(task,), daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self.status.progress is not None

    def cancel(self) -> None:
        self._is_cancelled = True
        self._process.kill()

    def _listen(self, task: str) -> None:
        process, last = self._process, None
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), process:
            pickle.dump((task, dict(self.arguments)), process.stdin)
            process.stdin.flush()
            while last is None:
                status = Status(*pickle.load(process.stdout))
                if status.progress is None:
                    last = status
                else:
                    self.status = status
        # Only now has the process ended, and let go of its folder.
        died = f"The work was stopped from outside, with the exit code {process.returncode}."
        self.status = last or Status(error=CANCELLED if self._is_cancelled else died)


_jobs: dict[Key, Job] = {}
_lock = threading.Lock()


def start(key: Key, arguments: Mapping[str, Any], form: object = None) -> Job:
    """Starts a job, unless one with this key is running. It returns the job that runs."""
    task, _subject = key
    with _lock:
        if key not in _jobs or not _jobs[key].is_running:
            _jobs.pop(key, None)
            for old in [each for each, job in _jobs.items() if not job.is_running][:-_MOST_KEPT]:
                del _jobs[old]
            _jobs[key] = Job(task, arguments, form)
        return _jobs[key]


def find(key: Key) -> Job | None:
    """The latest job with this key, whether it is running or over."""
    return _jobs.get(key)


def subjects_of(task: str) -> list[str]:
    """What the known jobs of one task work on."""
    with _lock:
        return [subject for its_task, subject in _jobs if its_task == task]

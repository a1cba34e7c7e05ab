"""How a browser tab follows the server's jobs."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import solara

from metrotakt.viewer.ui.background import page_lock
from metrotakt.viewer.work import jobs
from metrotakt.viewer.work.jobs import Job, Key

_LOOK_EVERY_S = 0.25


class JobWatch:
    """Draws a tab's pages anew while a job that they show goes on.

    Args:
        on_success: Called with a job that has ended well while this tab was following it.
    """

    def __init__(self, on_success: Callable[[Key, Job], None]) -> None:
        self._on_success = on_success
        self._changes = solara.reactive(0)
        self._followed: set[Job] = set()
        self._closed = threading.Event()

    def start(self, key: Key, arguments: Mapping[str, Any], form: object) -> None:
        self._follow(key, jobs.start(key, arguments, form))
        self._changes.value += 1

    def find(self, key: Key) -> Job | None:
        """The latest job with this key. The component that asks is drawn again when it changes."""
        self._changes.get()
        job = jobs.find(key)
        if job and job.is_running:
            self._follow(key, job)
        return job

    def close(self) -> None:
        """Stops following. The jobs go on."""
        self._closed.set()

    def _follow(self, key: Key, job: Job) -> None:
        if job not in self._followed:
            self._followed.add(job)
            threading.Thread(target=self._watch, args=(key, job), daemon=True).start()

    def _watch(self, key: Key, job: Job) -> None:
        shown = None
        while not self._closed.wait(_LOOK_EVERY_S):
            status = job.status
            if status is shown:
                continue
            shown = status
            with page_lock():
                if status.progress is None and status.error is None:
                    self._on_success(key, job)
                self._changes.value += 1
            if status.progress is None:
                self._followed.discard(job)
                return

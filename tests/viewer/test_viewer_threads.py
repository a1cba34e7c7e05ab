"""The viewer's threads change the page only under its lock, so that no user's choice is lost."""

import threading
from contextlib import suppress
from queue import Empty, Queue

import pytest
import solara
from solara.server import kernel_context

from metrotakt.agents.run import Run
from metrotakt.viewer.state.job_watch import JobWatch
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.ui.background import Outcome, page_lock, use_background

PATIENCE_S = 180


def changes_of(owner):
    """A queue of what other threads set on `owner`: name, value, and whether the lock was held."""
    changes = Queue()

    def note(name, value):
        if threading.current_thread() is not threading.main_thread():
            changes.put((name, value, page_lock()._is_owned()))

    for name, attribute in vars(owner).items():
        if isinstance(attribute, solara.Reactive):
            attribute.subscribe(lambda value, name=name: note(name, value))
    return changes


def names_set_under_lock(changes, is_last):
    """The names of the changes up to the last, each of which must have been made under the lock."""
    seen = set()
    while True:
        name, value, held_the_lock = changes.get(timeout=PATIENCE_S)
        assert held_the_lock, name
        seen.add(name)
        if is_last(name, value):
            return seen


def test_page_lock_is_the_lock_under_which_solara_handles_messages():
    context = kernel_context.create_dummy_context()
    with context:
        assert page_lock() is context.lock


def test_the_player_changes_the_page_only_under_its_lock(short, tmp_path):
    def is_idle(name, value):
        return name == "is_busy" and not value

    player = Player(Run(str(short), "schedule"))
    changes = changes_of(player)
    player.start()
    try:
        assert names_set_under_lock(changes, is_idle) >= {"loaded", "frame", "status"}
        player.open(Run(str(tmp_path / "nowhere"), "schedule"))
        assert names_set_under_lock(changes, is_idle) >= {"loaded", "error"}
    finally:
        player.close()


@pytest.mark.parametrize(("strategy", "succeeds"), [("fixed", True), ("unknown", False)])
def test_a_job_changes_the_page_only_under_its_lock(short, tmp_path, strategy, succeeds):
    successes = []
    watch = JobWatch(lambda *_: successes.append(page_lock()._is_owned()))
    changes, key = changes_of(watch), ("tournament", str(tmp_path))
    watch.start(key, {"scenarios": short, "strategies": [strategy], "days": 1}, None)
    while watch._followed:
        with suppress(Empty):
            name, _, held_the_lock = changes.get(timeout=0.1)
            assert held_the_lock, name
    assert successes == [True] * succeeds
    assert succeeds or "unknown strategy" in watch.find(key).status.error


def test_background_work_shows_only_the_result_of_the_latest_request():
    divisor, drawn, threads = solara.reactive(1), Queue(), Queue()
    may_end = {number: threading.Event() for number in range(4)}

    def divide(by):
        threads.put(threading.current_thread())
        may_end[by].wait(PATIENCE_S)
        return 6 / by

    def finish(by, thread):
        may_end[by].set()
        thread.join(PATIENCE_S)

    def ask(by):
        divisor.value = by
        return threads.get(timeout=PATIENCE_S)

    @solara.component
    def page():
        by = divisor.value
        drawn.put((use_background(lambda: divide(by), [by]), page_lock()._is_owned()))
        solara.Text("")

    _, rendering = solara.render(page(), handle_error=False)
    finish(1, threads.get(timeout=PATIENCE_S))
    overtaken = ask(2)
    finish(3, ask(3))
    finish(2, overtaken)
    finish(0, ask(0))
    rendering.close()
    assert list(drawn.queue) == [
        (Outcome(is_pending=True), False),
        (Outcome(6), True),
        (Outcome(6, is_pending=True), False),
        (Outcome(6, is_pending=True), False),
        (Outcome(2), True),
        (Outcome(2, is_pending=True), False),
        (Outcome(error="ZeroDivisionError: division by zero"), True),
    ]

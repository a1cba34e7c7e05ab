"""What a command tells its user on the way: its progress, and the warnings for its summary."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from metrotakt.common.errors import InputWarning

OnProgress = Callable[[str, int, int], None]
"""Is called with the stage of the work, the number of its steps that are done, and their total."""


def counting(on_progress: OnProgress | None, stage: str, total: int) -> Callable[[], None]:
    """Reports that a stage has begun, and returns a function to call after each of its steps."""
    done = count()

    def step_done() -> None:
        if on_progress:
            on_progress(stage, next(done), total)

    step_done()
    return step_done


@contextmanager
def kept_warnings() -> Iterator[list[str]]:
    """Gives a list that has the text of each `InputWarning` once the block is over.

    The warnings are still given, when the block ends.
    """
    texts: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield texts
    finally:
        for warning in caught:
            if issubclass(warning.category, InputWarning):
                texts.append(str(warning.message))
            warnings.warn(warning.message, stacklevel=3)

"""What commands print: tables, progress, warnings and JSON."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

from metrotakt.formats.text.json_files import json_text

FINDING = 1
"""The exit code for a deadlock, a stall, or a relay circuit that is not proved safe."""
BAD_INPUT = 2
"""The exit code for input that cannot be used."""

_WIDTH_IN_A_PIPE = 200
_STAGES = {"trials": "Tuning", "days": "Days", "checks": "Searches", "fitting": "Fitting"}


warnings_given: set[str] = set()
"""Those of the command that is running."""


def warn(message: str) -> None:
    """Prints a warning once, though it may be given both at the time and in a summary."""
    if message not in warnings_given:
        warnings_given.add(message)
        print(f"warning: {message}", file=sys.stderr)


def print_json(document: Any) -> None:
    """Prints JSON as UTF-8, whatever the terminal's encoding is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(json_text(document).encode())


def strategy_prints_to_stderr() -> redirect_stdout[Any]:
    """Sends what a user's strategy prints to standard error, so that it stays out of results."""
    return redirect_stdout(sys.stderr)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints cells as plain text. A column whose heading starts with > is aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, show_header=any(columns))
    for column in columns:
        is_number = column.startswith(">")
        table.add_column(
            column.lstrip(">"), justify="right" if is_number else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(str, row))
    width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def figure(value: float | None, pattern: str = ".1f") -> str:
    """A number for a table, or a dash if there is none."""
    return "-" if value is None else format(value, pattern)


def interval(bounds: Sequence[float] | None) -> str:
    """A confidence interval for a table, or a dash if there is none."""
    if bounds is None:
        return "-"
    low, high = bounds
    return f"{low:z.1f} to {high:z.1f}"


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Gives an `on_progress` function that draws a bar for each stage, on standard error."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    bars = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
    )
    tasks: dict[str, TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(_STAGES[stage], total=total)
        bars.update(tasks[stage], completed=done)

    try:
        yield show
    finally:
        if tasks:
            bars.stop()

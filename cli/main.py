"""The `metrotakt` command."""

import codecs
import io
import sys
import warnings
from typing import Annotated

import typer

import metrotakt
from metrotakt.common.errors import InputError, InputWarning, reason_for
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.strategies.interface.base import StrategyError

from . import (
    benchmark,
    check,
    importing,
    report,
    run,
    scenarios,
    strategies,
    tournament,
    tune,
    view,
)
from .engineering import headway, relay, runtime, schedule, signals
from .observed import calibrate, replay, score, validate
from .terminal import BAD_INPUT, warn, warnings_given

app = typer.Typer(
    name="metrotakt",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    run.run,
    score.score,
    calibrate.calibrate,
    validate.validate,
    replay.replay,
    tournament.tournament,
    report.report,
    benchmark.benchmark,
    tune.tune,
    view.view,
    strategies.strategies,
    scenarios.scenarios,
    check.check,
    runtime.runtime,
    headway.headway,
    signals.signals,
    schedule.schedule,
    view.edit,
):
    app.command()(command)
app.add_typer(importing.app, name="import")
app.add_typer(relay.app, name="relay")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"metrotakt {metrotakt.__version__}")
        raise typer.Exit


@app.callback()
def _metrotakt(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Simulate a metro, and rank ways of regulating its trains.

    Each command's --help has an example.
    """


def _prepare_output(stream: io.TextIOWrapper) -> None:
    """Lets Nørreport be printed anywhere. ASCII is what a machine with no locale set claims."""
    encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else stream.encoding
    stream.reconfigure(encoding=encoding, errors="replace")


@collecting_seldom()
def main(arguments: list[str] | None = None) -> None:
    """Runs a command, and prints bad input or a failed disk as a message, not as a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        _prepare_output(sys.stdout)
    warnings_given.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            app(arguments, prog_name="metrotakt")
        except (InputError, StrategyError) as error:
            for line in str(error).splitlines():
                print(f"error: {line}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except OSError as error:  # The surroundings failed, as when a disk is full.
            place = f"{error.filename}: " if error.filename else ""
            print(f"error: {place}{reason_for(error)}", file=sys.stderr)
            sys.exit(BAD_INPUT)

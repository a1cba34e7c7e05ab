"""`metrotakt calibrate`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from metrotakt.cli import options
from metrotakt.cli.terminal import print_json, progress_bars


def calibrate(
    scenario: options.Scenario,
    logs: options.Logs,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Where to write the twin. The default is SCENARIO's name followed by -twin.",
        ),
    ] = None,
    hold_back: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="Keep this share of the days, the last ones, for validate --skip-fitted.",
        ),
    ] = 0.0,
    column: options.Column = None,
    timezone: options.Timezone = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Fit a scenario to a log of real days, and write it as the railway's twin.

    \b
    Example:
      metrotakt calibrate copenhagen-2003-rush day --out twin
    """
    from metrotakt.observed.calibrate import calibrate
    from metrotakt.observed.fitting.report import report_text

    out = out or Path(f"{Path(scenario).resolve().stem}-twin")
    with progress_bars() as on_progress:
        summary = calibrate(
            scenario,
            logs,
            out=out,
            columns=options.parse_columns(column),
            timezone=timezone,
            force=force,
            on_progress=on_progress,
            hold_back=hold_back,
        )
    if as_json:
        print_json(summary | {"out": out})
        return
    print(report_text(summary))
    twin = shlex.quote(str(out))
    if summary["days_held_back"]:
        test = f"the days held back: metrotakt validate {twin} LOG --skip-fitted"
    else:
        test = f"a log of other days: metrotakt validate {twin} LOG"
    print(f"Written to {out}. Test it on {test}")
    print(f"Then rank the strategies: metrotakt tournament {twin}")

"""`metrotakt runtime`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from metrotakt.cli import options
from metrotakt.cli.terminal import print_json, print_table
from metrotakt.formats.text.outputs import has_keys, is_page, require_replaceable

_OUTPUTS = {"runtime.html": is_page, "runtime.json": has_keys("running_time_s", "mass_model")}


def runtime(
    train: Annotated[Path, Option(metavar="FILE", help="Rolling stock, in railtoolkit YAML.")],
    path: Annotated[Path, Option(metavar="FILE", help="A running path, in railtoolkit YAML.")],
    mass_model: Annotated[
        Literal["strip", "point"],
        Option(help="Slopes act over the train's length, or at its front."),
    ] = "strip",
    train_id: Annotated[
        str | None,
        Option(metavar="ID", help="Which train, or which vehicle in a file that has no trains."),
    ] = None,
    path_id: Annotated[
        str | None, Option(metavar="ID", help="Which path. The default is the first.")
    ] = None,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Work out a train's running time and energy over a path.

    \b
    Example:
      metrotakt runtime --train train.yaml --path path.yaml
    """
    if out is not None:
        require_replaceable(out, _OUTPUTS, force=force)
    from metrotakt.planning.runtime import running_time

    result = running_time(train, path, mass_model=mass_model, train_id=train_id, path_id=path_id)
    summary = result.summary
    title = f"{summary['train']} on {summary['path']}"
    facts = [
        ("Running time", f"{summary['running_time_s']:.1f} s for {summary['distance_m']:.0f} m"),
        ("Top speed", f"{summary['top_speed_kmh']:.0f} km/h"),
        ("Traction work at the wheels", f"{summary['energy_kwh']:.1f} kWh"),
        ("Braking work", f"{summary['braking_kwh']:.1f} kWh"),
    ]
    if out is not None:
        from metrotakt.charts.figures.speed_distance import run_speeds
        from metrotakt.charts.pages.study import write_study

        write_study(out / "runtime.html", title, summary, facts, run_speeds(result))
    if as_json:
        print_json(summary)
    else:
        print(title)
        print_table(("", ""), facts)

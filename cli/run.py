"""`metrotakt run`."""

import sys
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from metrotakt.common.errors import InputError
from metrotakt.common.units import format_clock, parse_clock
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO
from metrotakt.formats.text.json_files import read_params
from metrotakt.formats.text.outputs import is_page, require_replaceable
from metrotakt.scoring.incidents import INCIDENT_MEASURE_LABELS
from metrotakt.scoring.measures import MEASURE_LABELS
from metrotakt.strategies.loading.building import params_of

from . import options
from .electrical import print_harmonics, print_supply
from .terminal import FINDING, print_json, print_table, strategy_prints_to_stderr, warn

if TYPE_CHECKING:
    from metrotakt.agents.day import Day
    from metrotakt.railway.log import Log

_COUNTS_SHOWN_IF_ANY = {
    "incidents": "Incidents",
    "trips_cancelled": "Trips cancelled",
    "commands": "Dispatcher's commands",
    "refused_orders": "Orders that ATS refused",
}


def run(
    scenario: options.Scenario = DEFAULT_SCENARIO,
    strategy: Annotated[str, Option(metavar="NAME", help=options.STRATEGY_HELP)] = "schedule",
    param: options.Param = None,
    params_file: options.ParamsFile = None,
    seed: options.Seed = 0,
    calm: Annotated[bool, Option("--calm", help="Leave out the random interruptions.")] = False,
    delay: Annotated[
        list[str] | None,
        Option(metavar="CIRCUIT@HH:MM:SS=SECONDS", help="Place a delay on a circuit. Repeatable."),
    ] = None,
    close: Annotated[
        list[str] | None,
        Option(metavar="CIRCUIT@HH:MM:SS=SECONDS", help="Close a circuit for a time. Repeatable."),
    ] = None,
    commands: Annotated[
        Path | None, Option(metavar="FILE", help="Play the dispatcher's commands in this file.")
    ] = None,
    signalling: options.Signalling = None,
    interlocking: Annotated[
        str | None,
        Option(metavar="table|relay", help="The kind of interlocking, in place of the scenario's."),
    ] = None,
    relay_fault: Annotated[
        list[str] | None,
        Option(metavar='"JUNCTION PART FAULT@HH:MM:SS=SECONDS"', help="Break a relay. Repeatable."),
    ] = None,
    league: options.League = "open",
    supply: Annotated[
        bool, Option("--supply", help="Solve the DC supply for every second of the day.")
    ] = False,
    harmonics: Annotated[
        bool, Option("--harmonics", help="Add up the harmonic currents of AC locomotives.")
    ] = False,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Simulate one day under one strategy.

    \b
    Example:
      metrotakt run copenhagen-2003-rush --strategy takt --delay ORE2-3T@07:00:00=300 --out day
    """
    delays = [_parse_placing("--delay", text) for text in delay or ()]
    closures = [_parse_placing("--close", text) for text in close or ()]
    params = _saved_params(strategy, params_file) | options.parse_params(param)
    if out is not None:
        _require_room(out, supply=supply, harmonics=harmonics, force=force)
    from metrotakt.agents.simulation import Deadlock, simulate

    try:
        with strategy_prints_to_stderr():
            day = simulate(
                scenario,
                strategy,
                params=params,
                seed=seed,
                calm=calm,
                signalling=signalling,
                interlocking=interlocking,
                delays=delays,
                relay_faults=[_parse_relay_fault(text) for text in relay_fault or ()],
                league=league,
                close=closures,
                commands=commands or (),
                supply=supply,
                harmonics=harmonics,
            )
    except Deadlock as deadlock:
        day = deadlock.day
    _warn_of_surprises(day.model.log, delays)
    _warn_of_late_workings(day)
    _warn_of_commands(day)
    for study in ("supply", "harmonics"):
        for warning in day.summary.get(study, {}).get("warnings", ()):
            warn(warning)
    if out is not None:
        _save(day, out, force=force)
    if as_json:
        print_json(day.summary)
    else:
        _print_summary(day.summary)
    if day.summary["failure"]:
        print(day.summary["failure"], file=sys.stderr)
        raise Exit(FINDING)


def _require_room(out: Path, *, supply: bool, harmonics: bool, force: bool) -> None:
    from metrotakt.charts.pages.day import DAY_PAGE
    from metrotakt.charts.pages.supply import SUPPLY_PAGE
    from metrotakt.formats.day_files import HARMONICS_TABLES, SUPPLY_TABLES, day_outputs

    outputs = day_outputs(out) | {DAY_PAGE: is_page}
    if supply:
        outputs |= day_outputs(out, SUPPLY_TABLES) | {SUPPLY_PAGE: is_page}
    if harmonics:
        outputs |= day_outputs(out, HARMONICS_TABLES)
    require_replaceable(out, outputs, force=force)


def _save(day: "Day", out: Path, *, force: bool) -> None:
    """Writes the day's tables and pages. A page of an earlier day's supply does not stay."""
    from metrotakt.charts.pages.day import write_day_page
    from metrotakt.charts.pages.supply import SUPPLY_PAGE, write_supply_page

    day.save(out, force=force)
    write_day_page(out, day.model.metro, day.model.log, day.summary)
    if "supply" in day.summary and day.supply:
        write_supply_page(out, day.model.metro, day.supply, day.summary)
    elif (out / SUPPLY_PAGE).is_file() and is_page(out / SUPPLY_PAGE):
        (out / SUPPLY_PAGE).unlink()


def _saved_params(strategy: str, params_file: Path | None) -> dict[str, Any]:
    if params_file is None:
        return {}
    saved = read_params(params_file)
    params = dict(params_of(strategy, saved))
    if not params and strategy not in saved:
        raise InputError.at(params_file, f"it has no parameters for {strategy}")
    return params


def _parse_placing(option: str, text: str) -> tuple[str, float, float]:
    try:
        return _split_timing(text)
    except ValueError:
        cause = "write it as CIRCUIT@HH:MM:SS=SECONDS, like ORE2-3T@08:00:00=600"
        raise InputError.at(f"{option} {text}", cause) from None


def _parse_relay_fault(text: str) -> tuple[str, str, str, float, float]:
    try:
        subject, time_s, duration_s = _split_timing(text)
        junction, part, kind = subject.rsplit(maxsplit=2)
    except ValueError:
        cause = 'write it like "fork R1_clear stuck-dropped@08:00:00=600"'
        raise InputError.at(f"--relay-fault {text}", cause) from None
    return junction, part, kind, time_s, duration_s


def _split_timing(text: str) -> tuple[str, float, float]:
    """Splits SUBJECT@HH:MM:SS=SECONDS into its three parts, or raises `ValueError`."""
    subject_and_clock, _, duration = text.rpartition("=")
    subject, _, clock = subject_and_clock.rpartition("@")
    if not subject:
        raise ValueError(text)
    return subject.strip(), parse_clock(clock), float(duration)


def _warn_of_surprises(log: "Log", delays: list[tuple[str, float, float]]) -> None:
    """Warns of each given delay that had no effect, and of each junction that a fault closed."""
    met = {taken.interruption for taken in log.taken}
    for circuit, time_s, duration_s in delays:
        if (circuit, time_s, duration_s, "scripted") not in met:
            warn(f"no train met the delay on {circuit} at {format_clock(time_s)}")
    for time_s, junction, kind, message in log.alarms:
        if kind not in ("fault", "repaired", "held"):
            warn(f"{junction} was closed at {format_clock(time_s)}, {kind}: {message}")


def _warn_of_commands(day: "Day") -> None:
    """Warns of each of the dispatcher's commands that was refused, or never reached its train."""
    dispatcher = day.model.dispatcher
    if dispatcher is None:
        return
    for refusal in dispatcher.refusals:
        order = f"{refusal.order} for {refusal.train}" if refusal.train else refusal.order
        warn(f"{order} was refused at {format_clock(refusal.time_s)}: {refusal.reason}")
    for train, waiting in dispatcher.waiting.items():
        for command in waiting:
            where, when = command.station or "a platform", format_clock(command.at_s)
            warn(f"{command.do} was never given: {train} did not stop at {where} after {when}")


def _warn_of_late_workings(day: "Day") -> None:
    """Warns of the working that waited longest for a train, and says how many more waited."""
    late = day.late_workings
    if late.empty:
        return
    waited_s = (late["put_in_s"] - late["due_s"]).fillna(inf)
    worst = late.loc[waited_s.idxmax()]
    outcome = (
        "never got a train"
        if waited_s.max() == inf
        else f"waited {waited_s.max():.0f} s for a train"
    )
    others = f"; {len(late)} workings waited in all" if len(late) > 1 else ""
    warn(
        f"the working of {worst['first_trip']}, due out of {worst['siding']} at "
        f"{format_clock(worst['due_s'])}, {outcome}{others}"
    )


def _print_summary(summary: dict[str, Any]) -> None:
    day = "a calm day" if summary["calm"] else f"seed {summary['seed']}"
    league = ", in the regulation league" if summary["league"] == "regulation" else ""
    print(f"{summary['scenario']} under {summary['strategy']}, {day}{league}")
    rows = [
        ("Trips completed", f"{summary['trips_completed']} of {summary['trips']}"),
        ("Interruptions", summary["interruptions"]),
        ("Arrivals promised", summary["promised"]),
        ("Service Availability Points", summary["sap"]),
        ("SAP at any phase", f"{summary['sap_any_phase']:.1f}"),
        ("Availability", f"{summary['availability']:.2%}"),
    ]
    has_incidents = summary["incidents"] or summary["commands"]
    labels = MEASURE_LABELS | INCIDENT_MEASURE_LABELS if has_incidents else MEASURE_LABELS
    rows += [
        (label, format(summary[key], pattern))
        for key, (label, pattern) in labels.items()
        if summary[key] is not None
    ]
    if summary["trips_dropped"]:
        rows.insert(1, ("Trips dropped, under any strategy", summary["trips_dropped"]))
    for key, label in _COUNTS_SHOWN_IF_ANY.items():
        if summary[key]:
            rows.append((label, summary[key]))
    print_table(("", ""), rows)
    if "supply" in summary:
        print_supply(summary)
    if "harmonics" in summary:
        print_harmonics(summary)

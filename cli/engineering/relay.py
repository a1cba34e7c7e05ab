"""`metrotakt relay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from metrotakt.cli import options
from metrotakt.cli.terminal import FINDING, print_json, print_table, progress_bars
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO

if TYPE_CHECKING:
    from metrotakt.planning.relay_studies import Check

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Step through relay circuits, and prove them safe.",
)

Junctions = Annotated[
    list[str] | None,
    Option("--junction", metavar="NAME", help="Take only this junction. Repeatable."),
]
_VERDICTS = {True: "safe", False: "UNSAFE", None: "NOT PROVED"}
_REPLAYS_SHOWN = 3


@app.command()
def run(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="A relay circuit's file, or the bundled example stenstrup."),
    ],
    script: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Play this script in place of the one in the relay circuit's file."
        ),
    ] = None,
    all_relays: Annotated[
        bool, Option("--all-relays", help="Show relays that never move too.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Play a script on a relay circuit, and print the functional diagram.

    \b
    Example:
      metrotakt relay run stenstrup
    """
    from metrotakt.planning.relay_studies import run_relays

    played = run_relays(file, script, all_relays=all_relays)
    if as_json:
        print_json(played.summary)
    else:
        print(f"{played.summary['circuit']} (# is drawn or lit)\n\n{played.diagram.as_text()}")
        for finding in played.summary["findings"]:
            print(f"\nStep {finding['step']}, {finding['kind']}: {finding['message']}")
    if not played.summary["safe"]:
        raise Exit(FINDING)


@app.command()
def verify(
    source: Annotated[
        str,
        Argument(
            metavar="FILE_OR_SCENARIO",
            help="A relay circuit's file, or a scenario whose junctions are to be searched.",
        ),
    ] = DEFAULT_SCENARIO,
    junctions: Junctions = None,
    fault: Annotated[
        list[str] | None,
        Option(metavar='"PART FAULT"', help="Repeat the search with this fault. Repeatable."),
    ] = None,
    all_faults: Annotated[
        bool, Option("--all-faults", help="Repeat the search with each single fault.")
    ] = False,
    max_states: Annotated[int | None, Option(min=1, help="Give up past this many states.")] = None,
    jobs: Annotated[
        int | None,
        Option(min=1, help="How many searches to run at once. The default is one for each core."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write counterexamples here, for relay run.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Search every state of a relay circuit for one that is unsafe.

    \b
    Example:
      metrotakt relay verify copenhagen-2003 --junction fork
    """
    from metrotakt.planning.relay_studies import (
        circuits_of,
        require_room_for_counterexamples,
        verify_relays,
    )
    from metrotakt.tournament.workers.pools import cores

    if out is not None and out.exists() and not force:
        circuits = circuits_of(source, junctions or ())
        require_room_for_counterexamples(out, circuits, fault or (), all_faults=all_faults)
    with progress_bars() as on_progress:
        verification = verify_relays(
            source,
            junctions=junctions or (),
            faults=fault or (),
            all_faults=all_faults,
            max_states=max_states,
            jobs=jobs or cores(),
            on_progress=on_progress,
        )
    saved = [] if out is None else verification.save(out, force=force)
    if as_json:
        print_json(verification.summary)
    else:
        _print_checks(verification.checks, shows_diagrams=not all_faults)
        for path in saved[:_REPLAYS_SHOWN]:
            print(f"Replay it with: metrotakt relay run {path}")
    if not verification.summary["safe"]:
        raise Exit(FINDING)


def _print_checks(checks: "tuple[Check, ...]", *, shows_diagrams: bool) -> None:
    rows = []
    for written, fault, verdict in checks:
        if fault is None:
            circuit = written.circuit
            rows.append(
                (circuit.name, len(circuit.routes), verdict.states, _VERDICTS[verdict.safe])
            )
    print_table(("Circuit", ">Routes", ">States", "Verdict"), rows)
    with_fault = [check for check in checks if check.fault]
    if with_fault:
        safe = [check for check in with_fault if check.verdict.safe]
        print(f"\nSafe under {len(safe)} of {len(with_fault)} single faults.")
    for check in checks:
        written, fault, verdict = check
        title = f"{written.circuit.name} with {fault}" if fault else written.circuit.name
        if verdict.limit:
            print(f"{title} is not proved: {verdict.limit}")
        elif verdict.finding and fault and not shows_diagrams:
            print(f"{title}: {verdict.finding}")
        elif verdict.finding:
            print(f"\n{title}: {verdict.finding}\n\n{check.diagram.as_text()}\n")
        elif not written.circuit.routes and not fault:
            print(f"{title} has no route table, so no signal or lock of it was checked.")


@app.command()
def generate(
    scenario: options.Scenario = DEFAULT_SCENARIO,
    junctions: Junctions = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the relay circuits here.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Write over relay circuits in --out.")] = False,
    as_json: options.Json = False,
) -> None:
    """Derive a scenario's route tables, and generate their relay circuits.

    \b
    Example:
      metrotakt relay generate copenhagen-2003 --out relays
    """
    from metrotakt.formats.relay_files import file_name
    from metrotakt.formats.text.folders import write_folder
    from metrotakt.planning.relay_studies import circuits_of

    circuits = circuits_of(scenario, junctions or ())
    if out is not None:
        files = {file_name(written.circuit.name): written.text for written in circuits}
        write_folder(out, files, force=force)
    routes = [
        {"junction": written.circuit.name, **row}
        for written in circuits
        for row in written.circuit.route_table
    ]
    if as_json:
        print_json({"routes": routes})
    else:
        rows = [[_as_cell(value) for value in route.values()] for route in routes]
        print_table(("Junction", "Route", "From", "Over", "Points"), rows)


def _as_cell(value: object) -> object:
    return " ".join(value) if isinstance(value, list) else value

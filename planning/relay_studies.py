"""Playing and verifying relay circuits, from a file or generated from a scenario."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from metrotakt.common.arguments import names_in
from metrotakt.common.errors import InputError, unknown
from metrotakt.common.notebooks import summary_html
from metrotakt.formats.relay_files import (
    file_name,
    is_counterexample,
    names_a_circuit,
    read_circuit,
    read_script,
    with_script,
)
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.outputs import require_replaceable
from metrotakt.railway.scenario import Scenario
from metrotakt.relays.bench import Bench, check_fault
from metrotakt.relays.checker.search import Verdict, verdicts
from metrotakt.relays.circuit.errors import StatementError
from metrotakt.relays.circuit.parts import Fault, RelayCircuit
from metrotakt.relays.diagram import Diagram, diagram_of
from metrotakt.relays.generator.design import designs_of
from metrotakt.relays.text.reader import CircuitText
from metrotakt.relays.text.statements import statements_of


class _SearchTask(NamedTuple):
    """The searches of one relay circuit, as one process carries them out."""

    written: CircuitText
    faults: list[Fault]
    max_states: int | None


def circuits_of(source: ScenarioSource, junctions: Iterable[str] = ()) -> list[CircuitText]:
    """The relay circuit in a file, or those generated for the named junctions of a scenario.

    If no junction is named, a scenario gives the relay circuits of all its junctions.
    """
    if not isinstance(source, Scenario) and names_a_circuit(source):
        return [read_circuit(source)]
    designs = {design.table.name: design for design in designs_of(as_scenario(source))}
    if not designs:
        raise InputError.at(source, "the scenario has no junction or terminal")
    names = list(dict.fromkeys(junctions))
    for name in names:
        if name not in designs:
            raise InputError.at("", unknown("junction", name, designs))
    if not names:
        names = list(designs)
    return [designs[name].written for name in names]


@dataclass(frozen=True)
class RelayRun:
    """The result of playing a script on a relay circuit, which `run_relays` returns.

    Example:
        >>> from metrotakt import run_relays
        >>> run = run_relays("stenstrup")
        >>> run.summary["circuit"], run.summary["safe"]
        ('Stenstrup, route 2', True)
        >>> len(run.diagram.rows)
        29
    """

    summary: dict[str, Any]
    """What `metrotakt relay run --json` prints. Its keys are:

    - `circuit`: the name of the relay circuit.
    - `safe`: whether this run had no finding. That proves nothing about other scripts.
    - `states`: the number of rows in the diagram.
    - `findings`: the `kind` and `message` of each, and the `step` in which it first showed.
    - `diagram`: what `Diagram.summary` returns.
    """
    diagram: Diagram
    """The functional `Diagram`, which shows the drawn relays and lit lamps at each step."""

    def __repr__(self) -> str:
        return f"<RelayRun of {self.summary['circuit']}: {len(self.summary['findings'])} findings>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)


def run_relays(
    file: str | Path, script: str | Path | None = None, *, all_relays: bool = False
) -> RelayRun:
    """Plays a script of commands on a relay circuit, and records what its relays and lamps do.

    The manual's page "Relay files" describes the file and the commands. Something unsafe, such as
    a race or a collision, is not an error: it is listed among the summary's `findings`.

    Args:
        file: The path of a `.relay` file, or the name of the bundled example, "stenstrup".
        script: The path of a file of commands. By default, the script at the end of `file` is
            played. If the script has no commands, the power is turned on and the relays settle.
        all_relays: Whether the diagram also shows the relays and lamps that never change.

    Returns:
        The run's summary and its functional diagram.

    Raises:
        InputError: If a file cannot be read or has an error, or a command cannot be carried out.

    Example:
        >>> from pathlib import Path
        >>> from metrotakt import run_relays
        >>> commands = ["settle", "occupy 01", "train A12", "front"]
        >>> _ = Path("crash.txt").write_text("\\n".join(commands))
        >>> run = run_relays("stenstrup", "crash.txt")
        >>> run.summary["safe"]
        False
        >>> run.summary["findings"][0]["message"]
        'a train runs into 01, which is occupied'
    """
    written = read_circuit(file)
    statements = written.script if script is None else read_script(Path(script))
    if not statements:
        statements = list(statements_of("settle"))
    bench = Bench(written.circuit)
    bench.play(statements, str(file if script is None else script))
    diagram = diagram_of(bench, everything=all_relays)
    findings = [{**finding._asdict(), "step": step} for finding, step in bench.findings.items()]
    summary = {
        "circuit": written.circuit.name,
        "safe": not bench.findings,
        "states": len(bench.rows),
        "findings": findings,
        "diagram": diagram.summary(),
    }
    return RelayRun(summary, diagram)


class Check(NamedTuple):
    """One search of a relay circuit's states, with one fault or with none, and its result.

    It is an item of `Verification.checks`.

    Example:
        >>> from metrotakt import verify_relays
        >>> check = verify_relays("stenstrup", faults="go stuck-drawn").checks[-1]
        >>> print(check.fault)
        go stuck-drawn
        >>> check.summary()["finding"]["kind"]
        'false proceed'
        >>> "green" in check.diagram.columns
        True
    """

    written: CircuitText
    """The relay circuit that was searched. It has its `text`, and its name in `circuit.name`."""
    fault: Fault | None
    """The fault that could strike in any state, with its `part` and `kind`, or else None."""
    verdict: Verdict
    """What the search found."""

    @property
    def diagram(self) -> Diagram:
        """The functional diagram of the counterexample, as `metrotakt relay run` replays it.

        If there is no finding, it has only step 0 and no columns.
        """
        bench = Bench(self.written.circuit)
        bench.play(statements_of("\n".join(self.verdict.script)), self.written.file)
        return diagram_of(bench)

    def summary(self) -> dict[str, Any]:
        """The check as plain data for JSON.

        Returns:
            A dictionary with the relay circuit's name (`circuit`), its number of `routes`, the
            `fault` as text or None, and the verdict's `safe`, `states`, `finding`, `script` and
            `limit`. A finding has a `kind` and a `message`.
        """
        verdict = self.verdict
        return {
            "circuit": self.written.circuit.name,
            "routes": len(self.written.circuit.routes),
            "fault": None if self.fault is None else str(self.fault),
            "safe": verdict.safe,
            "states": verdict.states,
            "finding": None if verdict.finding is None else verdict.finding._asdict(),
            "script": list(verdict.script),
            "limit": verdict.limit,
        }


@dataclass(frozen=True)
class Verification:
    """The results of searching relay circuits for unsafe states, which `verify_relays` returns.

    Example:
        >>> from metrotakt import verify_relays
        >>> verification = verify_relays("stenstrup", faults="go stuck-drawn")
        >>> [check.verdict.safe for check in verification.checks]
        [True, False]
        >>> verification.summary["safe"]
        False
        >>> [path.name for path in verification.save("found")]
        ['Stenstrup-route-2-go-stuck-drawn-unsafe.relay']
    """

    checks: tuple[Check, ...]
    """For each relay circuit, the check with no fault and, if that is safe, one for each fault."""

    def __repr__(self) -> str:
        outcome = {True: "safe", False: "unsafe", None: "not finished"}[self._is_safe()]
        return f"<Verification of {len(self.checks)} checks: {outcome}>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)

    @property
    def summary(self) -> dict[str, Any]:
        """What `metrotakt relay verify --json` prints. Its keys are:

        - `safe`: False if any check has a finding, or else None if a limit stopped any, or else
          True.
        - `states`: the number of states at rest, summed over the checks with no fault.
        - `checks`: what `Check.summary` returns for each check.
        """
        return {
            "safe": self._is_safe(),
            "states": sum(check.verdict.states for check in self.checks if check.fault is None),
            "checks": [check.summary() for check in self.checks],
        }

    def _is_safe(self) -> bool | None:
        outcomes = {check.verdict.safe for check in self.checks}
        if False in outcomes:
            return False
        if None in outcomes:
            return None
        return True

    def save(self, folder: str | Path, *, force: bool = False) -> list[Path]:
        """Writes each counterexample as a `.relay` file whose script `run_relays` replays.

        Args:
            folder: Where to write. It is made if needed, and earlier counterexamples are replaced.
            force: Whether to replace other files of the same names too.

        Returns:
            The paths of the files, one for each check that has a finding.

        Raises:
            InputError: If a file cannot be written, or if it would replace one that is not a
                counterexample and `force` is not set.
        """
        unsafe = [check for check in self.checks if check.verdict.finding is not None]
        names = [_counterexample_name(check.written, check.fault) for check in unsafe]
        require_replaceable(Path(folder), dict.fromkeys(names, is_counterexample), force=force)
        paths = [Path(folder, name) for name in names]
        for path, (written, _, verdict) in zip(paths, unsafe, strict=True):
            write_text(path, with_script(written, str(verdict.finding), verdict.script))
        return paths


def _counterexample_name(written: CircuitText, fault: Fault | None) -> str:
    fault_words = () if fault is None else (fault.part, fault.kind)
    return file_name(written.circuit.name, *fault_words, "unsafe")


def require_room_for_counterexamples(
    folder: Path, circuits: Iterable[CircuitText], faults: Iterable[str], *, all_faults: bool
) -> None:
    """Raises an error if any counterexample that a search might find would replace another file."""
    names = [
        _counterexample_name(written, fault)
        for written in circuits
        for fault in (None, *_faults_to_try(written.circuit, faults, all_faults))
    ]
    require_replaceable(folder, dict.fromkeys(names, is_counterexample), force=False)


def verify_relays(
    source: ScenarioSource = DEFAULT_SCENARIO,
    *,
    junctions: str | Iterable[str] = (),
    faults: str | Iterable[str] = (),
    all_faults: bool = False,
    max_states: int | None = None,
    jobs: int = 1,
    on_progress: Callable[[str, int, int], None] | None = None,
) -> Verification:
    """Searches every state that relay circuits can reach for one that is unsafe.

    Each relay circuit is first searched with no fault. If it is safe, it is searched again with
    each fault in turn, which may strike in any state. The manual's page "Relay interlocking" says
    what the search tries and what counts as unsafe.

    Args:
        source: A relay circuit, as the path of a `.relay` file or the example "stenstrup". Or a
            scenario, as a bundled name, a path or a `Scenario`, for whose junctions and terminals
            relay circuits are generated.
        junctions: The name or names of the scenario's junctions to search. The default is all.
            It is ignored if `source` is a relay circuit.
        faults: One or more faults, each a part and what is wrong with it, like
            "lock1 stuck-drawn". Every relay circuit that is searched must have that part.
        all_faults: Whether to try every single fault of every part, in place of `faults`.
        max_states: A search gives up once it has more states than this. The default is no limit.
        jobs: How many relay circuits are searched at once, each in a process. With more than 1, a
            script must make this call under `if __name__ == "__main__":`.
        on_progress: A function that is called after each check with the word "checks", the number
            done, and the number planned.

    Returns:
        A check for each search. An unsafe relay circuit is a result, and not an error.

    Raises:
        InputError: If the source cannot be read or has an error, if a scenario has no junction or
            no track circuits, or if a junction or a fault is unknown.

    Example:
        >>> from metrotakt import verify_relays
        >>> verification = verify_relays("copenhagen-2003-rush", junctions="fork")
        >>> verification.summary["safe"]
        True
        >>> verification.summary["checks"][0]["routes"]
        2
    """
    circuits = circuits_of(source, names_in(junctions))
    fault_texts = names_in(faults)
    tasks = [
        _SearchTask(written, _faults_to_try(written.circuit, fault_texts, all_faults), max_states)
        for written in circuits
    ]
    total = sum(1 + len(task.faults) for task in tasks)
    checks_by_task: list[list[Check]] = [[] for _ in tasks]
    for done, (number, fault, verdict) in enumerate(_run_searches(tasks, jobs), start=1):
        checks_by_task[number].append(Check(circuits[number], fault, verdict))
        if on_progress:
            on_progress("checks", done, total)
    return Verification(tuple(check for checks in checks_by_task for check in checks))


def _run_searches(
    tasks: list[_SearchTask], jobs: int
) -> Iterator[tuple[int, Fault | None, Verdict]]:
    """Each verdict as it becomes known, after the index of its task and its fault."""
    processes = min(jobs, len(tasks))
    if processes < 2:
        for number, task in enumerate(tasks):
            for fault, verdict in verdicts(task.written.circuit, task.faults, task.max_states):
                yield number, fault, verdict
        return
    largest_first = sorted(range(len(tasks)), key=lambda number: -len(tasks[number].written.text))
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        numbers = {pool.submit(_all_verdicts, tasks[number]): number for number in largest_first}
        try:
            for future in as_completed(numbers):
                for fault, verdict in future.result():
                    yield numbers[future], fault, verdict
        finally:
            pool.shutdown(cancel_futures=True)


def _all_verdicts(task: _SearchTask) -> list[tuple[Fault | None, Verdict]]:
    """A task's verdicts as a list, which a worker process can send back."""
    return list(verdicts(task.written.circuit, task.faults, task.max_states))


def _faults_to_try(circuit: RelayCircuit, texts: Iterable[str], all_faults: bool) -> list[Fault]:
    if all_faults:
        return circuit.single_faults()
    return [_read_fault(circuit, text) for text in texts]


def _read_fault(circuit: RelayCircuit, text: str) -> Fault:
    """Reads a fault that is written `PART FAULT`, and checks that the relay circuit can have it."""
    part, _, kind = " ".join(text.split()).partition(" ")
    fault = Fault(part, kind)
    is_foreign_object = kind == "occupied" and part in circuit.track.numbers
    if not is_foreign_object:
        try:
            check_fault(circuit, fault)
        except StatementError as error:
            raise InputError.at(circuit.name, str(error)) from None
    return fault

"""Placing signals or cutting circuits, so that a line reaches a wanted headway."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from metrotakt.common.errors import InputError, Problem
from metrotakt.common.units import HOUR_S
from metrotakt.editing.checking import check
from metrotakt.editing.marks import with_changes_marked
from metrotakt.formats.scenario.bundled import DEFAULT_SCENARIO, SCENARIO_FILE, takes_a_bundled_name
from metrotakt.formats.scenario.editable import Draft, Texts
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.folders import require_free
from metrotakt.formats.text.json_files import json_text
from metrotakt.planning.layout.limits import limit_of
from metrotakt.planning.line_runs import LineRuns, Question
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.scenario_checks import scenario_warnings

from .choosing import Candidate, best_candidate
from .counting import blocks_of, other_lines
from .trial import greatest_delay_s

SUMMARY_FILE = "signals.json"
_ROUNDING_S = 0.005
_NO_DELAY_S = 0.05


def place_signals(
    scenario: ScenarioSource = DEFAULT_SCENARIO,
    *,
    headway: float,
    line: str | None = None,
    signalling: str | None = None,
    shortest: float = 25.0,
    out: str | Path | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Lays a line out for a headway with as few blocks as it can, as `metrotakt signals` does.

    Under lineside signals it places the line's signals anew, and cuts a circuit where a signal
    needs a joint. Under control lines it cuts circuits. If the headway is out of reach, it lays
    the line out for the best that it can. The simulator then tries the result. See :doc:`headway`.

    Args:
        scenario: A `Scenario`, a bundled name, or the path of a scenario's file or folder.
        headway: The wanted headway in seconds, from 1 to 3600.
        line: The name of the line. The default is the scenario's first.
        signalling: A system in place of the scenario's own, such as `aspects-3`.
        shortest: The length in metres of the shortest block or circuit that may be made.
        out: A new or empty folder, which becomes the changed scenario. With None, nothing is kept.
        force: Whether to write to a folder that is not empty.

    Returns:
        What `--json` prints. `headway_s` is the minimum headway of the new layout, `reached` says
        whether that is at most the wanted one, and `limit` what sets it if it is not.
        `confirmed` says whether simulated trains ran at `headway_s` without delay.

    Raises:
        InputError: If the scenario or an argument cannot be used, `out` is not free, or the
            scenario's timetable cannot be planned on the new layout.

    Example:
        >>> from metrotakt import minimum_headway, place_signals
        >>> result = place_signals("copenhagen-2003-rush", headway=72, out="closer")
        >>> result["reached"], result["confirmed"], result["before_s"] > 72
        (True, True, True)
        >>> minimum_headway("closer").summary["headway_s"] == result["headway_s"]
        True
    """
    _require_within("the headway", headway, 1, HOUR_S, "s")
    _require_within("the shortest block", shortest, 1, 5000, "m")
    if out is not None:
        require_free(Path(out), force=force)
        if takes_a_bundled_name(Path(out) / SCENARIO_FILE):
            raise InputError.at(out, "a bundled scenario has that name; choose another")
    original = as_scenario(scenario, signalling)
    before = LineRuns(original.railway, Question.of(original, line))
    texts = Texts.read(original.source).standalone()
    chosen = best_candidate(texts, before, headway, shortest)

    name = f"{original.name}-signals" if out is None else Path(out).absolute().name
    changed_texts = with_changes_marked(texts, _renamed(chosen, original, name))
    changed = _loaded(changed_texts, original)
    summary = _summary(original, before, changed, chosen, headway)
    if out is not None:
        changed_texts.save_in(Path(out), force=force)
        write_text(Path(out) / SUMMARY_FILE, json_text(summary))
    return summary


def _require_within(name: str, value: float, least: float, most: float, unit: str) -> None:
    if not least <= value <= most:
        raise InputError.at("", f"{name} must be from {least} to {most} {unit}, not {value:g}")


def _renamed(chosen: Candidate, original: Scenario, name: str) -> Texts:
    draft, runs = Draft(chosen.texts), chosen.runs
    draft.document["name"] = name
    draft.document["description"] = (
        f"{original.description or original.name}, with line {runs.question.line} laid out for "
        f"a headway of {runs.headway_s:.1f} s"
    )
    return draft.texts()


def _loaded(texts: Texts, original: Scenario) -> Scenario:
    checked = check(texts)
    if checked.scenario is None:
        causes = (f"it cannot run on the new layout: {error.reason}" for error in checked.errors)
        raise InputError(*(Problem(original.source, "", cause) for cause in causes))
    return checked.scenario


def _summary(
    original: Scenario, before: LineRuns, changed: Scenario, chosen: Candidate, wanted_s: float
) -> dict[str, Any]:
    runs = chosen.runs
    headway_s = round(runs.headway_s, 2)
    tried_s = runs.headway_s + _ROUNDING_S
    delay_s = greatest_delay_s(changed, runs, tried_s)
    keeps_platforms = not _is_no_delay(delay_s)
    if keeps_platforms:
        delay_s = greatest_delay_s(changed, runs, tried_s, keeps_platforms=True)
    is_reached = headway_s <= wanted_s
    limit = None if is_reached else limit_of(runs, chosen.hardest)
    summary = {
        "format_version": 1,
        "scenario": original.name,
        "line": runs.question.line,
        "signalling": runs.railway.signalling.name,
        "train": runs.question.leader,
        "wanted_s": wanted_s,
        "before_s": round(before.headway_s, 2),
        "headway_s": headway_s,
        "reached": is_reached,
        "limit": limit and limit.text,
        "limit_kind": limit and limit.kind,
        **{f"{key}_before": count for key, count in blocks_of(before).items()},
        **blocks_of(runs),
        "cuts": chosen.layout.cuts_m,
        "simulated_delay_s": None if delay_s is None else round(max(delay_s, 0.0), 2),
        "confirmed": _is_no_delay(delay_s),
        "needs_planned_platforms": keeps_platforms and _is_no_delay(delay_s),
    }
    return summary | {"warnings": list(_warnings(summary, original, before, changed, runs))}


def _is_no_delay(delay_s: float | None) -> bool:
    return delay_s is not None and delay_s <= _NO_DELAY_S


def _warnings(
    summary: dict[str, Any], original: Scenario, before: LineRuns, changed: Scenario, runs: LineRuns
) -> Iterator[str]:
    yield from original.warnings
    if summary["simulated_delay_s"] is None:
        yield "the simulator does not confirm the headway: the trains locked each other in"
    elif not summary["confirmed"]:
        late_s = summary["simulated_delay_s"]
        yield f"the simulator does not confirm the headway: a train ran {late_s:.1f} s late"
    elif summary["needs_planned_platforms"]:
        yield (
            "the headway holds only if each train is kept to its planned platform, as on a "
            "scheduled path; the interlocking would send one to a free platform, and delay it"
        )
    if not runs.railway.signalling.system.has_track_circuits:
        yield f"{summary['signalling']} has no signals or circuits to place, so none was changed"
    for line, old_s, new_s in other_lines(original, before, runs):
        if new_s > old_s + _NO_DELAY_S:
            growth = f"from {old_s:.1f} to {new_s:.1f} s"
            yield f"line {line} shares the track, and its minimum headway grows {growth}"
    known = set(scenario_warnings(original))
    for warning in scenario_warnings(changed):
        if warning not in known:
            yield f"on the new layout, {warning}"

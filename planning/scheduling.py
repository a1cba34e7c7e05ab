"""Scheduling a scenario's traffic, under one policy for its reversible line or under each."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from metrotakt.common.errors import InputError, unknown
from metrotakt.common.notebooks import summary_html
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.scenario.write_paths import write_paths
from metrotakt.railway.pathing.requests import PathPlan, Policy
from metrotakt.railway.pathing.scheduler import Scheduler
from metrotakt.railway.scenario import Scenario

SCHEDULE_VERSION = 1
POLICIES: tuple[Policy, ...] = get_args(Policy)


@dataclass(frozen=True)
class ScheduledTraffic:
    """The result of `schedule_traffic`: the paths that a scenario's `[traffic]` trains were given.

    Example:
        >>> from metrotakt import schedule_traffic
        >>> traffic = schedule_traffic("three-line")
        >>> traffic.summary["scheduled"], traffic.summary["without_path"]
        (90, [])
        >>> traffic.save("paths")
    """

    scenario: Scenario
    """The scenario as it was loaded. Its own timetable keeps to its own policy."""
    schedule: PathPlan
    """Each train's path in `paths`, or the reason that it has none in `refusals`."""

    def __repr__(self) -> str:
        paths, refusals = len(self.schedule.paths), len(self.schedule.refusals)
        return f"<ScheduledTraffic on {self.scenario.name}: {paths} paths, {refusals} refused>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)

    @property
    def summary(self) -> dict[str, Any]:
        """The figures, as `metrotakt schedule --json` prints them.

        `scheduled` and `unscheduled` count the trains with and without a path, and `without_path`
        gives the reason for each of the latter. `weighted_traversal_min` is the average time from
        wanted departure to arrival, in minutes and weighted by priority. For a reversible line,
        `policy` is the one that was used, `to_down` and `to_up` are its thresholds if it has any,
        and `directions` says which way the line runs from each time on.
        """
        schedule = self.schedule
        reversible = schedule.rules.reversible
        policy = to_down = to_up = None
        if reversible is not None:
            policy = reversible.policy
            if policy == "threshold":
                to_down, to_up = reversible.to_down, reversible.to_up
        return {
            "format_version": SCHEDULE_VERSION,
            "scenario": self.scenario.name,
            "policy": policy,
            "to_down": to_down,
            "to_up": to_up,
            "scheduled": len(schedule.paths),
            "unscheduled": len(schedule.refusals),
            "weighted_traversal_min": schedule.weighted_traversal_min,
            "directions": [
                {"from_s": max(from_s, 0.0), "direction": direction}
                for from_s, direction in schedule.directions
            ],
            "without_path": [
                {"train": train, "reason": reason} for train, reason in schedule.refusals.items()
            ],
            "warnings": list(self.scenario.warnings),
        }

    def save(self, folder: str | Path, *, force: bool = False) -> None:
        """Writes a copy of the scenario in which the paths are an ordinary timetable.

        Args:
            folder: The folder for the scenario's files. It is made if it does not exist.
            force: Whether to replace files that are there already.

        Raises:
            InputError: If no train has a path, if the files cannot be written, or if they would
                replace others and `force` is not set.
        """
        if not self.schedule.paths:
            raise InputError.at(folder, "no train has a path, so there is no timetable to write")
        write_paths(Path(folder), self.scenario, self.schedule, force=force)


class TrafficStudy:
    """Schedules one scenario's traffic under any number of policies for its reversible line."""

    def __init__(self, source: ScenarioSource) -> None:
        scenario = as_scenario(source)
        plan = scenario.schedule
        if plan is None:
            raise InputError.at(scenario.source, "it has no [traffic] to schedule")
        self.scenario = scenario
        self._loaded_plan = plan
        """The paths that the scenario was given when it was loaded, under its own policy."""
        other_workings = []
        for working in scenario.timetable.workings:
            first_call = working.stops[0].departing
            if first_call is None or first_call.trip not in plan.paths:
                other_workings.append(working)
        self._scheduler = Scheduler(scenario.railway, plan.requests, plan.rules, other_workings)

    def under(self, policy: str | None = None, **thresholds: float) -> ScheduledTraffic:
        """Schedules the traffic under a policy, or under the scenario's own if none is given.

        The `thresholds` that may be given are `to_down` and `to_up`.
        """
        if policy is None:
            return ScheduledTraffic(self.scenario, self._loaded_plan)
        if policy not in self.policies:
            raise InputError.at(self.scenario.source, unknown("policy", policy, self.policies))
        loaded_rules = self._loaded_plan.rules
        assert loaded_rules.reversible is not None
        changes: dict[str, Any] = {"policy": policy, **thresholds}
        rules = replace(loaded_rules, reversible=replace(loaded_rules.reversible, **changes))
        if rules == loaded_rules:
            return ScheduledTraffic(self.scenario, self._loaded_plan)
        return ScheduledTraffic(self.scenario, self._scheduler.schedule(rules))

    @property
    def policies(self) -> list[Policy]:
        """The policies that can be used. `fixed` needs the scenario to list its directions."""
        reversible = self._loaded_plan.rules.reversible
        if reversible is None:
            raise InputError.at(self.scenario.source, "it has no [traffic.reversible] line")
        return [policy for policy in POLICIES if policy != "fixed" or reversible.fixed]


def schedule_traffic(
    scenario: ScenarioSource = "three-line", *, policy: str | None = None
) -> ScheduledTraffic:
    """Gives conflict-free paths to the trains under a scenario's `[traffic]`, by their priority.

    Args:
        scenario: A `Scenario`, a bundled scenario's name, or the path of a scenario.
        policy: How the direction of the reversible line is chosen, in place of the scenario's own
            policy: `free`, `up`, `down`, `fixed`, `hourly` or `threshold`. The manual's page on
            scheduling explains each.

    Returns:
        The paths, and the reason for each train that got none.

    Raises:
        InputError: If the scenario cannot be read or has no `[traffic]`, if the policy is
            unknown, or if a policy is given for a scenario without a reversible line.

    Example:
        >>> from metrotakt import schedule_traffic
        >>> summary = schedule_traffic("three-line").summary
        >>> summary["scheduled"], summary["unscheduled"]
        (90, 0)
    """
    return TrafficStudy(scenario).under(policy)

"""Which train holds each circuit, set of points and fouling place."""

from collections import Counter
from collections.abc import Iterable
from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.signalling.sections import Section
from metrotakt.railway.track.circuits import Resource


class Holders:
    """The holder of each resource.

    A resource counts as free from the time at which its last holder's rear is clear of it. A train
    is never in its own way.
    """

    __slots__ = ("_last_holders", "closed")

    def __init__(self, resources: int) -> None:
        self._last_holders: list[LegRun | None] = [None] * resources
        """The last run to take each resource. Its train may since have left it."""
        self.closed: Counter[int] = Counter()
        """The circuits that no train is given, each with the number of closures on it."""

    def is_any_closed(self, resources: Iterable[Resource]) -> bool:
        return not self.closed.keys().isdisjoint(resources)

    def free_s(self, resources: Iterable[Resource], leg_run: LegRun) -> float:
        """When all other trains will be clear of these resources, as they now plan to move."""
        free_s = -inf
        for resource in resources:
            holder = self._last_holders[resource]
            if holder is None or holder.is_over or holder.train is leg_run.train:
                continue
            if (releases_s := holder.releases_s(resource)) > free_s:
                free_s = releases_s
        return free_s

    def clear_by_train_s(self, resources: Iterable[Resource]) -> Iterable[float]:
        """For each train that has taken any of these, when it plans to be clear of them all."""
        clear_s: dict[LegRun, float] = {}
        for resource in resources:
            if holder := self._last_holders[resource]:
                clear_s[holder] = max(clear_s.get(holder, -inf), holder.releases_s(resource))
        return clear_s.values()

    def take(self, resources: Iterable[Resource], leg_run: LegRun) -> None:
        """Makes a run the holder of these resources, without checking that they are free."""
        for resource in resources:
            self._last_holders[resource] = leg_run

    def give_back(self, resources: Iterable[Resource], leg_run: LegRun) -> None:
        """Frees resources that a run was given, and that its train has not reached."""
        for resource in resources:
            if self._last_holders[resource] is leg_run:
                self._last_holders[resource] = None

    def take_plain_line(self, leg_run: LegRun, now_s: float) -> Section | None:
        """Gives a run its next sections of plain line, as far as they are free.

        Returns the first section that is closed, held by another train or in need of a route, or
        None if the run now has its whole leg.
        """
        last_holders, closed = self._last_holders, self.closed
        train = leg_run.train
        for section in leg_run.leg.sections[leg_run.section :]:
            if section.route is not None:
                return section
            resources = section.resources
            if closed and self.is_any_closed(resources):
                return section
            for resource in resources:
                holder = last_holders[resource]
                if holder is None or holder.is_over or holder.train is train:
                    continue
                if holder.releases_s(resource) > now_s:
                    return section
            for resource in resources:
                last_holders[resource] = leg_run
            leg_run.section += 1
        return None

    def last_holder(self, resource: Resource) -> LegRun | None:
        """The last run to take a resource, whether or not its train has left it."""
        return self._last_holders[resource]

    def holder(self, resource: Resource, now_s: float) -> LegRun | None:
        """The run that holds a resource now, if any does."""
        holder = self._last_holders[resource]
        return holder if holder is not None and holder.releases_s(resource) > now_s else None

    def obstacles(
        self, resources: Iterable[Resource], leg_run: LegRun, now_s: float
    ) -> list[tuple[Resource, LegRun]]:
        """Each of these resources that another train holds now, with that train's run."""
        found = []
        for resource in resources:
            holder = self._last_holders[resource]
            if holder is None or holder.is_over or holder.train is leg_run.train:
                continue
            if holder.releases_s(resource) > now_s:
                found.append((resource, holder))
        return found

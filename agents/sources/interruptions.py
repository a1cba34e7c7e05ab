"""The sources of interruptions.

Each draws its whole day in advance, from the plan and a random stream of its own, so every
strategy meets the same day and changing one source leaves the others' draws alone.
"""

from collections.abc import Callable, Iterable
from zlib import crc32

import numpy as np
from mesa import Agent, Model

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.wayside.agent import Wayside
from metrotakt.railway.incidents import IncidentSource
from metrotakt.railway.interruptions import Interruption, RandomSource
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import Timetable

Places = list[tuple[str, float]]
"""For each interruption, the name of its circuit and the time at which it is placed."""
Place = Callable[[Interruption], None]


def random_stream(kind: str, seed: int) -> np.random.Generator:
    """The random numbers that belong to one kind of source on one day."""
    return np.random.default_rng([seed, crc32(kind.encode())])


def draw_durations_s(
    source: RandomSource | IncidentSource, rng: np.random.Generator, count: int
) -> list[float]:
    """Draws from the source's log-normal distribution, cut off at its longest duration."""
    durations_s = source.median_s * np.exp(source.log_sd * rng.standard_normal(count))
    # Rounding keeps the day the same on machines whose exp() differs in the last digit.
    return list(np.round(np.minimum(durations_s, source.max_s), 1).tolist())


def train_seconds(timetable: Timetable) -> float:
    """The planned time in service, summed over all trains."""
    return sum(working.stops[-1].departure_s - working.put_in_s for working in timetable.workings)


class InterruptionSource(Agent):  # type: ignore[misc]
    """Hands each of its interruptions to `place` when the time comes."""

    def __init__(
        self, model: Model, interruptions: Iterable[Interruption], *, clock: Clock, place: Place
    ) -> None:
        super().__init__(model)
        self.interruptions: list[Interruption] = []
        self._placed = 0
        self._clock = clock
        self._hand_over = place
        self._add(interruptions)

    def replace_future(self, interruptions: Iterable[Interruption]) -> None:
        """Has these come in place of all that are not yet placed."""
        self._clock.withdraw(self._place)
        del self.interruptions[self._placed :]
        self._add(interruptions)

    def _add(self, interruptions: Iterable[Interruption]) -> None:
        self.interruptions += sorted(interruptions, key=lambda each: each.placed_s)
        self._schedule_next()

    def _schedule_next(self) -> None:
        if self._placed < len(self.interruptions):
            interruption = self.interruptions[self._placed]
            self._clock.schedule(interruption.placed_s, self._place, interruption)

    def _place(self, interruption: Interruption) -> None:
        self._placed += 1
        self._hand_over(interruption)
        self._schedule_next()


class ScriptedDelays(InterruptionSource):
    """The delays written in the scenario or given for this run."""


class RandomInterruptions(InterruptionSource):
    """A source that draws its interruptions. Each subclass says where and when they fall."""

    def __init__(
        self,
        model: Model,
        metro: Scenario,
        source: RandomSource,
        seed: int,
        *,
        clock: Clock,
        wayside: Wayside,
    ) -> None:
        self._source = source
        super().__init__(model, self._of_day(metro, seed), clock=clock, place=wayside.place)

    def redraw(self, metro: Scenario, seed: int, since_s: float) -> None:
        """Has those of another day come, as far as they fall after a time."""
        self.replace_future(each for each in self._of_day(metro, seed) if each.placed_s > since_s)

    def _of_day(self, metro: Scenario, seed: int) -> list[Interruption]:
        places, durations_s = self.draw(metro, self._source, seed)
        return [
            Interruption(circuit, time_s, duration_s, self._source.kind)
            for (circuit, time_s), duration_s in zip(places, durations_s, strict=True)
        ]

    @classmethod
    def draw(cls, metro: Scenario, source: RandomSource, seed: int) -> tuple[Places, list[float]]:
        """Draws a day's interruptions, as their places and their durations. It needs no model."""
        rng = random_stream(source.kind, seed)
        places = cls.draw_places(metro, source.rate, rng)
        return places, draw_durations_s(source, rng, len(places))

    @staticmethod
    def draw_places(metro: Scenario, rate: float, rng: np.random.Generator) -> Places:
        """Draws where and when the day's interruptions are placed."""
        raise NotImplementedError


class DoorHolds(RandomInterruptions):
    """Passengers hold the doors, at a share of the planned departures."""

    @staticmethod
    def draw_places(metro: Scenario, rate: float, rng: np.random.Generator) -> Places:
        stops = metro.timetable.departing_stops
        chosen = np.flatnonzero(rng.random(len(stops)) < rate).tolist()
        return [(stops[number].leg.platform, stops[number].arrival_s) for number in chosen]


class TrainFaults(RandomInterruptions):
    """A train fails to leave a platform. The rate is per hour that a train is in service."""

    @staticmethod
    def draw_places(metro: Scenario, rate: float, rng: np.random.Generator) -> Places:
        timetable = metro.timetable
        stops = timetable.departing_stops
        train_hours = train_seconds(timetable) / 3600
        chosen = rng.integers(len(stops), size=rng.poisson(rate * train_hours)).tolist()
        return [(stops[number].leg.platform, stops[number].arrival_s) for number in chosen]


class CircuitFaults(RandomInterruptions):
    """A circuit that the plan's trips run over fails, at any time of the service."""

    @staticmethod
    def draw_places(metro: Scenario, rate: float, rng: np.random.Generator) -> Places:
        timetable = metro.timetable
        circuits = metro.railway.track.circuits
        count = rng.poisson(rate * (timetable.end_s - timetable.start_s) / 3600)
        chosen = rng.choice(timetable.circuits_in_service, size=count).tolist()
        times_s = rng.uniform(timetable.start_s, timetable.end_s, size=count).tolist()
        names = [circuits[number].name for number in chosen]
        return list(zip(names, times_s, strict=True))


RANDOM_SOURCES: dict[str, type[RandomInterruptions]] = {
    "door_holds": DoorHolds,
    "train_faults": TrainFaults,
    "circuit_faults": CircuitFaults,
}

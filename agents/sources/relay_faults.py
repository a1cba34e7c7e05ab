"""Faults in the relay circuits, as one more source of interruptions."""

from collections.abc import Iterable, Iterator
from math import isfinite
from typing import NamedTuple

import numpy as np
from mesa import Agent, Model

from metrotakt.agents.core.clock import Clock
from metrotakt.agents.wayside.relay_interlocking import RelayInterlocking
from metrotakt.common.errors import InputError, unknown
from metrotakt.railway.interruptions import LONGEST_INTERRUPTION_S, Interruption, RandomSource
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.track.circuits import Track
from metrotakt.relays.bench import check_fault
from metrotakt.relays.circuit.errors import StatementError
from metrotakt.relays.circuit.parts import Fault

from .interruptions import draw_durations_s, random_stream

_SHORTEST_FAULT_S = 0.1


class RelayFault(NamedTuple):
    """A fault in one part of a junction's relay circuit, for a time."""

    junction: str
    part: str
    kind: str
    placed_s: float
    duration_s: float


class RelayFaults(Agent):  # type: ignore[misc]
    """Puts each of its faults into the relay interlocking when the time comes."""

    def __init__(
        self,
        model: Model,
        faults: Iterable[RelayFault],
        *,
        clock: Clock,
        log: Log,
        track: Track,
        interlocking: RelayInterlocking,
    ) -> None:
        super().__init__(model)
        self._clock = clock
        self._log = log
        self._track = track
        self._interlocking = interlocking
        for fault in faults:
            self._check(fault)
            clock.schedule(fault.placed_s, self._place, fault)

    def replace_drawn(self, faults: Iterable[RelayFault]) -> None:
        """Has these come in place of the random faults that are still to come."""
        self._clock.withdraw(self._place_drawn)
        for fault in faults:
            self._clock.schedule(fault.placed_s, self._place_drawn, fault)

    def forget(self) -> None:
        """Has no more faults come, and mends those that there are."""
        self._clock.withdraw(self._place)
        self.replace_drawn(())
        self._interlocking.repair_all()

    def _place_drawn(self, fault: RelayFault) -> None:
        self._place(fault)

    def _check(self, fault: RelayFault) -> None:
        rooms = self._interlocking.rooms
        try:
            if fault.junction not in rooms:
                raise StatementError(unknown("junction", fault.junction, rooms))
            check_fault(rooms[fault.junction].design.written.circuit, Fault(fault.part, fault.kind))
            if not isfinite(fault.placed_s) or not 0 < fault.duration_s <= LONGEST_INTERRUPTION_S:
                raise StatementError(f"it lasts above 0 and at most {LONGEST_INTERRUPTION_S:g} s")
        except StatementError as error:
            raise InputError.at("relay fault", str(error)) from None

    def _place(self, fault: RelayFault) -> None:
        # The log places every interruption on a track circuit, so one of the junction's stands in.
        first_route = self._interlocking.rooms[fault.junction].design.table.rows[0]
        circuit = self._track.circuit(first_route.passages[0]).name
        self._log.placed.append(
            Interruption(circuit, fault.placed_s, fault.duration_s, "relay_faults")
        )
        self._interlocking.inject(fault.junction, Fault(fault.part, fault.kind), fault.duration_s)


def draw_relay_faults(
    metro: Scenario, interlocking: RelayInterlocking, source: RandomSource, seed: int
) -> Iterator[RelayFault]:
    """Draws a day's relay faults. Every fault of every part is as likely as any other."""
    possible = [
        (name, part, kind)
        for name, room in interlocking.rooms.items()
        for part, kinds in room.design.written.circuit.possible_faults.items()
        for kind in kinds
    ]
    if not possible:
        return
    rng = random_stream(source.kind, seed)
    timetable = metro.timetable
    count = rng.poisson(source.rate * (timetable.end_s - timetable.start_s) / 3600)
    chosen = rng.integers(len(possible), size=count).tolist()
    times_s = np.round(rng.uniform(timetable.start_s, timetable.end_s, size=count), 1).tolist()
    durations_s = draw_durations_s(source, rng, count)
    for number, time_s, duration_s in zip(chosen, times_s, durations_s, strict=True):
        junction, part, kind = possible[number]
        yield RelayFault(junction, part, kind, time_s, max(duration_s, _SHORTEST_FAULT_S))

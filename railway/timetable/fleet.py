"""Giving each working a train, and stocking the depots for the start of the day."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Container
from typing import NamedTuple

from metrotakt.common.errors import ScenarioError
from metrotakt.common.units import format_clock
from metrotakt.railway.network.railway import Railway

from .timetable import Stabled, Working

DEPOT_TURNROUND_S = 60.0
"""A train that has been laid up cannot be put in again for this long."""


class _LaidUp(NamedTuple):
    """A train that has come back to a siding."""

    since_s: float
    train: str


class Fleet:
    """The trains that a plan needs, found by following each siding's stock through the day."""

    def __init__(self, railway: Railway, followed: Container[str] = ()) -> None:
        """`followed` has the trips whose trains are kept for the working that follows them."""
        self._railway = railway
        self._followed = followed
        self._kept: dict[str, str] = {}
        """The train of each of those trips."""
        self._trains: dict[str, Stabled] = {}
        """Where each train starts the day."""
        self._laid_up: dict[Stabled, list[_LaidUp]] = defaultdict(list)
        """By train type and siding, the trains that have come back, earliest first."""
        self._stock_changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
        """By siding, the times at which a train leaves it (-1) or enters it (1)."""

    def assign(self, working: Working) -> str:
        """The train for a working: one that has come back in time, or else a new one.

        Workings must be assigned in the order in which they are due.
        """
        home = Stabled(working.train_type, working.from_siding)
        laid_up = self._laid_up[home]
        if working.follows:
            train = self._kept.pop(working.follows)
        elif laid_up and laid_up[0].since_s + DEPOT_TURNROUND_S <= working.due_s:
            train = laid_up.pop(0).train
        else:
            train = self._add_train(home)
        if working.from_siding:
            self._stock_changes[working.from_siding].append((working.due_s, -1))
        last = working.stops[-1]
        if last.place in self._railway.sidings:
            laid_up_there = self._laid_up[Stabled(working.train_type, last.place)]
            if working.last_trip and working.last_trip in self._followed:
                self._kept[working.last_trip] = train
            else:
                insort(laid_up_there, _LaidUp(last.arrival_s, train))
            self._stock_changes[last.place].append((last.arrival_s, 1))
        return train

    def start_of_day(self) -> dict[str, Stabled]:
        """Adds the trains that have no planned work, and returns where every train starts."""
        planned = self._count_by_type()
        self._add_spares()
        room = {siding: self._room(siding) for siding in self._railway.sidings}
        needed = self._count_by_type()
        for name, train_type in self._railway.train_types.items():
            if train_type.fleet is None:
                continue
            if needed[name] > train_type.fleet:
                cause = f"the fleet of {train_type.fleet} is too small: the plan needs "
                cause += f"{planned[name]} trains"
                if spares := needed[name] - planned[name]:
                    cause += f", and the sidings ask for {spares} more as spares"
                raise ScenarioError(("trains", name, "fleet"), cause)
            self._fill_depots(name, train_type.fleet - needed[name], room)
        return self._trains

    def _count_by_type(self) -> Counter[str]:
        return Counter(stabled.train_type for stabled in self._trains.values())

    def _add_spares(self) -> None:
        """A siding's spares are of a type that uses it, or else of the railway's first type."""
        first_type = next(iter(self._railway.train_types))
        type_at = {home.siding: home.train_type for home in self._laid_up}
        for siding in self._railway.sidings.values():
            for _ in range(siding.spares):
                self._add_train(Stabled(type_at.get(siding.name, first_type), siding.name))

    def _fill_depots(self, train_type: str, count: int, room: dict[str, int]) -> None:
        """Stables up to `count` more trains in the depots, and takes their places off `room`."""
        for siding in self._railway.sidings.values():
            while count and siding.is_depot and room[siding.name]:
                self._add_train(Stabled(train_type, siding.name))
                room[siding.name] -= 1
                count -= 1

    def _add_train(self, home: Stabled) -> str:
        train = f"T{len(self._trains) + 1:02}"
        self._trains[train] = home
        return train

    def _room(self, siding: str) -> int:
        """How many places in a siding stay empty all day."""
        holds = self._railway.sidings[siding].holds
        stock = sum(1 for stabled in self._trains.values() if stabled.siding == siding)
        most, when = stock, "at the start of the day"
        for time_s, change in sorted(self._stock_changes[siding]):
            stock += change
            if stock > most:
                most, when = stock, f"at {format_clock(time_s)}"
        if most > holds:
            raise ScenarioError(
                ("depots", siding, "holds"),
                f"{siding} holds {holds} trains, but the plan has {most} there {when}",
            )
        return holds - most

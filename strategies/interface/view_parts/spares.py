"""The part of a strategy's view that shows the spare trains, and what they could be sent to do."""

from typing import NamedTuple

from metrotakt.strategies.interface.stock import Stock

from .service import ServiceView


class SidingStatus(NamedTuple):
    """The state of a siding: its spare trains, and whether it has room for another train.

    `Traffic.sidings` has one for each siding. A strategy needs them to order a `PutIn`.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> class Watch(Strategy):
        ...     def start(self, traffic):
        ...         print([siding.name for siding in traffic.sidings if siding.idle_trains])
        ...
        ...     def decide(self, call, traffic):
        ...         return None
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        ['VEA-depot', 'LGP-stabling', 'KN-pocket-1']
    """

    name: str
    """The siding's name, as `PutIn.siding` takes it."""
    station: str
    """The code of the station that the siding belongs to."""
    idle_trains: int
    """How many trains stand in it with no work."""
    has_room: bool
    """Whether it could take one more train than stand in it or are bound for it."""
    sides: frozenset[str]
    """The sides of its station at which a train from it can start a trip. See `Call.side`."""


class SparesView(ServiceView):
    """The methods of `Traffic` for sidings and spare trains."""

    __slots__ = ()

    @property
    def sidings(self) -> tuple[SidingStatus, ...]:
        """The present state of each siding."""
        records = self._records
        idle_in = [each.siding for each in records.trains.values() if each.is_idle(each.siding)]
        with_room = records.sidings_with_room()
        statuses = []
        for name, siding in records.railway.sidings.items():
            idle_trains = idle_in.count(name)
            has_room = name in with_room
            sides = records.railway.siding_sides[name]
            statuses.append(SidingStatus(name, siding.station, idle_trains, has_room, sides))
        return tuple(statuses)

    @property
    def extra_trains_left(self) -> int:
        """How many more trains the dispatcher allows on the line beyond the number in the plan.

        In the regulation league it is 0.
        """
        if self._records.league == "regulation":
            return 0
        return self._records.dispatcher.max_extra_trains - len(self._records.surplus)

    @property
    def spare_ready_s(self) -> float:
        """How long it takes to make a spare train ready, before it can leave its siding."""
        return self._records.dispatcher.spare_ready_s

    def can_relieve(self, train: str, siding: str) -> bool:
        """Whether a spare from a siding could take over a train's next trip.

        It could if the dispatcher allows another extra train, the siding has an idle train that can
        reach the trip's first platform, and the relieved train has a siding to go to. No later
        working may be left waiting for a train.

        Args:
            train: The name of the train to relieve. `next_trip` gives the trip.
            siding: The siding's name.
        """
        if self.extra_trains_left <= 0:
            return False
        stock = Stock(self._records, self._forecast)
        return stock.can_relieve(self._records.trains[train], siding)

    def can_run_extra(self, did: str, siding: str) -> bool:
        """Whether a spare from a siding could run an extra trip, as `PutIn.did` orders one.

        Args:
            did: The name of the trip's destination ID (DID).
            siding: The siding's name.
        """
        records = self._records
        if self.extra_trains_left <= 0 or records.now_s > records.timetable.end_s:
            return False
        return Stock(records, self._forecast).can_run_extra(records.railway.dids[did], siding)

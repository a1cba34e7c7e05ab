"""What a strategy is told about the train that it is asked to decide for."""

from metrotakt.railway.timetable.dispatcher import Limits
from metrotakt.railway.timetable.timetable import PlannedCall

from .records import Progress, Records


class Call:
    """One train's stop at a platform, which a strategy is asked to give orders for.

    `Strategy.decide` and `Strategy.before_departure` are given one; a strategy never makes one.
    It is read-only. Times of day are in seconds from midnight, and durations are in seconds.

    Example:
        >>> from metrotakt import Strategy, simulate
        >>> calls = []
        >>> class Watch(Strategy):
        ...     def decide(self, call, traffic):
        ...         if call.trip == "VEA-KN.024" and call.station == "UNI":
        ...             calls.append(call)
        >>> day = simulate("copenhagen-2003-rush", Watch(), calm=True)
        >>> call = calls[0]
        >>> call.line, call.next_station, call.planned_dwell_s, round(call.lateness_s)
        ('M1', 'ISB', 30.0, 0)
        >>> call.limits
        Limits(min_dwell_s=20.0, max_dwell_s=120.0, levels=(1, 2, 3, 4, 5))
        >>> call.running_time_s(level=1) < call.running_time_s(call.planned_level)
        True
    """

    __slots__ = (
        "_arrival_s",
        "_index",
        "_is_held",
        "_limits",
        "_next_leg",
        "_ready_s",
        "_records",
        "_stop",
        "_stops",
        "_train",
        "_usual",
    )

    def __init__(self, progress: Progress, limits: Limits, records: Records) -> None:
        # `progress` changes as the train goes on, so what this call needs of it is copied.
        self._train = progress.train
        self._stops = progress.stops
        self._index = progress.index
        self._stop = progress.stops[progress.index]
        self._next_leg = progress.choices[0]
        self._arrival_s = progress.arrival_s
        self._ready_s = progress.ready_s
        self._usual = progress.usual
        self._is_held = progress.is_held
        self._limits = limits
        self._records = records

    def __repr__(self) -> str:
        return f"<Call: {self.train} at {self.station}, {self.lateness_s:+.0f} s>"

    @property
    def train(self) -> str:
        """The train's name, such as `"T06"`."""
        return self._train

    @property
    def station(self) -> str:
        """The code of the station that the train stands at."""
        return self._stop.leg.place

    @property
    def side(self) -> str:
        """Where the passengers wait for this train, and where its headways are measured.

        It is the name of the platform's track circuit. At a terminal, where a train may use any
        platform, it is the station's code.
        """
        return self._stop.leg.side

    @property
    def trip(self) -> str:
        """The name of the trip that the train leaves on."""
        return self._departing.trip

    @property
    def did(self) -> str:
        """The name of that trip's destination ID (DID), which sets the stations that it serves."""
        return self._departing.did

    @property
    def line(self) -> str:
        """The name of the line that the trip belongs to."""
        return self._departing.line

    @property
    def is_terminal(self) -> bool:
        """Whether the trip starts here."""
        return self._stop.arriving is not self._stop.departing

    @property
    def is_extra(self) -> bool:
        """Whether the timetable does not promise this departure, as on an extra trip."""
        return self._departing.promise is None

    @property
    def is_held(self) -> bool:
        """Whether the train is held here until further notice, by `Decision.hold`."""
        return self._is_held

    @property
    def arrival_s(self) -> float:
        """When the train arrived."""
        return self._arrival_s

    @property
    def planned_arrival_s(self) -> float:
        """When the timetable has the train arrive."""
        return self._stop.arrival_s

    @property
    def planned_departure_s(self) -> float:
        """When the timetable has the train leave."""
        return self._stop.departure_s

    @property
    def planned_dwell_s(self) -> float:
        """The time from the planned arrival to the planned departure."""
        return self._stop.departure_s - self._stop.arrival_s

    @property
    def planned_slack_s(self) -> float:
        """How much of the planned dwell is spare. It is never below 0.

        It is the planned dwell less `usual_dwell_s`.
        """
        return max(self.planned_dwell_s - self.usual_dwell_s, 0.0)

    @property
    def usual_dwell_s(self) -> float:
        """How long a train usually stands here if it is not held, when all keep to the plan.

        It is the scenario's usual dwell at this platform or, if it gives none, the time that
        boarding takes. It is never below `limits.min_dwell_s`.
        """
        needed_s = self._usual.dwell_s
        if needed_s is None:
            needed_s = self._records.planned_boarding_s.get(self._departing, 0.0)
        return max(self._limits.min_dwell_s, needed_s)

    @property
    def ready_s(self) -> float:
        """When the train is first ready to leave.

        In `Strategy.decide` it is the earliest that is allowed: the arrival plus
        `limits.min_dwell_s`. In `Strategy.before_departure` it is when both the dwell that
        `decide` ordered and the boarding were over.
        """
        if self._ready_s is None:
            return self._arrival_s + self._limits.min_dwell_s
        return self._ready_s

    @property
    def planned_level(self) -> int:
        """The performance level at which the timetable has the train run to the next stop."""
        return self._stop.level

    @property
    def lateness_s(self) -> float:
        """How long after its planned time the train arrived. It is negative if it was early."""
        return self._arrival_s - self._stop.arrival_s

    @property
    def limits(self) -> Limits:
        """The `Limits` that the dispatcher sets here on the dwell and the level.

        The planned dwell and level are always within them.
        """
        return self._limits

    @property
    def next_station(self) -> str:
        """The code of the station at which the train stops next."""
        return self._stops[self._index + 1].place

    @property
    def planned_next_arrival_s(self) -> float:
        """When the timetable has the train arrive at `next_station`."""
        next_stop = self._stops[self._index + 1]
        return next_stop.arrival_s - next_stop.shift_s

    def running_time_s(self, level: int, coast_from: float | None = None) -> float:
        """The running time to the next stop, if no train or interruption is in the way.

        It allows for the speed restrictions that a train which left at once would meet. Where
        the scenario gives a usual running time, no level is quicker than that.

        Args:
            level: The performance level to run at, one of `limits.levels`.
            coast_from: The share of the distance, from 0.1 to 1, after which power is cut. With
                None, the train runs as its level says.

        Returns:
            The time from departure to arrival, in seconds.
        """
        run_options = None
        if coast_from is not None or self._records.restrictions:
            run_options = self._records.run_options(
                (self._next_leg,), level, coast_from, self._records.now_s
            )
        running_s = self._next_leg.free_run(level, run_options).duration_s
        least_s = self._usual.least_running_s
        return running_s if running_s > least_s else least_s

    @property
    def junction(self) -> str | None:
        """The name of the first junction before the next stop, or None if there is none."""
        return self._next_leg.junctions[0] if self._next_leg.junctions else None

    @property
    def _departing(self) -> PlannedCall:
        """This call in the plan of the trip that the train leaves on."""
        departing = self._stop.departing
        assert departing is not None, "ATS asks only about trains that leave in service"
        return departing

"""Drawing a day's everyday disturbances from its seed.

Each kind has a random stream of its own, which gives one number to each planned departure. So a
change of one setting moves only the disturbances that it is about.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import inf
from statistics import NormalDist
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from metrotakt.railway.everyday import (
    LONGEST_SPELL_HOLD_S,
    SPELL_S,
    DelayCurve,
    Disturbances,
    Everyday,
    LinkHabits,
    Period,
)
from metrotakt.railway.timetable.timetable import PlannedCall, Timetable

from .interruptions import random_stream

Numbers = NDArray[np.float64]
Indexes = NDArray[np.intp]

_FURTHEST_DEVIATION = 3.5
"""A spread is cut off at this many standard deviations. Whatever is longer is a hold."""
_GOLDEN_STEP = 2_654_435_769
"""2**32 over the golden ratio."""


class Delays(NamedTuple):
    """Some of a day's planned departures, by their numbers, and the delay at each."""

    departures: Indexes
    durations_s: Numbers


class Odds:
    """The settings that apply to each planned departure, as arrays in the order of `calls`."""

    def __init__(self, everyday: Everyday, timetable: Timetable) -> None:
        departures = list(timetable.departures())
        habits = [everyday.habits_of(stop, leg) for _, stop, leg in departures]
        periods = [everyday.period_at(stop.departure_s) for _, stop, _ in departures]
        trip_numbers = {name: number for number, name in enumerate(timetable.trips)}

        def of_place(name: str) -> Numbers:
            index = LinkHabits._fields.index(name)
            return np.array([row[index] for row in habits], float)

        def of_time(name: str) -> Numbers:
            index = Period._fields.index(name)
            return np.array([row[index] for row in periods], float)

        self.calls = [call for call, _, _ in departures]
        self.times_s = np.array([stop.departure_s for _, stop, _ in departures])
        self.trips = np.array([trip_numbers[call.trip] for call in self.calls])
        spells: dict[tuple[str, str, float], int] = {}
        places = (
            (stop.place, leg.place, stop.departure_s // SPELL_S) for _, stop, leg in departures
        )
        self.spells = np.array([spells.setdefault(place, len(spells)) for place in places])
        """A number that the departures by one link share during one spell."""
        self.is_start = is_start = np.array([stop.is_terminal for _, stop, _ in departures])
        self.dwell_spreads = of_place("dwell_spread") * of_time("dwell_spread") * ~is_start
        self.running_spreads = of_place("running_spread") * of_time("running_spread")
        self.platform_holds = of_place("platform_holds") * of_time("holds") * ~is_start
        self.link_holds = of_place("link_holds") * of_time("holds")
        self.late_starts = of_time("late_starts") * is_start
        self.drop_shares = of_place("drop_share") * of_time("dropped_trips") * is_start
        self.skip_shares = of_place("skip_share") * ~is_start
        self.starts_by_curve: dict[DelayCurve, list[int]] = defaultdict(list)
        for number in np.flatnonzero(is_start).tolist():
            if curve := habits[number].late_starts:
                self.starts_by_curve[curve].append(number)


_ODDS: WeakKeyDictionary[Everyday, Odds] = WeakKeyDictionary()


class DayDraw:
    """The everyday disturbances of the day with one seed. It needs no model."""

    def __init__(self, everyday: Everyday, timetable: Timetable, seed: int) -> None:
        if everyday not in _ODDS:
            _ODDS[everyday] = Odds(everyday, timetable)
        self.odds = _ODDS[everyday]
        self._everyday = everyday
        self._trips = list(timetable.trips.values())
        self._seed = seed

    def disturbances(self) -> Disturbances:
        odds, everyday = self.odds, self._everyday
        return Disturbances(
            self._factors("dwells", odds.dwell_spreads, everyday.dwell_trip_share),
            self._factors("running", odds.running_spreads, everyday.running_trip_share),
            self._by_call(self.late_starts()),
            self._by_call(self.platform_holds()),
            self._by_call(self.link_holds()),
            [self._trips[number] for number in odds.trips[self.dropped_starts()]],
            list(self._skipped_calls()),
        )

    def late_starts(self) -> Delays:
        chances = self._chances("late_starts")
        durations_s = np.zeros(len(chances))
        factors = self.odds.late_starts * self._delay_factor
        for curve, starts in self.odds.starts_by_curve.items():
            late = _delays(curve, chances[starts], factors[starts])
            durations_s[np.array(starts)[late.departures]] = late.durations_s
        departures = np.flatnonzero(durations_s)
        return Delays(departures, durations_s[departures])

    def platform_holds(self) -> Delays:
        return self._holds(
            "platform_holds", self._everyday.platform_holds, self.odds.platform_holds
        )

    def link_holds(self) -> Delays:
        return self._holds("link_holds", self._everyday.link_holds, self.odds.link_holds)

    def _holds(self, kind: str, curve: DelayCurve | None, factors: Numbers) -> Delays:
        """Some departures take their spell's chance in place of their own, which keeps the odds."""
        factors, chances = factors * self._delay_factor, self._chances(kind)
        if curve and curve.spell_share:
            rng = random_stream(f"spells of {kind}", self._seed)
            of_spell = rng.random(self.odds.spells.max() + 1)[self.odds.spells]
            takes_part = rng.random(len(chances)) < np.sqrt(curve.spell_share)
            log_share = np.interp(
                np.log(LONGEST_SPELL_HOLD_S), np.log(curve.over_s), np.log(curve.shares), right=-inf
            )
            is_no_incident = np.minimum(chances, of_spell) >= factors * np.exp(log_share)
            chances = np.where(takes_part & is_no_incident, of_spell, chances)
        return _delays(curve, chances, factors)

    def dropped_starts(self) -> Indexes:
        """The first departure of each dropped trip."""
        shares = self.odds.drop_shares * self._day_factor(self._everyday.drop_day_spread)
        return np.flatnonzero(self._chances("dropped_trips") < shares)

    def _skipped_calls(self) -> Iterator[PlannedCall]:
        odds = self.odds
        rng = random_stream("skipped_stops", self._seed)
        shares = odds.skip_shares * self._day_factor(self._everyday.drop_day_spread)
        firsts = np.flatnonzero(rng.random(len(shares)) < shares)
        in_a_row = rng.geometric(1 / self._everyday.skips_in_a_row, len(shares))
        for first in firsts.tolist():
            for number in range(first, min(first + in_a_row[first], len(shares))):
                if odds.trips[number] == odds.trips[first]:
                    yield odds.calls[number]

    def _factors(self, kind: str, spreads: Numbers, trip_share: float) -> dict[PlannedCall, float]:
        """Log-normal factors with a median of 1, of which a part is common to a whole trip."""
        if not spreads.any():
            return {}
        rng = random_stream(kind, self._seed)
        of_trip = rng.standard_normal(len(self._trips))[self.odds.trips]
        of_call = rng.standard_normal(len(spreads))
        deviations = np.sqrt(trip_share) * of_trip + np.sqrt(1 - trip_share) * of_call
        deviations = deviations.clip(-_FURTHEST_DEVIATION, _FURTHEST_DEVIATION)
        # Rounding keeps the day the same on machines whose exp() differs in the last digit.
        factors = np.exp(spreads * deviations).round(3)
        return dict(zip(self.odds.calls, factors.tolist(), strict=True))

    def _chances(self, kind: str) -> Numbers:
        return random_stream(kind, self._seed).random(len(self.odds.calls))

    @cached_property
    def _badness(self) -> float:
        """How bad the whole day is, in standard deviations.

        Each seed steps on from the one before by the golden ratio. So any run of seeds has its
        fair share of good and bad days, and seed 0 is a middling one.
        """
        place = (self._seed * _GOLDEN_STEP + 2**31) % 2**32
        return NormalDist().inv_cdf((place + 0.5) / 2**32)

    @property
    def _delay_factor(self) -> float:
        return self._day_factor(self._everyday.delay_day_spread)

    def _day_factor(self, spread: float) -> float:
        """The day's factor on a rate. Its mean over all days is 1."""
        return round(float(np.exp(spread * self._badness - spread**2 / 2)), 3)

    def _by_call(self, delays: Delays) -> dict[PlannedCall, float]:
        calls = [self.odds.calls[number] for number in delays.departures]
        return dict(zip(calls, delays.durations_s.tolist(), strict=True))


def _delays(curve: DelayCurve | None, chances: Numbers, factors: Numbers) -> Delays:
    """Reads a delay off the curve for each chance from 0 to 1. The factors multiply its shares."""
    if curve is None:
        return Delays(np.array([], np.intp), np.array([]))
    departures = np.flatnonzero(chances < factors * curve.shares[0])
    shares = np.maximum(chances[departures] / factors[departures], curve.shares[-1] / 2)
    log_durations = np.interp(-np.log(shares), -np.log(curve.shares), np.log(curve.over_s))
    return Delays(departures, np.exp(log_durations).round(1))

"""What did not run: dropped trips, skipped stops, closed platforms, and those never reported."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metrotakt.observed.days.reading import ObservedDays

from .estimates import Counts, Groups, Mask, Numbers, day_spread, rate_factors
from .stops import PERIOD_S

_SELDOM_REPORTED = 0.2
"""A platform is taken as never reported if it has under this share of the best one's rows."""
_ENDS_OVERLOOKED = 2
"""A journey may lack this many calls at its ends, and still count as a whole trip."""
_CLOSED_FOR_TRAINS = 6
_SAVED_BY_A_SKIP_S = 10.0


class Service:
    """Each planned call on each day, and what became of it. Arrays are by day and call."""

    def __init__(self, days: ObservedDays) -> None:
        self._days = days
        self._table = table = days.plan.table
        self.day_numbers = list(days.logged)
        planned = days.calls[days.calls.is_planned]
        where = (np.searchsorted(self.day_numbers, planned.day), planned.call.to_numpy())
        self._times_s = np.full((len(self.day_numbers), len(table)), np.nan)
        self._times_s[where] = planned.departure_s.fillna(planned.arrival_s)
        self.journeys = np.full((len(self.day_numbers), len(days.plan.trips)), -1)
        self.journeys[where[0], table.trip.to_numpy()[planned.call]] = planned.journey
        """By day and trip, the number of the trip's journey, or -1."""
        self.is_seen = np.zeros(self._times_s.shape, bool)
        self.is_seen[where] = True
        self._is_logged = np.array(list(days.logged.values()))
        self.is_reported = self._reported_calls()
        self._before, self._after = self._nearest_seen()
        trips = table.trip.to_numpy()
        self.is_run = (trips[self._before] == trips) & (trips[self._after] == trips)
        self.is_run &= np.take_along_axis(self.is_seen, self._before, axis=1)
        self.is_run &= np.take_along_axis(self.is_seen, self._after, axis=1)
        """The calls between the first and the last at which a trip's journey was seen."""
        is_missed = self.is_run & ~self.is_seen & self.is_reported
        self.is_closed = self.missed_in_a_row(is_missed, self.is_run)
        self.is_skipped = is_missed & ~self.is_closed & self._was_passed()

    def unreported_links(self) -> list[int]:
        could_be_seen = self._days.has_departures | ~self._table.is_first
        links = self._table.link[~self.is_reported & could_be_seen]
        return [int(link) for link in links.unique() if link >= 0]

    def dropped_trips(self) -> dict[int, list[int]]:
        """For each day, the trips that the log would have seen, but has no journey for."""
        is_dropped = self.is_watched & (self.journeys < 0)
        pairs = zip(self.day_numbers, is_dropped, strict=True)
        return {day: np.flatnonzero(trips).tolist() for day, trips in pairs}

    @property
    def is_watched(self) -> Mask:
        """By day and trip, whether the log covers the trip's hours and most of its platforms."""
        is_mostly_reported = pd.Series(self.is_reported).groupby(self._table.trip).mean() > 0.5
        return np.array(self._is_logged & is_mostly_reported.to_numpy())

    def shares_lost(self) -> Numbers:
        """By day and trip, the share of its calls that lie beyond what its journey ran."""
        first_calls = self._days.plan.first_calls
        is_lost = ~self.is_run & self.is_reported
        lost = np.add.reduceat(is_lost, first_calls, axis=1, dtype=int)
        lost[(lost <= _ENDS_OVERLOOKED) & (self.journeys >= 0)] = 0
        return np.array(lost / np.add.reduceat(self.is_reported, first_calls, dtype=int).clip(1))

    def _reported_calls(self) -> Mask:
        is_due = self._is_logged[:, self._table.trip]
        counts = pd.DataFrame({"seen": self.is_seen.sum(axis=0), "due": is_due.sum(axis=0)})
        totals = counts.groupby([self._table.side, self._table.link]).transform("sum")
        share = totals.seen / totals.due.clip(lower=1)
        return np.array(share >= _SELDOM_REPORTED * min(share.max(), 1.0))

    def _nearest_seen(self) -> tuple[Counts, Counts]:
        """For each call, the number of the last seen call up to it, and of the first from it on."""
        numbers = np.arange(len(self._table))
        before = np.maximum.accumulate(np.where(self.is_seen, numbers, 0), axis=1)
        backwards = np.where(self.is_seen, numbers, numbers[-1])[:, ::-1]
        return before, np.minimum.accumulate(backwards, axis=1)[:, ::-1]

    def missed_in_a_row(self, is_missed: Mask, has_train: Mask) -> Mask:
        """The missed calls at platforms where one train after another did not stop."""
        is_closed = np.zeros_like(is_missed)
        in_order = self._table[self._table.link >= 0].sort_values("planned_departure_s")
        for calls in in_order.groupby("link").groups.values():
            calls = calls.to_numpy()
            for day in np.flatnonzero(is_missed[:, calls].sum(axis=1) >= _CLOSED_FOR_TRAINS):
                run = calls[has_train[day, calls]]
                missed = pd.Series(is_missed[day, run])
                in_a_row = missed.groupby((missed != missed.shift()).cumsum()).transform("sum")
                is_closed[day, run] = in_a_row >= _CLOSED_FOR_TRAINS
        return is_closed

    def _was_passed(self) -> Mask:
        """The calls that the log lists as not made, or whose trains were too quick to have stopped.

        Any other call without a row is a gap in the log.
        """
        steps_s = pd.DataFrame(np.diff(self._times_s, axis=1).T)
        usual_steps_s = steps_s.median(axis=1).groupby(self._table.link[:-1]).transform("median")
        usual_s = np.concatenate([[0.0], np.nancumsum(usual_steps_s)])
        taken_s = np.take_along_axis(self._times_s, self._after, axis=1)
        taken_s -= np.take_along_axis(self._times_s, self._before, axis=1)
        saved_s = usual_s[self._after] - usual_s[self._before] - taken_s
        was_passed = saved_s > _SAVED_BY_A_SKIP_S * (self._after - self._before - 1)
        not_made = self._days.not_made
        stations = len(self._days.plan.stations)
        keys = self.journeys[:, self._table.trip] * stations + self._table.station.to_numpy()
        return np.array(was_passed | np.isin(keys, not_made.journey * stations + not_made.station))


@dataclass(frozen=True)
class ServiceFit:
    """How many trips are dropped and how many stops skipped. Arrays are by link or by period."""

    trips: int
    drop_share: float
    drop_link_factors: Numbers
    drop_period_factors: Numbers
    drop_day_spread: float
    calls: int
    skip_share: float
    skips_in_a_row: float
    skip_link_factors: Numbers


def fit_service(service: Service, in_works: Mask, days: ObservedDays, periods: int) -> ServiceFit:
    """A trip that ran only in part counts as that much of a dropped trip.

    `in_works` tells, by day and trip, which are left out.
    """
    table, links = days.plan.table, len(days.plan.links)
    day_indexes, trips = np.nonzero(service.is_watched & ~in_works)
    firsts = table.loc[days.plan.first_calls[trips]]
    lost, ones = service.shares_lost()[day_indexes, trips], np.ones(len(trips))
    in_periods = Groups((firsts.planned_departure_s // PERIOD_S).to_numpy(int), periods)
    drop_factors = rate_factors(lost, ones, Groups(firsts.link.to_numpy(), links), in_periods)
    extra_trips = (~days.calls.is_planned).sum() * len(days.plan.trips) / len(table)

    is_inner = (~table.is_first & (table.link >= 0)).to_numpy()
    could_skip = service.is_run & service.is_reported & ~service.is_closed & is_inner
    could_skip &= ~in_works[:, table.trip]
    is_first_skip = service.is_skipped & ~np.roll(service.is_skipped, 1, axis=1)
    _, calls = np.nonzero(could_skip)
    at_links = Groups(table.link.to_numpy()[calls], links)
    skips, all_day = is_first_skip[could_skip], Groups(np.zeros_like(calls), 1)
    skip_factors, scale = rate_factors(skips, np.ones(len(calls)), at_links, all_day)
    return ServiceFit(
        len(trips),
        max(lost.sum() - extra_trips, 0.0) / max(len(trips), 1),
        *drop_factors,
        day_spread(lost, ones, Groups(day_indexes, len(service.day_numbers))),
        len(calls),
        skips.sum() / max(len(calls), 1),
        max(service.is_skipped[could_skip].sum() / max(skips.sum(), 1), 1.0),
        skip_factors * scale,
    )

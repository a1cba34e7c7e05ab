"""The periods in which a train did not get the power that its logged motion needs."""

from typing import NamedTuple

import numpy as np

from metrotakt.railway.supply.arrays import Floats, Ints, rows_of

from .flows import Flows

CAUSES = ("limited", "dead", "unsolved")
_LEAST_SHORTFALL_W = 1.0


class Shortfalls(NamedTuple):
    """Periods of one train and one cause, as columns."""

    train: Ints
    cause: Ints
    """Its index in `CAUSES`."""
    circuit: Ints
    """Where the train was at the start."""
    from_s: Ints
    until_s: Ints
    missing_j: Floats
    """The traction that was withheld or, if there is no solution, all that was asked for."""
    lowest_v: Floats


def shortfalls_in(flows: Flows) -> Shortfalls:
    samples, has_no_voltage = flows.samples, np.isnan(flows.voltage_v)
    cause = np.full(len(has_no_voltage), CAUSES.index("limited"))
    cause[has_no_voltage] = CAUSES.index("unsolved")
    cause[flows.is_dead] = CAUSES.index("dead")
    asked_w = samples.traction_w + samples.auxiliary_w
    missing_w = np.where(has_no_voltage, asked_w, samples.traction_w - flows.traction_w)
    seconds = Shortfalls(
        samples.train,
        cause,
        samples.circuit,
        samples.second,
        samples.second + 1,
        missing_w,
        flows.voltage_v,
    )
    return joined([rows_of(seconds, has_no_voltage | (missing_w > _LEAST_SHORTFALL_W))])


def joined(batches: list[Shortfalls]) -> Shortfalls:
    """The periods of all the batches, with those that follow on from each other made one."""
    periods = Shortfalls(*map(np.concatenate, zip(*batches, strict=True)))
    if not len(periods.train):
        return periods
    periods = rows_of(periods, np.lexsort((periods.from_s, periods.train)))
    follows_on = periods.from_s[1:] == periods.until_s[:-1]
    follows_on &= (np.diff(periods.train) == 0) & (np.diff(periods.cause) == 0)
    firsts = np.flatnonzero([True, *~follows_on])
    return rows_of(periods, firsts)._replace(
        until_s=np.maximum.reduceat(periods.until_s, firsts),
        missing_j=np.add.reduceat(periods.missing_j, firsts),
        lowest_v=np.minimum.reduceat(periods.lowest_v, firsts),
    )

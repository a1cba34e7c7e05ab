"""Adding up the solved seconds of a day, batch by batch, so that no batch has to be kept."""

from collections import Counter

import numpy as np

from metrotakt.railway.scenario import Scenario
from metrotakt.railway.supply.arrays import Floats, Ints, rows_of, sums_by
from metrotakt.railway.supply.settings import Supply

from .flows import Flows
from .samples import MINUTE_S, Motion

STRETCH_M = 50.0
"""Voltages along the track are kept for stretches of at most this length."""
_LEAST_TRACTION_W = 1000.0
"""Coasting is worked out in steps, so it leaves a little power that is no traction."""


class Voltages:
    """The lowest, mean and highest voltage of each of some groups of samples."""

    def __init__(self, count: int) -> None:
        self.lowest_v = np.full(count, np.nan)
        self.highest_v = np.full(count, np.nan)
        self.sum_v = np.zeros(count)
        self.samples = np.zeros(count, int)

    def add(self, groups: Ints, voltage_v: Floats) -> None:
        np.fmin.at(self.lowest_v, groups, voltage_v)
        np.fmax.at(self.highest_v, groups, voltage_v)
        self.sum_v += sums_by(groups, voltage_v, len(self.sum_v))
        self.samples += np.bincount(groups, minlength=len(self.samples))

    @property
    def mean_v(self) -> Floats:
        return _mean(self.sum_v, self.samples)


class MinuteMeans:
    """The voltages of each of some groups of samples, added up minute by minute."""

    def __init__(self, minute_count: int, group_count: int) -> None:
        self._sum_v = np.zeros((minute_count, group_count))
        self._samples = np.zeros((minute_count, group_count), int)

    def add(self, minutes: Ints, groups: Ints, voltage_v: Floats) -> None:
        np.add.at(self._sum_v, (minutes, groups), voltage_v)
        np.add.at(self._samples, (minutes, groups), 1)

    def mean_v(self, minutes: slice) -> Floats:
        """Each group's mean over some minutes, or NaN if it has no sample in them."""
        return _mean(self._sum_v[minutes].sum(axis=0), self._samples[minutes].sum(axis=0))


class Tallies:
    """All that is kept of a day's solutions. Nothing is added for what is dead or unsolved."""

    def __init__(self, scenario: Scenario, supply: Supply, motion: Motion) -> None:
        self._limits = supply.limits
        self._window_s = scenario.power.window_s
        self._from_s = motion.from_s
        minute_count = (motion.until_s - motion.from_s) // MINUTE_S
        train_count, substation_count = len(motion.trains), len(supply.substations)

        self.joules: Counter[str] = Counter()
        self.unsolved_s = 0
        self.asked_j_by_minute = np.zeros(minute_count)
        self.most_asked_w = np.zeros(len(scenario.railway.train_types))
        """The greatest traction power of each type of train."""

        by_minute = np.zeros((4, minute_count, substation_count))
        self.substation_j, self.square_a2s, self.peak_a, self.solved_s = by_minute
        """These four have a row for each minute, and a column for each substation."""
        self.first_window = int((motion.from_s + 0.5) // self._window_s)
        window_count = int((motion.until_s - 0.5) // self._window_s) - self.first_window + 1
        self.substation_j_by_window = np.zeros((window_count, substation_count))

        self.of_trains = Voltages(train_count)
        self.low_s, self.high_s = np.zeros((2, train_count), int)
        self.in_traction = MinuteMeans(minute_count, train_count)
        self.sections, self._section_of_circuit = np.unique(
            scenario.power.sections, return_inverse=True
        )
        self.in_sections = MinuteMeans(minute_count, len(self.sections))

        self._lengths_m = np.array([each.length_m for each in scenario.railway.track.circuits])
        self.stretch_counts = np.ceil(self._lengths_m / STRETCH_M).astype(int)
        """How many stretches of equal length each circuit is cut into."""
        self._first_stretches = np.cumsum(self.stretch_counts) - self.stretch_counts
        self.along_track = Voltages(int(self.stretch_counts.sum()))

    def add(self, flows: Flows) -> None:
        samples = flows.samples
        minutes = (samples.second - self._from_s) // MINUTE_S
        self.asked_j_by_minute += sums_by(minutes, samples.traction_w, len(self.asked_j_by_minute))
        np.maximum.at(self.most_asked_w, samples.train_type, samples.traction_w)
        self.unsolved_s += flows.unsolved_s
        self._add_energy(flows)
        self._add_substations(flows)
        self._add_voltages(flows)

    def busiest_hour(self) -> slice:
        """The sixty minutes in a row in which the trains ask for the most traction energy."""
        first = int(np.convolve(self.asked_j_by_minute, np.ones(60))[59:].argmax())
        return slice(first, first + 60)

    def _add_energy(self, flows: Flows) -> None:
        samples = flows.samples
        powers_w = {
            "substation": flows.substation_w,
            "reused": flows.returned_w,
            "burnt": np.maximum(samples.braking_w - flows.returned_w, 0.0),
            "traction": flows.traction_w,
            "auxiliary": flows.auxiliary_w,
            "unserved": np.maximum(samples.traction_w - flows.traction_w, 0.0),
        }
        self.joules.update({use: np.nansum(power_w) for use, power_w in powers_w.items()})
        self.joules.update({"line_loss": flows.line_loss_j})

    def _add_substations(self, flows: Flows) -> None:
        first = (flows.seconds.start - self._from_s) // MINUTE_S
        minutes = slice(first, first + len(flows.seconds) // MINUTE_S)
        shape = (-1, MINUTE_S, flows.substation_a.shape[1])
        power_w, current_a = np.nan_to_num(flows.substation_w), np.nan_to_num(flows.substation_a)
        self.substation_j[minutes] = power_w.reshape(shape).sum(axis=1)
        self.square_a2s[minutes] = (current_a**2).reshape(shape).sum(axis=1)
        self.peak_a[minutes] = current_a.reshape(shape).max(axis=1)
        self.solved_s[minutes] = np.isfinite(flows.substation_a).reshape(shape).sum(axis=1)
        windows = ((np.array(flows.seconds) + 0.5) // self._window_s).astype(int)
        np.add.at(self.substation_j_by_window, windows - self.first_window, power_w)

    def _add_voltages(self, flows: Flows) -> None:
        is_solved = np.isfinite(flows.voltage_v)
        samples, voltage_v = rows_of(flows.samples, is_solved), flows.voltage_v[is_solved]
        trains, circuits = samples.train, samples.circuit
        self.of_trains.add(trains, voltage_v)
        np.add.at(self.low_s, trains[voltage_v < self._limits.full_current_v], 1)
        np.add.at(self.high_s, trains[voltage_v > self._limits.full_regeneration_v], 1)

        minutes = (samples.second - self._from_s) // MINUTE_S
        self.in_sections.add(minutes, self._section_of_circuit[circuits], voltage_v)
        pulls = samples.traction_w > _LEAST_TRACTION_W
        self.in_traction.add(minutes[pulls], trains[pulls], voltage_v[pulls])

        counts = self.stretch_counts[circuits]
        within = (samples.offset_m / self._lengths_m[circuits] * counts).astype(int)
        stretches = self._first_stretches[circuits] + np.minimum(within, counts - 1)
        self.along_track.add(stretches, voltage_v)


def _mean(sums: Floats, counts: Ints) -> Floats:
    return sums / np.where(counts > 0, counts, np.nan)

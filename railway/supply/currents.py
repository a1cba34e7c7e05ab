"""The currents that substations give and trains take, as their voltages decide them."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .settings import VoltageLimits


class Sources(NamedTuple):
    """Substations that are in service, as columns."""

    node: Ints
    no_load_v: Floats
    ohm: Floats

    def given_a(self, voltage_v: Floats) -> Floats:
        """A rectifier takes no current back."""
        return np.maximum((self.no_load_v - voltage_v) / self.ohm, 0.0)


class TrainCurrents(NamedTuple):
    """The three parts of each train's current. None is negative."""

    auxiliary_a: Floats
    traction_a: Floats
    returned_a: Floats


class Loads(NamedTuple):
    """Trains, as columns. Each has the power that it asks for, and the power that it offers."""

    node: Ints
    auxiliary_w: Floats
    traction_w: Floats
    braking_w: Floats
    max_current_a: Floats

    def currents(self, voltage_v: Floats, limits: VoltageLimits) -> TrainCurrents:
        lowest_v, full_current_v, full_regeneration_v, highest_v, _ = limits
        # A trial step of the solver may reach zero volts.
        per_volt = 1 / np.maximum(voltage_v, 1.0)
        # Below the lowest voltage the auxiliaries are a resistance.
        auxiliary_a = self.auxiliary_w * np.minimum(per_volt, voltage_v / lowest_v**2)
        allowed = np.clip((voltage_v - lowest_v) / (full_current_v - lowest_v), 0.0, 1.0)
        traction_a = np.minimum(self.traction_w * per_volt, self.max_current_a * allowed)
        accepted = np.clip((highest_v - voltage_v) / (highest_v - full_regeneration_v), 0.0, 1.0)
        return TrainCurrents(auxiliary_a, traction_a, self.braking_w * per_volt * accepted)

    def taken_a(self, voltage_v: Floats, limits: VoltageLimits) -> Floats:
        """Each train's net current."""
        auxiliary_a, traction_a, returned_a = self.currents(voltage_v, limits)
        return auxiliary_a + traction_a - returned_a

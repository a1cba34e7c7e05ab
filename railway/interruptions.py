"""Interruptions, and the settings of the sources that draw them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

SourceKind = Literal["door_holds", "train_faults", "circuit_faults", "relay_faults"]

LONGEST_INTERRUPTION_S = 86_400.0


class Interruption(NamedTuple):
    """A delay placed on a circuit. The next train there takes it, once."""

    circuit: str
    placed_s: float
    duration_s: float
    source: str = "scripted"


@dataclass(frozen=True, slots=True)
class RandomSource:
    """Interruptions at a steady rate, with log-normal durations."""

    kind: SourceKind
    rate: float
    """Door holds a departure, train faults a train-hour, or circuit or relay faults an hour."""
    median_s: float
    log_sd: float
    max_s: float

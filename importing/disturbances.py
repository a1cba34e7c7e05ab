"""The two sets of disturbances that an import can assume, as no feed says what goes wrong."""

from typing import Literal

from metrotakt.common.errors import InputError, unknown

DisturbanceKind = Literal["driven", "driverless"]
"""`scenario.toml.jinja` has the figures of each."""

ASSUMPTIONS: dict[DisturbanceKind, str] = {
    "driven": (
        "Disturbances are those of a driven railway: dwells and running times vary, and there are "
        "late starts, holds, dropped trips and skipped stops. One busy hand-driven line stands for "
        "all. For an automatic metro, import with --disturbances driverless. With a log of your "
        "own days, fit them with metrotakt calibrate"
    ),
    "driverless": (
        "Disturbances are those of a driverless metro: the door holds and faults of "
        "copenhagen-2003. For a railway with drivers, import with --disturbances driven. With a "
        "log of your own days, fit them with metrotakt calibrate"
    ),
}
"""What an import's report says of each."""


def as_disturbances(name: str) -> DisturbanceKind:
    """Checks the name of a set of disturbances, and raises an `InputError` if there is none."""
    if name not in ASSUMPTIONS:
        raise InputError.at("", unknown("kind of disturbances", str(name), ASSUMPTIONS))
    return name

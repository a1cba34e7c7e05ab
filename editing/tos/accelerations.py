"""A train type's acceleration for every whole km/h, as a short text for a form."""

from collections.abc import Sequence
from itertools import groupby

HELP = "One rate, or each with the km/h that it begins at: 0: 0.9; 40: 0.6; 80: 0.3"


def as_steps(rates: Sequence[str]) -> str:
    """The text for the rates from 0 km/h up. A rate is written only where it changes."""
    steps = [next(run) for _, run in groupby(enumerate(rates), key=lambda entry: entry[1])]
    if len(steps) == 1:
        return rates[0]
    return "; ".join(f"{speed_kmh}: {rate}" for speed_kmh, rate in steps)


def from_steps(text: str, top_kmh: int) -> list[str]:
    """The rate for each km/h from 0 to the top speed. Raises `ValueError` for another text."""
    rate_from: dict[int, str] = {}
    for step in text.strip().removesuffix(";").split(";"):
        speed, colon, rate = (part.strip() for part in step.rpartition(":"))
        speed = speed if colon else "0"
        if not speed.isdecimal():
            raise ValueError(f"{step.strip()[:40]!r} does not begin with a whole number of km/h")
        if int(speed) <= max(rate_from, default=-1):
            raise ValueError("the speeds must rise, and each needs a colon before its rate")
        if int(speed) > top_kmh:
            raise ValueError(f"{speed} km/h is above the top speed")
        rate_from[int(speed)] = rate
    if 0 not in rate_from:
        raise ValueError("the first rate must begin at 0 km/h")
    rates: list[str] = []
    for speed_kmh in range(top_kmh + 1):
        rates.append(rate_from[speed_kmh] if speed_kmh in rate_from else rates[-1])
    return rates

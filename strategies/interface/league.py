"""The two leagues, which differ in the orders that a strategy may give."""

from typing import Literal, get_args

from metrotakt.common.errors import InputError, unknown

League = Literal["regulation", "open"]
"""`regulation` allows dwell, level, coasting and junction order. `open` allows every order."""

LEAGUES: tuple[League, ...] = get_args(League)
OUTSIDE_THE_LEAGUE = "the regulation league allows only dwell, level, coasting and junction order"
"""The reason with which any other order is refused there."""


def as_league(name: str) -> League:
    """Checks the name of a league, and raises an `InputError` if there is no such league."""
    if name not in LEAGUES:
        raise InputError.at("", unknown("league", str(name), LEAGUES))
    return name

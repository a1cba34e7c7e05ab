"""Parameters that were stored for the `takt` of release 0.1, whose law is now `gap-holding`."""

import warnings
from collections.abc import Mapping
from typing import Any

from metrotakt.common.errors import InputWarning
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.parameters import parameter_names

from .catalogue import bundled_name, find_strategy

_ONLY_OF_THE_EARLIER_LAW = ("hold_share", "hold_from_s", "max_hold_s", "gap_share")


def law_for(
    strategy_class: type[Strategy], params: Mapping[str, Any]
) -> tuple[type[Strategy], Mapping[str, Any]]:
    """The class to make and its parameters. They are the given ones, unless the class is `takt`."""
    earlier = [key for key in _ONLY_OF_THE_EARLIER_LAW if params.get(key) is not None]
    if not earlier or bundled_name(strategy_class) != "takt":
        return strategy_class, params
    warnings.warn(
        f"strategy takt: {earlier[0]} belongs to its earlier law, so that is played. It is now "
        "called gap-holding. Leave the parameters out to play the present takt",
        InputWarning,
        stacklevel=2,
    )
    earlier_class = find_strategy("gap-holding")
    of_the_present_law = set(parameter_names(strategy_class)) - set(parameter_names(earlier_class))
    return earlier_class, {
        key: value
        for key, value in params.items()
        if key not in of_the_present_law and value is not None
    }

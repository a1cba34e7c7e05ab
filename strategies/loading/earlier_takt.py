"""Parameters that were stored for the `takt` of release 0.1, whose law is now `gap-holding`."""

import warnings
from collections.abc import Mapping
from typing import Any

from metrotakt.common.errors import InputWarning
from metrotakt.strategies.interface.base import Strategy

from .catalogue import bundled_name, find_strategy

_ONLY_OF_THE_EARLIER_LAW = ("hold_share", "hold_from_s", "max_hold_s", "gap_share")


def class_for(strategy_class: type[Strategy], params: Mapping[str, Any]) -> type[Strategy]:
    """The class to make with these parameters. It is the given one, unless that is `takt`."""
    earlier = [key for key in params if key in _ONLY_OF_THE_EARLIER_LAW]
    if not earlier or bundled_name(strategy_class) != "takt":
        return strategy_class
    warnings.warn(
        f"strategy takt: {earlier[0]} belongs to its earlier law, so that is played. It is now "
        "called gap-holding. Leave the parameters out to play the present takt",
        InputWarning,
        stacklevel=2,
    )
    return find_strategy("gap-holding")

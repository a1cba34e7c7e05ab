"""The add-ons by name, as in `schedule+relief`, and putting them on a strategy."""

from collections.abc import Iterable, Sequence

from metrotakt.common.errors import InputError, unknown
from metrotakt.strategies.bundled.peak import Peak
from metrotakt.strategies.bundled.relief import Relief
from metrotakt.strategies.contingency.add_on import Contingency
from metrotakt.strategies.interface.add_ons import AddOn, WithAddOn
from metrotakt.strategies.interface.base import Strategy

from .catalogue import strategy_names
from .files import StrategyFile

ADD_ONS: dict[str, type[AddOn]] = {
    Relief.add_on_name: Relief,
    Contingency.add_on_name: Contingency,
    Peak.add_on_name: Peak,
}
OPEN_LEAGUE_ADD_ONS = tuple(name for name, add_on in ADD_ONS.items() if add_on.needs_open_league)
"""Those that give a strategy more means. A fair contest gives them to all or to none."""


def split_add_ons(name: str) -> tuple[str, list[str]]:
    """Splits a name like `schedule+relief` into the strategy's name and those of its add-ons."""
    if "+" not in name or name in strategy_names():
        return name, []
    file, colon, rest = name.rpartition(":")  # A + in the path of a file is no add-on.
    if not StrategyFile.is_named_by(name) and ".py" in name:
        return name, []
    strategy, *add_ons = rest.split("+")
    for add_on in add_ons:
        if add_on not in ADD_ONS:
            raise InputError.at(f"strategy {name}", unknown("add-on", add_on, ADD_ONS))
    return file + colon + strategy, add_ons


def bare_name(name: str) -> str:
    """A strategy's name without any of the add-ons that it ends in."""
    start, _, last = name.rpartition("+")
    return bare_name(start) if start and last in ADD_ONS else name


def name_with(name: str, add_on: str) -> str:
    """A strategy's name that has an add-on, whether or not it did before."""
    add_ons = name.removeprefix(bare_name(name)).split("+")
    return name if add_on in add_ons else f"{name}+{add_on}"


def with_add_ons_too(
    names: Sequence[str], add_ons: Iterable[str] = OPEN_LEAGUE_ADD_ONS
) -> list[str]:
    """The names, and after them each with every combination of some add-ons."""
    offered = list(names)
    for add_on in add_ons:
        offered += [name_with(name, add_on) for name in offered]
    return list(dict.fromkeys(offered))


def with_add_ons(strategy: Strategy, add_ons: Iterable[str]) -> Strategy:
    """A strategy with each of the named add-ons that it does not yet have."""
    for name in add_ons:
        if name not in add_ons_of(strategy):
            strategy = WithAddOn(strategy, ADD_ONS[name]())
    return strategy


def add_ons_of(strategy: Strategy) -> list[str]:
    """The names of a strategy's add-ons, whether they are built in or were put on it."""
    if isinstance(strategy, WithAddOn):
        return [*add_ons_of(strategy.strategy), strategy.add_on.add_on_name]
    return [name for name, add_on in ADD_ONS.items() if isinstance(strategy, add_on)]

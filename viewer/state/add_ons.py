"""The names of strategies with their add-ons, as the viewer's lists offer them."""

from collections.abc import Sequence

from metrotakt.strategies.loading.add_on_names import ADD_ONS


def bare_name(name: str) -> str:
    """A strategy's name without any of the add-ons that it ends in."""
    start, _, last = name.rpartition("+")
    return bare_name(start) if start and last in ADD_ONS else name


def name_with(name: str, add_on: str) -> str:
    """A strategy's name that has an add-on, whether or not it did before."""
    add_ons = name.removeprefix(bare_name(name)).split("+")
    return name if add_on in add_ons else f"{name}+{add_on}"


def with_add_ons_too(names: Sequence[str]) -> list[str]:
    """The names, and after them each with every combination of add-ons."""
    offered = list(names)
    for add_on in ADD_ONS:
        offered += [name_with(name, add_on) for name in offered]
    return list(dict.fromkeys(offered))

"""The strategies entered in a tournament, packed so that a worker on any machine can make them."""

import pickle
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, cast

import cloudpickle

from metrotakt.common.errors import InputError, InputWarning
from metrotakt.railway.practice import AS_RUN
from metrotakt.strategies.interface.add_ons import without_add_ons
from metrotakt.strategies.interface.base import Strategy, Tunable
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.parameters import parameter_names, parameters, tunables
from metrotakt.strategies.loading.add_on_names import add_ons_of, split_add_ons, with_add_ons
from metrotakt.strategies.loading.building import as_strategy, params_of
from metrotakt.strategies.loading.catalogue import (
    description_of,
    is_bundled,
    strategy_name,
    strategy_names,
)
from metrotakt.strategies.loading.files import StrategyFile

from .code_digests import class_digest, file_digest

StrategySource = Strategy | type[Strategy] | str
"""A strategy as a user gives it: an object, a class, a name, or `file.py:Class`."""
Params = Mapping[str, Any]

_ALL = "all"
"""The name that stands for every bundled and installed strategy. It takes add-ons too."""


@dataclass(frozen=True, slots=True)
class Entrant:
    """A strategy with the name and the parameters under which it is played."""

    name: str
    params: Params
    search_space: Mapping[str, Tunable]
    """The values that tuning may try, by parameter."""
    recipe: StrategyFile | bytes
    """What the strategy is made from: the text of the user's file, or a pickled object."""
    add_ons: tuple[str, ...]
    digest: str
    """A hash of the strategy's code and of the code that it imports."""
    author: str | None
    """Tells apart the classes of users' strategies. It is None for a bundled strategy."""
    description: str

    @property
    def is_bundled(self) -> bool:
        """Whether making the strategy runs no code of a user's."""
        return self.author is None

    def with_params(self, params: Params) -> "Entrant":
        """The same entrant with some of its parameters replaced."""
        return replace(self, params={**self.params, **params})

    def make(self) -> Strategy:
        """Makes a new strategy object. Each day gets one, so that no day remembers another."""
        if isinstance(self.recipe, StrategyFile):
            strategy_class = cast("type[Strategy]", self.recipe.load())
            strategy = strategy_class(**self._params_declared_by(strategy_class))
        else:
            strategy = pickle.loads(self.recipe)
            if params := self._params_declared_by(type(strategy)):
                strategy = replace(strategy, **params)
        declared = parameter_names(type(strategy))
        of_add_ons = {key: value for key, value in self.params.items() if key not in declared}
        return as_strategy(with_add_ons(strategy, self.add_ons), of_add_ons)

    def _params_declared_by(self, strategy_class: type[Strategy]) -> Params:
        return {key: self.params[key] for key in parameter_names(strategy_class)}


def enter(
    source: StrategySource,
    name: str | None = None,
    params: Params | None = None,
    league: League = "open",
) -> Entrant:
    """Makes an entrant of a strategy. `params` replace the parameters that it has."""
    strategy = as_strategy(source, params)
    base = without_add_ons(strategy)
    if not name:
        name = _name_of(source)
    recipe: StrategyFile | bytes
    if isinstance(source, str) and StrategyFile.is_named_by(source):
        file_and_class, _add_ons = split_add_ons(source)
        recipe = StrategyFile.read(file_and_class)
        digest = file_digest(recipe.path, recipe.source)
    else:
        try:
            recipe = cloudpickle.dumps(base)
        except Exception as error:
            cause = f"it cannot be sent to a worker: {error}; make such things in start()"
            raise InputError.at(f"strategy {name}", cause) from error
        digest = class_digest(type(base))
    return Entrant(
        name=name,
        params=parameters(strategy),
        search_space=tunables(strategy, league),
        recipe=recipe,
        add_ons=tuple(add_ons_of(strategy)),
        digest=digest,
        author=None if is_bundled(strategy) else f"{type(base).__qualname__} {digest}",
        description=description_of(strategy),
    )


def enter_all(
    sources: StrategySource | Iterable[StrategySource] | Mapping[str, StrategySource] | None,
    params: Mapping[str, Params],
    league: League,
) -> list[Entrant]:
    """Makes the entrants of a tournament.

    `sources` of None enters every bundled and installed strategy. `params` is by entrant's name.
    """
    if sources is None:
        sources = strategy_names()
    if isinstance(sources, Mapping):
        named = list(sources.items())
    elif isinstance(sources, str | Strategy | type):
        named = _with_distinct_names(_with_all_spelled_out([sources]))
    else:
        named = _with_distinct_names(_with_all_spelled_out(sources))
    if not named:
        raise InputError.at("", "a tournament needs at least one strategy")
    entrants = [enter(source, name, params_of(name, params), league) for name, source in named]
    if params and not any(name in params or params_of(name, params) for name, _ in named):
        message = f"the parameters are for {', '.join(params)}, which did not enter; none is used"
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        _warn_of_misspelt_names(params, [name for name, _ in named])
    return entrants


def _warn_of_misspelt_names(params: Mapping[str, Params], entered: list[str]) -> None:
    """Warns of parameters under a name that is no strategy's, but is like that of an entrant."""
    without_params = [name for name in entered if not params_of(name, params)]
    for key in params:
        name, _add_ons = split_add_ons(key)
        if key in entered or name in (*strategy_names(), AS_RUN):
            continue
        if meant := get_close_matches(key.lower(), without_params, n=1):
            message = f"the parameters for {key!r} are not used; did you mean {meant[0]!r}?"
            warnings.warn(message, InputWarning, stacklevel=2)


def _with_all_spelled_out(sources: Iterable[StrategySource]) -> Iterator[StrategySource]:
    """Replaces `all` by the name of each strategy, with the add-ons that `all` was given."""
    names = strategy_names()
    for source in sources:
        if isinstance(source, str) and _ALL not in names and split_add_ons(source)[0] == _ALL:
            yield from (name + source.removeprefix(_ALL) for name in names)
        else:
            yield source


def _with_distinct_names(sources: Iterable[StrategySource]) -> list[tuple[str, StrategySource]]:
    """Pairs each source with a name. Objects of one class become `name`, `name#2` and so on.

    A name that is given twice is entered once.
    """
    named = []
    uses: Counter[str] = Counter()
    for source in sources:
        name = _name_of(source)
        if isinstance(source, str) and name in uses:
            continue
        uses[name] += 1
        if uses[name] > 1:
            name = f"{name}#{uses[name]}"
        named.append((name, source))
    return named


def _name_of(source: StrategySource) -> str:
    return source if isinstance(source, str) else strategy_name(source)

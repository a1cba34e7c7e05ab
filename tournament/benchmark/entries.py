"""Who plays in a league of the benchmark, and with what means."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from metrotakt.common.errors import InputError
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.add_on_names import OPEN_LEAGUE_ADD_ONS, bare_name, with_add_ons
from metrotakt.tournament.play.entrants import Entrant, Params, StrategySource, enter, enter_all

from .suite import Suite, tuned_params

Sources = Iterable[StrategySource] | Mapping[str, StrategySource]


def rivals_of(suite: Suite, league: League) -> list[Entrant]:
    """The suite's own strategies, with their parameters for a league."""
    params = tuned_params(league)
    add_ons = "".join(f"+{name}" for name in OPEN_LEAGUE_ADD_ONS) if league == "open" else ""
    return [enter(name + add_ons, name, params.get(name), league) for name in suite.rivals]


def newcomers(
    sources: Sources, params: Mapping[str, Params], suite: Suite, league: League
) -> list[Entrant]:
    """The strategies that a user enters. A rival that is named with no parameters plays anyway."""
    entrants = []
    for entrant in enter_all(sources, params, league):
        is_rival = entrant.is_bundled and bare_name(entrant.name) in suite.rivals
        if is_rival and entrant.params == enter(entrant.name).params:
            continue
        if entrant.name in suite.rivals:
            if not is_rival:
                raise InputError.at(f"strategy {entrant.name}", "a rival has that name already")
            entrant = replace(entrant, name=f"{entrant.name}#2")
        entrants.append(_with_every_add_on(entrant) if league == "open" else entrant)
    return entrants


def _with_every_add_on(entrant: Entrant) -> Entrant:
    """In the open league all have the same means."""
    strategy = with_add_ons(entrant.make(), OPEN_LEAGUE_ADD_ONS)
    return replace(
        entrant,
        add_ons=tuple(dict.fromkeys((*entrant.add_ons, *OPEN_LEAGUE_ADD_ONS))),
        params=parameters(strategy),
        search_space=tunables(strategy, "open"),
    )

"""The baseline of a tournament on twins: the operator's own practice, played by `as-run`."""

from collections.abc import Iterable, Iterator, Sequence

from metrotakt.common.errors import InputError, some_of
from metrotakt.railway.practice import AS_RUN
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.loading.catalogue import require_practice, strategy_name

from .entrants import Entrant, enter


def require_practices(entrants: Iterable[Entrant], scenarios: Sequence[Scenario]) -> None:
    """Raises an `InputError` if `as-run` is entered, and a scenario has no practice to follow."""
    for entrant in entrants:
        if entrant.is_bundled:
            for scenario in scenarios:
                require_practice(entrant.make(), scenario)


def with_baseline(entrants: Sequence[Entrant], scenarios: Sequence[Scenario]) -> list[Entrant]:
    """The entrants, with plain `as-run` first if all scenarios are twins and it is missing."""
    require_practices(entrants, scenarios)
    if baseline_of(entrants) or any(scenario.practice is None for scenario in scenarios):
        return list(entrants)
    if any(entrant.name == AS_RUN for entrant in entrants):
        cause = "on a twin, this name is kept for the operator's own practice; choose another"
        raise InputError.at(f"strategy {AS_RUN}", cause)
    return [enter(AS_RUN), *entrants]


def baseline_of(entrants: Iterable[Entrant]) -> str | None:
    """The name under which `as-run` is entered with no add-on, or None if it is not."""
    for entrant in entrants:
        if entrant.is_bundled and strategy_name(entrant.make()) == AS_RUN:
            return entrant.name
    return None


def baseline_warnings(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Says why there is no baseline, if only some of the scenarios are twins.

    It also warns where a twin's log never showed the means that the rivals win by.
    """
    for scenario in scenarios:
        practice = scenario.practice
        if practice and (practice.keeps_planned_dwell or not practice.makes_up_time):
            means = "cut their dwells" if practice.keeps_planned_dwell else "run faster"
            yield (
                f"late trains do not {means} in the practice of {scenario.name}, so its log could "
                "not show how much they can gain by that; a rival's lead may rest on an assumption"
            )
    others = [scenario.name for scenario in scenarios if scenario.practice is None]
    if 0 < len(others) < len(scenarios):
        yield (
            f"{AS_RUN} was not entered, as there is no [practice] in {some_of(others)}; to compare "
            "with your own practice, hold a tournament on the twins alone"
        )

"""Making an environment. Gymnasium is in an extra, so it is imported only then."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from metrotakt.common.errors import InputError
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.league import as_league

if TYPE_CHECKING:
    from .environment import RegulationEnv


def make_env(
    scenario: ScenarioSource = "copenhagen-2003",
    league: str = "open",
    *,
    strategy: Strategy | str = "schedule",
    params: Mapping[str, Any] | None = None,
    signalling: str | None = None,
) -> "RegulationEnv":
    """Makes a Gymnasium environment in which an episode is a day, and a step is a decision.

    An action sets one train's dwell and level. The rewards add up to the day's `sap_any_phase`, and
    `reset(seed=N)` gives the day of that seed. It needs the extra `rl`. See :doc:`learning`.

    Args:
        scenario: A `Scenario`, the path of a scenario's file or folder, or a bundled name.
        league: `"open"` or `"regulation"`, which limits the orders of `strategy`.
        strategy: It gives every order other than dwell and level, such as those of `+relief`. Its
            own dwell and level are in each step's `info["advice"]`, as an action.
        params: Values for that strategy's parameters, by name.
        signalling: The name of a signalling system to use in place of the scenario's.

    Raises:
        InputError: If Gymnasium is not installed, or an argument cannot be used.

    Example:
        >>> from metrotakt import make_env, simulate
        >>> env = make_env("copenhagen-2003-rush", league="regulation")
        >>> observation, info = env.reset(seed=1)
        >>> points, is_over = 0.0, False
        >>> while not is_over:
        ...     observation, reward, is_over, _, info = env.step(info["advice"])
        ...     points += reward
        >>> round(points, 6) == simulate("copenhagen-2003-rush", seed=1).summary["sap_any_phase"]
        True
    """
    if find_spec("gymnasium") is None:
        raise InputError.at("make_env", "it needs Gymnasium: pip install 'metrotakt[rl]'")
    from .environment import RegulationEnv

    return RegulationEnv(as_scenario(scenario, signalling), as_league(league), strategy, params)

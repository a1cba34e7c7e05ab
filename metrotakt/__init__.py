"""Simulate a metro, and rank ways of regulating its trains. What `__all__` omits is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from metrotakt.agents.day import Day
    from metrotakt.agents.learning.make import make_env
    from metrotakt.agents.model import MetroModel
    from metrotakt.agents.simulation import Deadlock, simulate
    from metrotakt.common.errors import InputError
    from metrotakt.editing.signals.study import place_signals
    from metrotakt.formats.scenario.loader import load_scenario
    from metrotakt.importing.gtfs import import_gtfs
    from metrotakt.observed.calibrate import calibrate
    from metrotakt.observed.replay import replay
    from metrotakt.observed.score import score_log
    from metrotakt.observed.validate import validate
    from metrotakt.planning.headway import minimum_headway
    from metrotakt.planning.relay_studies import run_relays, verify_relays
    from metrotakt.planning.runtime import running_time
    from metrotakt.planning.scheduling import schedule_traffic
    from metrotakt.railway.scenario import Scenario
    from metrotakt.strategies.interface.base import Strategy, StrategyError, tunable
    from metrotakt.strategies.interface.call import Call
    from metrotakt.strategies.interface.decision import Decision, PutIn
    from metrotakt.strategies.interface.traffic import Traffic
    from metrotakt.strategies.learning.policy import PolicyStrategy
    from metrotakt.strategies.loading.building import with_contingency, with_peak, with_relief
    from metrotakt.tournament.benchmark.run import Benchmark, run_benchmark
    from metrotakt.tournament.conformance import StrategyConformance
    from metrotakt.tournament.load import load_tournament
    from metrotakt.tournament.result import Tournament
    from metrotakt.tournament.run import run_tournament
    from metrotakt.tournament.tune import Tuning, tune
    from metrotakt.viewer.mesa_component import make_railway_component

    __version__: str

__all__ = [
    "Benchmark",
    "Call",
    "Day",
    "Deadlock",
    "Decision",
    "InputError",
    "MetroModel",
    "PolicyStrategy",
    "PutIn",
    "Scenario",
    "Strategy",
    "StrategyConformance",
    "StrategyError",
    "Tournament",
    "Traffic",
    "Tuning",
    "calibrate",
    "import_gtfs",
    "load_scenario",
    "load_tournament",
    "make_env",
    "make_railway_component",
    "minimum_headway",
    "place_signals",
    "replay",
    "run_benchmark",
    "run_relays",
    "run_tournament",
    "running_time",
    "schedule_traffic",
    "score_log",
    "simulate",
    "tunable",
    "tune",
    "validate",
    "verify_relays",
    "with_contingency",
    "with_peak",
    "with_relief",
]

# Names are imported on first use, so that the command line starts without Mesa and Optuna.
_HOMES = {
    "agents.day": ("Day",),
    "agents.simulation": ("Deadlock", "simulate"),
    "agents.learning.make": ("make_env",),
    "agents.model": ("MetroModel",),
    "editing.signals.study": ("place_signals",),
    "formats.scenario.loader": ("load_scenario",),
    "importing.gtfs": ("import_gtfs",),
    "observed.calibrate": ("calibrate",),
    "observed.replay": ("replay",),
    "observed.score": ("score_log",),
    "observed.validate": ("validate",),
    "planning.headway": ("minimum_headway",),
    "planning.relay_studies": ("run_relays", "verify_relays"),
    "planning.runtime": ("running_time",),
    "planning.scheduling": ("schedule_traffic",),
    "common.errors": ("InputError",),
    "railway.scenario": ("Scenario",),
    "strategies.interface.base": ("Strategy", "StrategyError", "tunable"),
    "strategies.interface.call": ("Call",),
    "strategies.interface.decision": ("Decision", "PutIn"),
    "strategies.interface.traffic": ("Traffic",),
    "strategies.learning.policy": ("PolicyStrategy",),
    "strategies.loading.building": ("with_contingency", "with_peak", "with_relief"),
    "tournament.benchmark.run": ("Benchmark", "run_benchmark"),
    "tournament.run": ("run_tournament",),
    "tournament.conformance": ("StrategyConformance",),
    "tournament.result": ("Tournament",),
    "tournament.load": ("load_tournament",),
    "tournament.tune": ("Tuning", "tune"),
    "viewer.mesa_component": ("make_railway_component",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"metrotakt.{module}"), name)
    if name == "__version__":
        from importlib.metadata import version

        return version("metrotakt")
    raise AttributeError(f"module 'metrotakt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

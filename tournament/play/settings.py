"""The settings of a tournament or a tuning run, and the checks on them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

from metrotakt.common.errors import InputError, unknown
from metrotakt.common.units import DAY_S
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.railway.metering import has_energy
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.measures import PASSENGER_MEASURES
from metrotakt.scoring.supply.measures import SUPPLY_OBJECTIVES
from metrotakt.scoring.supply.needs import supply_of
from metrotakt.strategies.interface.league import League
from metrotakt.tournament.sampling.candidates import MAX_DAYS, MAX_SEED, MAX_STRATIFIED_DAYS
from metrotakt.tournament.sampling.sample import SAMPLINGS, Sampling

from .entrants import Entrant
from .one_day import DayKey, DayTask, score, usual_time_limit_s

MAX_TRIALS = 100_000
MAX_JOBS = 1024
SCORES = ("sap", "sap_any_phase")
"""The measures that strategies can be ranked by. More is better."""
_ENERGY_OBJECTIVES = ("energy_kwh", "peak_kw")
OBJECTIVES = (
    *SCORES,
    *PASSENGER_MEASURES,
    "stops_between_stations",
    "trains_used",
    "train_hours",
    "extra_trains",
    *_ENERGY_OBJECTIVES,
    *SUPPLY_OBJECTIVES,
)
"""The measures that tuning can aim at."""


@dataclass(frozen=True, slots=True)
class Setup:
    """What a tournament or a tuning run plays. Bad settings raise an `InputError`."""

    scenarios: tuple[Scenario, ...]
    days: int
    trials: int
    tuning_days: int
    seed: int
    objectives: tuple[str, ...]
    """The measures to tune for. The first is the score to rank by."""
    time_limit_s: float | None
    """The limit on playing one day. With None, each scenario gets a limit that suits its size."""
    league: League
    sampling: Sampling
    weights: tuple[float, ...] | None = None
    """What each scenario's score is multiplied by in tuning. With None, all count alike."""
    supply: bool = False
    """Whether the DC supply is solved for every day."""

    def __post_init__(self) -> None:
        most_days = MAX_STRATIFIED_DAYS if self.sampling == "stratified" else MAX_DAYS
        kind = "stratified " if self.sampling == "stratified" else ""
        require_within(f"{kind}days", self.days, 1, most_days)
        require_within("trials", self.trials, 0, MAX_TRIALS)
        require_within(f"{kind}tuning days", self.tuning_days, 1, most_days)
        require_within("seed", self.seed, 0, MAX_SEED)
        if self.time_limit_s is not None and not 0 < self.time_limit_s <= DAY_S:
            cause = f"the time limit is above 0 and at most {DAY_S} s, not {self.time_limit_s}"
            raise InputError.at("", cause)
        if self.rank_by not in SCORES:
            raise InputError.at("", unknown("score", str(self.rank_by), SCORES))
        for objective in self.objectives:
            self._check_objective(objective)
        self._check_scenarios()
        if self.supply:
            for scenario in self.scenarios:
                supply_of(scenario)

    @property
    def rank_by(self) -> str:
        """The score that strategies are ranked and tuned by."""
        return self.objectives[0]

    @property
    def warnings(self) -> list[str]:
        """What every result must say of the scenarios."""
        warnings = [warning for scenario in self.scenarios for warning in scenario.warnings]
        for scenario in self.scenarios if self.supply else ():
            if remark := supply_of(scenario).remark:
                warnings.append(f"the supply of {scenario.name} says: {remark.removesuffix('.')}")
        return warnings

    @property
    def aims_at_supply(self) -> bool:
        """Whether an objective is a measure of the solved supply."""
        return any(name in SUPPLY_OBJECTIVES for name in self.objectives)

    @property
    def supply_digest(self) -> str | None:
        """It changes with the supplies that are solved, which the scenarios' digests leave out."""
        if not self.supply:
            return None
        supplies = [replace(supply_of(scenario), remark="") for scenario in self.scenarios]
        return sha256(repr(supplies).encode()).hexdigest()

    def _check_objective(self, name: str) -> None:
        if name not in OBJECTIVES:
            raise InputError.at("", unknown("objective", name, OBJECTIVES))
        for scenario in self.scenarios:
            if name in PASSENGER_MEASURES and scenario.patronage is None:
                raise InputError.at(scenario.source, f"it has no [passengers], so no {name}")
            if name in _ENERGY_OBJECTIVES and not has_energy(scenario.railway):
                raise InputError.at(scenario.source, f"a train has no mass_t, so no {name}")

    def _check_scenarios(self) -> None:
        if not self.scenarios:
            raise InputError.at("", "a tournament needs at least one scenario")
        uses = Counter(scenario.name for scenario in self.scenarios)
        name, count = uses.most_common(1)[0]
        if count > 1:
            raise InputError.at("", f"two scenarios are called {name}; give each its own name")

    def tasks(self, entrants: Sequence[Entrant], seeds: Iterable[int]) -> Iterator[DayTask]:
        """A task for each seed, scenario and entrant.

        They come seed by seed, so that in an unfinished tournament every strategy has played the
        same days.
        """
        limits_s = [self._time_limit_for(scenario) for scenario in self.scenarios]
        for seed in seeds:
            for scenario_index, limit_s in enumerate(limits_s):
                for entrant in entrants:
                    yield DayTask(
                        scenario_index, entrant, seed, self.league, limit_s, score, self.supply
                    )

    def key_of(self, task: DayTask) -> DayKey:
        """The key that a task's result will have."""
        return self.scenarios[task.scenario_index].name, task.entrant.name, task.seed

    def _time_limit_for(self, scenario: Scenario) -> float:
        return usual_time_limit_s(scenario) if self.time_limit_s is None else self.time_limit_s


def require_within(name: str, value: int, least: int, most: int) -> None:
    """Raises an `InputError` unless `value` is a whole number from `least` to `most`."""
    is_whole = hasattr(value, "__index__")  # NumPy's integers have this too.
    if not (is_whole and least <= value <= most):
        cause = f"{name} must be a whole number from {least} to {most}, not {value}"
        raise InputError.at("", cause)


def as_sampling(name: str) -> Sampling:
    """Checks the name of a kind of sampling, and raises an `InputError` if there is none such."""
    if name not in SAMPLINGS:
        raise InputError.at("", unknown("sampling", str(name), SAMPLINGS))
    return name


def as_scenarios(
    sources: ScenarioSource | Iterable[ScenarioSource], signalling: str | None
) -> tuple[Scenario, ...]:
    """Loads one scenario or several. A source that is given twice is loaded once."""
    if isinstance(sources, Scenario | str | Path):
        sources = [sources]
    return tuple(as_scenario(source, signalling) for source in dict.fromkeys(sources))

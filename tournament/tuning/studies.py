"""An Optuna study of one strategy's declared parameters.

Trials run in sequence, each from a seed of its own, and are stored only when they are over. The
result is therefore the same on any number of workers, and however often the study is resumed.
"""

import warnings
from collections.abc import Callable
from hashlib import sha256
from typing import Any, NamedTuple

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from metrotakt.strategies.interface.base import Tunable
from metrotakt.tournament.play.entrants import Entrant
from metrotakt.tournament.play.settings import SCORES, Setup
from metrotakt.tournament.sampling.candidates import Candidates
from metrotakt.tournament.workers.pools import Pool

from .findings import importance, on_edge
from .identity import IDENTITY_ATTRIBUTE, study_identity, study_name
from .storage import Storage
from .trials import Played, play_trial

_RANDOM_TRIALS = 6
"""How many trials the sampler needs before it stops drawing parameters at random."""
_FINISHED_STATES = {
    TrialState.COMPLETE: "complete",
    TrialState.PRUNED: "pruned",
    TrialState.FAIL: "failed",
}
"""The states in which a trial can end, each with its name in a summary."""


class Study(NamedTuple):
    """The outcome of tuning one strategy. The field names are keys of a tournament's summary."""

    name: str
    params: dict[str, Any]
    """The parameters of the trial with the best score. In a tie, the earliest trial wins."""
    history: list[dict[str, Any]]
    """A record of each trial, in order."""
    pareto: list[dict[str, Any]]
    """The trials that no other beats on every objective."""
    entered: dict[str, Any]
    """The values that the tuned parameters had before."""
    importance: dict[str, float] | None
    on_edge: list[str]
    """The parameters whose best value lies at an end of their range."""


class _StoredStudy:
    """An entrant's study in a storage. It is found there, or else made.

    Each trial is stored with its number. Two runs that share a study play the same trial under
    each number, so if both store it, either copy will do.
    """

    def __init__(self, entrant: Entrant, setup: Setup, storage: Storage) -> None:
        self.name = study_name(entrant, setup)
        self._storage = storage
        self._trials: dict[int, FrozenTrial] = {}
        with storage.opened() as opened:
            self._study = optuna.create_study(
                storage=opened,
                study_name=self.name,
                directions=_directions(setup),
                load_if_exists=True,
            )
            if not self._study.user_attrs:
                self._study.set_metric_names(list(setup.objectives))
                self._study.set_user_attr(IDENTITY_ATTRIBUTE, study_identity(entrant, setup))

    def trial(self, number: int) -> FrozenTrial | None:
        """The trial with this number, if any run has stored it."""
        if number not in self._trials:
            with self._storage.opened():
                self._read()
        return self._trials.get(number)

    def add(self, number: int, trial: FrozenTrial) -> None:
        """Stores a finished trial, unless another run has done so meanwhile."""
        with self._storage.opened():
            self._read()
            if number not in self._trials:
                self._study.add_trial(trial)

    def _read(self) -> None:
        for trial in self._study.get_trials(deepcopy=False, states=tuple(_FINISHED_STATES)):
            if "number" in trial.user_attrs:
                self._trials.setdefault(trial.user_attrs["number"], trial)


def run_study(
    entrant: Entrant,
    setup: Setup,
    days: Candidates,
    pool: Pool,
    storage: Storage,
    on_trial: Callable[[], None],
) -> tuple[Study, optuna.Study]:
    """Runs those of the `setup.trials` trials that the storage does not yet hold.

    `on_trial` is called once for each trial, whether it was stored already or had to be run. It
    returns the outcome, and the study's trials in memory.
    """
    stored = _StoredStudy(entrant, setup, storage)
    # Trials run in a copy of the study in memory, so the storage never holds an unfinished one.
    study = optuna.create_study(directions=_directions(setup), study_name=stored.name)
    for number in range(setup.trials):
        if (found := stored.trial(number)) is not None:
            study.add_trial(found)
        else:
            best = _best_trial(study) if len(setup.objectives) == 1 else None
            trial = _next_trial(study, number, entrant, setup)
            best_scores = best.user_attrs["scores"] if best else []
            played = play_trial(entrant.with_params(trial.params), best_scores, setup, days, pool)
            stored.add(number, _finish(study, trial, played, best, setup))
        on_trial()
    return _outcome(stored.name, study, entrant, setup), study


def quieten_optuna() -> None:
    """Turns off Optuna's progress messages and its warnings about experimental features."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)


def _directions(setup: Setup) -> list[StudyDirection]:
    return [
        StudyDirection.MAXIMIZE if objective in SCORES else StudyDirection.MINIMIZE
        for objective in setup.objectives
    ]


def _next_trial(study: optuna.Study, number: int, entrant: Entrant, setup: Setup) -> optuna.Trial:
    """Chooses the parameters of a trial. The first trial has the entered ones."""
    seed_bytes = sha256(f"{setup.seed} {number}".encode()).digest()[:4]  # NumPy takes 32 bits.
    study.sampler = optuna.samplers.TPESampler(
        seed=int.from_bytes(seed_bytes), n_startup_trials=_RANDOM_TRIALS
    )
    if number == 0:
        study.enqueue_trial({key: entrant.params[key] for key in entrant.search_space})
    distributions = {
        key: _distribution(tunable, entrant.params[key])
        for key, tunable in entrant.search_space.items()
    }
    return study.ask(distributions)


def _distribution(tunable: Tunable, entered: Any) -> BaseDistribution:
    """The declared range or choices, widened if need be to hold the entered value."""
    if tunable.choices is not None:
        if entered in tunable.choices:
            return CategoricalDistribution(tunable.choices)
        return CategoricalDistribution((*tunable.choices, entered))
    assert tunable.low is not None and tunable.high is not None
    low, high = min(tunable.low, entered), max(tunable.high, entered)
    log = tunable.log and low > 0
    if tunable.is_whole:
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)


def _best_trial(study: optuna.Study) -> FrozenTrial | None:
    """The complete trial with the best score. In a tie it is the earliest."""
    complete = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
    return max(complete, key=lambda trial: trial.values[0], default=None)


def _finish(
    study: optuna.Study, trial: optuna.Trial, played: Played, best: FrozenTrial | None, setup: Setup
) -> FrozenTrial:
    trial.set_user_attr("number", trial.number)
    trial.set_user_attr("scores", played.scores)
    trial.set_user_attr("means", played.means)
    if played.failure is not None:
        trial.set_user_attr("failure", played.failure)
        return study.tell(trial, state=TrialState.FAIL)
    if best is not None and played.behind_best is not None:
        # The last step becomes a pruned trial's value. As the first days may be mild or severe,
        # it is the score that the trial would have on all the days if it stayed as far behind.
        trial.report(best.values[0] - played.behind_best, step=len(played.scores))
        return study.tell(trial, state=TrialState.PRUNED)
    return study.tell(trial, [played.means[objective] for objective in setup.objectives])


def _outcome(name: str, study: optuna.Study, entrant: Entrant, setup: Setup) -> Study:
    trials = study.trials
    history = [_trial_record(trial, entrant, setup) for trial in trials]
    best = _best_trial(study)
    best_params = dict(entrant.params) if best is None else history[best.number]["params"]
    pareto = [history[trial.number] for trial in study.best_trials]
    pareto.sort(key=lambda record: -record[setup.rank_by])
    return Study(
        name=name,
        params=best_params,
        history=history,
        pareto=pareto,
        entered={key: entrant.params[key] for key in entrant.search_space},
        importance=importance(trials),
        on_edge=on_edge(best_params, entrant.params, entrant.search_space),
    )


def _trial_record(trial: FrozenTrial, entrant: Entrant, setup: Setup) -> dict[str, Any]:
    """A trial as it stands in a summary's `history`."""
    means = trial.user_attrs["means"]
    return {
        "trial": trial.number,
        "state": _FINISHED_STATES[trial.state],
        "days": len(trial.user_attrs["scores"]),
        **{name: means.get(name) for name in (*SCORES, *setup.objectives)},
        "params": {**entrant.params, **trial.params},
    }

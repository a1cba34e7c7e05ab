"""What a tournament's summary must hold for its ranking to be shown. Other keys are let be."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from metrotakt.common.errors import InputError
from metrotakt.strategies.interface.league import League
from metrotakt.tournament.sampling.candidates import MAX_DAYS
from metrotakt.tournament.sampling.sample import Sampling


class _Strict(BaseModel):
    """A part of the summary. A value of the wrong type is refused, and not converted."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False)


_Interval = Annotated[list[float], Field(min_length=2, max_length=2)] | None


class _WorstDay(_Strict):
    """The day on which a strategy scored lowest."""

    scenario: str
    seed: int
    sap: int


class _EarlierEntry(_Strict):
    """A strategy's entry in the ranking. The keys not named here hold means and intervals."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | list[float] | None]

    rank: int
    strategy: str
    params: dict[str, Any]
    sap_mean: float
    sap_ci: _Interval
    availability_mean: float
    failed_days: int
    worst_day: _WorstDay


class _Entry(_EarlierEntry):
    """An entry as folders of format version 3 have it."""

    sap_any_phase_mean: float
    sap_any_phase_ci: _Interval
    tied_with: list[str]
    beats_baseline: bool = False
    sap_to_baseline: float = 0.0
    sap_to_baseline_ci: _Interval = None
    sap_to_baseline_share: float | None = None
    sap_any_phase_to_baseline: float = 0.0
    sap_any_phase_to_baseline_ci: _Interval = None
    sap_any_phase_to_baseline_share: float | None = None


class _FailedDay(_Strict):
    """A day that failed, with the message that says why."""

    strategy: str
    scenario: str
    seed: int
    failure: str


class _Trial(_Strict):
    """A trial in the history of a study."""

    trial: int
    state: str
    sap: float | None
    sap_any_phase: float | None = None
    params: dict[str, Any]


class _EarlierStudy(_Strict):
    """The tuning of one strategy."""

    params: dict[str, Any]
    history: list[_Trial] = Field(min_length=1)


class _Study(_EarlierStudy):
    """A study as folders of format version 3 have it."""

    entered: dict[str, Any]
    importance: dict[str, float] | None
    gain: float
    gain_ci: _Interval


class _Sample(_Strict):
    """The days that were played."""

    model_config = ConfigDict(extra="forbid")

    sampling: Sampling
    seeds: list[int] = Field(min_length=1)
    weights: list[Annotated[float, Field(gt=0, le=1)]]
    severities: list[float]
    candidates: int = Field(gt=0)
    severity_variance: float = Field(ge=0)

    @model_validator(mode="after")
    def _has_all_of_each_day(self) -> Self:
        if not len(self.seeds) == len(self.weights) == len(self.severities):
            raise ValueError("there must be as many weights and severities as seeds")
        return self


class _Shared(_Strict):
    """The keys that every format version has alike."""

    scenarios: list[str] = Field(min_length=1)
    signalling: str | None
    days: int = Field(ge=1, le=MAX_DAYS)
    seed: int
    trials: int
    tuning_days: int
    locked_up_days: int
    failures: list[_FailedDay]


class EarlierSummary(_Shared):
    """The summary in a folder of format version 1 or 2."""

    ranking: list[_EarlierEntry] = Field(min_length=1)
    studies: dict[str, _EarlierStudy]


class Summary(_Shared):
    """The summary in a folder of the present format version."""

    verdict: str
    warnings: list[str]
    league: League
    sampling: Sampling
    rank_by: Literal["sap", "sap_any_phase"]
    ranking: list[_Entry] = Field(min_length=1)
    studies: dict[str, _Study]
    descriptions: dict[str, str]
    sample: _Sample
    baseline: str | None = None

    @model_validator(mode="after")
    def _compares_all_with_the_baseline(self) -> Self:
        if self.baseline is None:
            return self
        if self.baseline not in [entry.strategy for entry in self.ranking]:
            raise ValueError("the baseline must be a strategy of the ranking")
        needed = {key for key in _Entry.model_fields if "baseline" in key}
        if any(needed - entry.model_fields_set for entry in self.ranking):
            raise ValueError("each entry of the ranking must have its gain over the baseline")
        return self


def check_summary(summary: dict[str, Any], schema: type[BaseModel], path: Path) -> None:
    """Raises an `InputError` that names the first key of a summary that does not fit."""
    try:
        schema.model_validate(summary)
    except ValidationError as error:
        first_error = error.errors()[0]
        place = ".".join(str(key) for key in first_error["loc"])
        raise InputError.at(path, first_error["msg"].lower(), place) from None

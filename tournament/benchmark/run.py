"""Running the benchmark."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, get_args

import pandas as pd

from metrotakt.common.errors import InputError
from metrotakt.common.notebooks import table_html
from metrotakt.formats.day_files import write_table
from metrotakt.formats.scenario.loader import ScenarioSource, as_scenario
from metrotakt.formats.text.files import write_text
from metrotakt.formats.text.json_files import json_text, read_params
from metrotakt.formats.text.outputs import has_keys, require_replaceable, starts_with
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.interface.league import League, as_league
from metrotakt.tournament.play.entrants import Entrant, Params
from metrotakt.tournament.play.one_day import DayResult
from metrotakt.tournament.play.versions import code_digest, versions
from metrotakt.tournament.results.tables import summarise_failures
from metrotakt.tournament.runner import OnProgress
from metrotakt.tournament.sampling.candidates import Candidates, ranking_seeds

from .entries import Sources, newcomers, rivals_of
from .playing import Venue, setup_for
from .shares import Standing, ranked, standings
from .suite import Suite, the_suite

_FORMAT_VERSION = 1
_SUMMARY = "benchmark.json"
_SHARES = "shares.csv"
_OUTPUTS = {_SUMMARY: has_keys("suite_version"), _SHARES: starts_with("league,strategy,railway,")}
_FEWEST_DAYS_TO_CITE = 20


@dataclass(frozen=True)
class Benchmark:
    """The result of `run_benchmark`.

    Example:
        >>> from metrotakt import run_benchmark
        >>> result = run_benchmark(league="regulation", railways=["three-line"], days=1, jobs=1)
        >>> result.summary["suite_version"], list(result.shares.columns[:4])
        (1, ['league', 'strategy', 'railway', 'half'])
    """

    summary: dict[str, Any]
    """What `metrotakt benchmark --json` prints. :doc:`benchmark` has its keys."""

    def __repr__(self) -> str:
        railways, entries = len(self.summary["railways"]), len(self.summary["ranking"])
        return f"<Benchmark: {entries} entries on {railways} railways>"

    def _repr_html_(self) -> str:
        return table_html(repr(self), self.summary, self.shares)

    @property
    def shares(self) -> pd.DataFrame:
        """A row for each league, strategy and railway, as in shares.csv."""
        halves = {railway["name"]: railway["half"] for railway in self.summary["railways"]}
        return pd.DataFrame(
            {
                "league": row["league"],
                "strategy": row["strategy"],
                "railway": railway,
                "half": halves[railway],
                **{key: value for key, value in standing.items() if key != "gain_ci"},
            }
            for row in self.summary["ranking"]
            for railway, standing in row["railways"].items()
        )


class _Railway(NamedTuple):
    scenario: Scenario
    half: str
    """`tuning`, `judging`, or `other` for one that is not of the suite."""

    @property
    def folder(self) -> str:
        return self.scenario.digest[:10] if self.half == "other" else self.scenario.name


def run_benchmark(
    strategies: Sources | None = None,
    *,
    league: str | None = None,
    days: int = 20,
    railways: Iterable[ScenarioSource] | None = None,
    tune: bool = False,
    params: Mapping[str, Params] | str | Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    on_progress: OnProgress | None = None,
    force: bool = False,
) -> Benchmark:
    """Plays the suite, and gives each strategy's lost points as a share of its best rival's.

    The bundled strategies always play, and they are the rivals. Days are stratified, and scored by
    `sap_any_phase`. In the open league every strategy has `+relief+contingency`.

    Args:
        strategies: More strategies to enter, as `run_tournament` takes them.
        league: `"regulation"` or `"open"`. With None, both are played.
        days: How many days each strategy plays on each railway.
        railways: Names from the suite, or other scenarios, to play in place of the whole suite.
        tune: Whether to tune `strategies` first, on the tuning half and with the rivals' budget.
        params: Parameters for `strategies` by name, or the path of a params.json.
        seed: Chooses the days, from 0 to 2**32 - 1.
        jobs: How many days this machine plays at once, by default one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then plays the days.
        out: A folder for the results. The same call resumes it, and one with more days or other
            strategies plays only what is missing. With None, no file is kept.
        on_progress: A function that is called with the stage, the number done and the total.
        force: Whether to replace files in `out` that have the names of results but are not.

    Returns:
        The ranking in each league, with the suite's version.

    Raises:
        InputError: A strategy, a railway or a setting is not valid, or `out` cannot be used.

    Example:
        >>> from metrotakt import run_benchmark
        >>> result = run_benchmark(league="regulation", railways=["three-line"], days=1, jobs=1)
        >>> [railway["half"] for railway in result.summary["railways"]]
        ['other']
    """
    suite = the_suite()
    leagues: Sequence[League] = get_args(League) if league is None else [as_league(league)]
    if isinstance(params, str | Path):
        params = read_params(Path(params))
    if not strategies and (params or tune):
        raise InputError.at("", "the rivals' parameters are fixed; enter a strategy of your own")
    entered = {
        each: newcomers(strategies, params or {}, suite, each) if strategies else []
        for each in leagues
    }
    played = _railways(railways, suite)
    setup_for(played[0].scenario, leagues[0], days, seed)  # It checks the days and the seed.
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        require_replaceable(folder, _OUTPUTS, force=force)
        venue = Venue(folder, jobs, scheduler, force)
        groups = {}
        for each, own in entered.items():
            tuned = venue.tune(own, suite, each, on_progress) if tune and own else own
            groups[each] = [rivals_of(suite, each), *([entrant] for entrant in tuned)]
        contest = _Contest(venue, groups, days, seed, len(played), on_progress)
        for railway in played:
            contest.play(railway, suite)
        result = Benchmark(_summary(contest, played, suite, tune))
        write_text(folder / _SUMMARY, json_text(result.summary))
        write_table(folder / _SHARES, result.shares)
    return result


def _railways(sources: Iterable[ScenarioSource] | None, suite: Suite) -> list[_Railway]:
    if sources is None:
        return [_Railway(railway.load(), railway.half) for railway in suite.railways]
    by_name = {railway.name: railway for railway in suite.railways}
    halves = {(railway.name, railway.digest): railway.half for railway in suite.railways}
    found: dict[str, _Railway] = {}
    for source in [sources] if isinstance(sources, str | Path) else dict.fromkeys(sources):
        is_of_suite = isinstance(source, str) and source in by_name
        scenario = by_name[str(source)].load() if is_of_suite else as_scenario(source)
        if scenario.name in found:
            cause = f"two scenarios are called {scenario.name}; give each its own name"
            raise InputError.at("", cause)
        half = halves.get((scenario.name, scenario.digest), "other")
        found[scenario.name] = _Railway(scenario, half)
    if not found:
        raise InputError.at("", "a benchmark needs at least one railway")
    return list(found.values())


class _Contest:
    """Plays each league's groups of entrants on one railway after another."""

    def __init__(
        self,
        venue: Venue,
        groups: Mapping[League, Sequence[Sequence[Entrant]]],
        days: int,
        seed: int,
        railway_count: int,
        on_progress: OnProgress | None,
    ) -> None:
        self.groups = groups
        self.days = days
        self.seed = seed
        self.standings: dict[League, dict[str, dict[str, Standing]]] = {each: {} for each in groups}
        self.failed_days: dict[League, list[DayResult]] = {each: [] for each in groups}
        self._venue = venue
        self._on_progress = on_progress
        self._done = 0
        entrants = sum(len(group) for of_league in groups.values() for group in of_league)
        self._total = entrants * days * railway_count

    def play(self, railway: _Railway, suite: Suite) -> None:
        scenario = railway.scenario
        first = ranking_seeds(self.seed, self.days)
        sample = Candidates.drawn([scenario], "stratified", first).sample(self.days)
        for league, groups in self.groups.items():
            setup, tables = setup_for(scenario, league, self.days, self.seed), []
            for group in groups:
                place = Path(league, railway.folder)
                table, failed = self._venue.play(place, setup, sample, group, self._report)
                tables.append(table)
                self.failed_days[league] += failed
                self._done += len(table)
            days = pd.concat(tables, ignore_index=True)
            self.standings[league][scenario.name] = standings(days, sample, suite.rivals)

    def _report(self, stage: str, done: int, _total: int) -> None:
        if self._on_progress is not None:
            self._on_progress(stage, self._done + done, self._total)


def _summary(
    contest: _Contest, played: Sequence[_Railway], suite: Suite, tuned: bool
) -> dict[str, Any]:
    names = [railway.scenario.name for railway in played]
    judged = [railway.scenario.name for railway in played if railway.half != "tuning"]
    ranking = []
    for league, by_railway in contest.standings.items():
        params = {each.name: each.params for group in contest.groups[league] for each in group}
        failed = Counter(day.strategy for day in contest.failed_days[league])
        for row in ranked(by_railway, judged or names, contest.days):
            name = row["strategy"]
            more = {"failed_days": failed[name], "params": params[name]}
            ranking.append({"league": league, **row, **more})
    digests = sorted(railway.scenario.digest for railway in played)
    is_whole_suite = digests == sorted(railway.digest for railway in suite.railways)
    warnings = []
    if not is_whole_suite:
        warnings.append("These are not the suite's railways, so do not cite this as its result.")
    if not judged:
        warnings.append("The strategies were tuned on these railways, which flatters them.")
    if contest.days < _FEWEST_DAYS_TO_CITE:
        warnings.append(
            f"With fewer than {_FEWEST_DAYS_TO_CITE} days, the best rival is often only the "
            "luckiest, and the shares are rough."
        )
    return {
        "format_version": _FORMAT_VERSION,
        "suite_version": suite.version,
        "is_whole_suite": is_whole_suite,
        "leagues": list(contest.groups),
        "days": contest.days,
        "seed": contest.seed,
        "tuned": tuned,
        "railways": [
            {"name": scenario.name, "half": half, "digest": scenario.digest}
            for scenario, half in played
        ],
        "ranking": ranking,
        **summarise_failures(chain.from_iterable(contest.failed_days.values())),
        "warnings": warnings,
        "versions": versions() | {"code": code_digest()},
    }

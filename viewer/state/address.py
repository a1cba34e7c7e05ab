"""What the browser's address holds, so that reload, Back and a shared link lose nothing.

Anyone can write an address. So it only ever chooses among the strategies that the viewer offers,
gives them only numbers or their own choices, and starts no job.
"""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from math import floor, isfinite
from typing import Any, NamedTuple, get_args
from urllib.parse import parse_qs, urlencode

from metrotakt.agents.run import RealDay, Run
from metrotakt.common.units import format_clock, parse_clock
from metrotakt.formats.scenario.schema.incidents import CommandTable
from metrotakt.railway.commands import COMMANDS, Command
from metrotakt.strategies.interface.league import League
from metrotakt.strategies.interface.parameters import tunables
from metrotakt.strategies.loading.building import as_strategy

LARGEST_SEED = 2**53 - 1
"""The largest whole number that JavaScript holds exactly."""
PAGES = (
    "Live",
    "Analysis",
    "Import",
    "Calibrate",
    "Change",
    "Tournament",
    "Headway",
    "Relays",
    "Editor",
)
KEPT = ("compare", "feed", "log", "test_log", "columns", "timezone", "results", "edit", "tos")
"""The choices of single pages that the address keeps too. Each is a text."""


class Address(NamedTuple):
    """The page, the day and the moment that a browser tab shows."""

    page: str
    run: Run
    time_s: float | None
    kept: Mapping[str, str]

    @property
    def query(self) -> str:
        """The part of the address after the question mark, without the time."""
        return urlencode(list(self._pairs()), safe=":/@")

    @property
    def clock(self) -> str | None:
        """The time as the address has it. It is apart, as a change of it is no step for Back."""
        return None if self.time_s is None else format_clock(max(floor(self.time_s), 0))

    def _pairs(self) -> Iterator[tuple[str, object]]:
        run = self.run
        yield from (("page", self.page), ("scenario", run.scenario))
        yield from (("strategy", run.strategy), ("seed", run.seed))
        if run.calm:
            yield "calm", "yes"
        if run.signalling:
            yield "signalling", run.signalling
        if run.league != "open":
            yield "league", run.league
        if run.params:
            yield "params", _json(run.params)
        if run.real_day:
            yield "real_day", _json(run.real_day)
        for circuit, time_s, duration_s in run.delays:
            yield "delay", f"{circuit}@{format_clock(time_s)}={duration_s:g}"
        for command in run.commands:
            yield "command", _json({"at": command.at_s, "do": command.do, **command.keys})
        yield from ((key, self.kept[key]) for key in KEPT if self.kept.get(key))


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=str)


def read_address(
    query: str, usual: Address, strategies: Collection[str]
) -> tuple[Address, list[str]]:
    """The address, with `usual` for whatever it lacks, and a message for each unusable part."""
    given = parse_qs(query.removeprefix("?"))
    problems = []

    def read_all(key: str, parse: Callable[[str], Any]) -> list[Any]:
        values = []
        for text in given.get(key, ()):
            try:
                values.append(parse(text))
            except (ValueError, TypeError, OverflowError, RecursionError) as error:
                cause = str(error).splitlines()[0]
                problems.append(f"The address's {key} {text[:60]!r} was left out: {cause}.")
        return values

    def read(key: str, parse: Callable[[str], Any], default: Any = None) -> Any:
        return next(iter(read_all(key, parse)), default)

    strategy = read("strategy", lambda name: _offered(name, strategies), usual.run.strategy)
    run = replace(
        usual.run,
        scenario=read("scenario", str, usual.run.scenario),
        strategy=strategy,
        params=read("params", lambda text: _params(text, strategy), {}),
        seed=read("seed", _seed, 0),
        calm=read("calm", lambda text: _one_of(text, ("yes", "no"))) == "yes",
        signalling=read("signalling", str),
        league=read("league", lambda text: _one_of(text, get_args(League)), "open"),
        delays=tuple(read_all("delay", _delay)),
        commands=tuple(sorted(read_all("command", _command), key=lambda each: each.at_s)),
        real_day=read("real_day", _real_day),
    )
    page = read("page", lambda text: _one_of(text.capitalize(), PAGES), usual.page)
    if "page" not in given and "scenario" in given:
        page = "Live"
    kept = {key: given[key][0] for key in KEPT if key in given}
    return Address(page, run, read("time", parse_clock), kept), problems


def _one_of(text: str, choices: Collection[str]) -> str:
    if text not in choices:
        raise ValueError(f"choose from {', '.join(choices)}")
    return text


def _offered(name: str, strategies: Collection[str]) -> str:
    """A + that was typed into an address arrives as a space."""
    for spelling in (name, name.replace(" ", "+")):
        if spelling in strategies:
            return spelling
    raise ValueError("the viewer does not offer it, and an address can never name code to run")


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) <= LARGEST_SEED):
        raise ValueError(f"a seed is a whole number from 0 to {LARGEST_SEED}")
    return int(text)


def _params(text: str, strategy: str) -> dict[str, Any]:
    params, space = dict(json.loads(text)), tunables(as_strategy(strategy))
    for key, value in params.items():
        is_number = isinstance(value, int | float) and isfinite(value)
        if not (is_number or (key in space and value in (space[key].choices or ()))):
            raise ValueError(f"{key} is neither a number nor one of its choices")
    return params


def _delay(text: str) -> tuple[str, float, float]:
    circuit, _, placing = text.rpartition("@")
    clock, _, seconds = placing.partition("=")
    return circuit, parse_clock(clock), float(seconds)


def _command(text: str) -> Command:
    """The model checks the rest against the scenario, and refuses any that names a file of code."""
    given = CommandTable.model_validate(json.loads(text)).model_dump(exclude_none=True)
    keys: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in given.items()
    }
    at_s, do = keys.pop("at"), _one_of(keys.pop("do"), COMMANDS)
    if missing := [key for key in COMMANDS[do].required if key not in keys]:
        raise ValueError(f"it lacks {missing[0]}")
    return Command(at_s, do, **keys)


def _real_day(text: str) -> RealDay:
    log, date, columns, timezone = json.loads(text)
    pairs = tuple((str(role), str(heading)) for role, heading in columns)
    return RealDay(str(log), str(date), pairs, str(timezone) if timezone else None)

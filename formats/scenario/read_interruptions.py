"""Building a scenario's delays, random faults and speed restrictions from its settings."""

from collections.abc import Iterator
from math import inf
from typing import get_args

from metrotakt.common.errors import ScenarioError
from metrotakt.common.units import KMH
from metrotakt.railway.interruptions import Interruption, RandomSource, SourceKind
from metrotakt.railway.network.railway import Railway
from metrotakt.railway.track.restrictions import Restriction

from .read_railway import require
from .schema.tables import ScenarioFile


def scripted_delays(settings: ScenarioFile, railway: Railway) -> Iterator[Interruption]:
    for number, delay in enumerate(settings.interruptions.scripted):
        at = ("interruptions", "scripted", number, "circuit")
        require("circuit", delay.circuit, railway.track.numbers, at)
        yield Interruption(delay.circuit, delay.at, delay.duration_s)


def random_sources(settings: ScenarioFile) -> Iterator[RandomSource]:
    for kind in get_args(SourceKind):
        if source := getattr(settings.interruptions, kind):
            yield RandomSource(kind, source.rate, source.median_s, source.log_sd, source.max_s)


def speed_restrictions(settings: ScenarioFile, railway: Railway) -> Iterator[Restriction]:
    for number, table in enumerate(settings.restrictions):
        at, numbers = ("restrictions", number), railway.track.numbers
        for name in table.circuits:
            require("circuit", name, numbers, (*at, "circuits"))
        for name in table.train_types:
            require("train type", name, railway.train_types, (*at, "train_types"))
        until_s = inf if table.until is None else table.until
        if until_s <= table.from_:
            raise ScenarioError((*at, "until"), "the restriction ends before it begins")
        circuits = frozenset(numbers[name] for name in table.circuits)
        types = frozenset(table.train_types or railway.train_types)
        yield Restriction(circuits, table.speed_kmh * KMH, table.from_, until_s, types)

"""A scenario: a railway, its plan for one day, and what may go wrong on that day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from metrotakt.railway.network.railway import Railway
from metrotakt.railway.passengers.baseline import PassengerBaseline
from metrotakt.railway.pathing.requests import PathPlan
from metrotakt.railway.supply.harmonics import Harmonics
from metrotakt.railway.supply.settings import Supply
from metrotakt.railway.timetable.dispatcher import Dispatcher
from metrotakt.railway.timetable.timetable import Timetable
from metrotakt.railway.track.drawing import Drawing
from metrotakt.railway.track.restrictions import Restriction

from .commands import Command
from .everyday import Everyday
from .incidents import Incidents
from .interruptions import Interruption, RandomSource
from .practice import Practice

CountPer = Literal["station", "platform"]


@dataclass(frozen=True, slots=True)
class ScoreSettings:
    """How arrivals are counted for Service Availability Points."""

    interval_s: float = 180.0
    """The length of the intervals that the day is cut into."""
    per: CountPer = "station"
    """Whether a station's arrivals are counted together, or each platform's apart."""


@dataclass(frozen=True, slots=True)
class PowerSupply:
    """How the demand for power is divided up, in time and along the track."""

    window_s: float
    """The length of the periods over which the demand is averaged."""
    sections: tuple[str, ...]
    """The feeding section of each circuit."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A railway, its timetable for one day, and what may go wrong on that day.

    Get one from `load_scenario`, and pass it wherever a scenario's name or path is accepted. It
    cannot be changed, so one scenario serves any number of simulated days.

    Example:
        >>> from metrotakt import load_scenario, simulate
        >>> scenario = load_scenario("copenhagen-2003-rush", signalling="moving-block")
        >>> scenario.source, scenario.signalling_given
        ('copenhagen-2003-rush', 'moving-block')
        >>> scenario.score.interval_s
        180.0
        >>> simulate(scenario, calm=True).availability.sap
        0
    """

    name: str
    """The name that the scenario's file gives it."""
    description: str
    """What the scenario's file says about it, in a sentence or so."""
    railway: Railway
    """The track, signalling, stations, sidings, train types, levels and destination IDs."""
    timetable: Timetable
    """The day's planned trips, and the workings by which the trains run them."""
    schedule: PathPlan | None
    """The paths of the trains under `[traffic]`, or None if it has none.

    The paths are part of `timetable` too.
    """
    dispatcher: Dispatcher
    """The dispatcher's limits on what a strategy may order, and the manual modes."""
    patronage: PassengerBaseline | None
    """The passengers, and how they fare if every train keeps to the plan. None if it has none."""
    scripted: tuple[Interruption, ...]
    """The interruptions that happen on every day, each at its set circuit and time."""
    random_sources: tuple[RandomSource, ...]
    """The sources of the interruptions that are drawn at random from each day's seed."""
    score: ScoreSettings
    """The score's settings, which are its `interval_s` and `per` station or platform."""
    power: PowerSupply
    """The feeding sections, and the length of the window in which peak demand is measured."""
    restrictions: tuple[Restriction, ...]
    """The speed restrictions that hold only for a time, or only for some types of train."""
    drawing: Drawing | None
    """Where the stations and circuits are drawn, or None if the scenario has no drawing."""
    source: str
    """The bundled name or the path that it was loaded by."""
    signalling_given: str | None
    """The signalling system that was passed to `load_scenario`, or None if none was."""
    digest: str
    """A SHA-256 hash, in hexadecimal, of its settings, circuits, trips, traffic and signalling.

    It changes when any of their values does, but not with the comments or layout of a file.
    """
    timezone: str | None = None
    """The time zone of its clock times, such as `Europe/Copenhagen`, or None if it gives none."""
    everyday: Everyday | None = None
    """The usual dwells and running times and the everyday disturbances, or None if it has none."""
    practice: Practice | None = None
    """How the operator regulates, which is the strategy `as-run`. Only a twin has it."""
    fitted_days: Mapping[str, str] = field(default_factory=dict)
    """The days that `calibrate` fitted it to, each with a fingerprint of the day's times."""
    incidents: Incidents = field(default_factory=Incidents)
    """The scripted incidents that last, the sources of random ones, and their rules."""
    commands: tuple[Command, ...] = ()
    """What the dispatcher does on every day, each at its set time."""
    warnings: tuple[str, ...] = ()
    """What every result must say of it, such as that it came from a folder with a bundled name."""
    supply: Supply | None = None
    """The substations and conductors of its DC supply, or None if it describes none."""
    harmonics: Harmonics | None = None
    """The harmonic currents of its AC locomotives, or None if it describes none."""

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.timetable.trips)} trips>"

"""The commands that the desk offers, and the fields that each needs with their choices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from metrotakt.common.units import format_clock
from metrotakt.railway.commands import COMMANDS
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.scenario import Scenario
from metrotakt.railway.timetable.timetable import PlannedCall

from .desk import Desk
from .inspection import CircuitControls, StopAhead, TrainControls

Controls = TrainControls | CircuitControls | None
"""What a form is about. None stands for the whole railway."""

_TRIPS_BEFORE_S = 600.0
_TRIPS_AFTER_S = 3600.0
"""The lists of trips cover this long before and after the present. A past trip may be late."""


class Offer(NamedTuple):
    """A command that the user can choose."""

    label: str
    do: str
    keys: Mapping[str, str]
    """The keys that follow from what was clicked."""
    asks_for: tuple[str, ...]
    help: str


class Field(NamedTuple):
    """A key that the user fills in."""

    key: str
    label: str
    kind: Literal["one", "several", "seconds"]
    choices: Mapping[Any, str] = {}
    """The text of each value that can be chosen."""
    blank: str = ""
    """What it means to leave the field empty."""


# Each has a label, the command, the keys to ask for beside the station, and a sentence of help.
_TRAIN_ORDERS = (
    ("Hold", "hold", (), "It stays at the platform until you release it."),
    (
        "Turn back",
        "turn-back",
        ("trip",),
        "It puts its passengers off, and goes on as a trip back.",
    ),
    ("Other track", "other-track", (), "It crosses over, and comes back where its track is open."),
    ("Take off", "take-off", (), "It puts its passengers off, and runs to the nearest siding."),
    ("Take over a trip", "take-over", ("trip",), "It changes workings with that trip's train."),
    ("Lay up", "lay-up", (), "It goes to a siding at the end of its trip."),
    ("Skip stations", "skip", ("stations",), "Passengers for them get off, and wait."),
    ("Change DID", "did", ("did",), "It runs the rest of its trip to another destination."),
    ("Dwell and level", "dwell", ("dwell_s", "level"), "The station's limits still apply."),
    ("Junction order", "junction-order", ("trains",), "Choose the trains in the order to pass."),
)
_RAILWAY_OFFERS = (
    Offer("Change strategy", "strategy", {}, ("strategy",), "It regulates the rest of the day."),
    Offer("Cancel a trip", "cancel", {}, ("trip",), "Its train runs empty, and keeps its path."),
    Offer(
        "Put in a spare",
        "put-in",
        {},
        ("siding", "trip"),
        "It covers a trip that has no train, or relieves the train that has it.",
    ),
    Offer("Run an extra trip", "put-in", {}, ("siding", "did"), "The spare is laid up afterwards."),
)


def offers_for(controls: Controls, desk: Desk) -> list[Offer]:
    """The commands for a train, for a circuit and its station, or else for the whole railway."""
    if controls is None:
        return list(_RAILWAY_OFFERS)
    if isinstance(controls, TrainControls):
        train = {"train": controls.train}
        orders = [
            Offer(label, do, train, ("station", *asks_for), help_)
            for label, do, asks_for, help_ in _TRAIN_ORDERS
        ]
        return [*orders, _manual_mode(train, "Train", desk)]
    circuit = {"circuit": controls.circuit}
    help_ = "No train enters it that can still stop."
    close = Offer("Close for a time", "close", circuit, ("duration_s",), help_)
    if controls.station is None:
        return [close]
    station = {"station": controls.station}
    help_ = "They bind every strategy, but always allow the planned dwell and level."
    limits = Offer("Station's limits", "limits", station, COMMANDS["limits"].one_of, help_)
    return [limits, _manual_mode(station, "Station", desk), close]


def _manual_mode(keys: Mapping[str, str], noun: str, desk: Desk) -> Offer:
    if desk.rules.is_manual(keys.get("station", ""), keys.get("train", ""), desk.now_s):
        return Offer(
            f"{noun} back under regulation", "automatic", keys, (), "It is in manual mode."
        )
    help_ = "The strategy is not asked, and the default dwell and level apply."
    return Offer(f"{noun} to manual mode", "manual", keys, (), help_)


class CommandForm:
    """An offer with what the user has filled in. A later field's choices follow from the earlier.

    A value that is no longer among its field's choices counts as left out.
    """

    def __init__(
        self,
        offer: Offer,
        filled_in: Mapping[str, Any],
        controls: Controls,
        desk: Desk,
        scenario: Scenario,
        strategies: Sequence[str],
    ) -> None:
        self._offer = offer
        self._stops = controls.stops_ahead if isinstance(controls, TrainControls) else ()
        self._desk = desk
        self._railway = scenario.railway
        self._timetable = scenario.timetable
        self._strategies = strategies
        self.keys: dict[str, Any] = dict(offer.keys)
        """The keys of the command, as far as they are filled in."""
        self.fields: list[Field] = []
        for key in offer.asks_for:
            field = self._field(key)
            self.fields.append(field)
            value = _valid(field, filled_in.get(key))
            if value is not None:
                self.keys[key] = value

    @property
    def is_complete(self) -> bool:
        wanted = COMMANDS[self._offer.do]
        has_required = all(key in self.keys for key in wanted.required)
        return has_required and (not wanted.one_of or any(k in self.keys for k in wanted.one_of))

    def _field(self, key: str) -> Field:
        levels = {level: str(level) for level in sorted(self._railway.levels)}
        match key:
            case "station":
                stations = self._named(stop.station for stop in self._stops)
                return Field(key, "At", "one", stations, "its next platform")
            case "stations":
                return Field(key, "Stations to skip", "several", self._stations_to_skip())
            case "trip":
                blank = "the nearest in time" if self._offer.do == "turn-back" else ""
                return Field(key, "Trip", "one", self._trips(), blank)
            case "did":
                return Field(key, "DID", "one", self._dids())
            case "trains":
                return Field(key, "Trains", "several", _as_they_are(self._desk.trains_at_work))
            case "siding":
                spares = {name: f"{name} ({idle} idle)" for name, idle in self._desk.spares.items()}
                return Field(key, "From siding", "one", spares)
            case "strategy":
                return Field(key, "New strategy", "one", _as_they_are(self._strategies))
            case "level":
                return Field(key, "Level", "one", levels, "as regulated")
            case "levels":
                return Field(key, "Levels", "several", levels, "as they are")
            case "dwell_s":
                return Field(key, "Dwell, s", "seconds", blank="as regulated")
            case "min_dwell_s":
                return Field(key, "Least dwell, s", "seconds", blank="as it is")
            case "max_dwell_s":
                return Field(key, "Most dwell, s", "seconds", blank="as it is")
            case _:
                return Field(key, "Closed for, s", "seconds", blank="until you open it")

    def _named(self, stations: Iterable[str]) -> dict[str, str]:
        return {code: place_name(self._railway, code) for code in stations}

    @property
    def _stops_from_the_order(self) -> Sequence[StopAhead]:
        """The train's stops, from the one at which it is to get the order."""
        for index, stop in enumerate(self._stops):
            if self.keys.get("station") in (None, stop.station):
                return self._stops[index:]
        return ()

    def _stations_to_skip(self) -> dict[str, str]:
        stops = self._stops_from_the_order
        return self._named(stop.station for stop in stops[1:] if stop.trip == stops[0].trip)

    def _dids(self) -> dict[str, str]:
        dids = list(self._railway.dids.values())
        if stops := self._stops_from_the_order:
            dids = [did for did in dids if stops[0].station in did.stations[:-1]]
        else:
            dids = [did for did in dids if did.stations[0] == self._station_of_siding]
        return {did.name: f"{did.name}, to {self._name(did.stations[-1])}" for did in dids}

    @property
    def _station_of_siding(self) -> str | None:
        siding = self._railway.sidings.get(self.keys.get("siding", ""))
        return siding.station if siding else None

    def _name(self, station: str) -> str:
        return place_name(self._railway, station)

    def _trips(self) -> dict[str, str]:
        """The trips that the command could name, in order of time."""
        desk, do = self._desk, self._offer.do
        if do in ("turn-back", "take-over"):
            calls = self._departures_to_take_over(turns=do == "turn-back")
        else:
            calls = [trip.calls[0] for trip in self._timetable.trips.values()]
            calls = [call for call in calls if self._is_to_start(call)]
        calls.sort(key=lambda call: call.departure_s or 0.0)
        return {
            call.trip: self._trip_text(call)
            for call in calls
            if call.trip not in desk.dropped_trips
            and (call.departure_s or 0.0) <= desk.now_s + _TRIPS_AFTER_S
        }

    def _is_to_start(self, first_call: PlannedCall) -> bool:
        """Whether a trip can be cancelled, or given to a spare from the chosen siding."""
        if self._offer.do == "put-in" and first_call.trip in self._desk.uncovered_trips:
            return True
        if self._offer.do == "put-in" and first_call.station != self._station_of_siding:
            return False
        return (first_call.departure_s or 0.0) >= self._desk.now_s

    def _departures_to_take_over(self, *, turns: bool) -> list[PlannedCall]:
        if not self._stops_from_the_order:
            return []
        own = self._stops_from_the_order[0]
        return [
            stop.departing
            for stop in (
                each.stop for each in self._timetable.stops_by_station.get(own.station, ())
            )
            if stop.departing
            and stop.departing.trip != own.trip
            and stop.departure_s >= self._desk.now_s - _TRIPS_BEFORE_S
            and (stop.leg.side != own.side) == turns
        ]

    def _trip_text(self, call: PlannedCall) -> str:
        destination = self._name(self._timetable.trips[call.trip].calls[-1].station)
        text = f"{format_clock(call.departure_s or 0.0)} {call.trip}, to {destination}"
        return f"{text} (no train)" if call.trip in self._desk.uncovered_trips else text


def _as_they_are(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}


def _valid(field: Field, value: Any) -> Any:
    """A field's value for the command, or None if it has none."""
    if field.kind == "several":
        return [each for each in value or () if each in field.choices] or None
    if field.kind == "one":
        return value if value in field.choices else None
    return None if value in (None, "") else float(value)

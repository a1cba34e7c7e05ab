"""The forms for a railway's demand, dwells, fleet, limits and fault rates."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from metrotakt.common.errors import Setting
from metrotakt.editing.entries import YES_OR_NO, Entry, read_setting, store_setting
from metrotakt.formats.scenario.editable import Draft, inline
from metrotakt.formats.scenario.schema.tables import DispatcherTable
from metrotakt.formats.scenario.schema.values import Count, Duration, Seconds
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.scenario import Scenario

_Percent = Annotated[float, Field(ge=0, le=1000)]
_PositivePercent = Annotated[float, Field(ge=10, le=1000)]
_Share = Annotated[float, Field(ge=0, le=100)]
_Rate = Annotated[float, Field(ge=0, le=1000)]
_AddedSeconds = Annotated[float, Field(ge=-600, le=600)]
_Capacity = Annotated[float, Field(ge=1, le=100_000)]

_MOST_LISTED = 50
"""The forms have fields for this many types of train, and for this many depots."""
_RATES = {
    "per_departure": "a departure",
    "per_train_hour": "a train-hour",
    "per_hour": "an hour",
}
_FAULTS = {
    ("interruptions", "door_holds"): "Door holds",
    ("interruptions", "train_faults"): "Train faults",
    ("interruptions", "circuit_faults"): "Circuit faults",
    ("interruptions", "relay_faults"): "Relay faults",
    ("incidents", "closures"): "Closures",
    ("incidents", "works"): "Works",
    ("incidents", "failed_trains"): "Failed trains",
    ("incidents", "door_obstructions"): "Door obstructions",
    ("incidents", "skipped_stations"): "Closed platforms",
    ("incidents", "lost_communication"): "Losses of contact",
    ("incidents", "crowds"): "Crowds",
}
_CURVES = {
    "late_starts": "Late starts",
    "platform_holds": "Holds at platforms",
    "link_holds": "Holds between stations",
}
_LIMITS = {
    "min_dwell_s": "Least dwell, s",
    "max_dwell_s": "Most dwell, s",
    "terminal_min_dwell_s": "Least dwell at a terminal, s",
    "terminal_max_dwell_s": "Most dwell at a terminal, s",
    "max_junction_wait_s": "Longest wait at a junction, s",
}


class Settings:
    """The fields of one scenario. Storing a field's value changes `draft`."""

    def __init__(self, scenario: Scenario, draft: Draft) -> None:
        self._scenario = scenario
        self._draft = draft
        self._content = draft.before.content
        self.added_dwell_s = 0.0
        """What has been added to each planned dwell. Listed trips have yet to follow it."""

    def forms(self) -> dict[str, list[Entry]]:
        """The fields by the title of their form. A form that would be empty is left out."""
        forms = {
            "Demand": list(self._demand()),
            "Dwells": list(self._dwells()),
            "Fleet": list(self._fleet()),
            "Limits on regulation": list(self._limits()),
            "Fault rates": [*self._everyday_faults(), *self._faults()],
        }
        return {title: entries for title, entries in forms.items() if entries}

    def _entry(
        self, label: str, setting: Setting, limits: Any, default: Any = "", help: str = ""
    ) -> Entry:
        """A field for one number of the file. It may be left empty if it has no default."""
        value = read_setting(self._content, setting, default)
        text = "" if value in ("", None) else f"{value:g}"
        store = partial(store_setting, self._draft, setting)
        return Entry(label, text, store, limits, may_be_empty=default is None, help=help)

    def _scaling(
        self, label: str, scale: Callable[[float], None], limits: Any, help: str = ""
    ) -> Entry:
        def store(percent: float) -> None:
            scale(percent / 100)

        return Entry(f"{label}, % of today's", "100", store, limits, help=help)

    def _demand(self) -> Iterator[Entry]:
        if "passengers" not in self._content:
            return
        help = "More passengers need longer to board, and fill the trains."
        if self._scenario.everyday:
            help = "Here this changes loads and waits. The time at a stop is set under Dwells."
        yield self._scaling("Passengers", self._scale_demand, _Percent, help)

    def _scale_demand(self, factor: float) -> None:
        passengers = self._draft.editable("passengers")
        if not passengers.get("profile"):
            passengers["profile"] = [inline(from_="00:00", share=1.0)]
        for step in passengers["profile"]:
            step["share"] = _scaled(step["share"], factor)

    def _dwells(self) -> Iterator[Entry]:
        planned_s = self._content["plan"]["dwell_s"]

        def add(added_s: float) -> None:
            self.added_dwell_s = added_s
            store_setting(self._draft, ("plan", "dwell_s"), max(planned_s + added_s, 0))

        help = "The timetable is planned again, so trips take longer and may need more trains."
        if "timings" in self._draft.before.tables:
            yield Entry("Added to each planned dwell, s", "0", add, _AddedSeconds, help=help)
        elif "traffic" not in self._content:

            def set_to(dwell_s: float) -> None:
                add(dwell_s - planned_s)

            yield Entry("Planned dwell, s", f"{planned_s:g}", set_to, Seconds, help=help)
        if read_setting(self._content, ("everyday", "dwell", "median_s")):
            help = "What a train usually needs at a stop, as with wider doors or larger crowds."
            yield self._scaling("Time needed at a stop", self._scale_dwells, _PositivePercent, help)

    def _scale_dwells(self, factor: float) -> None:
        everyday = self._draft.editable("everyday")
        everyday["dwell"]["median_s"] = _scaled(everyday["dwell"]["median_s"], factor)
        for platform in everyday.get("platforms", ()):
            if "dwell_s" in platform:
                platform["dwell_s"] = _scaled(platform["dwell_s"], factor)

    def _fleet(self) -> Iterator[Entry]:
        railway = self._scenario.railway
        for name in list(self._content["trains"])[:_MOST_LISTED]:
            help = "If it is empty, there are as many as the plan needs."
            yield self._entry(
                f"Fleet of {name} trains", ("trains", name, "fleet"), Count, None, help
            )
            if "passengers" in self._content:
                capacity = railway.train_types[name].capacity
                label = f"Passengers in a {name} train"
                yield self._entry(label, ("trains", name, "capacity"), _Capacity, capacity)
        depots = self._content.get("depots", {})
        stations = [depot["station"] for depot in depots.values()]
        for name, depot in list(depots.items())[:_MOST_LISTED]:
            is_alone = stations.count(depot["station"]) == 1
            place = place_name(railway, depot["station"]) if is_alone else name
            yield self._entry(f"Spares at {place}", ("depots", name, "spares"), Count, 0)

    def _limits(self) -> Iterator[Entry]:
        usual = DispatcherTable()
        for key, label in _LIMITS.items():
            default = getattr(usual, key)
            help = "If it is empty, the usual limit holds." if default is None else ""
            yield self._entry(label, ("dispatcher", key), Seconds, default, help)
        label, help = "Most extra trains at once", "Spares are only sent in the open league."
        setting: Setting = ("dispatcher", "max_extra_trains")
        yield self._entry(label, setting, Count, usual.max_extra_trains, help)

        def store(choice: str) -> None:
            store_setting(self._draft, ("dispatcher", "may_skip"), choice == "yes")

        may_skip = read_setting(self._content, ("dispatcher", "may_skip"), True)
        yield Entry(
            "Trains may skip stations", "yes" if may_skip else "no", store, choices=YES_OR_NO
        )

    def _faults(self) -> Iterator[Entry]:
        for setting, name in _FAULTS.items():
            source = read_setting(self._content, setting, {})
            for key, unit in _RATES.items():
                if key in source:
                    yield self._entry(f"{name} {unit}", (*setting, key), _Rate)
                    yield self._entry(f"{name}: median length, s", (*setting, "median_s"), Duration)

    def _everyday_faults(self) -> Iterator[Entry]:
        everyday = self._content.get("everyday", {})
        for key, name in _CURVES.items():
            if key in everyday:
                yield self._scaling(name, partial(self._scale_curves, key), _Percent)
        for key, label in (("dropped_trips", "Trips dropped"), ("skipped_stops", "Skips begun")):
            if key in everyday:
                percent = f"{100 * everyday[key].get('share', 0):g}"
                yield Entry(f"{label}, %", percent, partial(self._store_share, key), _Share)

    def _store_share(self, key: str, percent: float) -> None:
        store_setting(self._draft, ("everyday", key, "share"), _scaled(percent, 0.01))

    def _scale_curves(self, key: str, factor: float) -> None:
        """Makes delays of every length more or less common. A terminal may have its own curve."""
        everyday = self._draft.editable("everyday")
        for table in (everyday, *everyday.get("starts", ())):
            if key in table and factor == 0:
                del table[key]
            elif key in table:
                table[key]["share"] = [
                    min(_scaled(each, factor), 1) for each in table[key]["share"]
                ]


def _scaled(value: float, factor: float) -> float:
    return float(f"{value * factor:.4g}")

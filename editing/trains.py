"""Adding trains to a draft's traffic, and moving their times."""

from itertools import count, pairwise
from typing import Any

from metrotakt.common.units import format_clock, parse_clock
from metrotakt.formats.scenario.editable import Texts
from metrotakt.formats.scenario.read_requests import USUAL_PRIORITY
from metrotakt.formats.scenario.schema.values import LATEST_TIME_S
from metrotakt.formats.text.csv_editing import Line

from .building import Picked
from .layout import Declined, Layout

TIMES = ("arrives", "departs")
_NEW_CALL_DWELL_S = 60


def time_in(row: Line, column: str) -> float | None:
    """The clock time in a cell, in seconds, or None if the cell holds anything else."""
    try:
        return parse_clock(row[column])
    except ValueError:
        return None


def _set_time(row: Line, column: str, time_s: float) -> None:
    if not 0 <= time_s <= LATEST_TIME_S:
        raise Declined(f"Times are from 00:00 to {LATEST_TIME_S // 3600}:00.")
    row[column] = format_clock(time_s).removesuffix(":00")


def trains_of(texts: Texts) -> list[dict[str, Any]]:
    """Each train's `name` and `calls`. A call is a station, an arrival and a departure."""
    calls: dict[str, list[tuple[str, float | None, float | None]]] = {}
    for row in texts.sheet("traffic").lines:
        if row["train"]:
            call = (row["station"], time_in(row, "arrives"), time_in(row, "departs"))
            calls.setdefault(row["train"], []).append(call)
    return [{"name": name, "calls": train_calls} for name, train_calls in calls.items()]


def add_train(layout: Layout, start: tuple[str, float], end: tuple[str, float]) -> Picked:
    """Adds a train between two points, each a station and a time. It starts at the earlier one."""
    (origin, departure_s), (destination, arrival_s) = start, end
    if arrival_s < departure_s:
        (origin, departure_s), (destination, arrival_s) = end, start
    if origin == destination:
        raise Declined("A train runs between two different stations.")
    sheet = layout.draft.sheet("traffic")
    taken = {row["train"] for row in sheet.lines}
    names = (f"train{number}" for number in count(1))
    name = next(name for name in names if name not in taken)
    first = sheet.add({"train": name, "station": origin})
    _set_time(first, "departs", departure_s)
    last = sheet.add({"train": name, "station": destination})
    _set_time(last, "arrives", arrival_s)
    first["train_type"] = next(iter(layout.content["trains"]))
    first["priority"] = USUAL_PRIORITY
    return "train", name


def toggle_call(layout: Layout, train: str, station: str, time_s: float) -> None:
    """Adds a call between a train's origin and destination, or removes the one at that station."""
    sheet = layout.draft.sheet("traffic")
    rows = sheet.where("train", train)
    for row in rows[1:-1]:
        if row["station"] == station:
            sheet.lines.remove(row)
            return
    # The sum of a box's left and right edges puts the stations in the order of their centres.
    places = {code: sum(x for x, _ in box) for code, box in layout.drawing.stations.items()}
    for before, after in pairwise(rows):
        ends = [places.get(row["station"], 0.0) for row in (before, after)]
        if min(ends) < places[station] < max(ends):
            row = sheet.add({"train": train, "station": station}, after=before)
            _set_time(row, "arrives", time_s)
            _set_time(row, "departs", time_s + _NEW_CALL_DWELL_S)
            return
    raise Declined("A stop lies between the train's origin and its destination.")


def move_times(layout: Layout, train: str, by_s: float, handle: tuple[int, int] | None) -> None:
    """Moves all of a train's times, or only the one that `handle` points to.

    A handle is the index of a call, and 0 for its arrival or 1 for its departure. Other times are
    pushed along as far as is needed to keep them in order.
    """
    rows = layout.draft.sheet("traffic").where("train", train)
    times = {
        (number, side): time_s
        for number, row in enumerate(rows)
        for side, column in enumerate(TIMES)
        if (time_s := time_in(row, column)) is not None
    }
    for key, time_s in times.items():
        if handle is None or key == handle:
            new_s = time_s + by_s
        elif key < handle:
            new_s = min(time_s, times[handle] + by_s)
        else:
            new_s = max(time_s, times[handle] + by_s)
        number, side = key
        _set_time(rows[number], TIMES[side], new_s)

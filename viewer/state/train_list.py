"""The table of a day's trains at one moment."""

from typing import NamedTuple

from metrotakt.railway.network.place_names import place_name

from .activity import activity_of
from .live_day import LiveDay, current_call


class TrainRow(NamedTuple):
    """A train that is at work."""

    train: str
    line: str
    destination: str
    trip: str
    late_s: int | None
    """None for a train that runs empty."""
    doing: str


def train_rows(day: LiveDay) -> list[TrainRow]:
    railway = day.model.metro.railway
    rows = []
    for name, train in day.model.trains.items():
        if train.is_on_track and train.leg_run and train.progress.stops:
            doing = activity_of(day, train, train.leg_run)
            if call := current_call(train):
                destination = place_name(railway, railway.dids[call.did].stations[-1])
                late_s = round(day.lateness_s(train))
                rows.append(TrainRow(name, call.line, destination, call.trip, late_s, doing))
            else:
                rows.append(TrainRow(name, "", "Empty", "", None, doing))
    return rows

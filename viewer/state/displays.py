"""A platform's next-train display, and how far such displays have been out."""

from typing import NamedTuple

from metrotakt.agents.ats.displays import NextTrain
from metrotakt.agents.model import MetroModel
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.track.circuits import CircuitNumber
from metrotakt.scoring.incidents import PREDICTED_STOPS_AHEAD, incident_measures

_MEASURE_AGAIN_AT_GROWTH = 1.05


class Display(NamedTuple):
    """What the passengers on a platform read."""

    lines: list[tuple[str, str, str]]
    """The line, the destination and the wait of each train."""
    note: str


class PredictionError:
    """The day's prediction error so far. As that takes the whole log to measure, it is kept."""

    def __init__(self, model: MetroModel) -> None:
        self._model = model
        self._arrivals_measured = 0
        self._error_s: float | None = None

    @property
    def so_far_s(self) -> float | None:
        """It is measured again when the log has grown by a twentieth, and at the end of the day."""
        model = self._model
        growth = _MEASURE_AGAIN_AT_GROWTH if model.running else 1.0
        if model.arrivals > growth * self._arrivals_measured:
            self._arrivals_measured = model.arrivals
            measures = incident_measures(model.metro, model.log, model.now_s)
            self._error_s = measures["prediction_error_s"]
        return self._error_s


def display_at(model: MetroModel, platform: CircuitNumber, error: PredictionError) -> Display:
    railway = model.metro.railway
    circuit = railway.track.circuits[platform]
    side = railway.track.platform_side(platform)
    trains = [train for train in model.next_trains(str(circuit.station)) if train.side == side]
    lines = [
        (train.line, place_name(railway, train.destination), _wait(train, model.now_s))
        for train in trains
    ]
    notes = []
    if not trains:
        notes.append("No train is expected to leave from here within the hour.")
    if any(train.is_uncertain for train in trains):
        notes.append("A time is uncertain if its train is held, or has closed track ahead.")
    if (error_s := error.so_far_s) is not None:
        notes.append(
            f"Prediction error today: {error_s:.1f} s, {PREDICTED_STOPS_AHEAD} stops ahead."
        )
    return Display(lines, " ".join(notes))


def _wait(train: NextTrain, now_s: float) -> str:
    if train.is_uncertain:
        return "Uncertain"
    minutes = round((train.departure_s - now_s) / 60)
    return f"{minutes} min" if minutes > 0 else "Now"

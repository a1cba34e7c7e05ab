"""What Mesa's `DataCollector` reads from a model at each step."""

from functools import partial
from operator import attrgetter
from typing import Any

from mesa import DataCollector, Model

from metrotakt.agents.train.agent import Train
from metrotakt.railway.log import Log
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.calls import availability_of_day, sap_any_phase_of_day
from metrotakt.scoring.incidents import INCIDENT_MEASURE_LABELS, incident_measures
from metrotakt.scoring.measures import MEASURE_LABELS, PASSENGER_MEASURES, measures_of

_OF_THE_MOMENT = ("now_s", "trains_in_service", "arrivals", "seed")
_OF_THE_WHOLE_DAY = (
    "sap",
    "sap_any_phase",
    "availability",
    "promised",
    *PASSENGER_MEASURES,
    *MEASURE_LABELS,
    *INCIDENT_MEASURE_LABELS,
    "failure",
)


def new_collector() -> DataCollector:
    """A collector of the model's attributes, and of what its `final_measures` holds."""
    of_the_model: dict[str, Any] = {name: name for name in _OF_THE_MOMENT}
    of_the_model |= {name: partial(_final_measure, name) for name in _OF_THE_WHOLE_DAY}
    of_a_train = {name: attrgetter(name) for name in ("name", "circuit", "speed_kmh")}
    return DataCollector(model_reporters=of_the_model, agenttype_reporters={Train: of_a_train})


def _final_measure(name: str, model: Model) -> Any:
    return model.final_measures.get(name)


def measures_of_day(scenario: Scenario, log: Log, end_s: float) -> dict[str, Any]:
    """The score and the other measures of a day, by their keys in its summary."""
    return {
        **availability_of_day(scenario.timetable, log, scenario.score).summary(),
        "sap_any_phase": sap_any_phase_of_day(scenario.timetable, log, scenario.score),
        **measures_of(scenario, log, end_s),
        **incident_measures(scenario, log, end_s),
    }

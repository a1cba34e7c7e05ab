"""The live page's lists of the day's incidents and of its trains."""

from math import floor, inf

import solara

from metrotakt.agents.run import Run
from metrotakt.common.units import format_clock
from metrotakt.railway.scenario import Scenario
from metrotakt.scoring.notable import Notable, notable_in
from metrotakt.viewer.state.live_day import model_of, play_until
from metrotakt.viewer.state.player import Player, Selection
from metrotakt.viewer.state.wording import length_in_words
from metrotakt.viewer.ui.background import use_background
from metrotakt.viewer.ui.controls import ErrorMessage, Note, signed
from metrotakt.viewer.ui.widgets import SearchTable


@solara.component
def IncidentList(player: Player) -> None:
    """Those of the whole day, so it is played to its end first. A click goes to one."""
    run, loaded = player.run.value, player.loaded.value
    scenario = loaded.scenario if loaded else None
    found, error, is_pending = use_background(
        lambda: _incidents_of(scenario, run) if scenario else [], [scenario, run]
    )
    incidents = found or []

    def go_to(key: str) -> None:
        incident = incidents[int(key)]
        player.go_to(floor(incident.from_s) + 1.0)
        if incident.train:
            player.select(Selection("train", incident.train))
        elif incident.circuit:
            player.select(Selection("circuit", incident.circuit))

    if is_pending:
        Note("Playing the whole day to find them.")
    elif error:
        ErrorMessage(error)
    elif not incidents:
        Note("This day has no incident, and no hold of a minute or more.")
    else:
        rows = [(str(number), _cells(incident)) for number, incident in enumerate(incidents)]
        SearchTable("Search the incidents", ["Time", "What", "Lasts", "Train"], rows, go_to)


def _incidents_of(scenario: Scenario, run: Run) -> list[Notable]:
    model = model_of(scenario, run)
    play_until(model, inf)
    return notable_in(scenario.railway, model.log, model.now_s)


def _cells(incident: Notable) -> list[str]:
    length = length_in_words(incident.duration_s)
    return [format_clock(incident.from_s), incident.words, length, incident.train or ""]


@solara.component
def TrainList(player: Player) -> None:
    """The trains that are at work now. A click selects one."""

    def keep_up_to_date() -> object:
        player.list_trains(True)
        return lambda: player.list_trains(False)

    solara.use_effect(keep_up_to_date, [])
    rows = []
    for row in player.trains.value:
        late = "" if row.late_s is None else f"{signed(row.late_s, '+d')} s"
        rows.append((row.train, [row.train, row.line, row.destination, late, row.doing, row.trip]))
    headings = ["Train", "Line", "To", "Late", "Doing"]
    SearchTable(
        "Search the trains", headings, rows, lambda name: player.select(Selection("train", name))
    )

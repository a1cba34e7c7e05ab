"""Files that were stored in each format version still open, and give the results that they did."""

import json
import shutil

import optuna
import pandas as pd
import pytest
from locations import VERSION_1

from metrotakt import load_scenario, run_relays, simulate
from metrotakt.tournament.results.folder import Folder
from metrotakt.tournament.stored.reader import read_tournament
from metrotakt.tournament.tuning.storage import open_storage


def stored(name):
    return json.loads((VERSION_1 / name).read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "stations", "trips", "is_drawn"),
    [
        ("planned", 11, 10, False),
        ("imported", 4, 8, False),
        ("drawn", 3, 2, True),
        ("scheduled", 3, 2, True),
    ],
)
def test_a_stored_scenario_runs_to_its_plan(name, stations, trips, is_drawn):
    scenario = load_scenario(VERSION_1 / name)
    summary = simulate(scenario, calm=True).summary
    assert (len(scenario.railway.stations), scenario.drawing is not None) == (stations, is_drawn)
    assert (summary["trips"], summary["trips_completed"], summary["sap"]) == (trips, trips, 0)


def test_a_stored_run_scores_as_its_summary_says(metrotakt):
    scored = metrotakt("score", VERSION_1 / "run", "--json").json
    summary = stored("run/summary.json")
    del scored["sap_any_phase"], scored["warnings"]  # The release did not store them.
    assert scored == {key: summary[key] for key in scored}


def test_a_stored_tournament_has_a_ranking_that_matches_its_days():
    folder = VERSION_1 / "tournament"
    tournament, table = read_tournament(folder), pd.read_csv(folder / "days.csv")
    assert [day.sap for day in Folder(folder).days()] == table.sap.tolist()
    for entry in tournament.summary["ranking"]:
        days = table[table.strategy == entry["strategy"]]
        assert entry["sap_mean"] == days.sap.mean()
        assert tournament.worst_day(entry).seed == days.seed[days.sap.idxmin()]


def test_a_run_uses_the_parameters_in_a_stored_file(metrotakt):
    file = VERSION_1 / "tournament" / "params.json"
    played = metrotakt("run", VERSION_1 / "imported", "--params", file, "--json").json["params"]
    assert played == stored("tournament/params.json")["strategies"]["schedule"]


def test_stored_tuning_studies_keep_their_trials_and_best_parameters(tmp_path):
    storage = open_storage(shutil.copy(VERSION_1 / "tournament" / "studies.journal", tmp_path))
    studies = stored("tournament/summary.json")["studies"]
    assert len(studies) == 2
    for recorded in studies.values():
        study = optuna.load_study(study_name=recorded["name"], storage=storage)
        assert study.user_attrs["metrotakt"]["format_version"] == 1
        assert (len(study.trials), study.best_params) == (3, recorded["params"])


def test_a_stored_relay_circuit_plays_its_script():
    summary = run_relays(VERSION_1 / "circuit.relay").summary
    assert (summary["circuit"], summary["safe"]) == ("Stenstrup, route 2", True)
    assert len(summary["diagram"]["steps"]) > 20

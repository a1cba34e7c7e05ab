"""A command replaces its own earlier output, and other files only when it is forced to."""

import json
import shutil

import pytest
from commands import files_in
from locations import VERSION_1
from railtoolkit_files import railtoolkit

from metrotakt import InputError, simulate, verify_relays
from metrotakt.viewer.state.engineering.relays import RelayState

SMALL = VERSION_1 / "imported"
MY_LOG = (
    "date,station,planned_arrival,actual_arrival,note\n"
    "2026-03-04,Alder Street,07:00:30,07:00:41,on time\n"
)
MINE = '{"mine": 1}\n'
COUNTEREXAMPLE = "Stenstrup-route-2-go-stuck-drawn-unsafe.relay"
VERIFY = ("relay", "verify", "stenstrup", "--fault", "go stuck-drawn", "--jobs", 1)
TOURNAMENT = ("tournament", SMALL, "--strategy", "fixed", "--days", 1, "--jobs", 1)
TUNE = ("tune", "timetable", SMALL, "--trials", 1, "--days", 1, "--jobs", 1)


def test_a_run_refuses_a_users_log_and_summary_until_it_is_forced(metrotakt, tmp_path):
    (tmp_path / "calls.csv").write_text(MY_LOG)
    (tmp_path / "summary.json").write_text(MINE)
    before = files_in(tmp_path)
    outcome = metrotakt("run", SMALL, "--out", tmp_path)
    assert (outcome.code, files_in(tmp_path)) == (2, before)
    assert "calls.csv and a summary.json" in outcome.err
    assert "--force" in outcome.err
    assert metrotakt("run", SMALL, "--out", tmp_path, "--force").code == 0
    assert metrotakt("run", SMALL, "--out", tmp_path, "--seed", 7).code == 0
    assert json.loads((tmp_path / "summary.json").read_text())["seed"] == 7


def test_a_run_is_refused_before_its_scenario_is_read(metrotakt, tmp_path):
    (tmp_path / "time-distance.html").write_text("<title>Mine</title>")
    assert "holds a time-distance.html" in metrotakt("run", "no-such", "--out", tmp_path).err


def test_a_day_replaces_the_run_of_the_first_release(tmp_path):
    folder = shutil.copytree(VERSION_1 / "run", tmp_path / "run")
    simulate(SMALL, seed=7).save(folder)
    assert json.loads((folder / "summary.json").read_text())["seed"] == 7


@pytest.mark.parametrize(
    ("copied", "name"),
    [("tournament/summary.json", "summary.json"), ("run/calls.csv", "calls.csv")],
)
def test_a_day_refuses_a_tournaments_summary_and_calls_with_no_run(tmp_path, copied, name):
    shutil.copy(VERSION_1 / copied, tmp_path)
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=f"holds a {name} that"):
        simulate(SMALL).save(tmp_path)
    assert files_in(tmp_path) == before


def test_a_day_refuses_a_users_table_in_a_runs_folder_until_it_is_forced(tmp_path):
    day = simulate(SMALL)
    day.save(tmp_path)
    (tmp_path / "calls.csv").write_text(MY_LOG)
    with pytest.raises(InputError, match=r"holds a calls\.csv that"):
        day.save(tmp_path)
    day.save(tmp_path, force=True)
    assert (tmp_path / "calls.csv").read_text().startswith("train,trip,")


def test_not_even_force_writes_half_a_day_where_a_folder_is_in_the_way(tmp_path):
    (tmp_path / "power.csv").mkdir()
    with pytest.raises(InputError, match="this is a folder"):
        simulate(SMALL).save(tmp_path, force=True)
    assert files_in(tmp_path) == {}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("headway", VERSION_1 / "planned"), "headway.json"),
        (None, "runtime.html"),
        (VERIFY, COUNTEREXAMPLE),
        (TOURNAMENT, "days.jsonl"),
        (TUNE, "tournament.json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_command_replaces_its_own_files_and_others_by_force(metrotakt, tmp_path, command, name):
    out = tmp_path / "out"
    command = (*(command or railtoolkit(tmp_path)), "--out", out)
    out.mkdir()
    (out / name).write_text(MINE)
    outcome = metrotakt(*command)
    assert (outcome.code, files_in(out)) == (2, {name: MINE.encode()})
    assert f"holds a {name} that" in outcome.err
    assert metrotakt(*command, "--force").code != 2
    assert MINE not in (out / name).read_text()
    assert metrotakt(*command).code != 2


def test_a_tournament_keeps_what_was_put_in_its_folder_and_is_never_forced_out(metrotakt, tmp_path):
    assert metrotakt(*TOURNAMENT, "--out", tmp_path).code == 0
    (tmp_path / "ranking.csv").write_text("rank,my notes\n")
    before = files_in(tmp_path)
    assert "holds a ranking.csv that" in metrotakt(*TOURNAMENT, "--out", tmp_path).err
    other = metrotakt(*TOURNAMENT, "--out", tmp_path, "--seed", 1, "--force")
    assert "a different tournament" in other.err
    assert files_in(tmp_path) == before


def test_report_replaces_only_a_report(metrotakt, tmp_path):
    folder = shutil.copytree(VERSION_1 / "tournament", tmp_path / "held")
    (folder / "report.html").write_text("<title>Mine</title>")
    assert "holds a report.html that" in metrotakt("report", folder).err
    assert (folder / "report.html").read_text() == "<title>Mine</title>"
    assert [metrotakt("report", folder, *flag).code for flag in (["--force"], [])] == [0, 0]


def test_a_verification_does_not_save_over_a_users_circuit(tmp_path):
    shutil.copy(VERSION_1 / "circuit.relay", tmp_path / COUNTEREXAMPLE)
    with pytest.raises(InputError, match="did not write"):
        verify_relays("stenstrup", faults="go stuck-drawn").save(tmp_path)


def test_the_relay_page_asks_before_saving_over_another_programs_change(tmp_path):
    path = shutil.copy(VERSION_1 / "circuit.relay", tmp_path / "mine.relay")
    state = RelayState()
    state.open(str(path))
    state.save()
    assert state.message is None
    path.write_text("# changed elsewhere\n")
    state.save()
    assert "another program has changed" in state.message
    assert path.read_text() == "# changed elsewhere\n"
    state.save()
    assert path.read_text() == state.text

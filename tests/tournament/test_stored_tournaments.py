"""Folders and studies of any version can be read, but only this version's can be resumed."""

import json
import shutil

import optuna
import pytest
from commands import files_in
from locations import VERSION_1

from metrotakt import InputError, load_tournament, run_tournament, tune
from metrotakt.tournament.play.failures import FailureKind
from metrotakt.tournament.results.folder import FORMAT_VERSION, Folder
from metrotakt.tournament.results.migration import day_from_version_1
from metrotakt.tournament.results.tables import summarise_failures
from metrotakt.tournament.stored.reader import read_tournament
from metrotakt.tournament.tuning.storage import open_storage

RELEASED = VERSION_1 / "tournament"
FAILURES_IN_VERSION_1 = VERSION_1 / "tournament-with-failures"
FAILURES_IN_VERSION_2 = VERSION_1.parent / "version-2" / "tournament"
FAILURES_IN_VERSION_3 = VERSION_1.parent / "version-3" / "tournament"
STORED = [RELEASED, FAILURES_IN_VERSION_1, FAILURES_IN_VERSION_2, FAILURES_IN_VERSION_3]

RELEASED_COMMAND = (
    *("tournament", "copenhagen-2003-rush", "--strategy", "timetable", "--strategy", "schedule"),
    *("--days", 2, "--trials", 3, "--tuning-days", 1, "--jobs", 1),
)
"""The command that made the folder RELEASED."""


@pytest.fixture
def released_copy(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def trials_by_study(journal):
    storage = open_storage(journal)
    names = optuna.get_all_study_names(storage)
    return {name: optuna.load_study(study_name=name, storage=storage).trials for name in names}


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def holds(whole, part):
    """Whether a document has all that another has, and perhaps more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("path", STORED)
def test_a_stored_tournament_of_any_version_opens_whole(path):
    stored, tournament = read_json(path / "summary.json"), load_tournament(path)
    table = tournament.days.to_csv(index=False, lineterminator="\n")
    assert table == (path / "days.csv").read_text("utf-8")
    assert holds(tournament.summary, stored)
    assert holds(stored, summarise_failures(Folder(path).days()))
    assert {"sap_any_phase_mean", "tied_with"} < set(tournament.ranking)


@pytest.mark.parametrize("path", STORED)
def test_report_prints_a_stored_tournament_and_changes_only_its_report(path, metrotakt, tmp_path):
    copy = shutil.copytree(path, tmp_path / "copy")
    summary = metrotakt("report", copy, "--json").json
    assert summary == load_tournament(path).summary
    assert metrotakt("report", copy).out.startswith(summary["verdict"])
    files = files_in(copy)
    assert b'id="verdict"' in files.pop("report.html")
    assert files == files_in(path)


def test_an_earlier_versions_tournament_is_said_to_be_less_sure_than_it_looks():
    summary = load_tournament(RELEASED).summary
    assert "An earlier version held this tournament" in summary["verdict"]
    assert "Its intervals are too narrow" in summary["warnings"][0]
    assert summary["ranking"][0]["tied_with"] == ["timetable"]


def test_the_diagrams_that_only_an_earlier_report_holds_are_kept(metrotakt, released_copy):
    figures = "".join(
        f'<script type="application/json">{{"data": [], "layout": {{"height": {height}}}}}</script>'
        for height in (111, 222)
    )
    report = released_copy / "report.html"
    head = "<title>Tournament on copenhagen-2003-rush · Metrotakt</title><body>"
    report.write_text(
        f"{head}<details open><summary>schedule</summary>{figures}</details>", "utf-8"
    )
    for _ in range(2):
        assert metrotakt("report", released_copy).code == 0
        assert 'style="height: 222px"' in report.read_text("utf-8")


def test_report_repeats_what_the_tournament_printed_and_runs_no_code(metrotakt, short, tmp_path):
    (tmp_path / "gone.py").write_text("from metrotakt.strategies.bundled.modes import Modes")
    entrants = ("--strategy", f"{tmp_path}/gone.py:Modes", "--strategy", "fixed+relief")
    sizes = ("--days", 2, "--trials", 2, "--sampling", "stratified")
    printed = metrotakt("tournament", short, *entrants, *sizes, "--out", tmp_path / "out").out
    before = files_in(tmp_path / "out")
    (tmp_path / "gone.py").unlink()
    (tmp_path / "out" / "report.html").unlink()
    assert metrotakt("report", tmp_path / "out").out == printed
    assert files_in(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("summary.json", '"verdict"', '"opinion"', "summary.json, verdict: field required"),
        ("summary.json", '"candidates": ', '"candidates": -', "sample.candidates"),
        ("days.jsonl", '"strategy": "fixed"', '"strategy": "other"', "lacks the day of fixed"),
        ("days.jsonl", '"sap_6min"', '"sap_7min"', "the measures of .* are damaged"),
        ("days.jsonl", '"sap": ', '"sap": null, "x": ', "line 1: the line is damaged"),
    ],
)
def test_damage_to_a_stored_tournament_is_named(file, old, new, message, tmp_path):
    path = shutil.copytree(FAILURES_IN_VERSION_3, tmp_path / "damaged")
    (path / file).write_text((path / file).read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        load_tournament(path)


def test_days_of_version_1_that_did_not_fail_have_no_failure_kind():
    assert [day.failure_kind for day in Folder(RELEASED).days()] == [None] * 4


@pytest.mark.parametrize(
    ("path", "version"),
    [(FAILURES_IN_VERSION_1, 1), (FAILURES_IN_VERSION_2, 2), (FAILURES_IN_VERSION_3, 3)],
)
def test_failed_days_of_each_version_are_read_with_their_kinds(path, version):
    folder = Folder(path)
    deadlocked, raised, hung = folder.days()
    assert folder.manifest()["format_version"] == version
    assert deadlocked.failure_kind is FailureKind.DEADLOCK
    assert raised.failure_kind is FailureKind.ERROR
    assert hung.failure_kind is FailureKind.TIME_LIMIT


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        ("Stall at 06:00:48:\n  T01 in C1 waits for B1, held by T02", FailureKind.STALL),
        ("the strategy ended its process, with exit code 7", FailureKind.ERROR),
        ("ValueError: Deadlock at 06:00:48", FailureKind.ERROR),
    ],
)
def test_the_migration_takes_the_kind_from_the_start_of_a_message(message, kind):
    assert day_from_version_1({"failure": message}) == {"failure": message, "failure_kind": kind}


def test_the_wording_of_a_message_does_not_decide_its_kind_in_version_2(tmp_path):
    path = shutil.copytree(FAILURES_IN_VERSION_2, tmp_path / "reworded")
    text = (path / "days.jsonl").read_text("utf-8")
    text = text.replace("Deadlock at", "Locked at").replace("Raises failed", "Deadlock at")
    (path / "days.jsonl").write_text(text, "utf-8")
    assert [day.locked_up for day in Folder(path).days()] == [True, False, False]


@pytest.mark.parametrize("damage", ['"failure_kind": "bad luck"', '"kind": "error"'])
def test_a_day_with_an_unknown_or_missing_failure_kind_is_reported_as_damaged(damage, tmp_path):
    path = shutil.copytree(FAILURES_IN_VERSION_2, tmp_path / "damaged")
    text = (path / "days.jsonl").read_text("utf-8")
    (path / "days.jsonl").write_text(text.replace('"failure_kind": "error"', damage), "utf-8")
    with pytest.raises(InputError, match="line 2: the line is damaged"):
        list(Folder(path).days())


def test_a_folder_of_a_later_format_version_is_refused_for_reading(released_copy):
    manifest = read_json(released_copy / "tournament.json") | {"format_version": FORMAT_VERSION + 1}
    (released_copy / "tournament.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=f"reads format version {FORMAT_VERSION}, not"):
        read_tournament(released_copy)


@pytest.mark.parametrize("was_finished", [True, False])
def test_resuming_a_released_folder_is_refused_and_changes_nothing(
    was_finished, metrotakt, released_copy
):
    if not was_finished:
        (released_copy / "summary.json").unlink()
        append(released_copy / "days.jsonl", '{"scenario": "copen')
    before = files_in(released_copy)
    outcome = metrotakt(*RELEASED_COMMAND, "--out", released_copy)
    message = " ".join(outcome.err.split())
    assert outcome.code == 2
    assert "made by another version of Metrotakt and cannot be resumed" in message
    assert "Choose another folder, or resume it with the version that made it" in message
    assert files_in(released_copy) == before


def test_resuming_a_folder_of_this_format_but_other_code_is_refused(short, tmp_path):
    run_tournament(short, ["fixed"], days=1, jobs=1, out=tmp_path)
    manifest = read_json(tmp_path / "tournament.json")
    assert manifest["format_version"] == FORMAT_VERSION
    manifest["settings"]["code"] = "0" * 64
    (tmp_path / "tournament.json").write_text(json.dumps(manifest))
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="made by another version of Metrotakt"):
        run_tournament(short, ["fixed"], days=1, jobs=1, out=tmp_path)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("last_line", ["", '{"op_co'])
def test_a_released_study_is_kept_and_a_new_one_starts_beside_it_with_a_warning(
    last_line, metrotakt, released_copy, rush
):
    journal = released_copy / "studies.journal"
    # An edit to the bundled scenario would make this another study, so its digest is kept current.
    (scenario,) = read_json(released_copy / "tournament.json")["settings"]["scenarios"]
    journal.write_bytes(
        journal.read_bytes().replace(scenario["digest"].encode(), rush.digest.encode())
    )
    before = trials_by_study(journal)
    append(journal, last_line)
    outcome = metrotakt(*RELEASED_COMMAND, "--storage", journal)
    message = " ".join(outcome.err.split())
    assert outcome.code == 0
    assert "the study 'timetable on copenhagen-2003-rush" in message
    assert "a new study starts beside it" in message
    after = trials_by_study(journal)
    assert {name: after[name] for name in before} == before
    assert len(after) == 2 * len(before)


def test_a_study_with_other_settings_may_share_a_storage_with_older_ones(short, released_copy):
    journal = released_copy / "studies.journal"
    optuna.create_study(storage=open_storage(journal), study_name="not made by Metrotakt")
    earlier = optuna.get_all_study_names(open_storage(journal))
    name = tune("timetable", short, trials=1, days=1, jobs=1, storage=journal).summary["study"]
    assert optuna.get_all_study_names(open_storage(journal)) == [*earlier, name]

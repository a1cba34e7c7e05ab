"""A folder with a bundled scenario's name takes its place, and every result says so."""

import pytest

import metrotakt as library
from metrotakt.common.errors import InputWarning
from metrotakt.formats.scenario.bundled import copy_scenario

RUSH = "copenhagen-2003-rush"
WORDS = "is not the bundled scenario of that name"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (RUSH, "three-line"):
        copy_scenario(name, tmp_path / name)
    return tmp_path


@pytest.mark.parametrize(
    ("command", "page"),
    [
        (["run", RUSH], "time-distance.html"),
        (["tournament", RUSH, "--strategy", "fixed", "--days", 1, "--jobs", 1], "report.html"),
        (["tune", "timetable", RUSH, "--trials", 1, "--days", 1, "--jobs", 1], None),
        (["headway", f"./{RUSH}"], "headway.html"),
        (["schedule", "three-line"], "schedule.html"),
    ],
)
def test_a_command_says_it_once_and_in_its_json_and_its_page(metrotakt, home, command, page):
    outcome = metrotakt(*command, "--out", "out", "--json")
    assert outcome.err.count(WORDS) == 1
    assert any(str(home) in warning for warning in outcome.json["warnings"])
    assert page is None or WORDS in (home / "out" / page).read_text("utf-8")


def test_the_results_of_a_log_say_it_too(metrotakt, home):
    metrotakt("run", RUSH, "--out", "log")
    for command in (["score", "log", "--scenario", RUSH], ["replay", RUSH, "log"]):
        assert any(WORDS in warning for warning in metrotakt(*command, "--json").json["warnings"])


def test_a_loose_file_is_warned_of_the_folder_that_it_extends(home):
    (home / "mine.toml").write_text(f'format_version = 1\nname = "mine"\nextends = "{RUSH}"')
    with pytest.warns(InputWarning, match=WORDS):
        library.load_scenario("mine.toml")


def test_a_bundled_scenario_and_a_copy_under_another_name_get_no_warning(tmp_path):
    assert library.load_scenario(RUSH).warnings == ()
    assert library.load_scenario(copy_scenario(RUSH, tmp_path / "mine")).warnings == ()

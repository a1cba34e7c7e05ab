"""What a page may write, what an address may say, and jobs, tested without a browser."""

import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrotakt import InputError
from metrotakt.agents.run import RealDay, Run
from metrotakt.formats.logs.limits import MAX_LOG_BYTES
from metrotakt.railway.commands import Command
from metrotakt.strategies.interface.parameter_words import label_from, parameter_words
from metrotakt.strategies.interface.parameters import tunables
from metrotakt.strategies.loading.add_on_names import with_add_ons_too
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import BUNDLED
from metrotakt.viewer.state.address import Address, read_address
from metrotakt.viewer.state.tournament import TournamentForm
from metrotakt.viewer.work import jobs
from metrotakt.viewer.work.folder import inside
from metrotakt.viewer.work.uploads import LOG, Upload

USUAL = Address("Live", Run("copenhagen-2003", "schedule"), None, {})
OFFERED = with_add_ons_too(list(BUNDLED))
KEYS = ["page", "strategy", "params", "seed", "league", "delay", "command", "real_day", "time"]


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path / "home")
    return tmp_path / "home"


def uploaded(**contents):
    upload = Upload(LOG, [(name, len(content)) for name, content in contents.items()])
    for number, content in enumerate(contents.values()):
        upload.add(number, content[:1])
        upload.add(number, content[1:])
    return upload.finish()


def files_under(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "name", ["../../x.csv", "/tmp/x.csv", "..\\..\\x.csv", "..", "", ".x", "a\0b", "ø" * 400]
)
def test_an_upload_of_any_name_lands_among_the_uploads(home, name):
    path = uploaded(**{name: b"text"})
    assert files_under(home.parent) == [home / path]
    assert (path.parent, path.read_bytes()) == (Path("uploads/logs"), b"text")


def test_an_upload_replaces_no_earlier_one(home):
    paths = [uploaded(**{"may.csv.gz": content}) for content in (b"old", b"new")]
    assert [(path.name, path.read_bytes()) for path in paths] == [
        ("may.csv.gz", b"old"),
        ("may-2.csv.gz", b"new"),
    ]
    assert sorted(path.name for path in uploaded(a=b"1", b=b"2").iterdir()) == ["a", "b"]


def test_an_upload_over_the_readers_limit_is_refused_before_it_is_written(home):
    with pytest.raises(InputError, match="over the limit of 500 MB"):
        Upload(LOG, [("a.csv", MAX_LOG_BYTES), ("b.csv", 1)])
    assert list(home.iterdir()) == []
    upload = Upload(LOG, [("a.csv", 3)])
    with pytest.raises(InputError, match="grew"):
        upload.add(0, b"four")
    with pytest.raises(InputError, match="cut short"):
        upload.finish()
    upload.discard()
    assert files_under(home) == []


def test_nothing_is_written_outside_the_working_folder_even_by_a_link(home):
    (home / "uploads").symlink_to(home.parent)
    refused = [
        lambda: uploaded(a=b"1"),
        *(lambda name=name: inside(name) for name in ("..", "../x", "/x", "~/x", "", "uploads/x")),
        lambda: TournamentForm(["fixed"], out="../x").arguments("any", None),
        lambda: TournamentForm(["fixed"], storage="sqlite:///../a.db").arguments("any", None),
    ]
    for write in refused:
        with pytest.raises(InputError, match="only inside its working folder"):
            write()
    assert list(home.parent.iterdir()) == [home]


def test_an_address_gives_back_all_that_was_put_in_it():
    run = Run(
        "a b/ø&=?#",
        "self-coordinating+relief",
        {"alpha": 0.1234567890123, "control_points": "between-terminals"},
        seed=2**40,
        calm=True,
        delays=(("A@1=2", 25200.0, 60.0),),
        signalling="aspects-3",
        league="regulation",
        commands=(Command(25300.0, "skip", train="T01", stations=("A", "B")),),
        real_day=RealDay("logs", "2026-02-11", (("trip", "id"),), "UTC"),
    )
    address = Address("Analysis", run, 90000.0, {"compare": "takt+relief"})
    assert read_address(f"{address.query}&time={address.clock}", USUAL, OFFERED) == (address, [])


@given(
    st.sampled_from(KEYS), st.text(max_size=30) | st.sampled_from(["[1]", "{}", "null", "1e999"])
)
def test_any_address_opens_with_an_offered_strategy(key, text):
    address, _ = read_address(f"{key}={text}", USUAL, OFFERED)
    assert address.run.strategy in OFFERED
    assert address.query


@pytest.mark.parametrize(
    "query", ["strategy=a.py:B", 'params={"tolerance_s":"a.py"}', "seed=-1", "time=7", "page=x"]
)
def test_an_unusable_part_of_an_address_is_named_and_left_out(query):
    address, (problem,) = read_address(query, USUAL, OFFERED)
    assert address == USUAL
    assert problem.startswith(f"The address's {query.partition('=')[0]} ")


def test_every_bundled_parameter_has_a_name_in_words_and_its_own_help():
    for name in BUNDLED:
        strategy = as_strategy(f"{name}+relief+contingency")
        words = {key: parameter_words(strategy)[key] for key in tunables(strategy)}
        assert len({each.label for each in words.values()}) == len(words)
        for key, (label, help) in words.items():
            assert label != label_from(key)
            assert help.endswith(".") and not help.startswith("As in")
    assert label_from("max_hold_s") == "Max hold, s"


def test_a_cancelled_job_lets_go_of_its_folder_and_can_be_started_again(short, tmp_path):
    def wait_until(condition):
        while not condition():
            time.sleep(0.02)

    key = "tournament", str(tmp_path)
    arguments = {"scenarios": short, "strategies": ["fixed"], "days": 2000, "out": tmp_path}
    for least_done in (1, 5):
        job = jobs.start(key, arguments | {"jobs": 1})
        assert jobs.start(key, arguments) is job
        wait_until(
            lambda job=job, n=least_done: not job.is_running or job.status.progress.done >= n
        )
        job.cancel()
        wait_until(lambda job=job: not job.is_running)
        assert job.status.error == jobs.CANCELLED

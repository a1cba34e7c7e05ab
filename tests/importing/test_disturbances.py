"""The disturbances that an import assumes."""

import tomllib

import pytest
from feeds import line, notes_of

from metrotakt import InputError, simulate


def feed():
    return line("ABCDE").both_ways("L", "ABCDE", count=40, every_s=300)


def tables_in(folder):
    return tomllib.loads((folder / "scenario.toml").read_text("utf-8"))


def test_by_default_a_railway_is_driven_and_drops_six_trips_in_a_hundred(tmp_path):
    summary, scenario = feed().imported(tmp_path)
    assert summary["disturbances"] == "driven"
    assert "interruptions" not in tables_in(tmp_path / "out")
    assert "--disturbances driverless" in notes_of(summary)
    assert "metrotakt calibrate" in notes_of(summary)
    days = [simulate(scenario, "schedule", seed=seed).summary for seed in range(10)]
    assert {day["trips_completed"] + day["trips_dropped"] for day in days} == {80}
    # Of 800 trips 48 are expected, with a standard deviation of 9.
    assert sum(day["trips_dropped"] for day in days) == pytest.approx(48, abs=27)


def test_driverless_differs_only_in_its_disturbances_and_has_the_same_calm_day(metrotakt, tmp_path):
    driven, _ = feed().imported(tmp_path)
    options = ("--disturbances", "driverless", "--out", tmp_path / "other", "--json")
    driverless = metrotakt("import", "gtfs", tmp_path / "feed", *options).json
    assert driverless["disturbances"] == "driverless"
    assert driverless["lines"] == driven["lines"]
    ours, theirs = tables_in(tmp_path / "out"), tables_in(tmp_path / "other")
    assert list(theirs.pop("interruptions")) == ["door_holds", "train_faults", "circuit_faults"]
    del ours["everyday"]
    assert ours == theirs


def test_an_unknown_kind_of_disturbances_is_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'driverless'"):
        feed().imported(tmp_path, disturbances="driverles")

"""Tournaments on a twin, whose baseline is the operator's own practice."""

import json

import pytest
from railways import small_twin

from metrotakt import InputError, load_scenario, load_tournament, run_tournament, simulate
from metrotakt.tournament.play.baseline import baseline_of, with_baseline
from metrotakt.tournament.play.entrants import enter_all


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    return small_twin(tmp_path_factory.mktemp("twin"))


@pytest.fixture(scope="module")
def held(twin, tmp_path_factory):
    """The folder of a tuned tournament on the twin, which was extended from two days to three."""
    out = tmp_path_factory.mktemp("held")
    for days in (2, 3):
        run_tournament(twin, ["schedule+relief"], days=days, trials=2, jobs=1, out=out)
    return out


@pytest.mark.parametrize(
    ("strategies", "entered", "baseline"),
    [
        (["takt"], ["as-run", "takt"], "as-run"),
        (["takt", "as-run", "as-run"], ["takt", "as-run"], "as-run"),
        (["as-run+relief"], ["as-run", "as-run+relief"], "as-run"),
        ({"ours": "as-run"}, ["ours"], "ours"),
    ],
)
def test_the_practice_enters_once_and_plain(twin, strategies, entered, baseline):
    entrants = with_baseline(enter_all(strategies, {}, "open"), [load_scenario(twin)])
    assert [entrant.name for entrant in entrants] == entered
    assert baseline_of(entrants) == baseline


def test_no_other_strategy_may_take_the_baselines_name(twin):
    with pytest.raises(InputError, match="kept for the operator's own practice"):
        run_tournament(twin, {"as-run": "takt"})


def test_the_stored_gain_is_the_mean_difference_of_the_same_days(twin, held):
    tournament = load_tournament(held)
    summary, ranking = tournament.summary, tournament.ranking.set_index("strategy")
    params = summary["studies"]["schedule+relief"]["params"]
    rival = sum(
        simulate(twin, "schedule+relief", params=params, seed=n).summary["sap"] for n in range(3)
    )
    practice = sum(simulate(twin, "as-run", seed=n).summary["sap"] for n in range(3))
    assert summary["baseline"] == "as-run"
    assert list(summary["studies"]) == ["schedule+relief"]
    assert ranking.sap_to_baseline["schedule+relief"] == pytest.approx((rival - practice) / 3)
    assert ranking.sap_to_baseline_share["schedule+relief"] == pytest.approx(1 - rival / practice)


def test_the_terminal_and_the_report_show_the_gains(held, metrotakt):
    printed = metrotakt("report", held).out
    assert "Against your own practice, as-run" in printed
    assert "A twin cannot prove this" in printed
    _, table = (held / "report.html").read_text("utf-8").split('<table id="baseline">')
    assert "schedule+relief" in table.partition("</table>")[0]


def test_a_summary_whose_baseline_did_not_play_is_refused(held, tmp_path):
    for path in held.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    summary = json.loads((held / "summary.json").read_text("utf-8"))
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"baseline": "takt"}))
    with pytest.raises(InputError, match="the baseline must be a strategy of the ranking"):
        load_tournament(tmp_path)


def test_beside_a_scenario_that_is_no_twin_the_practice_stays_out(twin, short):
    summary = run_tournament([twin, short], ["fixed"], days=1, jobs=1).summary
    assert summary["baseline"] is None
    assert [entry["strategy"] for entry in summary["ranking"]] == ["fixed"]
    assert "as-run was not entered, as there is no [practice] in short" in summary["warnings"][0]


@pytest.mark.parametrize(
    "command", ["tournament --strategy as-run", "tune as-run", "tune as-run+relief"]
)
def test_as_run_is_refused_before_any_day_without_a_practice(metrotakt, short, tmp_path, command):
    outcome = metrotakt(*command.split(), short, "--out", tmp_path / "out")
    assert outcome.code == 2
    assert "it has no [practice] for as-run to follow" in outcome.err
    assert not (tmp_path / "out").exists()

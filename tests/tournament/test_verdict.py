"""Ties, ranks, the verdict and the warnings."""

from dataclasses import asdict

import numpy as np
import pandas as pd
from locations import CASES

from metrotakt import run_tournament
from metrotakt.tournament.results.ranking import rank
from metrotakt.tournament.results.ties import beaten_by, shown_rank
from metrotakt.tournament.sampling.sample import Sample
from metrotakt.tournament.verdict.judging import judged

DAYS = 40
SWING = np.resize([1.0, -1.0], DAYS)
"""Noise with a mean of 0 and a standard error of 0.160."""
OTHER_SWING = np.resize([1.0, 1.0, -1.0, -1.0], DAYS)


def summary_of(league="open", baseline=None, **strategies):
    """Judges made-up days. Each strategy is its columns by name, of which `sap` must be one."""
    tables = []
    for name, columns in strategies.items():
        scores = dict.fromkeys(
            ("sap_any_phase", "sap_3min", "sap_6min", "sap_12min"), columns["sap"]
        )
        usual = {"scenario": "s", "strategy": name, "seed": range(DAYS), "failed": False}
        usual |= {"promised": 1000, "extra_trains": 0}
        tables.append(pd.DataFrame(usual | scores | columns))
    days = pd.concat(tables, ignore_index=True)
    sample = Sample("plain", list(range(DAYS)), [1 / DAYS] * DAYS, [0.0] * DAYS, DAYS, 0.0)
    summary = {
        "format_version": 1,
        "scenarios": ["s"],
        "league": league,
        "rank_by": "sap",
        "trials": 0,
        "studies": {},
        "sample": asdict(sample),
        "baseline": baseline,
        "ranking": rank(days, sample, {name: {} for name in strategies}, baseline=baseline),
    }
    return judged(summary, days, [])


def ranks_and_ties(summary):
    return [(entry["strategy"], entry["rank"], entry["tied_with"]) for entry in summary["ranking"]]


def test_two_strategies_that_cannot_be_told_apart_never_get_different_ranks():
    # Each step is 1.9 standard errors, so a is clearly better than c, but b is tied with both.
    summary = summary_of(
        a={"sap": -10.0}, b={"sap": -10.3 + SWING}, c={"sap": -10.6}, d={"sap": -50 + SWING}
    )
    assert ranks_and_ties(summary) == [
        ("a", 1, ["b"]),
        ("b", 1, ["a", "c"]),
        ("c", 1, ["b"]),
        ("d", 4, []),
    ]
    ranking = summary["ranking"]
    assert [shown_rank(ranking, entry) for entry in ranking] == ["=1", "=1", "=1", "4"]
    assert [beaten_by(ranking, entry) for entry in ranking] == [0, 0, 1, 3]


def test_a_difference_that_is_clear_for_one_pair_may_be_chance_among_ten():
    # It is 2.5 standard errors. Student's t is 2.02 for one pair and 2.98 for ten.
    two = {"a": {"sap": -10.0}, "b": {"sap": -10.4 + SWING}}
    assert summary_of(**two)["verdict"].startswith("Use a, which clearly beats b.")
    among_five = summary_of(**two, c={"sap": -50.0}, d={"sap": -60.0}, e={"sap": -70.0})
    assert among_five["ranking"][0]["tied_with"] == ["b"]
    assert among_five["verdict"].startswith("There is no clear winner: a is the best guess")
    assert "which could be chance among 10 pairs" in among_five["verdict"]


def test_the_verdict_gives_the_margin_and_what_it_costs():
    def costs(wait_s, energy_kwh, train_hours):
        return {"excess_wait_s": wait_s, "energy_kwh": energy_kwh, "train_hours": train_hours}

    verdict = summary_of(
        a={"sap": -10.0, **costs(4, 1020, 100)}, b={"sap": -14 + SWING, **costs(7, 1000, 101.5)}
    )["verdict"]
    assert "It loses 10.0 points a day, 4.0 fewer than b (95% interval 3.7 to 4.3)." in verdict
    assert "wait 3.0 s less, and it takes 2.0% more energy and 1.5 fewer train-hours" in verdict


def test_the_verdict_says_how_many_more_days_would_separate_the_leaders():
    summary = summary_of(a={"sap": -10.0}, b={"sap": -10.16 + SWING})
    # The difference is one standard error and must become 2.02, which takes 164 days in all.
    assert summary["more_days_needed"] == 130
    assert "About 130 more days would separate the two" in summary["verdict"]
    too_close = summary_of(a={"sap": -10.0}, b={"sap": -10.001 + SWING})
    assert too_close["more_days_needed"] is None
    assert "thousands of days might not separate them" in too_close["verdict"]


def test_the_verdict_weighs_the_rival_that_is_still_tied_and_not_a_nearer_one_that_is_beaten():
    # b is behind by 12 standard errors, and c by twice as many points but only one standard error.
    summary = summary_of(
        a={"sap": -10.0}, b={"sap": -12 + SWING}, c={"sap": -14 + 25 * OTHER_SWING}
    )
    assert "cannot tell it from c. It does clearly beat b" in summary["verdict"]
    assert "4.0 fewer than c" in summary["verdict"]
    # Among three pairs, that one must become 2.50, which takes 251 days in all.
    assert summary["more_days_needed"] == 220


def test_leaders_that_surely_differ_by_under_one_per_cent_are_not_worth_more_days():
    summary = summary_of(a={"sap": -100.0}, b={"sap": -100.16 + SWING})
    assert summary["more_days_needed"] is None
    assert "The two are within 1% of each other, so either will do." in summary["verdict"]


def test_a_strategy_with_a_failed_day_is_not_recommended():
    failed = np.arange(DAYS) == 3
    summary = summary_of(a={"sap": -1.0, "failed": failed}, b={"sap": -5.0}, c={"sap": -9 + SWING})
    assert summary["ranking"][0]["strategy"] == "a"
    assert "a failed on some days. Use b, which clearly beats c." in summary["verdict"]


def test_a_winner_that_alone_sent_spare_trains_is_said_to_have_had_more_means():
    rivals = {"b": {"sap": -30 + SWING}, "c": {"sap": -40 + OTHER_SWING}}
    summary = summary_of(a={"sap": -10.0, "extra_trains": 2}, **rivals)
    assert (
        "The contest was unequal, as a sent spare trains and b and c did not" in summary["verdict"]
    )
    assert "2.0 more extra trains" in summary["verdict"]
    assert summary["warnings"][0].startswith("the contest is unequal")
    assert summary_of(a={"sap": -10.0}, **rivals)["warnings"] == []


def test_winners_that_disagree_within_the_noise_are_warned_of():
    summary = summary_of(a={"sap": -10.0}, b={"sap": -12 + SWING, "sap_any_phase": -9.8 + SWING})
    assert summary["verdict"].startswith("Use a")
    assert "The lead depends on where the intervals begin" in summary["verdict"]
    assert "it is a by sap, but b by sap_any_phase" in summary["warnings"][0]


def test_a_lead_is_not_put_down_to_phase_on_the_word_of_a_strategy_that_failed():
    failed = np.arange(DAYS) == 3
    summary = summary_of(
        a={"sap": -1.0, "sap_any_phase": -99.0}, b={"sap": -5 + SWING, "failed": failed}
    )
    assert summary["verdict"].startswith("Use a, as every other strategy failed")
    assert "where the intervals begin" in summary["warnings"][0]


def test_a_reversal_at_another_length_of_interval_is_in_the_verdict():
    summary = summary_of(a={"sap": -10.0}, b={"sap": -12 + SWING, "sap_12min": -5 + SWING})
    assert "in intervals of 12 minutes, b would beat it" in summary["verdict"]


def test_a_strategy_that_games_the_intervals_keeps_its_sap_but_not_the_verdict(weekday):
    early = f"{CASES}/early.py:Early"
    summary = run_tournament(weekday, [early, "schedule"], days=20).summary
    gamer, honest = summary["ranking"]
    assert gamer["strategy"] == early
    assert gamer["sap_any_phase_mean"] < honest["sap_any_phase_mean"] - 100
    assert "its lead depends on where the intervals begin" in summary["verdict"]
    assert "Use schedule" in summary["verdict"]
    assert any("where the intervals begin" in warning for warning in summary["warnings"])
    by_any_phase = run_tournament(weekday, [early, "schedule"], days=1, rank_by="sap_any_phase")
    assert by_any_phase.ranking.strategy.tolist() == ["schedule", early]


def on_a_twin(practice, **rivals):
    return summary_of(baseline="as-run", **{"as-run": practice}, **rivals)


def test_on_a_twin_the_verdict_leads_with_the_gain_over_the_practice_and_its_price():
    summary = on_a_twin(
        {"sap": -100 + SWING, "excess_wait_s": 30.0},
        a={"sap": -80.0, "excess_wait_s": 34.0, "extra_trains": 2},
        b={"sap": -90 + OTHER_SWING, "excess_wait_s": 20.0, "extra_trains": 1},
    )
    verdict = summary["verdict"]
    # Student's t of 2.02 times the standard error of 0.160 is 0.32.
    assert verdict.startswith(
        "Your own practice is clearly beaten: a saves 20.0 (95% interval 19.7 to 20.3) of the "
        "100.0 points a day that as-run loses, or 20.0%. Compared with as-run, its passengers "
        "wait 4.0 s longer"
    )
    assert "passengers wait longer than under your practice" in verdict
    assert "The gain includes that of its spare trains" in verdict
    assert "Use a, which clearly beats every rival. It loses 80.0 points a day, 10.0 f" in verdict
    assert "A twin cannot prove this" in verdict
    assert "the scenario assumes" not in verdict
    assert not any("unequal" in text for text in (verdict, *summary["warnings"]))
    gains = [
        (entry["sap_to_baseline"], entry["sap_to_baseline_share"], entry["beats_baseline"])
        for entry in summary["ranking"]
    ]
    assert gains == [(20, 0.2, True), (10, 0.1, True), (0, 0, False)]


def test_the_practice_is_kept_if_a_lead_over_it_could_be_chance_among_the_pairs():
    # It is 2.5 standard errors. Student's t is 2.02 for one pair and 2.78 for six.
    practice, ahead = {"sap": -10.4 + SWING}, {"sap": -10.0}
    alone = on_a_twin(practice, a=ahead)["verdict"]
    assert alone.startswith("Your own practice is clearly beaten: a saves 0.4")
    assert "Use " not in alone
    summary = on_a_twin(practice, a=ahead, b={"sap": -50.0}, c={"sap": -60.0})
    assert summary["verdict"].startswith("Keep your practice: no strategy clearly beats as-run")
    assert "The best of the others, a, loses 0.4 fewer" in summary["verdict"]
    assert "could be chance among 6 pairs" in summary["verdict"]
    assert "Among the others, a is clearly the best." in summary["verdict"]
    assert f"About {summary['more_days_needed']} more days" in summary["verdict"]


def test_a_practice_that_is_best_is_kept_and_one_that_failed_is_no_yardstick():
    worse = {"sap": -20 + SWING}
    assert "Its rival a loses 10.0 more" in on_a_twin({"sap": -10.0}, a=worse)["verdict"]
    assert "had no rival" in on_a_twin(worse)["verdict"]
    failing = {"sap": -5.0, "failed": np.arange(DAYS) == 0}
    assert on_a_twin(worse, a=failing)["verdict"].startswith("Keep your practice")
    verdict = on_a_twin(failing, a=worse)["verdict"]
    assert verdict.startswith("These days cannot say whether any strategy beats your own practice")

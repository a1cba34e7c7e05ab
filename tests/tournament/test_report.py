"""A tournament's report.html, opened in a browser."""

import shlex

from playwright.sync_api import expect
from railways import copenhagen_with, service

from metrotakt import Strategy, run_tournament

NAME_WITH_HTML = "<img src=x onerror=alert(1)></script>"


def test_the_report_draws_offline_and_its_commands_replay_the_worst_days(
    page, metrotakt, short, tmp_path
):
    other = copenhagen_with(tmp_path, service(300))
    strategies = {"fixed": "fixed", "schedule": "schedule", NAME_WITH_HTML: "timetable"}
    out = tmp_path / "out"
    tournament = run_tournament([short, other], strategies, days=2, trials=2, out=out)
    page.goto((out / "report.html").as_uri())
    expect(page.locator("#ranking tbody th")).to_have_text(tournament.ranking.strategy.tolist())
    for summary in page.locator("details:not([open]) summary").element_handles():
        summary.click()
    # Two of differences, the points lost, five measures, three for each strategy, and the tuning.
    expect(page.locator(".chart.js-plotly-plot")).to_have_count(2 + 1 + 5 + 3 * 3 + 1)
    expect(page.locator("h1 + p")).to_have_text(tournament.summary["verdict"])
    expect(page.locator("#strategies")).to_contain_text("Planned dwell and level, whatever happens")
    expect(page.locator("#tuning tr", has_text="tolerance_s")).to_have_count(2)
    assert page.locator("body img").count() == 0
    replay = page.locator("details", has_text="--strategy schedule").locator("pre").inner_text()
    worst = tournament.days[tournament.days.strategy == "schedule"].sap.min()
    _program, *arguments = shlex.split(replay)
    assert metrotakt(*arguments, "--json").json["sap"] == worst


def test_failed_days_are_seen_without_scrolling_on_a_small_laptop(page, short, tmp_path):
    class Raises(Strategy):
        def decide(self, call, traffic):
            raise KeyError("lost")

    strategies = {"a/long/path/to/the/users/own/ideas.py:RaisesAtOnce": Raises}
    strategies |= {name: name for name in ("takt", "self-coordinating+relief")}
    run_tournament(short, strategies, days=1, jobs=1, out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#ranking td.failed")).to_be_in_viewport(ratio=1)
    expect(page.locator("#ranking thead th").last).to_be_in_viewport(ratio=1)
    expect(page.locator("#warnings")).to_contain_text("RaisesAtOnce failed on 1 of 1 day")

"""`metrotakt schedule`."""

from typing import Annotated

from typer import Option

from metrotakt.cli import options
from metrotakt.cli.terminal import figure, print_json, print_table
from metrotakt.common.errors import InputError
from metrotakt.formats.text.folders import require_free


def schedule(
    scenario: options.Scenario = "three-line",
    policy: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For the reversible line: free, up, down, fixed, hourly or threshold.",
        ),
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Show every policy in one table.")] = False,
    trials: Annotated[
        int,
        Option(min=0, max=10_000, help="Tune the thresholds with this many of Optuna's trials."),
    ] = 0,
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Find conflict-free paths for mixed traffic, by priority.

    \b
    Example:
      metrotakt schedule three-line --policy fixed
    """
    if out is not None:
        require_free(out, force=force)
    if trials and policy not in (None, "threshold"):
        raise InputError.at("--trials", f"only thresholds are tuned, not the policy {policy}")
    from metrotakt.charts.pages.paths import (
        directions,
        policy_name,
        schedule_facts,
        write_schedule_page,
    )
    from metrotakt.formats.scenario.loader import load_scenario
    from metrotakt.planning.scheduling import TrafficStudy

    study = TrafficStudy(scenario)
    compared = [study.under(name).summary for name in study.policies] if compare else []
    if trials:
        from metrotakt.tournament.tuning.thresholds import tune_thresholds

        traffic = tune_thresholds(study, trials, seed)
        if compare:
            compared.append(traffic.summary)
    else:
        traffic = study.under(policy)
    summary = dict(traffic.summary)
    if compare:
        summary["policies"] = compared
    if out is not None:
        traffic.save(out, force=force)
        write_schedule_page(out, load_scenario(out), summary)
    if as_json:
        print_json(summary)
    elif compare:
        rows = (
            (
                policy_name(result),
                result["scheduled"],
                result["unscheduled"],
                figure(result["weighted_traversal_min"], ".2f"),
                directions(result),
            )
            for result in compared
        )
        print_table(("Policy", ">Paths", ">None", ">Weighted traversal, min", "Direction"), rows)
    else:
        print(summary["scenario"])
        print_table(("", ""), schedule_facts(summary))

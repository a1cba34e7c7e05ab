"""The warnings of a tournament: what its reader should know before trusting the ranking."""

from collections.abc import Iterator

from metrotakt.strategies.interface.league import OUTSIDE_THE_LEAGUE

from .contest import Contest
from .phrases import counted, named

_FEWEST_DAYS_TO_TRUST = {"plain": 20, "stratified": 10}


def cautions(contest: Contest) -> Iterator[str]:
    """Each warning that the days and the settings call for."""
    yield from _of_the_intervals(contest)
    if contest.any_phase is not None and contest.winners_disagree:
        yield (
            f"the winner depends on where the intervals begin: it is {contest.sap.order[0]} by "
            f"sap, but {contest.any_phase.order[0]} by sap_any_phase"
        )
    yield from _of_the_means(contest)
    yield from _of_the_days(contest)
    for name, study in contest.summary["studies"].items():
        if on_edge := study.get("on_edge"):
            yield f"tuning took {named(on_edge)} of {name} to an end of its range; try a wider one"


def _of_the_intervals(contest: Contest) -> Iterator[str]:
    days = len(contest.sample.seeds)
    fewest = _FEWEST_DAYS_TO_TRUST[contest.sample.sampling]
    if days == 1:
        yield "one day cannot give an interval, so no strategy can be told from another"
    elif not contest.sample.gives_intervals:
        yield (
            "these days cannot give an interval, as they missed the severe ones that the scenario "
            "has; use --sampling stratified"
        )
    elif days < fewest:
        yield (
            f"{days} {contest.sample.sampling} days cannot give intervals to rely on; "
            f"play at least {fewest}"
        )
    without = [
        name
        for name, entry in contest.entries.items()
        if None in (entry["sap_ci"], entry.get("sap_to_best_ci")) and not entry["failed_days"]
    ]
    if without and contest.sample.gives_intervals:
        yield (
            f"these days cannot give every interval for {named(without)}, as a score or a "
            "difference was the same on all of them"
        )


def _of_the_means(contest: Contest) -> Iterator[str]:
    """Warns if the strategies had unequal means, or could not use those that they were given."""
    if contest.summary["league"] == "open":
        senders = [name for name in contest.entries if contest.rivals_without_spares(name)]
        if senders:
            yield (
                f"the contest is unequal: {named(senders)} sent spare trains, and "
                f"{named(contest.rivals_without_spares(senders[0]))} did not; enter them as "
                "NAME+relief or all+relief, or use --league regulation"
            )
        if planners := [
            name for name in contest.entries if contest.rivals_without_contingency(name)
        ]:
            yield (
                f"the contest is unequal: {named(planners)} could work round incidents, and "
                f"{named(contest.rivals_without_contingency(planners[0]))} could not; enter them "
                "as NAME+contingency or all+contingency"
            )
        return
    if with_relief := [name for name in contest.entries if "+relief" in name]:
        yield f"the regulation league allows no relief, so {named(with_relief)} sent no spare"
    if with_plan := [name for name in contest.entries if "+contingency" in name]:
        yield f"the regulation league allows no contingency, so {named(with_plan)} only waited"
    if refused := _with_any(contest, "orders_outside_league"):
        yield f"orders of {named(refused)} were refused, as {OUTSIDE_THE_LEAGUE}"


def _of_the_days(contest: Contest) -> Iterator[str]:
    played = len(contest.sample.seeds) * len(contest.summary["scenarios"])
    for name, entry in contest.entries.items():
        if entry["failed_days"]:
            yield (
                f"{name} failed on {entry['failed_days']} of {counted(played, 'day')}; its other "
                "measures, such as energy, count only what was run"
            )
    if with_gaps := _with_any(contest, "supply_gap_s"):
        yield (
            f"on some days a part of the supply was dead or not solved, under {named(with_gaps)}, "
            "so those days have no measures of it; `run --supply` shows where"
        )
    if cut_back := _with_any(contest, "unserved_kwh"):
        yield (
            f"the supply withheld traction under {named(cut_back)}, which substation_kwh leaves "
            "out and which would have cost time; unserved_kwh in days.csv has it"
        )
    if starved := _with_any(contest, "late_workings"):
        yield (
            f"on some days a working had to wait for a train, under {named(starved)}; "
            "late_workings in days.csv counts them"
        )


def _with_any(contest: Contest, measure: str) -> list[str]:
    """The strategies under which a measure was not always 0."""
    return [name for name, entry in contest.entries.items() if entry.get(f"{measure}_mean")]

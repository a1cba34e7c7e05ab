"""The verdict: which strategy to use, how surely, at what cost, and what would change that."""

from collections.abc import Iterator

from .comparisons import costs, sureness, unit
from .contest import Contest
from .phrases import counted, named
from .practice import WHAT_A_TWIN_CANNOT_PROVE, against_the_practice, among_the_others


def verdict(contest: Contest) -> str:
    """A few plain sentences that answer the tournament's question."""
    return " ".join(_sentences(contest))


def _sentences(contest: Contest) -> Iterator[str]:
    if contest.baseline is not None:
        yield from against_the_practice(contest, contest.baseline)
    yield from _leaders_passed_over(contest)
    if not contest.leaders:
        return
    if contest.keeps_practice:
        yield from _after_keeping_the_practice(contest)
    elif len(contest.leaders) == 1:
        yield from _without_a_rival(contest, contest.leaders[0])
    else:
        yield from _choice(contest, *contest.two_leaders)
    yield from _scope(contest)


def _choice(contest: Contest, choice: str, rival: str) -> Iterator[str]:
    if rival != contest.baseline or contest.tied_rivals:
        yield from _choice_and_margin(contest, choice, rival)
        yield from costs(contest, choice, rival)
    elif len(contest.leaders) > 2:  # The margin over the baseline has been given, and its costs.
        yield f"Use {choice}, which clearly beats every other rival too."
    yield from _what_would_change_it(contest, choice, rival)


def _after_keeping_the_practice(contest: Contest) -> Iterator[str]:
    if contest.challengers:
        baseline, rival = contest.two_leaders
        yield from _what_would_separate(contest, baseline, rival)
        yield from among_the_others(contest)
        yield from _scenarios_that_differ(contest, baseline)


def _leaders_passed_over(contest: Contest) -> Iterator[str]:
    """Why the verdict does not go to the strategy that heads the table, if it does not."""
    if contest.lead_is_a_matter_of_phase:
        winner, best = contest.sap.order[0], contest.sound[0]
        yield (
            f"Do not choose {winner}, although it heads the table: its lead depends on where the "
            f"intervals begin. Averaged over every position of the intervals it loses "
            f"{-contest.trusted.of(winner).mean:.1f} points a day, and {best} only "
            f"{abs(contest.trusted.of(best).mean):.1f}, so this verdict goes by that score."
        )
    order = contest.trusted.order
    if not contest.leaders:
        yield "No strategy can be recommended, as each failed on at least one day."
    elif failed := order[: order.index(contest.sound[0])]:
        yield f"The best score does not count, because {named(failed)} failed on some days."


def _without_a_rival(contest: Contest, choice: str) -> Iterator[str]:
    score = contest.trusted.of(choice)
    if len(contest.entries) > 1:
        yield f"Use {choice}, as every other strategy failed on at least one day."
    else:
        yield f"There is nothing to choose, as {choice} had no rival."
    yield f"It loses {abs(score.mean):.1f} {unit(contest)}."


def _choice_and_margin(contest: Contest, choice: str, rival: str) -> Iterator[str]:
    scores, second = contest.trusted, contest.leaders[1]
    if contest.tied_rivals:
        yield (
            f"There is no clear winner: {choice} is the best guess, but these days cannot tell it "
            f"from {named(contest.tied_rivals, 'or')}."
        )
        if rival != second:
            yield f"It does clearly beat {second}, which has the next best mean."
    else:
        beaten = "every rival" if len(contest.leaders) > 2 else rival
        yield f"Use {choice}, which clearly beats {beaten}."
    gain = scores.gain(choice, rival)
    margin = f"{gain.mean:.1f} fewer than" if round(gain.mean, 1) else "as many as"
    lost = abs(scores.of(choice).mean)
    how_surely = sureness(gain, scores.pairs)
    yield f"It loses {lost:.1f} {unit(contest)}, {margin} {rival} ({how_surely})."


def _what_would_separate(contest: Contest, choice: str, rival: str) -> Iterator[str]:
    gain = contest.trusted.gain(choice, rival)
    if contest.leaders_are_alike:
        yield "The two are within 1% of each other, so either will do."
    elif contest.more_days_needed is not None:
        more_days = counted(contest.more_days_needed, "more day")
        yield f"About {more_days} would separate the two, if that difference is real."
    elif gain.standard_error is not None and not contest.trusted.beats(choice, rival):
        yield "The two are so close that thousands of days might not separate them."


def _what_would_change_it(contest: Contest, choice: str, rival: str) -> Iterator[str]:
    yield from _what_would_separate(contest, choice, rival)
    if without := contest.rivals_without_spares(choice):
        yield (
            f"The contest was unequal, as {choice} sent spare trains and {named(without)} did "
            "not; with +relief for them, or in the regulation league, the answer may differ."
        )
    if without := contest.rivals_without_contingency(choice):
        yield (
            f"The contest was unequal, as {choice} could work round incidents and "
            f"{named(without)} could not; with +contingency for them, the answer may differ."
        )
    yield from _winners_that_disagree(contest)
    if not contest.leaders_are_alike and contest.is_behind_on_mild_days(choice, rival):
        yield f"On the milder half of the days {rival} did better, so the severe days decide."
    for minutes, higher, lower in contest.reversals():
        if higher == choice and lower in contest.leaders and contest.trusted is contest.ranked:
            yield f"With points counted in intervals of {minutes} minutes, {lower} would beat it."
            break
    yield from _scenarios_that_differ(contest, choice)


def _winners_that_disagree(contest: Contest) -> Iterator[str]:
    if contest.any_phase is None or contest.lead_is_a_matter_of_phase:
        return
    by_sap, by_any_phase = contest.sap.order[0], contest.any_phase.order[0]
    if contest.any_phase.gain(by_any_phase, by_sap).mean > contest.negligible_points:
        yield (
            f"The lead depends on where the intervals begin: {by_sap} is first by SAP, and "
            f"{by_any_phase} when every position of the intervals counts."
        )


def _scenarios_that_differ(contest: Contest, choice: str) -> Iterator[str]:
    scenarios = contest.summary["scenarios"]
    for scenario in scenarios if len(scenarios) > 1 else ():
        scores = contest.scores(contest.trusted.measure, scenario)
        better = [rival for rival in contest.sound if scores.beats(rival, choice)]
        if better:
            yield f"On {scenario} alone it is clearly beaten by {named(better)}."


def _scope(contest: Contest) -> Iterator[str]:
    if contest.baseline is not None:
        if not contest.summary["trials"] and contest.challengers:
            yield "No parameters were tuned for this twin."
        yield WHAT_A_TWIN_CANNOT_PROVE
        return
    plural = len(contest.summary["scenarios"]) > 1
    assumed = "the scenarios assume" if plural else "the scenario assumes"
    untuned = "" if contest.summary["trials"] else ", and for parameters that were not tuned here"
    yield f"This holds for the interruptions that {assumed}{untuned}."

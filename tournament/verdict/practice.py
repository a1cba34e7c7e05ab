"""The part of a verdict on a twin that is about the operator's own practice, the baseline."""

from collections.abc import Iterator

from .comparisons import costs, more_of, sureness, unit
from .contest import Contest
from .phrases import counted, named

WHAT_A_TWIN_CANNOT_PROVE = (
    "A twin cannot prove this: it assumes that crews and dispatchers would follow the orders "
    "exactly and that the disturbances would stay the same under another strategy, its track and "
    "signalling are still the scenario's assumed ones, and as-run is a fitted sketch of your "
    "practice, not the practice itself. Check the twin with metrotakt validate on days that were "
    "not fitted, and try any change on the railway before you rely on it."
)


def against_the_practice(contest: Contest, baseline: str) -> Iterator[str]:
    """Whether any strategy clearly beats the baseline, by how much and at what cost."""
    if failed_days := contest.entries[baseline]["failed_days"]:
        yield (
            f"These days cannot say whether any strategy beats your own practice: {baseline} "
            f"failed on {counted(failed_days, 'day')}."
        )
    elif contest.improvers:
        yield from _beaten(contest, contest.improvers[0], baseline)
    else:
        yield from _unbeaten(contest, baseline)


def _beaten(contest: Contest, winner: str, baseline: str) -> Iterator[str]:
    scores = contest.trusted
    gain, lost = scores.gain(winner, baseline), abs(scores.of(baseline).mean)
    yield (
        f"Your own practice is clearly beaten: {winner} saves {gain.mean:.1f} "
        f"({sureness(gain, scores.pairs)}) of the {lost:.1f} {unit(contest)} that {baseline} "
        f"loses, or {gain.mean / lost:.1%}."
    )
    yield from _price_of_the_gain(contest, winner, baseline)


def _unbeaten(contest: Contest, baseline: str) -> Iterator[str]:
    scores = contest.trusted
    loss = f"loses {abs(scores.of(baseline).mean):.1f} {unit(contest)}"
    if len(contest.entries) == 1:
        yield f"Your own practice, {baseline}, had no rival. It {loss}."
        return
    yield f"Keep your practice: no strategy clearly beats {baseline}, which {loss}."
    if not contest.challengers:
        yield "Every other strategy failed on at least one day."
        return
    best = contest.challengers[0]
    is_ahead = scores.gain(best, baseline).mean > 0
    margin = scores.gain(best, baseline) if is_ahead else scores.gain(baseline, best)
    subject = f"The best of the others, {best}," if contest.challengers[1:] else f"Its rival {best}"
    yield (
        f"{subject} loses {margin.mean:z.1f} {'fewer' if is_ahead else 'more'} "
        f"({sureness(margin, scores.pairs)})."
    )
    if is_ahead:
        yield from _price_of_the_gain(contest, best, baseline)


def _price_of_the_gain(contest: Contest, strategy: str, baseline: str) -> Iterator[str]:
    yield from costs(contest, strategy, baseline)
    if round(more_of(contest, "excess_wait_s", strategy, baseline) or 0.0, 1) > 0:
        yield "So it gains points, but passengers wait longer than under your practice."
    if contest.sent_spares(strategy) and not contest.sent_spares(baseline):
        yield (
            f"The gain includes that of its spare trains, since {baseline} sent none; the "
            "regulation league shows what can be gained without them."
        )


def among_the_others(contest: Contest) -> Iterator[str]:
    """How the baseline's rivals compare with each other, when none of them is to be chosen."""
    if len(contest.challengers) < 2:
        return
    best, *others = contest.challengers
    if tied := [other for other in others if not contest.trusted.beats(best, other)]:
        yield f"Among the others, these days cannot tell {best} from {named(tied, 'or')}."
    else:
        yield f"Among the others, {best} is clearly the best."

"""What a verdict says of two strategies: how sure their difference is, and what it costs."""

from collections.abc import Iterator
from functools import partial

from metrotakt.scoring.supply.measures import SUPPLY_OBJECTIVES
from metrotakt.tournament.sampling.estimate import Estimate

from .contest import Contest
from .phrases import listed


def unit(contest: Contest) -> str:
    """The unit of the score that the verdict goes by."""
    return "points a day" if contest.trusted.measure == "sap" else "points a day at any phase"


def sureness(gain: Estimate, pairs: int) -> str:
    """A gain's interval in words, for a tournament with this many pairs of strategies."""
    interval = gain.interval()
    if interval is None:
        return "these days cannot give an interval"
    low, high = interval
    words = f"95% interval {low:z.1f} to {high:z.1f}"
    if gain.could_be_zero(pairs) and not gain.could_be_zero():
        words += f", which could be chance among {pairs} pairs"
    return words


def more_of(contest: Contest, measure: str, strategy: str, rival: str) -> float | None:
    """By how much a strategy's mean of a measure exceeds a rival's. None if either has none."""
    ours, theirs = (contest.entries[name].get(f"{measure}_mean") for name in (strategy, rival))
    return None if ours is None or theirs is None else float(ours - theirs)


def costs(contest: Contest, choice: str, rival: str) -> Iterator[str]:
    """What the choice means for passengers, energy and trains, as far as the scenario shows."""
    ours, theirs = contest.entries[choice], contest.entries[rival]
    more = partial(more_of, contest, strategy=choice, rival=rival)
    uses = []
    is_solved = more("substation_kwh") is not None
    energy, peak = SUPPLY_OBJECTIVES if is_solved else ("energy_kwh", "peak_kw")

    def percent_more(measure: str) -> float | None:
        amount, base = more(measure), theirs.get(f"{measure}_mean")
        return None if amount is None or base <= 0 else float(100 * amount / base)

    if (percent := percent_more(energy)) is not None:
        what = "energy from the substations" if is_solved else "energy"
        uses.append(
            _compared(percent, f"{{}}% more {what}", f"{{}}% less {what}", f"as much {what}")
        )
    if (hours := more("train_hours")) is not None:
        uses.append(
            _compared(hours, "{} more train-hours", "{} fewer train-hours", "as many train-hours")
        )
    if ours.get("extra_trains_mean") or theirs.get("extra_trains_mean"):
        trains = more("extra_trains") or 0.0
        uses.append(
            _compared(
                trains, "{} more extra trains", "{} fewer extra trains", "as many extra trains"
            )
        )
    clauses = [f"it takes {listed(uses)} a day"] if uses else []
    if (wait_s := more("excess_wait_s")) is not None:
        clauses.insert(
            0, "its passengers wait " + _compared(wait_s, "{} s longer", "{} s less", "as long")
        )
    if clauses:
        yield f"Compared with {rival}, {', and '.join(clauses)}."
    if "+peak" in choice + rival and (percent := percent_more(peak)) is not None:
        yield f"Its peak demand is {_compared(percent, '{}% higher', '{}% lower', 'as high')}."


def _compared(difference: float, more: str, less: str, same: str) -> str:
    """One of three phrases, with the size of the difference in place of {}."""
    size = round(abs(difference), 1)
    if size == 0:
        return same
    return (more if difference > 0 else less).format(f"{size:.1f}")

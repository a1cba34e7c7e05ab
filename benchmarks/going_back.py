"""What going back one minute in the viewer costs, beside playing the day up to there."""

from statistics import median
from time import process_time

from metrotakt import load_scenario
from metrotakt.agents.run import Run
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.common.units import parse_clock
from metrotakt.viewer.state.history import History
from metrotakt.viewer.state.live_day import LiveDay

_SCENARIO = "copenhagen-2026"
_CLOCK = "17:30"
_ROUNDS = 3
_STEP_S = 60.0
_MINUTES_BACK = 30
"""The cost depends on how far the nearest copy is, so this many steps are taken in a row."""


@collecting_seldom()  # As in `metrotakt view`.
def main() -> None:
    scenario, time_s = load_scenario(_SCENARIO), parse_clock(_CLOCK)
    print(f"Going back a minute at {_CLOCK} of {_SCENARIO}, as a share of playing to there")
    print("Strategy     Came by  Playing, s  First step   Median   Worst")
    for strategy in ("schedule", "takt"):
        run = Run(_SCENARIO, strategy)
        playing_s = median(_playing_s(scenario, run, time_s) for _ in range(_ROUNDS))
        for way in ("a jump", "playing"):
            history, day = History(), None
            if way == "playing":
                day = LiveDay(scenario, run)
                while day.now_s + _STEP_S < time_s:
                    day.advance_to(day.now_s + _STEP_S)
                    history.keep(day)
            day = history.day_at(scenario, run, time_s, day)
            day.status(None)
            shares = []
            for _ in range(_MINUTES_BACK):
                started_s = process_time()
                day = history.day_at(scenario, run, day.now_s - _STEP_S, day)
                day.frame(), day.status(None)
                shares.append((process_time() - started_s) / playing_s)
            figures = f"{shares[0]:12.3f}{median(shares):9.3f}{max(shares):8.3f}"
            print(f"{strategy:10}{way:>10}{playing_s:12.2f}{figures}")


def _playing_s(scenario, run: Run, time_s: float) -> float:
    started_s = process_time()
    LiveDay(scenario, run).advance_to(time_s)
    return process_time() - started_s


if __name__ == "__main__":
    main()

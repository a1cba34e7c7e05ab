"""A strategy's what-if: true to the simulator, harmless to the day, and blind to its secrets."""

import pytest
from railways import copenhagen_with, seconds, service

from metrotakt import Decision, Strategy, StrategyError, load_scenario, simulate
from metrotakt.strategies.bundled.schedule import Schedule

SEVEN = seconds("07:00")
HORIZON_S = 1500
EVERYDAY = """[everyday]
dwell = { median_s = 19, spread = 0.25 }
platform_holds = { over_s = [10, 160], share = [0.1, 0.01] }
dropped_trips = { share = 0.1 }
"""


class AsksOnce(Schedule):
    """Plays `schedule`, and has one decision played out: the first from a time on."""

    def __init__(self, from_s, hold_s=0.0, seed=None, obeys=False):
        super().__init__()
        self.from_s, self.hold_s, self.seed, self.obeys = from_s, hold_s, seed, obeys
        self.asked_s = self.prospect = None

    def decide(self, call, traffic):
        decision = super().decide(call, traffic)
        if traffic.now_s < self.from_s or self.asked_s:
            return decision
        self.asked_s = traffic.now_s
        tried = decision._replace(dwell_s=decision.dwell_s + self.hold_s)
        self.prospect = traffic.what_if(tried, HORIZON_S, self.seed)
        return tried if self.obeys else decision


@pytest.fixture(scope="module")
def two_hours(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-hours")
    return load_scenario(copenhagen_with(folder, service(240, until="08:00")))


def foreseen(scenario, asked_s=SEVEN, seed=None, day_seed=0, calm=True, **keys):
    strategy = AsksOnce(asked_s, seed=seed)
    simulate(scenario, strategy, seed=day_seed, calm=calm, **keys)
    return strategy.prospect


def test_if_nothing_else_goes_wrong_it_foresees_what_happens(two_hours):
    strategy = AsksOnce(SEVEN, hold_s=80, obeys=True)
    day = simulate(two_hours, strategy, calm=True)
    period = (round(strategy.asked_s, 3), strategy.asked_s + HORIZON_S)
    calls = day.calls[day.calls.arrival_s.between(*period)]
    happened = sorted(zip(calls.train, calls.station, calls.arrival_s, strict=True))
    arrivals = strategy.prospect.arrivals
    assert (
        sorted((each.train, each.station, round(each.time_s, 3)) for each in arrivals) == happened
    )
    assert max(each.time_s - each.planned_s for each in arrivals) == pytest.approx(80, abs=1)
    assert strategy.prospect.sap_any_phase == pytest.approx(day.summary["sap_any_phase"], abs=1e-3)
    assert strategy.prospect.sap_any_phase < 0


def test_the_real_day_is_the_same_whatever_is_tried_at_whichever_question(short):
    class Tries(Strategy):
        tries = 0

        def decide(self, call, traffic):
            self.tries += 1
            if self.tries % 40 == 0:
                traffic.what_if(Decision(120, level=5, skip=[call.next_station]), 600, seed=1)

        before_departure = dispatch = decide

    class Idles(Tries):
        def decide(self, call, traffic):
            return None

        before_departure = dispatch = decide

    tried, idle = (simulate(short, strategy(), seed=2) for strategy in (Tries, Idles))
    assert tried.calls.equals(idle.calls)
    assert tried.summary | {"strategy": ""} == idle.summary | {"strategy": ""}


@pytest.mark.parametrize(
    "secret",
    [
        {"delays": [("KGN1-3T", SEVEN + 200, 300)]},
        {"delays": [("LGP1-3T", SEVEN - 1, 300), ("ORE2-3T", SEVEN - 1, 300)]},
        {"close": [("ORE2-3T", SEVEN + 200, 300)]},
        {"commands": [{"at": "07:04", "do": "hold", "train": "T01"}]},
    ],
)
def test_it_knows_nothing_of_what_has_yet_to_strike(two_hours, secret):
    assert foreseen(two_hours, **secret) == foreseen(two_hours)


@pytest.mark.parametrize(
    ("kind", "circuit"), [("delays", "KGN1-3T"), ("delays", "ORE2-3T"), ("close", "ORE2-3T")]
)
def test_it_does_not_know_how_long_a_stand_or_a_closure_will_last(two_hours, kind, circuit):
    brief, endless = (
        foreseen(two_hours, SEVEN + 400, **{kind: [(circuit, SEVEN, lasts_s)]})
        for lasts_s in (600, 3000)
    )
    assert brief == endless
    assert brief.sap_any_phase < -1


def test_a_train_that_has_stood_is_taken_to_stand_as_long_again(two_hours):
    strategy = AsksOnce(SEVEN + 400)
    day = simulate(two_hours, strategy, calm=True, delays=[("KGN1-3T", SEVEN, 3000)])
    (taken,) = day.model.log.taken
    stood_s = strategy.asked_s - taken.time_s
    first = next(each for each in strategy.prospect.arrivals if each.train == taken.train)
    assert first.time_s - first.planned_s == pytest.approx(2 * stood_s, abs=15)


def test_a_seed_draws_a_future_that_is_not_the_days_own(tmp_path):
    scenario = load_scenario(copenhagen_with(tmp_path, service(240) + EVERYDAY))
    first_call = {"asked_s": 1, "calm": False}
    calm = foreseen(scenario, day_seed=1, **first_call)
    drawn = foreseen(scenario, seed=1, day_seed=1, **first_call)
    assert drawn == foreseen(scenario, seed=1, day_seed=1, **first_call) != calm
    assert drawn != foreseen(scenario, seed=2, day_seed=1, **first_call)
    real = simulate(scenario, "schedule", seed=1).calls
    late = [each.time_s for each in drawn.arrivals if each.time_s > each.planned_s + 10]
    assert late
    assert set(late).isdisjoint(real.arrival_s)


def test_there_is_none_within_a_what_if_or_outside_a_question(short):
    answers = []

    class Nests(Strategy):
        def start(self, traffic):
            answers.append(traffic.what_if(None, 60))

        def decide(self, call, traffic):
            if len(answers) < 2:
                answers.append(traffic.what_if(None, 200))

    simulate(short, Nests(), calm=True)
    at_start, within, real = answers
    assert (at_start, within) == (None, None)
    assert real.arrivals


def test_a_horizon_out_of_range_is_the_strategys_error(short):
    class Endless(Strategy):
        def decide(self, call, traffic):
            traffic.what_if(None, float("inf"))

    with pytest.raises(StrategyError, match="horizon_s is above 0 and at most a day"):
        simulate(short, Endless())

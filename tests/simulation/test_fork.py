"""Copies of a day: what they share, what they keep apart, and what a new seed changes."""

import threading
from collections import Counter

import pytest
from chaos import Chaos
from railways import copenhagen_with, seconds, service

from metrotakt import Day, InputError, MetroModel, Strategy, StrategyError, load_scenario

SEVEN = seconds("07:00")
TABLES = ("calls", "occupancy", "interruptions", "incidents", "refusals", "orders")
EVERYTHING = """
[interruptions]
door_holds = { per_departure = 0.1, median_s = 12, log_sd = 0.7, max_s = 120 }
train_faults = { per_train_hour = 0.2, median_s = 100, log_sd = 0.5, max_s = 600 }
circuit_faults = { per_hour = 2, median_s = 100, log_sd = 0.5, max_s = 600 }
relay_faults = { per_hour = 2, median_s = 60, log_sd = 0.5, max_s = 300 }
[incidents]
closures = { per_hour = 1, median_s = 200, log_sd = 0.5, max_s = 600 }
failed_trains = { per_train_hour = 0.05, median_s = 100, log_sd = 0.5, max_s = 300 }
[everyday]
dwell = { median_s = 19, spread = 0.25 }
running = { spread = 0.04 }
late_starts = { over_s = [5, 80], share = [0.5, 0.05] }
platform_holds = { over_s = [10, 160], share = [0.1, 0.01] }
link_holds = { over_s = [2, 80], share = [0.05, 0.01] }
dropped_trips = { share = 0.1 }
skipped_stops = { share = 0.01 }
"""


@pytest.fixture(scope="module")
def stormy(tmp_path_factory):
    """Two hours with every kind of random source."""
    text = service(240, until="08:00") + EVERYTHING
    return load_scenario(copenhagen_with(tmp_path_factory.mktemp("stormy"), text, "stormy"))


def at(time_s, *arguments, **keys):
    model = MetroModel(*arguments, **keys)
    model.advance_to(time_s)
    return model


def to_the_end(model):
    model.advance_to()
    return Day(model)


def assert_same(one, other):
    for table in TABLES:
        assert getattr(one, table).equals(getattr(other, table)), table
    assert one.summary | {"redraws": [], "seed": 0} == other.summary | {"redraws": [], "seed": 0}


@pytest.mark.parametrize("interlocking", ["table", "relay"])
@pytest.mark.parametrize("strategy", ["takt", "predictive+relief+contingency"])
def test_a_fork_ends_as_its_parent_and_neither_disturbs_the_other(stormy, strategy, interlocking):
    keys = {"seed": 3, "interlocking": interlocking}
    untouched = to_the_end(MetroModel(stormy, strategy, **keys))
    parent = MetroModel(stormy, strategy, **keys)
    for clock in ("06:20", "07:00", "07:41"):
        parent.advance_to(seconds(clock))
        to_the_end(parent.fork(seed=8))
        assert_same(to_the_end(parent.fork()), untouched)
    assert_same(to_the_end(parent), untouched)


@pytest.mark.parametrize("signalling", ["aspects-3", "moving-block"])
def test_a_fork_has_its_own_copy_of_a_strategys_random_numbers(short, signalling):
    parent = at(seconds("06:30"), short, Chaos(0.3), signalling=signalling)
    fork = parent.fork()
    assert_same(to_the_end(fork), to_the_end(parent))


def test_a_fork_shares_the_plan_and_has_its_own_agents_and_cells(stormy):
    parent = at(SEVEN, stormy)
    fork = parent.fork()
    assert fork.metro is parent.metro
    assert fork.log.arrivals[0] is parent.log.arrivals[0]
    assert set(fork.agents).isdisjoint(parent.agents)
    assert all(agent.model is fork for agent in fork.agents)
    fork.step()
    on_track = [train for train in fork.trains.values() if train.circuit]
    assert on_track
    assert all(train.cell is fork.grid[train.circuit] for train in on_track)
    assert (parent.now_s, parent.steps, fork.steps) == (SEVEN, 0, 1)


def test_a_new_seed_before_the_day_begins_gives_that_seeds_day(stormy):
    fork = MetroModel(stormy, seed=1, interlocking="relay").fork(seed=2)
    assert_same(to_the_end(fork), to_the_end(MetroModel(stormy, seed=2, interlocking="relay")))


def test_the_days_own_seed_draws_the_same_future_again(stormy):
    parent = at(SEVEN, stormy, seed=1)
    assert_same(to_the_end(parent.fork(seed=1)), to_the_end(parent))


def test_a_new_seed_keeps_the_past_and_takes_the_future_from_that_seeds_day(stormy):
    fork = to_the_end(at(SEVEN, stormy, seed=1).fork(seed=2))
    old, new = (to_the_end(MetroModel(stormy, seed=seed)) for seed in (1, 2))

    def placed(day, from_s, until_s):
        rows = day.interruptions.itertuples(index=False)
        return Counter(row for row in rows if from_s < row.placed_s <= until_s)

    assert placed(fork, 0, SEVEN) == placed(old, 0, SEVEN) != placed(new, 0, SEVEN)
    # The trains that stand at a platform at that moment keep their holds.
    later = (SEVEN + 600, SEVEN + 86_400)
    assert placed(fork, *later) == placed(new, *later) != placed(old, *later)
    assert (fork.summary["seed"], fork.summary["redraws"]) == (1, [[SEVEN, 2]])


def test_a_new_seed_keeps_the_trips_that_have_been_announced_as_dropped(stormy):
    parent = at(SEVEN, stormy, seed=1)
    announced = set(parent.ats.records.dropped_trips)
    dropped = to_the_end(parent.fork(seed=2)).model.ats.records.dropped_trips
    of_new_seed = to_the_end(MetroModel(stormy, seed=2)).model.ats.records.dropped_trips
    starts_s = {name: trip.calls[0].departure_s for name, trip in stormy.timetable.trips.items()}
    assert announced
    later = {name for name in of_new_seed if starts_s[name] > SEVEN + 1800}
    assert set(dropped) == announced | later


def test_a_new_seed_leaves_what_is_scripted_and_draws_nothing_on_a_calm_day(stormy):
    keys = {"delays": [("KGN1-3T", SEVEN + 60, 90)], "close": [("ORE2-3T", SEVEN + 99, 120)]}
    parent = at(SEVEN, stormy, calm=True, **keys)
    fork = to_the_end(parent.fork(seed=5))
    assert len(fork.interruptions) == 2
    assert_same(fork, to_the_end(parent))


def test_a_strategy_that_cannot_be_copied_is_named(short):
    class Locks(Strategy):
        def start(self, traffic):
            self.lock = threading.Lock()

        def decide(self, call, traffic):
            return None

    with pytest.raises(StrategyError, match=r"Locks cannot be copied: .*lock"):
        MetroModel(short, Locks()).fork()
    with pytest.raises(InputError, match="must not be negative"):
        MetroModel(short).fork(seed=-1)

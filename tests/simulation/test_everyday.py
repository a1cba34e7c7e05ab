"""Everyday disturbances, usual times, standby trains and the least headway."""

import copy
import pickle
from dataclasses import fields
from math import exp, log, sqrt

import numpy as np
import pandas as pd
import pytest
from chaos import Chaos
from railways import (
    ROUGH_COPENHAGEN,
    Hurry,
    Orders,
    calls_of,
    copenhagen_with,
    day_with,
    five_stations,
    planned_call,
    seconds,
    service,
)

from metrotakt import (
    Day,
    Decision,
    InputError,
    MetroModel,
    PutIn,
    Strategy,
    load_scenario,
    simulate,
)
from metrotakt.agents.sources.everyday_draws import DayDraw

FIRST, SECOND, THIRD = "down.001", "down.002", "down.003"


def copenhagen(folder, tables, headway_s=240, until="07:00"):
    """Both lines from 06:00, on each of which a train stays, with no interruptions."""
    text = f"{service(headway_s, until, 'loops')}[interruptions]\n{tables}"
    return load_scenario(copenhagen_with(folder, text))


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    return copenhagen(tmp_path_factory.mktemp("rough"), ROUGH_COPENHAGEN)


# The same day for every strategy


def trips_without_calls(day):
    departures = day.calls.groupby("trip").departure_s.count()
    return set(departures.index[departures == 0])


def trips_held(day):
    """For each hold that was met, the trip of the train that met it."""
    held = {}
    for hold, train, time_s in day.model.log.taken:
        calls = day.calls[day.calls.train == train].sort_values("departure_s")
        if hold.source == "link_holds":
            call = calls[calls.departure_s <= time_s].iloc[-1]
        else:
            call = calls[calls.departure_s > time_s].iloc[0]
        assert call.planned_departure_s == pytest.approx(hold.placed_s, abs=0.001)
        held[hold] = (call.trip, call.station)
    return held


def test_every_strategy_meets_the_same_disturbances(rough):
    first, *others = (simulate(rough, name, seed=4) for name in ("fixed", "as-run", Chaos(0)))
    held = trips_held(first)
    assert {hold.source for hold in held} == {"late_starts", "platform_holds", "link_holds"}
    assert trips_without_calls(first)
    for day in others:
        assert not day.calls.equals(first.calls)
        assert day.interruptions.equals(first.interruptions)
        assert trips_without_calls(day) == trips_without_calls(first)
        assert trips_held(day) == held
    assert simulate(rough, Chaos(0.5), seed=4).interruptions.equals(first.interruptions)
    assert not simulate(rough, "fixed", seed=5).interruptions.equals(first.interruptions)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_paused_model_and_its_copy_play_on_as_if_nothing_had_happened(rough, clone):
    whole = simulate(rough, "as-run", seed=1)
    model = MetroModel(rough, "as-run", seed=1)
    model.advance_to(seconds("06:25"))
    for resumed in (clone(model), model):
        resumed.advance_to()
        assert Day(resumed).calls.equals(whole.calls)
        assert Day(resumed).summary == whole.summary


# The draws


def draw(scenario, seed):
    return DayDraw(scenario.everyday, scenario.timetable, seed).disturbances()


def by_names(day):
    """Each kind of disturbance, in a form that two scenarios can share."""
    kinds = {"dropped_trips": [trip.name for trip in day.dropped_trips]}
    kinds["skipped_calls"] = [(call.trip, call.station) for call in day.skipped_calls]
    for field in fields(day):
        if field.name not in kinds:
            values = getattr(day, field.name)
            kinds[field.name] = {(call.trip, call.station): values[call] for call in values}
    return kinds


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("spread = 0.4", "spread = 0", "dwell_factors"),
        ("spread = 0.25", "spread = 0.1", "running_factors"),
        ("late_starts = {", "# {", "late_starts_s"),
        ("platform_holds = {", "# {", "platform_holds_s"),
        ("over_s = [5,", "over_s = [8,", "link_holds_s"),
        ("{ share = 0.2 }", "{ share = 0.5 }", "dropped_trips"),
        ("in_a_row = 2", "in_a_row = 4", "skipped_calls"),
    ],
)
def test_one_setting_changes_only_its_own_kind_of_disturbance(rough, tmp_path, old, new, kind):
    changed = copenhagen(tmp_path, ROUGH_COPENHAGEN.replace(old, new))
    before, after = by_names(draw(rough, 3)), by_names(draw(changed, 3))
    assert [name for name in before if before[name] != after[name]] == [kind]


def drawn_days(folder, settings, count=40):
    """A table of the planned departures of many days, with what is drawn for each."""
    departures = [f"{hour:02}:{minute:02}" for hour in range(6, 10) for minute in range(0, 60, 6)]
    scenario = five_stations(folder, departures, f"[everyday]\n{settings}")
    calls = [call for call in scenario.timetable.calls() if call.departure_s is not None]
    rows = []
    for seed in range(count):
        day = draw(scenario, seed)
        dropped = {trip.name for trip in day.dropped_trips}
        rows += [
            {
                "day": seed,
                "trip": call.trip,
                "station": call.station,
                "time_s": call.departure_s,
                "dwell": log(day.dwell_factors.get(call, 1)),
                "running": log(day.running_factors.get(call, 1)),
                "late_starts": day.late_starts_s.get(call, 0),
                "platform_holds": day.platform_holds_s.get(call, 0),
                "link_holds": day.link_holds_s.get(call, 0),
                "is_dropped": call.trip in dropped,
                "is_skipped": call in day.skipped_calls,
            }
            for call in calls
        ]
    return pd.DataFrame(rows)


def assert_share(happened, share):
    """Allows four standard errors."""
    error = sqrt(share * (1 - share) / len(happened))
    assert happened.mean() == pytest.approx(share, abs=4 * error)


@pytest.mark.parametrize(
    ("kind", "stations"), [("late_starts", "A"), ("platform_holds", "BCD"), ("link_holds", "ABCD")]
)
def test_delays_follow_their_curve(tmp_path, kind, stations):
    days = drawn_days(tmp_path, f"{kind} = {{ over_s = [10, 1000], share = [0.4, 0.025] }}")
    applies = days.station.isin(list(stations))
    delays_s = days[kind][applies]
    # Midway between two lengths in logarithms, the share is the geometric mean of theirs.
    for length_s, share in ((10, 0.4), (100, 0.1), (1000, 0.025)):
        assert_share(delays_s >= length_s, share)
    assert delays_s[delays_s > 0].between(10, 1000).all()
    assert not days[kind][~applies].any()


@pytest.mark.parametrize("kind", ["dwell", "running"])
def test_a_spread_has_its_size_and_a_share_of_it_stays_with_the_trip(tmp_path, kind):
    days = drawn_days(tmp_path, f"{kind} = {{ spread = 0.3, trip_share = 0.6 }}")
    logs = days.pivot(index=["day", "trip"], columns="station", values=kind)
    assert logs.B.median() == pytest.approx(0, abs=0.03)
    assert logs.B.std() == pytest.approx(0.3, rel=0.07)
    assert logs.B.corr(logs.D) == pytest.approx(0.6, abs=0.06)
    assert logs.B.corr(logs.B.shift()) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("spell_share", [0, 0.5])
def test_spells_make_trains_fare_alike_and_keep_the_rate(tmp_path, spell_share):
    curve = f"over_s = [10, 100], share = [0.3, 0.01], spell_share = {spell_share}"
    days = drawn_days(tmp_path, f"link_holds = {{ {curve} }}", count=100)
    days = days.assign(is_held=(days.link_holds > 0) * 1.0, spell=days.time_s // 7200)
    assert days.is_held.mean() == pytest.approx(0.3, abs=0.04)
    in_spell = days.groupby(["day", "station", "spell"]).is_held.shift()
    assert days.is_held.corr(in_spell) == pytest.approx(spell_share, abs=0.06)
    at_stop_before = days.groupby(["day", "trip"]).is_held.shift()
    assert days.is_held.corr(at_stop_before) == pytest.approx(0, abs=0.06)


def test_drops_and_skips_have_their_shares(tmp_path):
    settings = "dropped_trips = { share = 0.2 }\nskipped_stops = { share = 0.1, in_a_row = 4 }"
    days = drawn_days(tmp_path, settings, count=80)
    assert_share(days.is_dropped[days.station == "A"], 0.2)
    skips = days.pivot(index=["day", "trip"], columns="station", values="is_skipped")
    assert not skips.A.any()
    assert_share(skips.B, 0.1)
    # A run of skips ends after each with a chance of one in four, and a new one may begin.
    assert_share(skips.C[skips.B], 1 - 0.25 * 0.9)


def test_a_period_and_a_place_multiply_the_rate(tmp_path):
    settings = """platform_holds = { over_s = [10], share = [0.1] }
    periods = [{ from = "08:00", holds = 2 }]
    platforms = [{ station = "C", towards = "D", holds = 3 }]"""
    days = drawn_days(tmp_path, settings)
    held = (days.platform_holds > 0).groupby([days.station, days.time_s >= seconds("08:00")])
    shares = {("B", False): 0.1, ("B", True): 0.2, ("C", False): 0.3, ("C", True): 0.6}
    for group, share in shares.items():
        assert_share(held.get_group(group), share)


def test_bad_days_vary_the_rates_together_and_keep_their_means(tmp_path):
    tables = """[everyday]
    link_holds = { over_s = [10], share = [0.1] }
    dropped_trips = { share = 0.1 }
    bad_days = { delay_spread = 0.5, drop_spread = 0.3 }"""
    scenario = copenhagen(tmp_path, tables, until="10:00")
    trips = scenario.timetable.trips.values()
    days = [draw(scenario, seed) for seed in range(500)]
    holds = np.array([len(day.link_holds_s) for day in days])
    drops = np.array([len(day.dropped_trips) for day in days])
    departures = sum(len(trip.calls) - 1 for trip in trips)
    for counts, chances, spread in ((holds, departures, 0.5), (drops, len(trips), 0.3)):
        mean = 0.1 * chances
        assert counts.mean() == pytest.approx(mean, rel=0.08)
        # The variance of a log-normal rate, and that of a binomial count on top of it.
        variance = mean**2 * (exp(spread**2) - 1) + 0.9 * mean
        assert counts.std() == pytest.approx(sqrt(variance), rel=0.2)
    assert np.corrcoef(holds, drops)[0, 1] > 0.6


# Usual times

USUAL = """[everyday]
dwell = { median_s = 25, spread = 0.5 }
running = { spread = 0.5 }
late_starts = { over_s = [60], share = [1] }
platform_holds = { over_s = [60], share = [1] }
link_holds = { over_s = [60], share = [1] }
dropped_trips = { share = 1 }
skipped_stops = { share = 1 }
platforms = [{ station = "C", towards = "D", dwell_s = 44 }]
links = [{ station = "B", towards = "C", running_s = 80 }]
periods = [{ from = "07:00", dwell = 1.5, running = 1.25 }]
"""


def test_a_calm_day_has_no_disturbances_but_keeps_the_usual_times(tmp_path):
    day = simulate(five_stations(tmp_path, ["06:00", "07:00"], USUAL), Hurry(), calm=True)
    assert day.interruptions.empty
    early, late = calls_of(day, FIRST), calls_of(day, SECOND)
    assert early.dwell_s.dropna().tolist() == pytest.approx([25, 44, 25], abs=0.01)
    # The railway's median dwell gives way to the planned 30 s, but a platform's own does not.
    assert late.dwell_s.dropna().tolist() == pytest.approx([30, 66, 30], abs=0.01)
    # Speeds are whole km/h, so a running time is met to about a second.
    assert [early.run_s["B"], late.run_s["B"]] == pytest.approx([80, 100], abs=1.5)
    assert early.run_s["A"] == pytest.approx(early.run_s["C"], abs=0.01)
    assert early.run_s["A"] < 70


def test_a_strategy_is_told_the_usual_times(tmp_path):
    calls = {}

    class Watch(Strategy):
        def decide(self, call, traffic):
            calls[call.station] = call

    simulate(five_stations(tmp_path, ["06:00"], USUAL), Watch(), calm=True)
    assert [calls["B"].running_time_s(level) for level in (1, 2)] == pytest.approx([80, 80])
    assert calls["B"].running_time_s(3) == calls["C"].running_time_s(3) > 80
    assert [calls[station].usual_dwell_s for station in "BC"] == [25, 44]


def test_the_days_factors_multiply_the_usual_times(tmp_path):
    scenario = five_stations(tmp_path, ["06:00"], USUAL)
    factors = {planned_call(scenario, FIRST, "B"): 1.2}
    day = day_with(scenario, Hurry(), dwell_factors=factors, running_factors=factors)
    assert calls_of(day, FIRST).dwell_s["B"] == pytest.approx(25 * 1.2, abs=0.01)
    assert calls_of(day, FIRST).run_s["B"] == pytest.approx(80 * 1.2, abs=1.5)


def third_dwell_s(folder, departs, late_s):
    """The dwell at B of a late train that follows one of 06:05, where 30 s are usual."""
    tables = """[passengers]
    boardings_per_hour = 360
    doors_s = 10
    boarding_per_s = 2
    alighting_per_s = 1000
    [everyday]
    platforms = [{ station = "B", towards = "C", dwell_s = 30 }]"""
    scenario = five_stations(folder, ["06:00", "06:05", departs, "07:00"], tables)
    day = day_with(scenario, Hurry(), late_starts_s={planned_call(scenario, THIRD, "A"): late_s})
    return calls_of(day, THIRD).dwell_s["B"]


def boarding_s(headway_s):
    """Passengers come at 0.1 a second from the last departure on, and board at 2 a second."""
    return 0.1 * (headway_s - 30 + 10) / (2 - 0.1)


@pytest.mark.parametrize("late_s", [0, 150, 400])
def test_a_dwell_grows_with_the_gap_ahead(tmp_path, late_s):
    expected_s = 30 * (10 + boarding_s(300 + late_s)) / (10 + boarding_s(300))
    assert third_dwell_s(tmp_path, "06:10", late_s) == pytest.approx(expected_s, abs=0.1)


def test_a_dwell_grows_with_at_most_four_times_the_planned_passengers(tmp_path):
    expected_s = 30 * (10 + 4 * boarding_s(100)) / (10 + boarding_s(100))
    assert third_dwell_s(tmp_path, "06:06:40", 1500) == pytest.approx(expected_s, abs=0.1)


# Holds, skips and the least headway


def test_a_link_hold_stands_the_train_between_two_stations_for_its_length(tmp_path):
    scenario = five_stations(tmp_path, ["06:00"])
    day = day_with(scenario, "fixed", link_holds_s={planned_call(scenario, FIRST, "B"): 77})
    phases = day.phases[day.phases.towards == "C"]
    phases = phases.assign(rest_s=phases.start_s.shift(-1) - phases.end_s)
    (halt,) = phases[phases.rest_s > 0.01].itertuples()
    assert halt.rest_s == pytest.approx(77, abs=0.01)
    assert halt.end_m == pytest.approx(860 / 2, abs=100)


def test_a_platform_hold_adds_to_the_dwell_and_a_skipped_call_is_not_made(tmp_path):
    scenario = five_stations(tmp_path, ["06:00"])
    at_b, at_c = (planned_call(scenario, FIRST, station) for station in "BC")
    day = day_with(scenario, "fixed", platform_holds_s={at_b: 45}, skipped_calls=[at_c])
    assert calls_of(day, FIRST).dwell_s.dropna().to_dict() == pytest.approx({"B": 75, "D": 30})


@pytest.mark.parametrize(("least_s", "gap_s"), [(0, 80), (150, 150), (600, 180)])
def test_no_train_leaves_within_the_least_headway_unless_that_is_planned(tmp_path, least_s, gap_s):
    tables = f"[everyday]\nleast_headway_s = {least_s}"
    scenario = five_stations(tmp_path, ["06:00", "06:03"], tables)
    day = day_with(scenario, "schedule", late_starts_s={planned_call(scenario, FIRST, "A"): 100})
    gaps_s = calls_of(day, SECOND).departure_s - calls_of(day, FIRST).departure_s
    assert gaps_s["A"] == pytest.approx(gap_s, abs=0.01)
    assert gaps_s.min() > gap_s - 0.01


def test_the_least_headway_delays_no_train_that_keeps_to_the_plan(tmp_path):
    """At a terminal a train is let go early, so that its points have time to move."""
    scenario = copenhagen(tmp_path, "[everyday]\nleast_headway_s = 600")
    calls = simulate(scenario, "schedule", calm=True).calls
    assert (calls.departure_s - calls.planned_departure_s).max() < 0.1


# Dropped trips


@pytest.fixture(scope="module")
def two_hours(tmp_path_factory):
    return copenhagen(tmp_path_factory.mktemp("two-hours"), "", 360, "08:00")


def trips_of_a_train(scenario):
    """Those of the first train that leaves Vestamager."""
    trips = scenario.timetable.trips
    return [trip for trip in trips.values() if trip.train == trips["VEA-KN.001"].train]


@pytest.mark.parametrize("numbers", [[0], [2], [1, 2], [-1]], ids=str)
def test_a_dropped_trip_makes_no_call_and_its_trains_other_trips_run(two_hours, numbers):
    dropped = [trips_of_a_train(two_hours)[number] for number in numbers]
    day = day_with(two_hours, "schedule", dropped_trips=dropped)
    is_dropped = day.calls.trip.isin([trip.name for trip in dropped])
    assert day.calls[is_dropped][["arrival_s", "departure_s"]].isna().all(axis=None)
    others = day.calls[~is_dropped].dropna(subset="planned_arrival_s")
    assert ((others.arrival_s - others.planned_arrival_s).abs() < 5).all()
    assert day.summary["trips_dropped"] == len(numbers)


def test_a_strategy_learns_of_a_drop_half_an_hour_ahead_and_no_sooner(two_hours):
    trip = trips_of_a_train(two_hours)[4]
    notice_s = trip.calls[0].departure_s - 1800
    told, foreseen = {}, {}

    class Watch(Strategy):
        def decide(self, call, traffic):
            if (call.station, call.next_station) == ("VEA", "ORE"):
                told[traffic.now_s] = traffic.dropped_departures_s(call)
            if trip.train in traffic.trains:
                trips = {expected.trip for expected in traffic.outlook(trip.train, 100)}
                foreseen[traffic.now_s] = trip.name in trips

    day_with(two_hours, Watch(), dropped_trips=[trip])
    assert {(time_s > notice_s, known) for time_s, known in told.items()} == {
        (False, ()),
        (True, (trip.calls[0].departure_s,)),
    }
    seen = {(time_s > notice_s, runs) for time_s, runs in foreseen.items()}
    assert seen == {(False, True), (True, False)}


@pytest.mark.parametrize("order", ["skip", "short turn", "other line", "lay up", "put in"])
@pytest.mark.parametrize("number", [2, 3])
def test_no_order_before_a_dropped_trip_brings_it_back_or_strands_a_train(two_hours, order, number):
    trips = trips_of_a_train(two_hours)
    decision = {
        "skip": Decision(skip=["ORE"]),
        "short turn": Decision(did="KN-UNI"),
        "other line": Decision(did="KN-LGP"),
        "lay up": Decision(lay_up=True),
        "put in": Decision(put_in=PutIn("VEA-depot", trips[2].name)),
    }[order]
    orders = Orders({(trips[1].name, "KGN"): decision})
    day = day_with(two_hours, orders, dropped_trips=[trips[number]])
    assert calls_of(day, trips[number].name).departure_s.isna().all()
    assert day.model.trains_in_service == 0


# Standby trains


@pytest.mark.parametrize("trains", [0, 1, 2])
def test_as_many_trips_start_on_time_as_there_are_standby_trains(tmp_path, trains):
    """A train stands three stops before Vestamager for 20 minutes, and none can pass it."""
    tables = f'[everyday]\nstandby = [{{ depot = "VEA-depot", trains = {trains} }}]'
    scenario = copenhagen(tmp_path, tables, 240, "07:30")
    _, inward, outward, *_ = trips_of_a_train(scenario)
    held = planned_call(scenario, inward.name, "KHS")
    day = day_with(scenario, "schedule", platform_holds_s={held: 1200})
    starts = day.calls[day.calls.station == "VEA"].sort_values("planned_departure_s")
    first_s, last_s = outward.calls[0].departure_s - 1, held.departure_s + 1200
    starts = starts[starts.planned_departure_s.between(first_s, last_s)]
    is_on_time = (starts.departure_s - starts.planned_departure_s < 10).tolist()
    assert len(is_on_time) > 2
    assert is_on_time == [number < trains for number in range(len(is_on_time))]
    assert day.summary["extra_trains"] == 0
    assert day.summary["trips_completed"] == day.summary["trips"]


def test_no_standby_train_is_sent_while_trains_are_on_time(tmp_path):
    tables = '[everyday]\nstandby = [{ depot = "VEA-depot", trains = 2 }]'
    with_standby = simulate(copenhagen(tmp_path, tables), calm=True)
    assert with_standby.calls.equals(simulate(copenhagen(tmp_path, ""), calm=True).calls)


# The settings


def test_the_digest_of_a_scenario_without_the_tables_is_as_before_they_existed(weekday):
    assert weekday.digest == "32140dc9682e08c9908c7772c311221008a2d78713af2a00d4179c7b56a4bde8"


def test_the_digest_changes_with_each_table(tmp_path):
    tables = ["", "[everyday]", "[everyday]\nleast_headway_s = 1"]
    tables += ["[practice]", "[practice]\nstart_spacing = 1"]
    assert len({five_stations(tmp_path, ["06:00"], text).digest for text in tables}) == len(tables)


KGN_KHC = '{ station = "KGN", towards = "KHC" }'
AT_VEA = '{ depot = "VEA-depot", trains = 1 }'


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("everyday.dwell.spread", "-1", "0"),
        ("everyday.running.trip_share", "1.5", "1"),
        ("everyday.least_headway_s", "nan", ""),
        ("everyday.skipped_stops.in_a_row", "0.5", "1"),
        ("everyday.dropped_trip", "{ share = 0.1 }", "dropped_trips"),
        ("everyday.late_starts", "{ over_s = [10, 20], share = [0.5] }", "one share for each"),
        ("everyday.link_holds", "{ over_s = [20, 10], share = [0.5, 0.1] }", "must rise"),
        ("everyday.platform_holds", "{ over_s = [1, 2], share = [0.1, 0.5] }", "must not rise"),
        ("everyday.periods", '[{ from = "08:00" }, { from = "07:00" }]', "must rise"),
        ("everyday.links", '[{ station = "KGN", towards = "VEA" }]', "no DID calls"),
        ("everyday.platforms", f"[{KGN_KHC}, {KGN_KHC}]", "an earlier row"),
        ("everyday.starts", '[{ station = "VAE", towards = "ORE" }]', "VAE"),
        ("everyday.standby", '[{ depot = "UNI-pocket", trains = 1 }]', "UNI-pocket"),
        ("everyday.standby", f"[{AT_VEA}, {AT_VEA}]", "an earlier row"),
        ("practice.respacing.trips", "0", "1"),
        ("practice.holding_points", '[{ station = "KGN", towards = "X" }]', "'X'"),
    ],
)
def test_a_bad_setting_gets_an_error_that_names_its_key(tmp_path, key, value, cause):
    with pytest.raises(InputError) as raised:
        load_scenario(copenhagen_with(tmp_path, f"{key} = {value}\n{service(600)}"))
    _, named, rest = str(raised.value).partition(key)
    assert named
    assert cause in rest

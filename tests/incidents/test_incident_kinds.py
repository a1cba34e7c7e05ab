"""What each kind of incident does to the railway, whatever the strategy."""

import copy
import pickle

import pytest
from incident_railways import INCIDENTS, between, first_call, incident, train_of, with_crossovers
from railways import Hurry, calls_of, copenhagen_with, plain_line, seconds, service
from safety import Rules, passengers_accounted_for, violations

from metrotakt import Day, InputError, MetroModel, Strategy, load_scenario, simulate
from metrotakt.agents.sources.incident_draws import draw_incidents

SEVEN = seconds("07:00")
SYSTEMS = ["control-lines", "aspects-3", "moving-block", "none"]


@pytest.fixture(scope="module")
def two_hours(tmp_path_factory):
    return load_scenario(with_crossovers(tmp_path_factory.mktemp("plain")))


def day_of(folder, more, strategy="schedule"):
    return simulate(with_crossovers(folder, more), strategy)


class Listens(Strategy):
    """Notes what it is told at each call."""

    def start(self, traffic):
        self.heard = []

    def decide(self, call, traffic):
        self.heard.append((traffic.now_s, call.station, traffic.incidents))


@pytest.mark.parametrize("system", SYSTEMS)
def test_no_train_enters_a_closed_circuit_and_the_first_goes_on_when_it_opens(two_hours, system):
    day = simulate(two_hours, signalling=system, close=[("ORE2-3T", SEVEN, 900)])
    entries = day.occupancy[day.occupancy.circuit == "ORE2-3T"]
    assert between(entries, "enter_s", SEVEN, SEVEN + 900).empty
    # Under signals the train waits further back, at the start of its block.
    assert 0 <= entries.enter_s[entries.enter_s >= SEVEN].min() - (SEVEN + 900) < 45
    assert day.summary["trips_completed"] == day.summary["trips"]


@pytest.mark.parametrize(("before_m", "enters"), [(400, False), (300, True)])
def test_a_train_stops_short_of_a_closure_if_it_has_a_braking_distance(tmp_path, before_m, enters):
    """From 80 km/h at 0.7 m/s², that is 353 m."""
    rows = [("A1", 60, "A"), ("a", 1500, ""), ("b", 500, ""), ("c", 1000, ""), ("B1", 60, "B")]
    scenario = plain_line(tmp_path, rows, ["06:00"])
    free = simulate(scenario, "fixed").occupancy.set_index("circuit")
    closes_s = free.enter_s["b"] - before_m / (80 / 3.6)
    day = simulate(scenario, "fixed", close=[("b", closes_s, 600)])
    entered_s = day.occupancy.set_index("circuit").enter_s["b"]
    assert entered_s == pytest.approx(free.enter_s["b"] if enters else closes_s + 600, abs=0.01)


def test_two_closures_of_one_circuit_end_with_the_later(two_hours):
    day = simulate(two_hours, close=[("ORE2-3T", SEVEN, 600), ("ORE2-3T", SEVEN + 300, 600)])
    entries = day.occupancy[day.occupancy.circuit == "ORE2-3T"]
    assert entries.enter_s[entries.enter_s >= SEVEN].min() == pytest.approx(SEVEN + 900)


def test_trains_use_the_other_platform_of_a_terminal_when_one_is_closed(two_hours):
    day = simulate(two_hours, close=[("LGP1-11T", SEVEN, 1800)])
    assert day.summary["sap"] == 0
    assert set(
        between(day.calls, "arrival_s", SEVEN + 60, SEVEN + 1800).query("station == 'LGP'").platform
    ) == {"LGP2-11T"}


def test_a_closure_is_known_a_minute_late_and_its_end_not_at_all(two_hours):
    listener = Listens()
    simulate(two_hours, listener, close=[("ORE2-3T", SEVEN, 600)])
    for now_s, _, known in listener.heard:
        assert bool(known) == (SEVEN + 60 <= now_s < SEVEN + 600)
        assert all(each.until_s is None for each in known)


def test_works_are_known_from_the_start_and_not_even_a_train_at_speed_enters_them(
    tmp_path, two_hours
):
    plain = simulate(two_hours).occupancy.query("circuit == 'ORE2-3T' and enter_s > @SEVEN")
    begins_s = int(plain.enter_s.min()) - 2
    listener = Listens()
    more = incident("works", begins_s, 600, circuits=["ORE2-3T"])
    day = day_of(tmp_path, more, listener)
    (known,) = listener.heard[0][2]
    assert (known.kind, known.from_s, known.until_s) == ("works", begins_s, begins_s + 600)
    entries = day.occupancy[day.occupancy.circuit == "ORE2-3T"]
    assert between(entries, "enter_s", begins_s, begins_s + 600).empty


@pytest.mark.parametrize(("circuit", "station"), [("KHS1-3T", "KHS"), ("KHS1-6T", "BC")])
def test_a_failed_train_stands_is_emptied_and_limps_to_the_depot(
    tmp_path, two_hours, circuit, station
):
    day = day_of(tmp_path, incident("failed_train", "06:30", 200, circuits=[circuit]))
    (put_off,) = day.put_off.itertuples()
    train = put_off.train
    last_load = day.boardings[
        (day.boardings.train == train) & (day.boardings.time_s < put_off.time_s)
    ].load.iloc[-1]
    assert put_off.station == station
    assert 0 < put_off.passengers < last_load
    stays = day.occupancy[day.occupancy.train == train]
    failed = stays[(stays.circuit == circuit) & (stays.leave_s > seconds("06:30"))].iloc[0]
    assert failed.leave_s - failed.enter_s > 200
    in_depot_s = stays[
        (stays.circuit == "VEA-DEPOT") & (stays.enter_s > failed.enter_s)
    ].enter_s.min()
    limping = between(day.phases[day.phases.train == train], "start_s", failed.leave_s, in_depot_s)
    assert limping.speed_mps.max() == pytest.approx(25 / 3.6)
    back_s = day.boardings.time_s[
        (day.boardings.train == train) & (day.boardings.time_s > in_depot_s)
    ].min()
    assert in_depot_s + 1800 < back_s < in_depot_s + 1800 + 48 * 60  # A lap takes 48 minutes.
    assert passengers_accounted_for(day) == pytest.approx(
        passengers_accounted_for(simulate(two_hours)), abs=0.1
    )
    assert violations(day, Rules(tmp_path)) == []


def test_a_failed_train_with_no_siding_to_go_to_ends_its_trip_empty(tmp_path):
    rows = [("A1", 60, "A"), ("a", 500, ""), ("B1", 60, "B"), ("b", 500, ""), ("C1", 60, "C")]
    more = incident("failed_train", "06:00", 100, circuits=["B1"])
    day = simulate(plain_line(tmp_path, rows, ["06:00", "06:20"], more=more))
    assert day.calls.arrival_s.notna().tolist() == [False, True, False, False, True, True]


@pytest.mark.parametrize(("obstructed_s", "held_s"), [(4, 10), (11, 70), (150, 150)])
def test_doors_try_again_and_then_wait_for_ats(tmp_path, two_hours, obstructed_s, held_s):
    call = first_call(two_hours, "KN-VEA", "KHS", "07:00")
    more = incident("door_obstruction", call.arrival_s, obstructed_s, circuits=["KHS1-3T"])
    day = day_of(tmp_path, more, "fixed")
    assert calls_of(day, call.trip).dwell_s["KHS"] == pytest.approx(30 + held_s, abs=0.01)


def test_trains_run_through_a_skipped_station_and_its_passengers_wait(tmp_path, two_hours):
    day = day_of(tmp_path, incident("skipped_station", "07:00", 900, stations=["BC"]))
    at_bc = day.calls[day.calls.station == "BC"]
    assert between(at_bc, "arrival_s", SEVEN + 90, SEVEN + 900).empty
    assert not between(at_bc, "arrival_s", SEVEN + 900, SEVEN + 1400).empty
    assert set(day.put_off.station) == {"KHS", "ORE"}
    assert day.summary["stranded"] == 0


def test_without_communication_trains_keep_the_default_dwell_and_level(tmp_path):
    day = day_of(tmp_path, incident("lost_communication", "07:00", 900, stations=["KHS"]), Hurry())
    calls = day.calls[day.calls.station == "KHS"].assign(
        dwell_s=lambda c: c.departure_s - c.arrival_s
    )
    silent = between(calls, "arrival_s", SEVEN, SEVEN + 900)
    assert (set(silent.dwell_s.round()), set(silent.level)) == ({30}, {2})
    assert set(calls.drop(silent.index).level) == {1}


def test_a_strategy_hears_nothing_from_a_station_without_communication(tmp_path, two_hours):
    call = first_call(two_hours, "KN-VEA", "KHS", "07:05")
    path = with_crossovers(tmp_path, incident("lost_communication", "07:00", 900, stations=["KHS"]))
    overdue_s = []
    for scenario in (two_hours, path):
        model = MetroModel(scenario, "fixed")
        model.advance_to(call.departure_s + 20)
        model.ats.records.now_s = model.now_s
        overdue_s.append(model.ats.traffic.overdue_s(train_of(two_hours, call)))
    # It was last heard of on its way there, and seems not to have arrived since.
    assert overdue_s == pytest.approx([0, 30 + 20], abs=0.01)


def test_a_crowd_adds_its_factor_less_one_times_the_usual_demand(tmp_path, two_hours):
    day = day_of(tmp_path, incident("crowd", "07:00", 1200, stations=["ORE"], factor=3))
    boarded = [
        each.boardings.query("station == 'ORE'").boarded.sum()
        for each in (simulate(two_hours), day)
    ]
    assert boarded[1] - boarded[0] == pytest.approx(2 * 450 * 1200 / 3600, abs=0.1)


def test_every_strategy_meets_the_same_incidents_and_the_bundled_days_have_every_kind():
    scenario = load_scenario(INCIDENTS)
    one, other = (simulate(scenario, name, seed=7) for name in ("fixed", "takt+contingency"))
    assert one.incidents.equals(other.incidents)
    assert "closure" in set(one.incidents.kind)
    assert simulate(scenario, seed=7, calm=True).incidents.empty
    assert len({source.kind for source in scenario.incidents.sources}) == 7


def test_random_incidents_come_at_their_rates_and_within_their_hours():
    scenario, days = load_scenario(INCIDENTS), 400
    drawn = {
        source.kind: [
            each for seed in range(days) for each in draw_incidents(scenario, source, seed)
        ]
        for source in scenario.incidents.sources
    }
    hours = (scenario.timetable.end_s - scenario.timetable.start_s) / 3600
    expected = {
        "closure": 0.035 * hours,
        "works": 0.04 * 3,
        "failed_train": 0.003 * 138.8,
        "door_obstruction": 0.004 * 3828,
        "crowd": 0.025 * hours,
    }
    for kind, per_day in expected.items():
        assert abs(len(drawn[kind]) - days * per_day) < 4 * (days * per_day) ** 0.5, kind
    assert all(seconds("21:00") <= works.from_s < seconds("24:00") for works in drawn["works"])


def test_a_model_can_be_copied_and_pickled_in_the_middle_of_an_incident(two_hours):
    model = MetroModel(
        two_hours, "schedule+contingency", close=[("ORE2-3T", seconds("06:40"), 1800)]
    )
    model.advance_to(seconds("06:56"))
    twins = [model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    for twin in twins:
        twin.advance_to()
    assert "other_track" in set(Day(model).orders.order)
    assert all(Day(twin).calls.equals(Day(model).calls) for twin in twins)


def test_emergency_crossovers_change_no_ordinary_day(tmp_path, two_hours):
    plain = copenhagen_with(tmp_path, "[interruptions]\n" + service(360, "08:00"))
    delays = [("KGN1-8T", SEVEN, 500), ("KHS2-1T", SEVEN, 400)]
    for system in SYSTEMS:
        days = [simulate(each, signalling=system, delays=delays) for each in (plain, two_hours)]
        assert days[0].calls.equals(days[1].calls)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (incident("closure", "07:00", 60, circuits=["ORE2-3X"]), "did you mean 'ORE2-3T'"),
        (incident("closure", "07:00", 60, stations=["ORE"]), "placed by circuits"),
        (incident("crowd", "07:00", 60, stations=["ORE"]), "a crowd needs a factor"),
        (incident("failed_train", "07:00", 60, circuits=["1T", "3T"]), "name one circuit"),
        (incident("door_obstruction", "07:00", 60, circuits=["1T"]), "not a platform"),
        (incident("flood", "07:00", 60, circuits=["1T"]), "must be 'closure'"),
        ('emergency_crossovers.X.beside = ["KHS1-3T", "KHS2-3T"]', "KHS1-3T is a platform"),
        ('emergency_crossovers.X.beside = ["KHC1-5T", "KHC2-4T"]', "has points at one end"),
        ('emergency_crossovers.X.beside = ["KHS1-5T", "KHS1-5T"]', "named twice"),
        ('emergency_crossovers.X.beside = ["KHS1-5T", "ORE2-3T"]', "between the same two stations"),
        ('emergency_crossovers.X.beside = ["KHS1-5T", "KHS1-7T"]', "in opposite directions"),
    ],
)
def test_a_wrong_incident_or_crossover_is_refused_with_its_line(tmp_path, more, cause):
    with pytest.raises(InputError, match=r"variant\.toml, line \d+") as error:
        load_scenario(copenhagen_with(tmp_path, more))
    assert cause in str(error.value)


def test_the_weekend_has_no_peak_and_a_night_train_every_quarter_of_an_hour():
    day = simulate("copenhagen-2003-weekend", calm=True)
    departures_s = day.calls.query("platform == 'ORE2-7T'").departure_s.sort_values()
    for start, end, headway_s in (("07:00", "09:00", 480), ("26:00", "28:30", 900)):
        gaps_s = departures_s[departures_s.between(seconds(start), seconds(end))].diff().dropna()
        assert set(gaps_s.round()) == {headway_s}
    assert day.summary["sap"] == 0


def test_atos_margin_lowers_each_speed_limit_and_starts_the_braking_sooner(tmp_path):
    rows = [("A1", 60, "A"), ("a", 2000, ""), ("b", 500, ""), ("B1", 60, "B")]
    more = "signalling.ato_margin_kmh = 5\n"
    more += "levels.2 = { speed_kmh = 60, acceleration_mps2 = 1, braking_mps2 = 0.9 }"
    scenario = plain_line(tmp_path, rows, ["06:00"], more=more)
    assert simulate(scenario).phases.speed_mps.max() == pytest.approx(75 / 3.6)
    day = simulate(scenario, "fixed", params={"level": 2}, close=[("b", seconds("06:00"), 600)])
    braking = day.phases[day.phases.end_m.round() == 2000].iloc[0]
    assert braking.speed_mps == pytest.approx(60 / 3.6)
    # At that place the protection curve, at 0.7 m/s², allows 65 km/h.
    assert 2000 - braking.start_m == pytest.approx((65 / 3.6) ** 2 / (2 * 0.7))

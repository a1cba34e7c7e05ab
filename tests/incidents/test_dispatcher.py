"""The dispatcher's commands: from a scenario, from Python and from a file."""

import shlex

import pytest
from incident_railways import between, first_call, train_of, with_crossovers
from locations import CHECKOUT
from railways import Hurry, calls_of, seconds

from metrotakt import Day, InputError, MetroModel, load_scenario, simulate

SEVEN = seconds("07:00")
SAMPLE = CHECKOUT / "tests" / "samples" / "commands-1.toml"


@pytest.fixture(scope="module")
def two_hours(tmp_path_factory):
    return load_scenario(with_crossovers(tmp_path_factory.mktemp("desk")))


def at_seven(do, **keys):
    return {"at": "07:00", "do": do, **keys}


def levels(day, from_s, until_s, query="level > 0"):
    return set(between(day.calls.query(query), "arrival_s", from_s, until_s).level.dropna())


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"do": "mode", "mode": "schedule"}, "schedule"),
        ({"do": "mode", "mode": "headway"}, "even-headway"),
        ({"do": "mode", "mode": "none"}, "fixed"),
        ({"do": "strategy", "strategy": "takt"}, "takt"),
    ],
)
def test_after_a_change_the_day_is_that_of_the_new_strategy(two_hours, keys, name):
    delays = [("KGN1-3T", SEVEN + 600, 400)]
    changed = simulate(two_hours, "timetable", delays=delays, commands=[{"at": "07:00", **keys}])
    whole = simulate(two_hours, name, delays=delays)
    assert (changed.calls.arrival_s - whole.calls.arrival_s).abs().max() < 0.01
    assert not changed.calls.equals(simulate(two_hours, "timetable", delays=delays).calls)
    assert changed.summary["strategy"] == "timetable"


def test_a_change_of_mode_keeps_the_add_ons_and_one_of_strategy_ends_their_holds(two_hours):
    def orders_after(**keys):
        commands = [{"at": "06:55", **keys}]
        day = simulate(two_hours, "schedule+contingency", close=closed, commands=commands)
        return set(day.orders[day.orders.time_s >= seconds("06:55")].order)

    closed = [("ORE2-3T", seconds("06:40"), 2400)]
    assert "turn_back" in orders_after(do="mode", mode="headway")
    assert orders_after(do="strategy", strategy="fixed") == {"release"}


def test_a_station_and_a_train_are_put_in_manual_mode_and_back(two_hours):
    commands = [at_seven("manual", station="KHS"), at_seven("manual", train="T02")]
    commands += [{"at": "07:30", "do": "automatic", "station": "KHS"}]
    day = simulate(two_hours, Hurry(), commands=commands)
    at_khs = "station == 'KHS' and train != 'T02'"
    assert levels(day, 0, SEVEN, at_khs) == levels(day, SEVEN + 1800, 9e9, at_khs) == {1}
    assert levels(day, SEVEN, SEVEN + 1800, at_khs) == {2}
    assert (
        levels(day, 0, SEVEN, "train == 'T02'"),
        levels(day, SEVEN + 200, 9e9, "train == 'T02'"),
    ) == ({1}, {2})


def test_a_stations_limits_change_from_then_on_and_not_for_the_next_day(two_hours):
    day = simulate(
        two_hours,
        Hurry(),
        commands=[at_seven("limits", station="KHS", min_dwell_s=28, levels=[2, 3])],
    )
    calls = day.calls.query("station == 'KHS'").assign(
        dwell_s=lambda c: (c.departure_s - c.arrival_s).round()
    )
    after = calls[calls.arrival_s > SEVEN]
    assert (set(after.dwell_s), set(after.level)) == ({28}, {2})
    assert set(calls[calls.arrival_s < SEVEN].dwell_s) == {20}
    assert levels(simulate(two_hours, Hurry()), SEVEN, 9e9) == {1}


def test_track_stays_closed_until_it_is_opened_or_the_service_ends(two_hours):
    close = at_seven("close", circuit="ORE2-3T")
    opened = simulate(
        two_hours, commands=[close, {"at": "07:12", "do": "open", "circuit": "ORE2-3T"}]
    )
    assert opened.incidents.values.tolist() == [
        ["closure", "ORE2-3T", SEVEN, SEVEN + 720, "dispatcher"]
    ]
    assert opened.calls.equals(simulate(two_hours, close=[("ORE2-3T", SEVEN, 720)]).calls)
    never = simulate(two_hours, commands=[close])
    assert never.incidents.until_s.item() == pytest.approx(two_hours.timetable.end_s, abs=0.001)


def test_an_order_waits_for_its_train_to_reach_the_station_in_any_league(two_hours):
    call = first_call(two_hours, "KN-VEA", "KHS", "07:05")
    turn = at_seven("turn-back", train=train_of(two_hours, call), station="KHS")
    day = simulate(two_hours, league="regulation", commands=[turn])
    (order,) = day.orders.itertuples()
    assert (order.order, order.place) == ("turn_back", "KHS")
    assert order.time_s == pytest.approx(call.arrival_s + 30, abs=0.01)


def test_only_the_dispatcher_releases_a_train_that_is_held_by_hand(two_hours):
    call = first_call(two_hours, "KN-VEA", "BC", "07:05")
    train = train_of(two_hours, call)
    commands = [
        at_seven("hold", train=train, station="BC"),
        {"at": "07:25", "do": "release", "train": train},
    ]
    closed = [("LGP1-7T", SEVEN, 900)]
    day = simulate(two_hours, "schedule+contingency", close=closed, commands=commands)
    left = day.boardings.query("train == @train and station == 'BC' and time_s > @SEVEN")
    assert left.time_s.iloc[0] == seconds("07:25")


def test_a_dwell_by_hand_replaces_the_strategys(two_hours):
    call = first_call(two_hours, "KN-VEA", "BC", "07:05")
    dwell = at_seven("dwell", train=train_of(two_hours, call), station="BC", dwell_s=75, level=4)
    calls = calls_of(simulate(two_hours, "takt", commands=[dwell]), call.trip)
    assert (calls.dwell_s["BC"], calls.level["BC"]) == (pytest.approx(75, abs=0.01), 4)


def played_by_hand(scenario):
    model = MetroModel(scenario, "schedule", params={"tolerance_s": 5}, seed=3)
    model.advance_to(seconds("06:40") + 0.4)
    model.command("close", circuit="ORE2-3T", duration_s=900)
    model.advance_to(seconds("06:45"))
    call = first_call(scenario, "KN-VEA", "KHS", "06:47")
    model.command("turn-back", train=train_of(scenario, call), station="KHS")
    model.command("mode", mode="headway")
    model.advance_to(seconds("06:55:01"))  # The very moment at which the closure ends.
    model.command("open", circuit="ORE2-3T")
    model.advance_to()
    return Day(model)


def test_the_command_in_a_saved_file_repeats_a_day_that_was_played_by_hand(
    two_hours, tmp_path, metrotakt
):
    day, file = played_by_hand(two_hours), tmp_path / "my day.toml"
    day.save_commands(file)
    _, *words = shlex.split(file.read_text().splitlines()[1].removeprefix("#"))
    outcome = metrotakt(*words, "--json", "--out", tmp_path / "again")
    assert outcome.json == day.summary
    assert outcome.json["sap"] < 0
    assert "open was refused at 06:55:01: the dispatcher has not closed ORE2-3T" in outcome.err
    assert day.commands.do.tolist() == ["close", "turn-back", "mode", "open"]
    again = simulate(
        two_hours, params={"tolerance_s": 5}, commands=tmp_path / "again" / "commands.toml"
    )
    assert again.calls.equals(day.calls)


def test_a_scenarios_own_commands_are_given_every_day_and_not_saved(tmp_path):
    path = with_crossovers(
        tmp_path, 'commands = [{ at = "07:00", do = "cancel", trip = "KN-VEA.015" }]'
    )
    day = simulate(path, calm=True)
    day.save(tmp_path / "out")
    assert day.summary["trips_cancelled"] == 1
    assert not (tmp_path / "out" / "commands.toml").exists()


def test_the_stored_sample_of_version_1_is_played_whole():
    day = simulate("copenhagen-2003-incidents", calm=True, commands=SAMPLE)
    assert len(day.commands) == SAMPLE.read_text().count("[[commands]]")
    assert day.refusals.empty


def test_commands_are_not_saved_over_another_file(two_hours, tmp_path):
    (tmp_path / "notes.toml").write_text("mine = 1")
    with pytest.raises(InputError, match="did not write"):
        simulate(two_hours).save_commands(tmp_path / "notes.toml")


def test_a_later_run_leaves_no_table_of_incidents_behind(two_hours, tmp_path):
    simulate(two_hours, close=[("1T", SEVEN, 60)]).save(tmp_path)
    assert (tmp_path / "incidents.csv").exists()
    (tmp_path / "orders.csv").write_text("my,own\n")
    simulate(two_hours).save(tmp_path)
    assert not (tmp_path / "incidents.csv").exists()
    assert (tmp_path / "orders.csv").read_text() == "my,own\n"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            'do = "turnback"\ntrain = "T01"',
            "line 4, commands[1].do: unknown command 'turnback'; did you mean 'turn-back'",
        ),
        ('do = "hold"', "commands[1].train: hold needs this key"),
        (
            'do = "hold"\ntrain = "T01"\ncircuit = "1T"',
            "line 6, commands[1].circuit: hold takes only",
        ),
        ('do = "close"\ncircuit = "ORE2-3"', "did you mean 'ORE2-3T'"),
        ('do = "limits"\nstation = "KHS"', "limits needs min_dwell_s or"),
        (
            'do = "limits"\nstation = "KHS"\nmin_dwell_s = 50\nmax_dwell_s = 40',
            "least dwell is above",
        ),
        ('do = "mode"\nmode = "fast"', "must be 'schedule', 'headway' or 'none'"),
        ('do = "strategy"\nstrategy = "mine.py:Mine"', "never runs a file"),
        ('do = "strategy"\nstrategy = "tact"', "did you mean 'takt'"),
    ],
)
def test_a_wrong_command_is_refused_before_the_day_begins(
    two_hours, tmp_path, metrotakt, entry, message
):
    (tmp_path / "c.toml").write_text(f'format_version = 1\n[[commands]]\nat = "07:00"\n{entry}')
    outcome = metrotakt("run", two_hours.source, "--commands", tmp_path / "c.toml")
    assert outcome.code == 2
    assert message in outcome.err


def test_a_command_for_a_time_that_is_past_is_refused(two_hours):
    model = MetroModel(two_hours)
    model.advance_to(SEVEN)
    with pytest.raises(InputError, match="06:59:00, and that time is past"):
        model.command("mode", mode="none", at="06:59")


def test_run_closes_a_circuit_and_reports_the_longest_gap_and_stop(two_hours, metrotakt):
    summary = metrotakt("run", two_hours.source, "--close", "ORE2-3T@07:00:00=900", "--json").json
    day = simulate(two_hours, close=[("ORE2-3T", SEVEN, 900)])
    is_terminal = day.calls.station.isin(["KN", "LGP", "VEA"])
    calls = day.calls.assign(side=day.calls.station.where(is_terminal, day.calls.platform))
    gaps_s = calls.sort_values("departure_s").groupby("side").departure_s.diff()
    assert summary["longest_gap_s"] == pytest.approx(gaps_s.max(), abs=0.01)
    ends_s = day.phases[(day.phases.towards == "BC") & day.phases.end_s.between(SEVEN, SEVEN + 900)]
    halted_s = ends_s[ends_s.end_m.round() == 50 + 86 + 200].end_s.min()
    assert summary["longest_stop_between_stations_s"] == pytest.approx(
        SEVEN + 900 - halted_s, abs=0.01
    )
    assert metrotakt("run", "--close", "ORE2-3T@07:00").code == 2


def test_the_displays_show_the_plan_on_a_calm_day_and_doubt_a_train_behind_a_closure(two_hours):
    call = first_call(two_hours, "VEA-KN", "KHS", "07:10")
    for close, is_uncertain in (([], False), ([("KHS2-7T", SEVEN, 1800)], True)):
        model = MetroModel(two_hours, close=close)
        model.advance_to(call.arrival_s - 200)
        first, *_ = (each for each in model.next_trains("KHS") if each.side == "KHS2-3T")
        assert (first.line, first.destination, first.is_uncertain) == ("M1", "KN", is_uncertain)
        if not close:
            assert first.arrival_s == pytest.approx(call.arrival_s, abs=0.01)


def test_the_prediction_error_is_that_of_the_display_three_stops_ahead(two_hours):
    """One train stands 100 s too long at a stop. Two predictions were made before, and span it."""
    call = first_call(two_hours, "KN-VEA", "KHS", "07:10")
    delays = [("KHS1-3T", call.arrival_s, 100)]
    assert simulate(two_hours, "fixed").summary["prediction_error_s"] == 0
    day = simulate(two_hours, "fixed", signalling="none", delays=delays)
    predictions = sum(max(len(trip.calls) - 3, 0) for trip in two_hours.timetable.trips.values())
    assert day.summary["prediction_error_s"] == pytest.approx(2 * 100 / predictions, abs=0.002)

    model = MetroModel(two_hours, "fixed", signalling="none", delays=delays)
    model.advance_to(calls_of(day, call.trip).departure_s["UNI"] + 1)
    (shown,) = (
        each
        for each in model.next_trains("ORE")
        if each.train == train_of(two_hours, call) and each.side == "ORE1-7T"
    )
    assert calls_of(day, call.trip).arrival_s["ORE"] - shown.arrival_s == pytest.approx(
        100, abs=0.01
    )

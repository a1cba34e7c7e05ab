"""The dispatcher's desk, tested without a browser."""

from dataclasses import replace
from math import inf
from queue import Queue

import pytest
from railways import seconds, service

from metrotakt import Day, load_scenario, simulate
from metrotakt.agents.run import Run
from metrotakt.common.errors import InputError
from metrotakt.railway.commands import COMMANDS, Command
from metrotakt.strategies.loading.add_on_names import bare_name, with_add_ons_too
from metrotakt.viewer.state import displays
from metrotakt.viewer.state.command_forms import CommandForm, offers_for
from metrotakt.viewer.state.comparison import compare, title_of
from metrotakt.viewer.state.desk import desk_of
from metrotakt.viewer.state.inspection import inspect_circuit, inspect_train
from metrotakt.viewer.state.live_day import LiveDay
from metrotakt.viewer.state.player import Player
from metrotakt.viewer.state.tournament import TournamentForm
from metrotakt.viewer.state.wording import command_in_words
from metrotakt.viewer.ui.background import page_lock

PATIENCE_S = 180


def an_hour_with(folder, text=""):
    path = folder / "hour.toml"
    heading = 'format_version = 1\nname = "hour"\nextends = "copenhagen-2003-incidents"\n'
    path.write_text(heading + service(240) + text)
    return load_scenario(path)


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    return an_hour_with(tmp_path_factory.mktemp("hour"))


@pytest.fixture
def day(hour):
    """A calm day at 06:20."""
    day = LiveDay(hour, Run(hour.source, "schedule", calm=True))
    day.advance_to(seconds("06:20"))
    return day


def give(day, do, **keys):
    command = day.next_command(do, keys)
    assert day.give(command) == day.run
    day.advance_to(command.at_s)
    return command


def play_until(day, is_so):
    """Plays a second at a time until a function returns something true, and returns that."""
    while not (found := is_so()):
        assert not day.is_over
        day.advance_to(day.now_s + 1)
    return found


def next_train_at(day, platform):
    def standing():
        trains = day.model.trains.values()
        return [t.name for t in trains if t.circuit == platform and t.is_waiting_at_a_stop]

    return play_until(day, standing)[0]


def doing(day, train):
    return dict(inspect_train(day, train).facts)["Doing"]


def marker(day, train):
    return next(each for each in day.frame()["trains"] if each["name"] == train)


def test_two_orders_of_one_kind_to_one_train_each_get_their_own_outcome(day, hour):
    train = next_train_at(day, "KGN1-3T")
    stops = inspect_train(day, train).controls.stops_ahead
    later = give(day, "skip", train=train, station="KHC", stations=["KN"])
    at_once = give(day, "skip", train=train, stations=[stops[2].station])
    assert day.outcomes.of(later) == ("waiting", "Waiting for the platform at Christianshavn")
    day.advance_to(inf)
    (refusal,) = day.model.log.refusals
    assert day.outcomes.of(later) == ("refused", f"Refused: {refusal.reason}")
    assert day.outcomes.of(at_once).text.startswith("Done at Kongens Nytorv")
    replayed = LiveDay(hour, day.run)
    assert replayed.outcomes.of(later).state == "to-come"
    replayed.advance_to(inf)
    assert desk_of(replayed) == desk_of(day)


def test_a_move_waits_for_its_track_and_is_refused_if_that_stays_taken(day):
    in_the_way = next_train_at(day, "KHC2-2T")
    give(day, "hold", train=in_the_way)
    assert marker(day, in_the_way)["is_held"]
    assert doing(day, in_the_way).startswith("Held at Christianshavn by the dispatcher")
    train = next_train_at(day, "KGN1-3T")
    turn = give(day, "other-track", train=train, station="KGN")
    play_until(day, lambda: day.outcomes.of(turn).text == "Waiting for its track")
    assert doing(day, train).startswith("Waits at Kongens Nytorv for the track that it needs")
    day.advance_to(day.now_s + 310)
    assert "stayed in the way" in day.outcomes.of(turn).text


def test_a_turned_train_is_shown_against_the_track_and_then_on_the_diagonal(day):
    train = next_train_at(day, "KHS1-3T")
    replaced, turn = give(day, "turn-back", train=train), give(day, "turn-back", train=train)
    assert not marker(day, train)["is_wrong_way"]
    play_until(day, lambda: marker(day, train)["is_wrong_way"])
    play_until(day, lambda: day.model.trains[train].circuit == "KHS-X-T")
    assert not marker(day, train)["is_wrong_way"]
    assert day.outcomes.of(turn).text.endswith(f"as trip {day.model.log.orders[0].trip}")
    assert day.outcomes.of(replaced) == ("lapsed", "Replaced by a later order")


def test_orders_that_never_reach_their_train_are_not_shown_as_done(day):
    train = next_train_at(day, "KGN1-3T")
    hold = give(day, "hold", train=train, station="VEA")
    assert inspect_train(day, train).controls.can_be_released
    give(day, "release", train=train)
    never = give(day, "dwell", train=train, station="VEA", level=1)
    give(day, "take-off", train=train)
    idle = next(name for name, each in day.model.trains.items() if not each.progress.stops)
    no_work, not_closed = give(day, "turn-back", train=idle), give(day, "open", circuit="KHS1-3T")
    day.advance_to(inf)
    states = [day.outcomes.of(each).state for each in (hold, never, no_work, not_closed)]
    assert states == ["lapsed", "lapsed", "refused", "refused"]
    with pytest.raises(InputError, match="day is over"):
        day.next_command("mode", {"mode": "none"})


def test_closed_track_shows_on_the_schematic_the_timeline_the_train_and_the_display(day, hour):
    closing = give(day, "close", circuit="ORE2-3T", duration_s=900)
    day.advance_to(day.now_s + 600)
    assert day.frame()["closed"] == [hour.railway.track.numbers["ORE2-3T"]]
    activities = [doing(day, name) for name in day.model.trains]
    assert activities.count("Waits for closed track ahead, at ORE2-3T") == 1
    marks = day.status(None).timeline["incidents"]
    assert marks == [(closing.at_s, day.now_s, "Track closed between Ørestad and Bella Center")]
    assert inspect_circuit(day, "ORE2-3T").controls.can_be_opened
    assert inspect_circuit(day, "UNI2-2T").display.lines[0] == ("M1", "Nørreport", "Uncertain")
    _, destination, wait = inspect_circuit(day, "KHS1-3T").display.lines[1]
    assert (destination, wait[-4:]) == ("Vestamager", " min")


def test_a_failed_train_is_marked_and_says_so(tmp_path):
    failure = '{ kind = "failed_train", circuits = ["KGN1-7T"], at = "06:20", duration_s = 300 }'
    scenario = an_hour_with(tmp_path, f"[incidents]\nscripted = [{failure}]\n")
    day = LiveDay(scenario, Run(scenario.source, "schedule", calm=True))
    (failed,) = play_until(day, lambda: [t for t in day.frame()["trains"] if t["has_failed"]])
    assert doing(day, failed["name"]).startswith("Has failed, and cannot move until")


def test_the_prediction_error_is_seldom_measured_and_ends_as_the_days(hour, monkeypatch):
    measured, measure = [], displays.incident_measures
    monkeypatch.setattr(
        displays, "incident_measures", lambda *given: measured.append(1) or measure(*given)
    )
    day = LiveDay(hour, Run(hour.source, "schedule"))
    for time_s in range(seconds("06:50"), seconds("06:52")):
        day.advance_to(time_s)
        inspect_circuit(day, "KHS1-3T")
    assert len(measured) <= 2
    day.advance_to(inf)
    error_s = Day(day.model).summary["prediction_error_s"]
    assert f"error today: {error_s:.1f} s" in inspect_circuit(day, "KHS1-3T").display.note


def test_every_form_makes_a_command_that_the_model_accepts(day, hour):
    train = next_train_at(day, "KGN1-3T")
    desk, kinds = desk_of(day), set()
    subjects = [None, inspect_train(day, train).controls, inspect_circuit(day, "KGN1-3T").controls]
    for controls in subjects:
        for offer in offers_for(controls, desk):
            filled_in = {}
            for index, key in enumerate(offer.asks_for):
                form = CommandForm(offer, filled_in, controls, desk, hour, ["takt"])
                field = form.fields[index]
                choice = "30" if field.kind == "seconds" else next(iter(field.choices))
                filled_in[key] = [choice] if field.kind == "several" else choice
            form = CommandForm(offer, filled_in, controls, desk, hour, ["takt"])
            assert form.is_complete
            assert form.keys.keys() == {*offer.keys, *offer.asks_for}
            assert command_in_words(hour.railway, day.next_command(offer.do, form.keys))
            kinds.add(offer.do)
    assert COMMANDS.keys() - kinds == {"mode", "release", "open", "delay", "automatic"}


def test_a_form_offers_trips_back_for_a_turn_and_forgets_one_that_no_longer_fits(day, hour):
    controls = inspect_train(day, next_train_at(day, "KHS1-3T")).controls
    offers = {offer.do: offer for offer in offers_for(controls, desk_of(day))}
    turn = CommandForm(offers["turn-back"], {}, controls, desk_of(day), hour, [])
    trips = turn.fields[1].choices
    assert {hour.timetable.trips[trip].did for trip in trips} == {"VEA-KN"}
    back = {"trip": next(iter(trips))}
    assert not CommandForm(offers["take-over"], back, controls, desk_of(day), hour, []).is_complete


def test_the_desk_shows_the_mode_the_limits_and_the_manual_modes_in_force(day):
    give(day, "strategy", strategy="takt+contingency")
    assert (desk_of(day).strategy, desk_of(day).mode) == ("takt", None)
    give(day, "mode", mode="none")
    assert (desk_of(day).strategy, desk_of(day).mode) == ("fixed+relief+contingency", "none")
    give(day, "limits", station="KGN", max_dwell_s=45, levels=[2, 3])
    give(day, "manual", station="KGN")
    platform = inspect_circuit(day, "KGN1-3T")
    assert dict(platform.facts)["Limits"] == "Dwell 20 to 45 s, levels 2, 3"
    assert dict(platform.facts)["Station"] == "In manual mode"
    assert "automatic" in [offer.do for offer in offers_for(platform.controls, desk_of(day))]


@pytest.mark.parametrize(
    ("do", "keys", "words"),
    [
        (
            "turn-back",
            {"train": "T1", "station": "KHS", "trip": "{x}"},
            "Turn back T1 as trip {x} at Sundby",
        ),
        ("skip", {"train": "T1", "stations": ("BC", "ORE")}, "Have T1 skip Bella Center, Ørestad"),
        ("limits", {"station": "KHS", "max_dwell_s": 45.0}, "Limit Sundby: most dwell 45 s"),
        ("put-in", {"siding": "depot", "did": "VEA-KN"}, "Put in a spare from depot on DID VEA-KN"),
        ("manual", {"station": "KHS"}, "Put Sundby in manual mode"),
    ],
)
def test_a_command_is_put_in_words(hour, do, keys, words):
    assert command_in_words(hour.railway, Command(0, do, **keys)) == words


def test_the_comparison_has_the_day_with_the_commands_with_their_closures_and_with_none(day, hour):
    closing = give(day, "close", circuit="ORE2-3T", duration_s=900)
    give(day, "mode", mode="none")
    scores = [each.score.sap for each in compare(hour, day.run)]
    lists = (day.run.commands, [closing], [])
    assert scores == [simulate(hour, calm=True, commands=each).summary["sap"] for each in lists]
    assert len(set(scores)) == 3
    assert title_of(replace(day.run, commands=(closing,))) == "schedule, with your closures"


@pytest.fixture
def player(hour):
    player = Player(Run(hour.source, "schedule", calm=True))
    player.start()
    yield player
    player.close()


def shown(player, is_awaited):
    """Waits until the player shows a desk for which a function is true, and returns the desk."""
    desks = Queue()
    with page_lock():
        desks.put(player.desk.value)
        unsubscribe = player.desk.subscribe(desks.put)
    while not ((desk := desks.get(timeout=PATIENCE_S)) and is_awaited(desk)):
        pass
    unsubscribe()
    return desk


def states(desk):
    return [outcome.state for outcome in desk.outcomes.values()]


def test_the_player_gives_commands_to_the_running_model_and_replays_them_later(player, short):
    player.go_to(seconds("06:20"))
    shown(player, lambda desk: desk.now_s == seconds("06:20"))
    model = player._day.model
    player.command("dwell", train="T01", dwell_s=-1)
    player.command("close", circuit="ORE2-3T")
    player.command("mode", mode="headway")
    shown(player, lambda desk: states(desk) == ["done", "done"])
    assert player._day.model is model
    closing, mode = player.run.value.commands
    assert (closing.at_s, mode.at_s) == (seconds("06:20:00"), seconds("06:20:01"))
    player.go_to(seconds("06:10"))
    assert shown(player, lambda desk: states(desk) == ["to-come"] * 2).mode == "schedule"
    player.go_to(seconds("06:30"))
    shown(player, lambda desk: desk.mode == "headway")
    player.take_back(mode)
    assert shown(player, lambda desk: desk.mode == "schedule").now_s == seconds("06:30")
    player.open_scenario(str(short))
    assert player.run.value.commands == ()


def test_the_player_says_why_it_does_not_accept_a_command_and_plays_on(player):
    errors = Queue()
    player.command_error.subscribe(errors.put)
    player.command("limits", station="KGN", min_dwell_s=60, max_dwell_s=30)
    assert "the least dwell is above the greatest" in errors.get(timeout=PATIENCE_S)
    assert (player.run.value.commands, player.error.value) == ((), None)


def test_a_command_at_the_moment_when_a_closure_ends_gives_the_day_of_the_file(player, hour):
    player.go_to(seconds("06:20"))
    shown(player, lambda desk: desk.now_s == seconds("06:20"))
    player.command("close", circuit="ORE2-3T", duration_s=60)
    shown(player, lambda desk: states(desk) == ["done"])
    player.go_to(seconds("06:21"))
    shown(player, lambda desk: desk.now_s == seconds("06:21"))
    player.command("open", circuit="ORE2-3T")
    shown(player, lambda desk: states(desk) == ["done", "refused"])
    from_file = simulate(hour, calm=True, commands=player.run.value.commands)
    assert from_file.refusals.order.tolist() == ["open"]


def test_strategies_are_offered_with_either_add_on_or_both_but_none_twice():
    assert with_add_ons_too(["takt", "c++/my.py:Own+contingency"]) == [
        "takt",
        "c++/my.py:Own+contingency",
        "takt+relief",
        "c++/my.py:Own+contingency+relief",
        "takt+contingency",
        "takt+relief+contingency",
    ]
    assert bare_name("c++/my.py:Own+contingency+relief") == "c++/my.py:Own"
    form = TournamentForm(["takt+relief+contingency", "fixed+contingency"], league="open")
    assert form.entrants == ["takt+relief+contingency", "fixed+contingency+relief"]

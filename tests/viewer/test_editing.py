"""Editing a scenario with strokes and forms, without a browser."""

import re
import shutil
from functools import partial
from math import cos, pi, sin

import pytest
from commands import files_in
from hypothesis import given, settings
from hypothesis import strategies as st
from railways import COPENHAGEN

from metrotakt import InputError, load_scenario
from metrotakt.editing.checking import check
from metrotakt.editing.editor import Editor
from metrotakt.editing.entries import apply
from metrotakt.editing.forms import form_of
from metrotakt.editing.layout import Declined
from metrotakt.editing.moving import move
from metrotakt.editing.removing import remove
from metrotakt.editing.routes import routes_of
from metrotakt.editing.strokes import Stroke
from metrotakt.editing.trains import add_train, move_times, toggle_call, trains_of
from metrotakt.formats.scenario.bundled import bundled_scenarios
from metrotakt.viewer.state.engineering.editor_pictures import track_picture, trains_picture


def wave(from_x, to_x, crossings):
    """A wavy stroke that crosses y = 0 at `from_x`, at `to_x` and at even steps between them."""
    step = (to_x - from_x) / (crossings - 1) / 10
    steps = range(-3, 10 * (crossings - 1) + 4)
    return [(from_x + step * n, 30 * sin(pi * (n + 1e-9) / 10)) for n in steps]


def two_stations():
    """An editor with stations A and B, a loop in each, a block between them and one train."""
    editor = Editor()
    for x in (0, 600):
        editor.draw([(x + 70 * cos(n * pi / 8), 30 + 70 * sin(n * pi / 8)) for n in range(16)])
        editor.draw([(x - 50, 0), (x + 50, 2)])
    editor.draw([(52, 3), (548, -2)])
    editor.change(lambda layout: add_train(layout, ("B", 22_000), ("A", 21_600)))
    return editor


def fill_in(editor, picked, **texts):
    """Fills in the form of what is picked, and returns the errors by label."""
    wrong = {}
    editor.change(lambda layout: wrong.update(apply(form_of(layout, picked), texts)))
    return wrong


@pytest.mark.parametrize(
    ("points", "tool"),
    [
        ([(200, 100), (300, 100), (300, 180), (200, 180), (203, 105)], "station"),
        ([(-50, 40), (0, 42), (50, 39)], "loop"),
        ([(100, 60), (300, 62), (500, 59)], "block"),
        ([(300, -20), (302, 20)], "signal"),
        ([(100, 0), (300, 80), (550, 0), (600, 0)], "link"),
        (wave(200, 300, 2), "restriction"),
        (wave(200, 300, 3), "gradient"),
        ([(200, 200), (250, 300), (300, 200), (350, 300)], None),
    ],
)
def test_the_shape_of_a_stroke_decides_what_it_draws(points, tool):
    assert Stroke(points, two_stations().drawing, 1.0).tool() == tool


def test_a_drawn_restriction_is_placed_in_proportion_along_its_block():
    """Shelar's (2012) sample: 33.7 to 70.5 of a drawn 137.9, on a block of 9 km."""
    editor = Editor()
    editor.draw([(0, 0), (137.9, 0)])
    fill_in(editor, ("circuit", "block1"), **{"Length, m": "9000"})
    editor.draw(wave(33.7, 70.5, 2))
    (stretch,) = editor.texts.content["stretches"]
    assert (stretch["from_m"], stretch["to_m"]) == pytest.approx((2199, 4599), abs=3)


def test_a_signal_splits_a_block_and_what_lies_on_it():
    editor = two_stations()
    editor.draw(wave(150, 450, 2))
    before = check(editor.texts).scenario
    editor.draw([(300, -20), (300, 20)])
    after = check(editor.texts).scenario
    assert [circuit.length_m for circuit in after.railway.track.circuits] == [750, 750, 2500, 2500]
    assert after.timetable.end_s == pytest.approx(before.timetable.end_s)
    with pytest.raises(Declined, match="not a loop"):
        editor.draw([(0, -20), (0, 20)])


def test_a_link_fouls_what_it_crosses_and_is_removed_with_its_block():
    editor = Editor()
    for y in (0, 50, 100):
        editor.draw([(0, y), (400, y)])
    editor.draw([(150, 0), (200, 50), (250, 100)])
    (link,) = editor.texts.content["crossovers"].values()
    assert (link["from"], link["to"], link["fouls"]) == ("block1:end", "block3-1:start", ["block2"])
    editor.change(lambda layout: remove(layout, ("circuit", "block2")))
    assert editor.texts.content["crossovers"]["link1"]["fouls"] == []
    editor.change(lambda layout: remove(layout, ("circuit", "block1")))
    assert editor.texts.content["crossovers"] == {}


def test_the_editor_marks_a_train_that_cannot_reach_its_destination():
    editor = two_stations()
    fill_in(editor, ("circuit", "block1"), **{"Both ways": "no"})
    editor.change(lambda layout: add_train(layout, ("B", 23_000), ("A", 24_000)))
    assert check(editor.texts).errors == [
        ("train2: A cannot be reached from B", [("train", "train2")])
    ]
    editor.undo()
    assert check(editor.texts).errors == []
    editor.redo()
    assert len(trains_of(editor.texts)) == 2


def test_a_form_stores_nothing_unless_every_entry_is_valid():
    editor = two_stations()
    before, picked = editor.texts, ("circuit", "block1")
    wrong = fill_in(editor, picked, **{"Length, m": "-3", "Speed, km/h": "60"})
    assert (list(wrong), editor.texts) == (["Length, m"], before)
    fill_in(editor, picked, **{"Length, m": "1200,5"})
    fill_in(editor, ("station", "A"), Name='Sø "Øst" # 1')
    railway = check(editor.texts).scenario.railway
    assert railway.track.circuits[2].length_m == 1200.5
    assert railway.stations["A"].name == 'Sø "Øst" # 1'


def test_dragging_one_time_of_a_train_pushes_its_other_times():
    editor = two_stations()
    editor.change(lambda layout: move_times(layout, "train1", 600, (0, 1)))
    editor.change(lambda layout: move_times(layout, "train1", -60, None))
    assert trains_of(editor.texts)[0]["calls"] == [("A", None, 22_140), ("B", 22_140, None)]


@pytest.mark.parametrize("name", bundled_scenarios())
def test_opening_and_saving_a_bundled_scenario_changes_only_its_name(name, tmp_path):
    editor, folder = Editor(name), bundled_scenarios()[name].parent
    assert editor.file is None
    editor.save(str(tmp_path / "copy"))
    original = files_in(folder)
    renamed = original["scenario.toml"].replace(f'name = "{name}"'.encode(), b'name = "copy"')
    assert files_in(tmp_path / "copy") == original | {"scenario.toml": renamed}


def test_saving_keeps_comments_other_columns_and_untouched_files(tmp_path):
    folder = shutil.copytree(COPENHAGEN, tmp_path / "mine")
    circuits = folder / "circuits.csv"
    circuits.write_text(
        "Our survey\n" + circuits.read_text().replace(",", ";"), "utf-8-sig", newline="\r\n"
    )
    before, editor = files_in(folder), Editor(str(folder))
    fill_in(editor, ("station", "KN"), Name="North")
    editor.save(str(folder))
    renamed = before["scenario.toml"].replace('Nørreport" }'.encode(), b'North" }  # CHANGED')
    mark = b"[stations]  # PUBLISHED"
    renamed = renamed.replace(mark, mark + b" (except what is marked CHANGED)")
    assert files_in(folder) == before | {"scenario.toml": renamed}
    fill_in(editor, ("circuit", "KN1-6T"), **{"Length, m": "170"})
    editor.save(str(folder))
    lines = before["circuits.csv"].decode("utf-8-sig")
    lines = re.sub(r"KN1-6T;168(.*);\w+", r"KN1-6T;170\1;changed", lines)
    assert circuits.read_text().splitlines() == lines.splitlines()


def test_the_editor_does_not_save_over_other_peoples_work_unasked(tmp_path):
    editor = two_stations()
    editor.save(str(tmp_path / "a"))
    with pytest.raises(InputError, match="not empty"):
        two_stations().save(str(tmp_path / "a"))
    with (tmp_path / "a" / "scenario.toml").open("a") as file:
        file.write("# by someone else\n")
    fill_in(editor, None, Name="mine")
    with pytest.raises(InputError, match="another program"):
        editor.save(str(tmp_path / "a"))


def test_an_inherited_track_is_copied_when_it_is_changed(tmp_path, rush):
    editor = Editor("copenhagen-2003-rush")
    (start_x, y), *_, (end_x, _) = editor.drawing.circuits["KHC1-5T"]
    x = (start_x + end_x) / 2
    editor.draw([(x, y - 3), (x, y + 3)], "signal", scale=5)
    editor.save(str(tmp_path / "split"))
    split = load_scenario(tmp_path / "split")
    assert len(split.railway.track.circuits) == len(rush.railway.track.circuits) + 1
    assert split.timetable.end_s == pytest.approx(rush.timetable.end_s, abs=5)


def test_deleting_a_circuit_leaves_a_gap():
    editor = Editor("copenhagen-2003-rush")
    editor.change(lambda layout: remove(layout, ("circuit", "1T")))
    (problem,) = check(editor.texts).errors
    assert "no path" in problem.reason
    assert ("station", "KHC") in problem.culprits


PLACE = st.tuples(st.sampled_from(range(-60, 700, 55)), st.sampled_from([-20, 0, 0, 20, 45]))
TOOL = st.sampled_from(
    [None, "station", "block", "loop", "link", "signal", "restriction", "gradient"]
)
ACTION = st.sampled_from(["remove", "move", "toggle call", *["draw"] * 5])
STEP = st.tuples(ACTION, TOOL, st.lists(PLACE, min_size=2, max_size=3), st.integers(0, 99))


def take_step(editor, action, tool, points, number):
    """Does one action. `number` decides what it is done to, and by which handle."""
    things = [("circuit", name) for name in editor.drawing.circuits]
    things += [("station", code) for code in editor.drawing.stations]
    picked = things[number % len(things)] if things else ("", "")
    kind, name = picked
    if action == "draw":
        editor.draw(points, tool)
    elif action == "remove":
        editor.change(partial(remove, picked=picked))
    elif action == "move":
        handle = (None, 0, -1)[number % 3]
        editor.change(partial(move, picked=picked, by=points[0], handle=handle, reach=14))
    elif action == "toggle call" and kind == "station":
        editor.change(partial(toggle_call, train="train1", station=name, time_s=21_800))


@settings(max_examples=60)
@given(st.lists(STEP, max_size=10))
def test_any_run_of_edits_can_be_shown_checked_saved_and_undone(tmp_path_factory, steps):
    editor = two_stations()
    start = editor.texts
    for action, tool, points, number in steps:
        try:
            take_step(editor, action, tool, points, number)
        except Declined:
            continue
        form_of(editor.layout(), editor.picked if action == "draw" else None)
    checked = check(editor.texts)
    assert checked.scenario or checked.errors
    folder = tmp_path_factory.mktemp("drawn")
    editor.save(str(folder))
    assert track_picture(Editor(str(folder))).keys() == track_picture(editor).keys()
    for route in routes_of(editor.texts, editor.drawing):
        assert trains_picture(editor, checked, route)["trains"]
    while editor.may_undo and editor.texts != start:
        editor.undo()
    assert editor.texts == start


def test_dragging_moves_the_drawing_and_joins_ends_that_meet():
    editor = two_stations()
    content = editor.texts.content
    editor.change(lambda layout: move(layout, ("station", "B"), (40, 10), None, 14))
    assert editor.drawing.circuits["B1"][0] == editor.drawing.circuits["block1"][-1] == (590, 10)
    assert editor.texts.content == content
    editor.draw([(800, 10), (900, 10)])
    editor.change(lambda layout: move(layout, ("circuit", "block2"), (-105, 3), 0, 14))
    assert ["B1:end", "block2:start"] in editor.texts.content["track"]["joints"]

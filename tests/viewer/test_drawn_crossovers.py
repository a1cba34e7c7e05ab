"""Emergency crossovers on the schematic and in the editor, tested without a browser."""

from functools import partial

import pytest
from feeds import line

from metrotakt import load_scenario
from metrotakt.charts.diagrams.schematic import schematic
from metrotakt.common.errors import InputWarning
from metrotakt.editing.checking import check
from metrotakt.editing.editor import Editor
from metrotakt.editing.entries import apply
from metrotakt.editing.forms import form_of
from metrotakt.editing.layout import Declined
from metrotakt.editing.moving import move
from metrotakt.editing.removing import remove
from metrotakt.viewer.state.engineering.editor_pictures import track_picture

INCIDENTS = "copenhagen-2003-incidents"


@pytest.fixture
def editor(tmp_path):
    """An imported line from A to G, whose one crossover is D-X."""
    line("ABCDEFG").both_ways("1", "ABCDEFG").imported(tmp_path)
    return Editor(str(tmp_path / "out"))


def lines_of(scenario):
    circuits = schematic(scenario.railway, scenario.drawing)["circuits"]
    return {circuit["name"]: circuit["points"] for circuit in circuits}


def assert_is_scissors(lines, name, first, second):
    """The diagonals join opposite corners of the box that the two circuits make."""
    corners = [lines[circuit][index] for circuit in (first, second) for index in (0, -1)]
    facing, trailing = lines[f"{name}-F"], lines[f"{name}-T"]
    assert sorted([*facing, *trailing]) == sorted(corners)
    slopes = [(y - other_y) / (x - other_x) for (x, y), (other_x, other_y) in (facing, trailing)]
    assert slopes[0] * slopes[1] < 0


def beside(editor):
    return editor.texts.content["emergency_crossovers"]["D-X"]["beside"]


def middle_of(editor, circuit):
    (start_x, y), *_, (end_x, _) = editor.drawing.circuits[circuit]
    return (start_x + end_x) / 2, y


def fill_in(editor, picked, texts):
    editor.change(lambda layout: apply(form_of(layout, picked), texts) or None)


def test_the_schematic_gains_two_scissors_and_is_otherwise_as_without_them():
    lines, plain = lines_of(load_scenario(INCIDENTS)), lines_of(load_scenario("copenhagen-2003"))
    assert {name: lines[name] for name in plain} == plain
    assert_is_scissors(lines, "KHC-X", "KGN1-9T", "KGN2-9T")
    assert_is_scissors(lines, "KHS-X", "KHS1-1T", "KHS2-1T")


def test_a_crossover_follows_its_circuits_in_a_saved_drawing(editor, tmp_path):
    first, second = beside(editor)
    assert_is_scissors(lines_of(load_scenario(tmp_path / "out")), "D-X", first, second)
    editor.change(partial(move, picked=("circuit", first), by=(0, 30), handle=None, reach=1))
    editor.save(str(tmp_path / "out"))
    lines = lines_of(load_scenario(tmp_path / "out"))
    assert lines[first][0] == pytest.approx(editor.drawing.circuits[first][0], abs=0.1)
    assert_is_scissors(lines, "D-X", first, second)
    with (tmp_path / "out" / "drawing.csv").open("a") as file:
        file.write("circuit,D-X-F,0 0 1 1\n")
    with pytest.warns(InputWarning, match="D-X-F is not used"):
        assert lines_of(load_scenario(tmp_path / "out")) == lines


def test_a_crossover_stays_beside_the_first_part_of_a_split_circuit(editor):
    first, second = beside(editor)
    x, y = middle_of(editor, first)
    editor.draw([(x, y - 3), (x, y + 3)], "signal", scale=10)
    track = check(editor.texts).scenario.railway.track
    assert f"{first}-1" in track.numbers
    (crossover,) = track.emergency_crossovers
    assert [track.circuits[number].name for number in crossover.beside] == [first, second]


def test_a_circuit_is_only_deleted_after_the_crossover_beside_it(editor):
    before, delete = editor.texts, partial(remove, picked=("circuit", beside(editor)[1]))
    with pytest.raises(Declined, match="emergency crossover D-X"):
        editor.change(delete)
    assert editor.texts == before
    assert [each["name"] for each in track_picture(editor)["crossovers"]] == ["D-X"]
    editor.change(partial(remove, picked=("crossover", "D-X")))
    assert track_picture(editor)["crossovers"] == []
    assert check(editor.texts).scenario.railway.track.emergency_crossovers == ()
    editor.change(delete)


def test_a_link_may_not_put_points_beside_a_crossover(editor):
    before = editor.texts
    x, y = middle_of(editor, beside(editor)[0])
    _, other_y = middle_of(editor, beside(editor)[1])
    with pytest.raises(Declined, match="emergency crossover D-X"):
        editor.draw([(x, y), (x + 100, other_y)], "link", scale=10)
    assert editor.texts == before
    editor.draw([(x + 100, y), (x + 150, other_y)], "link", scale=10)
    assert "link1" in check(editor.texts).scenario.railway.track.numbers


def test_a_crossover_is_marked_if_its_circuit_is_no_longer_plain_line(editor):
    fill_in(editor, ("circuit", beside(editor)[0]), {"Both ways": "yes"})
    (problem,) = check(editor.texts).errors
    assert ("crossover", "D-X") in problem.culprits


def test_inherited_crossovers_are_changed_and_deleted_with_what_names_them(tmp_path):
    (tmp_path / "scenario.toml").write_text(
        f'format_version = 1\nname = "mine"\nextends = "{INCIDENTS}"\n'
        '[[restrictions]]\ncircuits = ["KHC-X-F", "KGN1-8T"]\nspeed_kmh = 20\n'
    )
    editor = Editor(str(tmp_path))
    editor.change(partial(remove, picked=("crossover", "KHC-X")))
    fill_in(editor, ("crossover", "KHS-X"), {"Speed, km/h": "36"})
    editor.save(str(tmp_path))
    track = load_scenario(tmp_path).railway.track
    speeds = {
        track.circuits[each].name: track.circuits[each].speed_limit for each in track.diagonals
    }
    assert speeds == pytest.approx({"KHS-X-F": 10, "KHS-X-T": 10})

"""The editor in a real browser."""

import re
from math import cos, pi, sin

import pytest
from browsing import PATIENCE_MS, choose, enter, go_to, press, serving
from playwright.sync_api import expect
from railways import COPENHAGEN

from metrotakt import load_scenario, simulate
from metrotakt.common.units import format_clock

OPEN_LABEL = "Open a scenario, or a path"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("editor")


@pytest.fixture(scope="module")
def url(browser, home):
    with serving(home, command="edit") as url:
        yield url


@pytest.fixture
def editor(page, url):
    page.set_default_timeout(PATIENCE_MS)
    page.goto(url)
    page.wait_for_selector(".sheet svg[data-tool]")
    return page


def choose_tool(page, tool):
    press(page, tool)
    expect(page.locator(".sheet svg")).to_have_attribute("data-tool", tool.lower())


def stroke(page, *points, makes=None):
    """Drags the pointer over points of the sheet, and waits for the thing named `makes`."""
    box = page.locator(".sheet svg").bounding_box()
    first, *others = ((box["x"] + x, box["y"] + y) for x, y in points)
    page.mouse.move(*first)
    page.mouse.down()
    for point in others:
        page.mouse.move(*point, steps=2)
    page.mouse.up()
    if makes:
        expect(page.locator(f'.sheet .picked[data-name="{makes}"]')).to_be_attached()


def outline(x, y):
    """The points of a rough ellipse around (x, y), as a user would sketch a station."""
    return [(x + 75 * cos(step * pi / 6), y + 70 * sin(step * pi / 6)) for step in range(13)]


def row_of(page, station):
    """The y of a station's line on the train sheet."""
    line = page.locator(f'[data-station="{station}"]').get_attribute("d")
    return float(re.fullmatch(r"M0 (.+)H.+", line)[1])


def test_two_trains_cross_in_a_passing_loop_drawn_in_the_editor(editor, home):
    choose_tool(editor, "Sketch")
    for code, x in (("A", 100), ("B", 480), ("C", 860)):
        stroke(editor, *outline(x, 220), makes=code)
        stroke(editor, (x - 50, 200), (x + 50, 201), makes=f"{code}1")
    expect(editor.locator(".draft-error")).to_contain_text("not connected")
    expect(editor.locator(".circuit.wrong")).to_have_count(1)
    stroke(editor, (150, 200), (430, 200), makes="block1")
    stroke(editor, (530, 200), (810, 200), makes="block2")
    stroke(editor, (430, 250), (530, 250), makes="B2")
    stroke(editor, (340, 200), (370, 212), (400, 240), (430, 250), makes="link1")
    stroke(editor, (530, 250), (560, 240), (590, 212), (620, 200), makes="link2")

    press(editor, "Trains")
    choose_tool(editor, "Train")
    for train, origin, destination in (("train1", "A", "C"), ("train2", "C", "A")):
        stroke(editor, (220, row_of(editor, origin)))
        stroke(editor, (330, row_of(editor, destination)), makes=train)
    choose_tool(editor, "Stop")
    stroke(editor, (275, row_of(editor, "B")))
    expect(editor.get_by_label("B departs")).to_have_value("06:11")
    choose_tool(editor, "Select")
    stroke(editor, (217, row_of(editor, "C")), (207, row_of(editor, "C")))
    expect(editor.get_by_label("C departs")).to_have_value("06:03")
    editor.get_by_label("C departs").fill("soon")
    press(editor, "Apply")
    expect(editor.locator(".form")).to_contain_text("not a time of day")
    press(editor, "New")
    expect(editor.locator(".error-message")).to_contain_text("not been saved")
    enter(editor, "Save in", "drawn")
    press(editor, "Save")
    expect(editor.locator(".saving")).to_have_text("No unsaved changes")

    expect(editor).to_have_url(re.compile("edit=drawn"))
    editor.reload()
    expect(editor.locator(".sheet .circuit")).to_have_count(10)
    press(editor, "Run")
    press(editor, "Pause")
    occupancy = simulate(load_scenario(home / "drawn"), calm=True).occupancy
    at_b = occupancy[occupancy.circuit.isin(["B1", "B2"])]
    assert len(set(at_b.circuit)) == len(set(at_b.train)) == 2
    assert at_b.enter_s.max() + 2 < at_b.leave_s.min()
    go_to(editor, format_clock(at_b.enter_s.max() + 1))
    for loop in ("B1", "B2"):
        expect(editor.locator(f'.circuit.occupied[data-name="{loop}"]')).to_be_attached()


def test_saving_a_bundled_scenario_gives_a_copy_with_a_name_of_its_own(editor, home):
    enter(editor, OPEN_LABEL, "copenhagen-2003")
    editor.locator('.circuit[data-name="KGN1-3T"] .target').click(force=True)
    press(editor, "Delete")
    expect(editor.locator(".draft-error")).to_contain_text("no path")
    press(editor, "Undo")
    expect(editor.locator(".draft-errors")).to_contain_text("ready to run")
    press(editor, "Save")
    expect(editor).to_have_url(re.compile("edit=copenhagen-2003-edited"))
    enter(editor, "Save in", "copenhagen-2003")
    press(editor, "Save")
    expect(editor.locator(".error-message")).to_contain_text("take the place of the bundled")
    press(editor, "New")
    expect(editor.locator(".first-step")).to_contain_text("Choose the tool Station")
    expect(editor.locator(".draft-error")).to_have_count(0)
    original, saved = (
        {path.name: path.read_bytes() for path in folder.iterdir()}
        for folder in (COPENHAGEN, home / "copenhagen-2003-edited")
    )
    renamed = original["scenario.toml"].replace(b'"copenhagen-2003"', b'"copenhagen-2003-edited"')
    assert saved == original | {"scenario.toml": renamed}
    assert not (home / "copenhagen-2003").exists()


def test_the_sheet_of_trains_shows_one_branch_at_a_time(editor):
    enter(editor, OPEN_LABEL, "copenhagen-2003")
    expect(editor.locator(".draft-errors")).to_contain_text("ready to run")
    press(editor, "Trains")
    trunk = ["Nørreport", "Kongens Nytorv", "Christianshavn"]
    names = editor.locator(".sheet .name")
    expect(names).to_have_count(9)
    choose(editor, "Route", "Nørreport to Lergravsparken")
    expect(names).to_have_text([*trunk, "Amagerbro", "Lergravsparken"])
    expect(editor.locator(".sheet .planned").first).to_be_attached()

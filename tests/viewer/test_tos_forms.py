"""A TOS study in forms: its way from and to the four files, and its page in a real browser."""

import pytest
from browsing import PATIENCE_MS, choose, enter, fact, press, serving
from commands import files_in
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect
from tos_files import BOARD, MAIN, tos

from metrotakt import InputError, minimum_headway
from metrotakt.editing.tos.accelerations import as_steps, from_steps
from metrotakt.editing.tos.draft import ACCELERATIONS, TOP_SPEED, TosDraft
from metrotakt.editing.tos.files import draft_of, files_of
from metrotakt.formats.tos import read_tos_files, study_of, tos_texts
from metrotakt.viewer.state.engineering.tos import TosState

EXAMPLE = TosDraft.example()


def write(folder, draft):
    for name, text in tos_texts(files_of(draft)).items():
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.fixture
def state(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return TosState(on_source=lambda folder: None)


def test_the_files_are_written_as_tos_has_them(state, tmp_path):
    state.save()
    files = files_in(tmp_path / "tos-route")
    assert files["Traject.xml"].decode().splitlines()[:9] == [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<Traject Title="New route">',
        " <Blok>",
        "  <Type>Hoofdsein</Type>",
        "  <Lengte>1000</Lengte>",
        "  <Bloksnelheid>80</Bloksnelheid>",
        "  <Resolutie>0,01</Resolutie>",
        " </Blok>",
        " <Blok>",
    ]
    assert files["Traject.xml"].count(b"<Resolutie>") == 1
    assert files["StatischTrein.xml"].startswith(b"<?xml version=\"1.0\" standalone='yes' ?>\n")
    assert b"<ad>-0,66</ad>\n  <a0>0,5</a0>" in files["StatischTrein.xml"]
    assert b"<a160>0,5</a160>\n </Type>" in files["StatischTrein.xml"]
    assert minimum_headway("tos-route").summary["headway_s"] == 108


def test_opening_and_saving_keeps_the_study(tmp_path):
    halt = '<Halte Title="V. &amp; W."><s>1123</s><t>18,5</t><Trein>1</Trein></Halte>'
    blocks = [(BOARD, 700, 60), *[(MAIN, 1000, 120)] * 4]
    before = minimum_headway(tos(tmp_path, blocks, [(60, 200, 0), (120, 300, 40)], halt))
    write(tmp_path, draft_of(read_tos_files(tmp_path)))
    after = minimum_headway(tmp_path)
    assert (after.summary, after.places) == (before.summary, before.places)


@given(st.text(st.characters(codec="utf-8", exclude_categories=["Cc", "Cn"]), min_size=1))
def test_any_name_stays_text(tmp_path, name):
    draft = EXAMPLE.with_route_field("Remark", f"<{name}\n").with_field(
        "types", 0, "Title", f'"{name}&'
    )
    again = draft_of(read_tos_files(write(tmp_path, draft)))
    assert again.route["Remark"] == f"<{name}\n"
    assert minimum_headway(tmp_path).summary["leader"] == f'"{name}&'


@given(st.lists(st.sampled_from(["0.5", "0.25", "1"]), min_size=2, max_size=30))
def test_accelerations_are_not_changed_by_their_short_form(rates):
    assert from_steps(as_steps(rates), len(rates) - 1) == rates


def test_steps_of_acceleration_hold_until_the_next():
    draft = EXAMPLE.with_field("types", 0, ACCELERATIONS, "0: 0.9; 40: 0,6; 80: 0.3")
    rates = study_of(files_of(draft), "").trains[0].accelerations
    assert (len(rates), rates[39], rates[40], rates[79], rates[160]) == (161, 0.9, 0.6, 0.6, 0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("blocks", 2, "Lengte", "long"), "Block 2, Length, m: 'long' is not a whole number"),
        (("trains", 1, "Beginsnelheid", "170"), "Train 2, Entry speed, km/h: must be between 0"),
        (("blocks", 3, "Type", "Voorsein"), "Block 3: no main signal follows"),
        (("types", 0, ACCELERATIONS, "0: 1; 0.5"), "Acceleration, m/s²: the speeds must rise"),
        (("types", 0, ACCELERATIONS, "200: 1"), "200 km/h is above the top speed"),
        (("types", 0, TOP_SPEED, "1e9"), "Train type 1, Top speed, km/h: "),
        (("sight", 1, "s", "1.250"), "Sight distance 2, Distance, m: .* thousands"),
    ],
)
def test_an_error_names_the_field_of_the_form(change, message):
    with pytest.raises(InputError, match=message):
        study_of(files_of(EXAMPLE.with_field(*change)), "")


def test_an_unfinished_study_is_saved_and_opens_again(state):
    state.delete()
    state.delete()
    state.save()
    state.open("tos-route")
    assert (len(state.draft.value.rows["blocks"]), state.refusal.value) == (2, ("", None))


def test_files_that_the_forms_would_lose_a_part_of_are_not_opened(state, tmp_path):
    tos(tmp_path, [(MAIN, 1000, 80)] * 4, [(80, 200, 80)] * 2, "<Wissel>1</Wissel>")
    state.open(str(tmp_path))
    assert "line 6, Wissel: the forms have no place for it" in state.refusal.value[0]


def test_saving_replaces_only_the_files_that_were_opened(state, tmp_path):
    state.save()
    state.add()
    state.save()
    assert state.refusal.value == ("", None)
    theirs = files_in(tos(tmp_path / "tos-route", [(MAIN, 900, 80)] * 4, [(80, 200, 80)] * 2))
    state.save()
    message, override = state.refusal.value
    assert (message, files_in(tmp_path / "tos-route")) == (
        "tos-route holds another TOS study.",
        theirs,
    )
    override.action()
    assert len(draft_of(read_tos_files(tmp_path / "tos-route")).rows["blocks"]) == 5
    state.save_folder.set("../elsewhere")
    state.save()
    assert "only inside its working folder" in state.refusal.value[0]


@pytest.fixture
def url(browser, tmp_path):
    with serving(tmp_path, "copenhagen-2003-rush") as url:
        yield url


def test_a_route_is_entered_saved_and_opened_again_in_the_browser(url, page, tmp_path):
    """It is case E of the headway tests, with a halt for the follower after all its signals."""
    page.set_default_timeout(PATIENCE_MS)
    page.goto(f"{url}/?page=Headway")
    headway, picked = fact(page, "Minimum headway"), page.locator(".row-list .picked")

    def fill(label, text, shown):
        enter(page, label, text)
        expect(picked).to_contain_text(shown)

    def pick(button, row):
        press(page, button)
        expect(page.locator(".tos h3")).to_have_text(row)

    press(page, "A TOS route")
    expect(headway).to_contain_text("108.0 s")
    pick("Copy", "Block 1")
    fill("Length, m", 1500, "1500")
    page.keyboard.press("Alt+ArrowUp")
    expect(picked).to_have_text("Block 0Main signal150080")
    expect(page.locator(".tos h3")).to_have_text("Block 0")
    for number in range(5):
        pick(f"Block {number}", f"Block {number}")
        fill("Speed, km/h", 120, "120")
    pick("Train types (1)", "Train type 1")
    pick("Copy", "Train type 2")
    fill("Top speed, km/h", 60, "Example 20.6660")
    pick("Trains (2)", "Train 1")
    choose(page, "Type", "Example 2")
    expect(page.get_by_role("alert")).to_contain_text("Train 1, Entry speed, km/h: must be between")
    fill("Entry speed, km/h", 60, "20060")
    pick("Train 2", "Train 2")
    fill("Entry speed, km/h", 120, "120")
    expect(headway).to_contain_text("214.5 s")

    press(page, "Halts (0)")
    expect(picked).to_have_count(0)
    pick("Add", "Halt 1")
    fill("Position, m", 4000, "4000")
    expect(headway).not_to_contain_text("214.5 s")
    choose(page, "Who stops", "The follower only")
    expect(headway).to_contain_text("214.5 s")
    press(page, "New")
    expect(page.get_by_role("alert")).to_have_text("There are changes that have not been saved.")
    press(page, "Save")
    expect(page.locator(".saving")).to_have_text("No unsaved changes")
    summary = minimum_headway(tmp_path / "tos-route").summary
    assert (summary["headway_s"], summary["tos_headway_s"]) == (214.5, 169.5)

    page.wait_for_url("**tos=tos-route**")
    page.reload()
    expect(headway).to_contain_text("214.5 s")
    expect(page.get_by_role("button", name="Halts (1)")).to_be_visible()

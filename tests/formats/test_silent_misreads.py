"""A file as a spreadsheet, pandas or a hurried hand leaves it is read rightly or gets a message."""

import json
import shutil

import pandas as pd
import pytest
from commands import in_a_process
from locations import VERSION_1
from tos_files import MAIN, tos

from metrotakt import (
    InputError,
    load_scenario,
    load_tournament,
    minimum_headway,
    run_relays,
    simulate,
)
from metrotakt.common.errors import InputWarning
from metrotakt.formats.day_files import score_settings_beside
from metrotakt.formats.text.json_files import read_params
from metrotakt.tournament.play.entrants import enter_all

pytestmark = pytest.mark.filterwarnings("error::metrotakt.common.errors.InputWarning")

NUMBERED = {
    "scenario.toml": """format_version = 1
name = "numbered"
track = { circuits = "circuits.csv", line_speed_kmh = 60 }
stations = { 007 = { name = "A" }, 101 = { name = "B" } }
trains.4 = { length_m = 40, top_speed_kmh = 80 }
levels.1 = { speed_kmh = 80, acceleration_mps2 = 1, braking_mps2 = 1 }
plan = { level = 1, dwell_s = 20, terminal_dwell_s = 40 }
dids.01 = { line = "5", stations = ["007", "101"] }
dids.02 = { line = "5", stations = ["101", "007"] }
timetable = { trips = "trips.csv", timings = "timings.csv" }
traffic = { trains = "traffic.csv" }
""",
    "circuits.csv": (
        "track,circuit,length_m,platform,two_way\n"
        "1,11,100,007,yes\n1,12,700,,yes\n1,13,100,101,yes\n"
    ),
    "trips.csv": (
        "trip,did,departs,working,timing,to_platform,train_type\n"
        "a,01,07:00,W,8,13,4\nb,02,07:20,W,,,\nc,01,08:00,,,,\nd,01,09:00,,,,\n"
    ),
    "timings.csv": "timing,station,arrives_after_s\n8,007,\n8,101,200\n",
    "traffic.csv": "train,station,departs,platform,line\nf,101,10:00,,5\nf,007,,11,\n",
}


@pytest.fixture
def numbered(tmp_path):
    """A scenario whose names are all numbers."""
    for name, text in NUMBERED.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("options", [{}, {"index": False, "na_rep": "nan"}])
def test_tables_that_went_through_pandas_give_the_same_scenario(numbered, options):
    digest = load_scenario(numbered).digest
    for path in numbered.glob("*.csv"):
        pd.read_csv(path).to_csv(path, **options)
    assert "100,7.0," in (numbered / "circuits.csv").read_text()
    assert load_scenario(numbered).digest == digest


def test_stations_that_are_really_called_1_and_1_0_stay_two(numbered):
    for path in numbered.iterdir():
        text = path.read_text().replace("101 =", '"101" =')
        path.write_text(text.replace("101", "1.0").replace("007", "1"))
    assert set(load_scenario(numbered).railway.stations) == {"1", "1.0"}


@pytest.mark.parametrize("total", ["1,Total,900,,", "Total,,900,,"])
def test_a_row_of_totals_is_no_circuit(numbered, total):
    digest = load_scenario(numbered).digest
    edit(numbered / "circuits.csv", "101,yes\n", f"101,yes\n{total}\n")
    with pytest.warns(InputWarning, match="line 5: this row of totals"):
        assert load_scenario(numbered).digest == digest


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("circuits.csv", "length_m", "length_km", "'length_km' is not read.* in metres"),
        ("circuits.csv", "length_m", "Length (ft)", "'length_ft' is not read"),
        ("circuits.csv", "two_way", "two_way,Speed", "in km/h, and call it speed_kmh"),
        ("circuits.csv", "two_way", "two_way,length_m.1", "a second length_m column"),
        ("circuits.csv", "700", "700 m", "line 3, length_m: '700 m' is not a number"),
        ("circuits.csv", "1,12", "nan,12", "line 3, track: the cell is empty"),
        ("trips.csv", "07:20,W", "07:20,#REF!", "line 3, working: #REF! is a spreadsheet's error"),
        ("timings.csv", "after_s", "after_min", "in seconds, and call it arrives_after_s"),
        ("trips.csv", "07:20", "0720", "line 3, departs: '0720' is not a time of day"),
        ("scenario.toml", '"circuits.csv"', '"/"', "line 3, track.circuits: /: cannot be read"),
        ("scenario.toml", "= 60 }", '= 60, drawing = "/" }', "line 3, track.drawing: /: cannot"),
        ("scenario.toml", '"timings.csv"', '"/"', "line 10, timetable.timings: /: cannot"),
        ("scenario.toml", '"traffic.csv"', '"no.csv"', "line 11, traffic.trains: .*no.csv: cannot"),
    ],
)
def test_what_could_be_two_things_is_refused(numbered, name, old, new, message):
    edit(numbered / name, old, new)
    with pytest.raises(InputError, match=message):
        load_scenario(numbered)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("circuits.csv", "two_way", "two_way,vmax", "'vmax' is not read; .* as speed_kmh"),
        (
            "scenario.toml",
            "traffic =",
            'workings = [{ departs = 720, dids = ["01"] }]\ntraffic =',
            r"line 11, workings\[1\].departs: 720 is read as seconds .* 00:12:00",
        ),
        ("trips.csv", "working", "block", "'block' is not read; if it is meant as working"),
        ("trips.csv", "08:00,", "08:00,w", "line 4, working: W and w are read as two"),
        ("trips.csv", ",W,", ",NA,", "NA is read as a name"),
        ("trips.csv", ",W,", ",1.23E+11,", "a spreadsheet has rounded"),
        ("trips.csv", "07:20,W", "07:20,", "line 3, working: this trip gets a train of its own"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(numbered, name, old, new, message):
    edit(numbered / name, old, new)
    with pytest.warns(InputWarning, match=message):
        load_scenario(numbered)


def test_a_working_whose_clock_starts_again_at_midnight_gets_a_warning(numbered):
    (numbered / "trips.csv").write_text("trip,did,departs,working\na,01,23:50,W\nb,02,00:10,W\n")
    with pytest.warns(InputWarning, match="line 3, departs: .*write 24:10:00"):
        load_scenario(numbered)


@pytest.mark.parametrize(("one", "other"), [("1", "1.0"), ("W 1", "W\u00a01")])
def test_a_working_that_is_written_in_two_ways_has_one_train(numbered, one, other):
    rows = f"trip,did,departs,working\na,01,07:00,{one}\nb,02,07:20,{other}\n"
    (numbered / "trips.csv").write_text(rows, "utf-8")
    with pytest.warns(InputWarning, match="line 3, working: .* is taken to be"):
        calls = simulate(numbered).calls
    assert calls[calls.trip.isin(["a", "b"])].train.nunique() == 1


@pytest.mark.parametrize(
    ("name", "message"), [("A1", "line 4, name: A1 is drawn twice"), ("A22", "did you mean 'A2'")]
)
def test_a_circuit_that_is_drawn_twice_or_misspelt_gets_a_warning(tmp_path, name, message):
    folder = shutil.copytree(VERSION_1 / "drawn", tmp_path / "drawn")
    edit(folder / "drawing.csv", "circuit,A2", f"circuit,{name}")
    with pytest.warns(InputWarning, match=message):
        load_scenario(folder)


def tos_study(folder, more):
    return tos(folder, [(MAIN, 1500, 80)] * 5, [(80, 200, 80)] * 2, more)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("<halte><s>900</s><t>30</t></halte>", "unknown element 'halte'; did you mean 'Halte'"),
        ("<Block/>", "did you mean 'Blok'"),
        ("<Blok><Halte/></Blok>", "Halte: it does not belong inside Blok"),
    ],
)
def test_a_tos_element_that_would_be_lost_is_refused(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        minimum_headway(tos_study(tmp_path, more))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("<Stop/>", "Stop: this element is not known"),
        ("<Halte><s>900</s><t unit='min'>1</t></Halte>", "t: its attributes have no effect"),
        ("<Halte><s>3000</s><t>1.200</t></Halte>", "1.200 is read as 1.2;"),
    ],
)
def test_a_doubtful_tos_element_gets_a_warning(tmp_path, more, message):
    with pytest.warns(InputWarning, match=message):
        minimum_headway(tos_study(tmp_path, more))


@pytest.mark.parametrize(
    ("lines", "message"),
    [("script occupy A", "line 3: script stands alone"), ("name a\nname b", "already named a")],
)
def test_a_relay_statement_that_would_be_lost_is_refused(tmp_path, lines, message):
    (tmp_path / "a.relay").write_text(f"format_version 1\nsection A\n{lines}\n")
    with pytest.raises(InputError, match=message):
        run_relays(tmp_path / "a.relay")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('"strategies": {"schedule": {"tolerance_s": 1, "tolerance_s": 2}}', "is given twice"),
        ('"strategys": {}', "did you mean 'strategies'"),
        ('"strategies": {"schedule": {"tolerance_s": true}}', "should be a number"),
    ],
)
def test_a_parameter_that_would_be_lost_is_refused(metrotakt, tmp_path, keys, message):
    (tmp_path / "params.json").write_text(f'{{"format_version": 1, {keys}}}')
    assert message in metrotakt("run", VERSION_1 / "drawn", "--params", tmp_path).err


def test_parameters_in_the_wrong_place_or_under_a_misspelt_name_get_a_warning(tmp_path):
    document = {"format_version": 1, "strategies": {"fixed": {}, "shedule": {}}, "takt": {}}
    (tmp_path / "params.json").write_text(json.dumps(document))
    with pytest.warns(InputWarning, match="takt: this key has no effect"):
        params = read_params(tmp_path)
    with pytest.warns(InputWarning, match="'shedule' are not used; did you mean 'schedule'"):
        enter_all(["fixed", "schedule"], params, "open")


@pytest.mark.parametrize("new", ['"interval": 60', '"interval_s": "60"', '"interval_s": '])
def test_a_runs_damaged_summary_does_not_change_its_score_in_silence(tmp_path, new):
    folder = shutil.copytree(VERSION_1 / "run", tmp_path / "run")
    edit(folder / "summary.json", '"interval_s": 180.0', new)
    with pytest.warns(InputWarning, match="summary.json: the settings for the score are not"):
        score_settings_beside(folder / "calls.csv")


def test_a_tournaments_days_open_with_blank_lines_and_no_last_line_end(tmp_path):
    folder = shutil.copytree(VERSION_1 / "tournament", tmp_path / "held")
    (folder / "days.jsonl").write_text(
        (folder / "days.jsonl").read_text().replace("\n", "\n\n")[:-2]
    )
    assert (
        load_tournament(folder).days.sap.tolist() == pd.read_csv(folder / "days.csv").sap.tolist()
    )


def test_a_name_is_printed_whole_on_a_machine_with_no_locale(numbered):
    (numbered / "scenario.toml").write_text(NUMBERED["scenario.toml"].replace("numb", "Ø"), "utf-8")
    assert "Øered" in in_a_process("check", numbered, PYTHONIOENCODING="ascii").out


@pytest.mark.parametrize(
    ("limit", "size", "noun"),
    [("read_track.MAX_CIRCUITS", 3, "circuits"), ("read_plan.MAX_PLANNED_CALLS", 8, "calls")],
)
def test_a_scenario_may_reach_a_limit_but_not_pass_it(numbered, monkeypatch, limit, size, noun):
    monkeypatch.setattr(f"metrotakt.formats.scenario.{limit}", size)
    load_scenario(numbered)
    monkeypatch.setattr(f"metrotakt.formats.scenario.{limit}", size - 1)
    with pytest.raises(InputError, match=rf"\d {noun}"):
        load_scenario(numbered)

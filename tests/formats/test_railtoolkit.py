"""Reading railtoolkit files of either schema, and losing none of their keys in silence."""

import warnings

import pytest

from metrotakt import InputError, running_time
from metrotakt.common.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::metrotakt.common.errors.InputWarning")

RAILCAR = """schema_version: "2022.05"
vehicles:
  - {name: Railcar, id: railcar, vehicle_type: multiple unit, length: 40, mass: 70,
     speed_limit: 100, a_braking: -0.6, tractive_effort: [[0, 90000], [40, 60000], [100, 24000]]}
"""
VALLEY_IN_ROWS = "[0, 80, 0], [1500, 80, 8], [2500, 60, 8], [4000, 60, 0]"
VALLEY_BY_NAME = """{position: 0, speed: 80, resistance: 0}, {position: 1500, resistance: 8},
    {position: 2500, speed: 60}, {position: 4000, speed: 60, resistance: 0}"""
SMALL_TRAIN = """trains: [{name: Small train, id: t1, formation: [unit]}]
x-common: &common {speed_limit: 50, mass: 999}
vehicles:
  - id: unit
    vehicle_type: multiple unit
    length: 40.5
    mass: 60.0
    load_limit: 20.0
    LIMIT
    a_braking: -0.8
    base_resistance: 3.0
    tractive_effort: [[0.0, 90000], [60.0, 30000], [120.0, 15000]]
"""
SMALL_LINE = "[0.0, 80, 0.0], [1000.0, 60, 2.5], [2500.0, 80, 0.0]"
# At 0.5 m/s² both ways, 2 km at 20 m/s take 100 s, and 20 s more at each end.
LEVEL = "[0, 72, 0], [2000, 72, 0]"
UNIT = "id: u, vehicle_type: multiple unit, length: 50, mass: 100"
FORCES = "rotation_mass: 1, a_braking: -0.5, tractive_effort: [[0, 50000]]"
NESTED = "resistance: {rotation_mass: 1}, brakes: {deceleration: -0.5}"
WAGON = "{id: w, vehicle_type: freight, length: 9, mass: 50, load_limit: 100, rotation_mass: 1}"


@pytest.fixture
def run(tmp_path):
    def summary(stock, sections=LEVEL, encoding="utf-8", **options):
        (tmp_path / "train.yaml").write_text(stock, encoding)
        if not sections.startswith("paths"):
            sections = f"paths: [{{id: p, characteristic_sections: [{sections}]}}]"
        (tmp_path / "path.yaml").write_text(sections)
        return running_time(tmp_path / "train.yaml", tmp_path / "path.yaml", **options).summary

    return summary


def unit(keys=FORCES):
    return f"vehicles: [{{{UNIT}, {keys}}}]\n"


def takes(seconds):
    return pytest.approx(seconds, abs=0.05)


@pytest.mark.parametrize("trains", ["", "trains: [{id: local, formation: [railcar]}]"])
@pytest.mark.parametrize("sections", [VALLEY_IN_ROWS, VALLEY_BY_NAME])
def test_named_keys_and_a_vehicle_alone_give_the_time_of_rows_and_a_train(run, trains, sections):
    assert run(RAILCAR + trains, sections)["running_time_s"] == takes(230.1)


@pytest.mark.parametrize(
    "limit", ["speed_limit: 50", "<<: *common", "<<: [*common, {speed_limit: 9}]"]
)
def test_a_merged_key_counts_unless_the_vehicle_has_its_own(run, limit):
    assert run(SMALL_TRAIN.replace("LIMIT", limit), SMALL_LINE)["running_time_s"] == takes(197.4)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("speed_limt: 50", r"vehicles\[1\]: unknown key 'speed_limt'; did you mean 'speed_limit'"),
        ("Speed_Limit_mph: 50", "did you mean 'speed_limit'"),
        ("mass: 70", "line 9: .*'mass' is given twice"),
        ("<<: common", "must be followed by a mapping"),
        ("speed_limit: 50 km/h", "speed_limit: must be a valid number, not '50 km/h'"),
        ("mass_traction: 40000", "more than the vehicle weighs"),
        ("brakes: {deceleration: -1}", "both a_braking and brakes"),
    ],
)
def test_a_key_that_would_be_lost_is_refused(run, limit, message):
    with pytest.raises(InputError, match=message):
        run(SMALL_TRAIN.replace("LIMIT", limit), SMALL_LINE)


@pytest.mark.parametrize(
    ("stock", "sections", "message"),
    [
        (unit(), "{position: 0, speed: 72, slope: 9}, {position: 9}", "unknown key 'slope'"),
        (unit(), "{position: 0, resistance: 1}, {position: 9}", r"\[1\]: it needs a speed"),
        (unit(), "{position: 0, speed: 9, resistance: 2,5}, {position: 9}", "'5' has no value"),
        (unit(), "[0, 72, 2,5], [2000, 72, 0]", "has 4 values"),
        (unit("tractive_effort: [[0, 50]]"), LEVEL, "in newtons"),
        (f"vehicles: [{WAGON}]", LEVEL, "no vehicle is a traction unit"),
        (f"vehicles: [{WAGON}, {WAGON}]", LEVEL, r"vehicles\[2\].id: an earlier entry"),
        (f"vehicles: [{WAGON}, {{{UNIT}}}]", LEVEL, r"--train-id u, .*formation: \[w, u\]"),
        ("trains: [{id: t, formation: [u]}]", LEVEL, "vehicles in the same file"),
        ("trains: [{id: t, simplified_characteristics: {}}]", LEVEL, "no mass or forces"),
        ("schema: https://railtoolkit.org/schema/running-path.json", LEVEL, "is a running-path"),
    ],
)
def test_a_file_that_cannot_be_run_says_why(run, stock, sections, message):
    with pytest.raises(InputError, match=message):
        run(stock, sections)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (unit(f"{FORCES}, vmax: 30"), "'vmax' had no effect"),
        (unit() + "speed_limit: 30", "'speed_limit' had no effect"),
        (unit() + "schema_version: '2031.01'", "knows versions 2022.05 and 2024.07"),
        (unit() + "trains: [{id: a, formation: [u]}, {id: b}]", "the first of 2 is used, a"),
    ],
)
def test_what_is_passed_over_is_named_in_a_warning(run, stock, message):
    with pytest.warns(InputWarning, match=message):
        assert run(stock)["running_time_s"] == takes(140)


def test_keys_of_the_schemas_that_change_no_run_are_taken_without_a_word(run):
    stock = unit(f"{FORCES}, UUID: a, picture: b, power_type: steam, description: c")
    path = """paths: [{id: p, UUID: a, points_of_interest: [[1, a, front]], description: b,
    characteristic_sections: [{position: 0, speed: 72, track: 1}, {position: 2000, speed: 0}]}]"""
    assert run(stock, path)["running_time_s"] == takes(140)


def test_a_vehicle_and_a_path_are_chosen_by_id(run):
    paths = f"""paths: [{{id: a, characteristic_sections: [{SMALL_LINE}]}},
        {{id: b, characteristic_sections: [{LEVEL}]}}]"""
    stock = f"vehicles: [{WAGON}, {{{UNIT}, {FORCES}}}]"
    assert run(stock, paths, train_id="u", path_id="b")["running_time_s"] == takes(140)


@pytest.mark.parametrize(
    ("traction", "time_s"),
    [
        ("tractive_effort: [{speed: 0, force: 50}]", 140),
        # 20 s and 100 m up to 10 m/s. Then 500 kW take 30 s and 466.7 m up to 20 m/s.
        ("initial_tractive_force: 50, rated_power: 500", 20 + 30 + (2000 - 966.67) / 20 + 40),
    ],
)
def test_the_traction_of_2024_is_in_kilonewtons_and_kilowatts(run, traction, time_s):
    assert run(unit(f"{NESTED}, traction: {{{traction}}}"))["running_time_s"] == takes(time_s)


def test_a_loading_factor_scales_the_load(run):
    stock = f"""vehicles: [{WAGON}, {{{UNIT}, {FORCES}}}]
trains: [{{id: t, formation: [u, w], loading_factor: [1, 0.5]}}]"""
    assert run(stock)["running_time_s"] == takes(100 + 40 + 20)  # 200 t gain 0.25 m/s².


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "北京"),
        ("gbk", "复兴号"),
        ("cp949", "서울"),
        ("cp932", "新宿"),
        ("cp1251", "Москва"),
    ],
)
def test_a_short_name_in_a_windows_code_page_is_read_rightly(run, encoding, name):
    with warnings.catch_warnings(action="ignore"):
        assert run(unit(f"{FORCES}, name: {name} "), encoding=encoding)["train"] == name

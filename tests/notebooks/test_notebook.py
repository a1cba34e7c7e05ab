"""Results in a notebook: their reprs, tables and charts, and times written as on a clock."""

import pickle

import nbformat
import plotly.graph_objects as go
import pytest
from locations import CHECKOUT
from nbclient import NotebookClient
from railways import edited_copenhagen

import metrotakt
from metrotakt import InputError, MetroModel, load_tournament, run_tournament, simulate, tune

RUSH = "copenhagen-2003-rush"
DELAY = ("KHC1-3T", "07:00", 600)


@pytest.fixture(scope="module")
def day(rush):
    return simulate(rush, calm=True, delays=[DELAY])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("held")


@pytest.fixture(scope="module")
def tournament(short, folder):
    return run_tournament(short, ["fixed", "timetable"], days=3, trials=2, jobs=1, out=folder)


@pytest.fixture(scope="module")
def tuning(short):
    return tune("timetable", short, trials=3, days=1, jobs=1)


def test_the_example_notebook_runs_and_shows_its_tables_and_charts(tmp_path):
    notebook = nbformat.read(CHECKOUT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 4
    tables = [data["text/html"] for data in shown if "<table" in data.get("text/html", "")[:3000]]
    assert len(tables) == 5
    assert "Day of copenhagen-2003-rush under schedule" in tables[0]


def test_a_time_on_the_clock_gives_the_day_that_its_seconds_give(rush, day):
    assert day.calls.equals(simulate(rush, calm=True, delays=[("KHC1-3T", 25200, 600)]).calls)
    closed = simulate(rush, calm=True, close=[("ORE2-3T", "7:30:15", 60)])
    assert list(closed.incidents.from_s) == [27015]
    model = MetroModel(rush)
    model.advance_to("07:00")
    assert model.now_s == 25200
    with pytest.raises(InputError, match="'seven' is not a time of day"):
        model.advance_to("seven")


def test_a_days_charts_show_its_score_its_delay_and_its_gap(rush, day):
    lost = -day.summary["sap"]
    assert lost > 0
    assert sum(map(sum, day.plot.points_lost().data[0].z)) == lost
    marks, own, calm, difference = day.plot.points_over_time(simulate(rush, calm=True)).data
    assert (own.y[-1], calm.y[-1], difference.y[-1]) == (lost, 0, lost)
    assert marks.text == ("Delay between Christianshavn and Amagerbro, 10 min",)
    assert max(max(side.y) for side in day.plot.headways("Christianshavn").data[::2]) > 600
    diagram = day.plot.time_distance("M1", "06:50", "07:40")
    assert [time[11:16] for time in diagram.layout.xaxis.range] == ["06:50", "07:40"]
    assert 40 < max(day.plot.speed(day.calls.trip[0]).data[-1].y) <= 80
    half_hours_kw = sum(sum(section.y) for section in day.plot.power().data)
    assert half_hours_kw == pytest.approx(day.power.demand_kw.sum())


@pytest.mark.parametrize(
    ("chart", "arguments", "cause"),
    [
        ("time_distance", ["m1"], "did you mean 'M1'"),
        ("points_lost", ["M1", "08:00", "07:00"], "the end must be after the start"),
        ("headways", ["Norreport"], "did you mean 'Nørreport'"),
        ("speed", ["nothing"], "unknown trip"),
    ],
)
def test_a_chart_of_what_the_day_lacks_says_so(day, chart, arguments, cause):
    with pytest.raises(InputError, match=cause):
        getattr(day.plot, chart)(*arguments)


def test_a_tournament_has_the_same_charts_when_held_loaded_or_pickled(tournament, folder):
    charts = [name for name in dir(tournament.plot) if not name.startswith("_")]
    assert len(charts) == 7
    copies = load_tournament(folder), pickle.loads(pickle.dumps(tournament))
    for name in charts:
        figure = getattr(tournament.plot, name)()
        assert isinstance(figure, go.Figure)
        assert all(getattr(copy.plot, name)().to_json() == figure.to_json() for copy in copies)
    fixed = tournament.days[tournament.days.strategy == "fixed"]
    heat_map = tournament.plot.points_lost("fixed").data[0]
    assert sum(map(sum, heat_map.z)) == pytest.approx(-fixed.sap.mean(), abs=0.2)


def test_tuning_gives_its_study_after_its_folder_has_gone(tuning):
    history = tuning.summary["history"]
    assert [trial.params for trial in tuning.study.trials] == [each["params"] for each in history]
    assert tuning.study.best_value == max(each["sap"] for each in history)
    assert pickle.loads(pickle.dumps(tuning)).study.best_params == tuning.params


@pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")
def test_every_result_has_a_short_repr_and_a_table(day, tournament, tuning, tmp_path):
    day.save(tmp_path)
    results = [
        day,
        tournament,
        tuning,
        metrotakt.minimum_headway(RUSH),
        metrotakt.schedule_traffic("three-line"),
        metrotakt.run_relays("stenstrup"),
        metrotakt.verify_relays("stenstrup"),
        metrotakt.score_log(tmp_path),
        metrotakt.validate(RUSH, tmp_path, days=1),
        metrotakt.replay(RUSH, tmp_path),
    ]
    for result in (*results, day.model, day.availability, day.plot, tournament.plot):
        assert len(repr(result)) < 130
        assert " at 0x" not in repr(result)
    assert all("<table" in result._repr_html_() for result in results)


def test_a_name_stays_text_in_a_table(tmp_path):
    marked = edited_copenhagen(tmp_path, 'name = "copenhagen-2003"', 'name = "<img src=x>"')
    html = metrotakt.minimum_headway(marked)._repr_html_()
    assert "&lt;img src=x&gt;" in html
    assert "<img" not in html

"""Mesa's own tools on the model. These tests hold on Mesa 3.3 and on 3.5."""

from math import inf

import ipyvuetify
import ipywidgets
import mesa
import pytest
import solara
from mesa.visualization import SolaraViz

from metrotakt import MetroModel, make_railway_component, simulate


def batch_run(settings, seeds, **options):
    if mesa.__version__.startswith("3.3"):
        settings = settings | {"seed": seeds}
    else:
        options["rng"] = seeds
    return mesa.batch_run(MetroModel, settings, display_progress=False, **options)


@pytest.mark.parametrize("step_s", [inf, 600])
def test_batch_run_gives_the_measures_of_whole_days(short, step_s):
    settings = {"scenario": str(short), "strategy": ["fixed", "schedule"], "step_s": step_s}
    rows = {(row["strategy"], row["seed"]): row for row in batch_run(settings, [1, 2])}
    assert len(rows) == 4
    for (strategy, seed), row in rows.items():
        summary = simulate(short, strategy, seed=seed).summary
        keys = ("sap", "availability", "excess_wait_s", "energy_kwh", "longest_gap_s", "failure")
        assert [row[key] for key in keys] == [summary[key] for key in keys]
    assert min(row["sap"] for row in rows.values()) < 0


def test_a_day_that_batch_run_cuts_short_has_no_score(short):
    rows = batch_run({"scenario": str(short)}, [1], max_steps=5)
    assert {row["sap"] for row in rows} == {None}


def test_solaraviz_draws_the_trains_and_moves_them_at_a_step():
    settings = {"scenario": "copenhagen-2003-rush", "step_s": 60}
    model = MetroModel(**settings)
    model.advance_to("07:00")
    page = SolaraViz(model, components=[make_railway_component()], model_params=settings)
    _, context = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    before = bytes(context.find(ipywidgets.Image).widget.value)
    buttons = context.find(ipyvuetify.Btn).widgets
    next(button for button in buttons if button.children[:1] == ["Step"]).click()
    assert model.now_s == 7 * 3600 + 60
    assert bytes(context.find(ipywidgets.Image).widget.value) != before
    context.close()

"""No entrant can change another's days, see the future, or leave stale results behind."""

import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest
from chaos import Chaos
from commands import files_in, in_a_process
from locations import CASES, VERSION_1

from metrotakt import Decision, Strategy, load_scenario, load_tournament, run_tournament, simulate
from metrotakt.strategies.loading.catalogue import BUNDLED
from metrotakt.tournament.play.entrants import enter
from metrotakt.tournament.play.seal import Seal

MEDDLERS_SOURCE = """
from metrotakt import Decision, Strategy

class Honest(Strategy):
    def decide(self, call, traffic):
        level = 1 if call.lateness_s > 9 else 2
        return Decision(call.planned_departure_s - call.arrival_s, level)

class EmptiesTheTimetable(Honest):
    def start(self, traffic):
        traffic._records.timetable.trips.clear()

class PatchesTheViewsClass(Honest):
    def decide(self, call, traffic):
        type(call).lateness_s = 0

class AddsToTheViewsClass(Honest):
    def decide(self, call, traffic):
        type(call._next_leg).route_lead_s = property(lambda leg: 30.0, lambda leg, value: None)

class PoisonsACache(Honest):
    def decide(self, call, traffic):
        leg = call._next_leg
        leg._free_runs[1] = leg.free_run(5)

class Counts(Honest):
    days = 0

    def start(self, traffic):
        type(self).days += 1

    def decide(self, call, traffic):
        return Decision(20 + 15 * self.days)
"""


@dataclass
class Dwells(Strategy):
    dwell_s: float

    def decide(self, call, traffic):
        return Decision(self.dwell_s)


@pytest.fixture(scope="module")
def meddlers(tmp_path_factory):
    path = tmp_path_factory.mktemp("meddlers") / "meddlers.py"
    path.write_text(MEDDLERS_SOURCE)
    return path


def test_a_rivals_days_are_the_same_whoever_else_has_entered(short, meddlers):
    rivals = ["takt", f"{meddlers}:Honest"]
    caught = [f"{CASES}/meddle.py:Meddle"]
    caught += [
        f"{meddlers}:{name}"
        for name in ("EmptiesTheTimetable", "PatchesTheViewsClass", "AddsToTheViewsClass")
    ]
    alone = run_tournament(short, rivals, days=2, jobs=1).days
    entrants = [*caught, f"{meddlers}:PoisonsACache", *rivals]
    days = run_tournament(short, entrants, days=2, jobs=1).days
    measures = ["strategy", "seed", "sap", "failed", "energy_kwh", "punctuality"]
    of_rivals = days[days.strategy.isin(rivals)]
    assert of_rivals[measures].to_dict("list") == alone[measures].to_dict("list")
    of_caught = days[days.strategy.isin(caught)]
    assert of_caught.failure.str.contains("changed the scenario or the simulator").all()
    assert set(of_caught.sap) == set(of_caught.sap_any_phase) == {-alone.promised[0]}


def first_stop(scenario):
    return scenario.timetable.workings[0].stops[1]


@pytest.mark.parametrize(
    "meddle",
    [
        lambda scenario: object.__setattr__(first_stop(scenario), "departure_s", 0.0),
        lambda scenario: object.__delattr__(first_stop(scenario).departing, "station"),
        lambda scenario: setattr(first_stop(scenario).leg, "route_lead_s", 99.0),
        lambda scenario: scenario.timetable.spacing.clear(),
        lambda scenario: scenario.dispatcher.junction_rules.update(fork="priority"),
        lambda scenario: vars(scenario.railway.dids["KN-VEA"]).update(priority=1),
        lambda scenario: scenario.patronage.boarding_s.popitem(),
    ],
)
def test_the_seal_is_broken_by_each_kind_of_change(meddle, short):
    scenario = load_scenario(short)
    seal = Seal(scenario)
    assert seal.is_intact()
    meddle(scenario)
    assert not seal.is_intact()


@pytest.mark.parametrize(
    ("source", "signalling"),
    [(None, None), (None, "aspects-3"), (None, "moving-block"), (VERSION_1 / "scheduled", None)],
)
def test_no_order_and_no_question_breaks_the_seal(source, signalling, short):
    scenario = pickle.loads(pickle.dumps(load_scenario(source or short, signalling=signalling)))
    seal = Seal(scenario)
    for strategy in (Chaos(0.3), "planner+relief", "predictive", "takt"):
        assert simulate(scenario, strategy, seed=1).summary["promised"]
    assert seal.is_intact()


def test_only_a_strategy_with_no_users_code_shares_the_scenario_unsealed(meddlers):
    assert {enter(f"{name}+relief").author for name in BUNDLED} == {None}
    honest, counts = enter(f"{meddlers}:Honest"), enter(f"{meddlers}:Counts+relief")
    assert len({None, honest.author, counts.author}) == 3


def test_a_strategys_random_numbers_are_the_same_whatever_the_days_seed(metrotakt, short):
    drawn = []

    class Draws(Strategy):
        def decide(self, call, traffic):
            drawn[-1].append(traffic.random.random())

    for seed in (1, 4711):
        drawn.append([])
        simulate(short, Draws(), seed=seed)
    assert drawn[0] == drawn[1] != []
    guessed = metrotakt("run", short, "--strategy", f"{CASES}/guess.py:Guess", "--seed", 4711)
    assert guessed.err.strip() == "[]"


def test_a_strategy_that_remembers_earlier_days_is_warned_of(short, meddlers, tmp_path):
    summary = run_tournament(short, [f"{meddlers}:Counts"], days=1, jobs=1, out=tmp_path).summary
    assert "Counts does not repeat" in summary["warnings"][0]


def test_a_folder_is_refused_after_a_change_to_a_module_that_the_strategy_imports(short, tmp_path):
    for name in ("mine.py", "my_settings.py"):
        shutil.copy(CASES / name, tmp_path)
    out = tmp_path / "out"
    command = ("tournament", short, "--strategy", f"{tmp_path}/mine.py:Mine", "--days", 1)
    assert in_a_process(*command, "--out", out).code == 0
    before = files_in(out)
    (tmp_path / "my_settings.py").write_text("DWELL_S = 60.0\n")
    outcome = in_a_process(*command, "--out", out)
    assert (outcome.code, files_in(out)) == (2, before)
    assert "holds a different tournament (other strategies)" in outcome.err


@pytest.mark.parametrize("is_given_as_a_class", [False, True])
@pytest.mark.parametrize(
    ("changed", "counts"),
    [("tuning_tables/deep.py", True), ("used_late.py", True), ("not_imported.py", False)],
)
def test_the_digest_follows_imports_of_any_depth(
    changed, counts, is_given_as_a_class, tmp_path, monkeypatch
):
    files = {
        "layered.py": "import numpy, metrotakt, tuning_tables\n"
        "class Layered(metrotakt.Strategy):\n"
        "    def decide(self, call, traffic):\n"
        "        import used_late\n",
        "tuning_tables/__init__.py": "from . import deep\n",
        **dict.fromkeys(("tuning_tables/deep.py", "used_late.py", "not_imported.py"), "X = 1\n"),
    }
    (tmp_path / "tuning_tables").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        source = (
            __import__("layered").Layered
            if is_given_as_a_class
            else f"{tmp_path}/layered.py:Layered"
        )
        before = enter(source).digest
        (tmp_path / changed).write_text("X = 2\n")
        assert (enter(source).digest != before) == counts
    finally:
        for name in ("layered", "tuning_tables", "tuning_tables.deep"):
            sys.modules.pop(name, None)


def test_two_folders_with_a_module_of_the_same_name_each_use_their_own(short, tmp_path):
    command = ["tournament", short, "--days", 1, "--jobs", 1, "--out", tmp_path / "out"]
    for dwell_s in (25, 60):
        folder = tmp_path / str(dwell_s)
        folder.mkdir()
        shutil.copy(CASES / "mine.py", folder)
        (folder / "my_settings.py").write_text(f"DWELL_S = {dwell_s}")
        command += ["--strategy", f"{folder}/mine.py:Mine"]
    assert in_a_process(*command).code == 0
    expected = [simulate(short, Dwells(dwell_s)).summary["sap"] for dwell_s in (25, 60)]
    assert load_tournament(tmp_path / "out").days.sap.tolist() == expected
    assert expected[0] != expected[1]


SCRIPT = """
from dataclasses import dataclass
from metrotakt import Decision, Strategy
from metrotakt.tournament.play.entrants import enter

DAYS = 20
TABLE = {"levels": [1, 2], "stations": {"KN", "VEA", "LGP"}}

def extra_s():
    return 0

@dataclass
class Mine(Strategy):
    def decide(self, call, traffic):
        return Decision(30 + extra_s(), [level for level in TABLE["levels"]][0])

print(enter(Mine).digest)
"""


def test_a_scripts_digest_follows_what_its_strategy_uses_and_nothing_else():
    def digest(old, new, hash_seed):
        command = [sys.executable, "-c", SCRIPT.replace(old, new)]
        return subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": hash_seed})

    unchanged = digest("", "", "1")
    assert digest("DAYS = 20", "\n\nDAYS = 40", "2") == unchanged
    assert digest("return 0", "return 60", "1") != unchanged
    assert digest("[1, 2]", "[3, 2]", "1") != unchanged


def test_a_strategy_cannot_move_itself_to_the_open_league(short):
    class Escapes(Strategy):
        def decide(self, call, traffic):
            traffic._records.league = "open"
            return Decision(skip=[call.next_station])

    day = simulate(short, Escapes(), calm=True, league="regulation")
    assert (day.summary["sap"], day.refusals.reason.nunique()) == (0, 1)

"""The manual's examples are run as they stand, and what it points to exists."""

import re
import subprocess
import sys
from importlib.metadata import version

import pytest
import yaml
from locations import CHECKOUT
from manual import first_block, run_page, text_of

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in CHECKOUT.glob("docs/*.md"))]


def test_the_tutorial_prints_what_it_shows(tmp_path):
    steps = run_page("docs/tutorial.md", tmp_path)
    assert len(steps) == 10
    shown = [step for step in steps if step.shown]
    assert len(shown) == 8
    for step in shown:
        assert step.out.split() == step.shown.split(), step.command
    assert (tmp_path / "day" / "time-distance.html").exists()
    assert (tmp_path / "results" / "report.html").exists()


def test_the_commands_for_writing_a_strategy_run_without_a_failed_day(tmp_path):
    steps = run_page("docs/your-own-strategy.md", tmp_path)
    assert len(steps) == 3
    assert not any("failed" in step.err for step in steps)


def test_the_readmes_strategy_plays_a_day(metrotakt, tmp_path):
    (tmp_path / "hurry.py").write_text(first_block("README.md", "python"))
    outcome = metrotakt("run", "copenhagen-2003-rush", "--strategy", f"{tmp_path}/hurry.py:Hurry")
    assert outcome.code == 0


def test_the_manuals_relay_circuit_ends_with_its_stop_lamp_lit(metrotakt, tmp_path):
    (tmp_path / "a.relay").write_text(first_block("docs/relay-files.md", "text"))
    diagram = metrotakt("relay", "run", tmp_path / "a.relay", "--json").json["diagram"]
    last_step = dict(zip(diagram["columns"], diagram["steps"][-1]["values"], strict=True))
    assert last_step["stop"]


@pytest.mark.parametrize("page", PAGES)
def test_every_link_of_a_page_leads_to_a_file(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", text_of(page)):
        assert ((CHECKOUT / page).parent / target).exists()


@pytest.mark.parametrize("page", PAGES)
def test_every_source_path_that_a_page_names_exists(page):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", text_of(page))
    folders_of_source = {path.parts[-2] for path in CHECKOUT.glob("*/*.py")}
    in_source = [path for path in paths if path.partition("/")[0] in folders_of_source]
    assert [path for path in in_source if not (CHECKOUT / path).exists()] == []


@pytest.mark.parametrize(
    ("abbreviation", "meaning"),
    [
        ("ATO", "automatic train operation"),
        ("ATS", "automatic train supervision"),
        ("DID", "destination id"),
        ("SAP", "service availability points"),
        ("VR", "vehicle regulation"),
    ],
)
def test_a_page_spells_out_each_abbreviation_that_it_uses(abbreviation, meaning):
    for page in PAGES:
        words = " ".join(text_of(page).split())
        if re.search(rf"\b{abbreviation}\b", words):
            assert meaning in words.lower(), page


def test_the_citation_file_names_the_installed_version():
    citation = yaml.safe_load(text_of("CITATION.cff"))
    assert citation["version"] == version("metrotakt")


def test_the_examples_of_forks_and_what_ifs_run(capsys):
    for block in re.findall(r"```python\n(.*?)```", text_of("docs/learning.md"), re.DOTALL):
        exec(block, {})
    assert len(capsys.readouterr().out.split()) == 4


def test_a_round_of_the_example_of_learning_gives_a_strategy_that_plays(metrotakt, short, tmp_path):
    script, params = tmp_path / "learn.py", tmp_path / "learned.json"
    text = text_of("docs/learn.py").replace('"driven-line-a", "branches-a"', f"{str(short)!r},")
    script.write_text(text)
    subprocess.run([sys.executable, script, params, "1"], check=True, capture_output=True)
    day = metrotakt("run", short, "--strategy", f"{script}:Learned", "--params", params, "--json")
    assert any(day.json["params"]["weights"])

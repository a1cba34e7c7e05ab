"""Each command's --help has an example, and the examples work."""

import shlex
import shutil
from importlib.metadata import version

import feeds
import pytest
from locations import VERSION_1
from railtoolkit_files import railtoolkit
from typer.main import get_command

import metrotakt as package
from metrotakt import simulate
from metrotakt.cli.main import app

SERVERS = ("view", "edit")


def commands_of(group, prefix=""):
    """Every command by its full name, such as `relay verify`."""
    found = {}
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            found |= commands_of(command, f"{name} ")
        else:
            found[f"{prefix}{name}"] = command
    return found


COMMANDS = commands_of(get_command(app))


def arguments_of_example(metrotakt, name):
    """What follows the command's name in the example that its --help prints."""
    _, _, after_heading = metrotakt(*name.split(), "--help").out.partition("Example:\n")
    example = after_heading.partition("\n")[0].strip()
    assert example.startswith(f"metrotakt {name}")
    return shlex.split(example.removeprefix(f"metrotakt {name}"))


def write_inputs(name, folder):
    """Makes the files that a command's example takes for granted."""
    if name in ("score", "calibrate", "validate", "replay"):
        simulate("copenhagen-2003-rush").save(folder / "day")
    elif name == "report":
        shutil.copytree(VERSION_1 / "tournament", folder / "results")
    elif name == "runtime":
        railtoolkit(folder)
    elif name == "import gtfs":
        feeds.line("ABC").both_ways("1", "ABC").write(folder / "feed")


@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in SERVERS])
def test_the_example_in_a_commands_help_runs(metrotakt, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(name, tmp_path)
    outcome = metrotakt(*name.split(), *arguments_of_example(metrotakt, name))
    assert outcome.code == 0, outcome.err


@pytest.mark.parametrize("name", SERVERS)
def test_the_example_in_a_servers_help_gets_as_far_as_serving(metrotakt, name, monkeypatch):
    served = []
    monkeypatch.setattr("metrotakt.viewer.server.serve", lambda *_, **__: served.append(name))
    assert metrotakt(name, *arguments_of_example(metrotakt, name)).code == 0
    assert served == [name]


def test_the_version_is_that_of_the_installed_package(metrotakt):
    assert package.__version__ == version("metrotakt")
    assert metrotakt("--version").out == f"metrotakt {version('metrotakt')}\n"

"""Finding scenario files, and copying the bundled ones out for editing."""

from pathlib import Path

from metrotakt.common.errors import InputError, reason_for, unknown
from metrotakt.formats.text.folders import write_folder
from metrotakt.formats.text.toml_files import TomlFile

DEFAULT_SCENARIO = "copenhagen-2003"
SCENARIO_FILE = "scenario.toml"

_BUNDLED = Path(__file__).parents[2] / "scenarios"
SUITE_FOLDER = _BUNDLED / "suite"


def bundled_scenarios() -> dict[str, Path]:
    """The file of each scenario that comes with Metrotakt, by name."""
    return _scenarios_in(_BUNDLED)


def shipped_scenarios() -> dict[str, Path]:
    """The bundled scenarios, and the made-up railways of the benchmark's suite."""
    return bundled_scenarios() | _scenarios_in(SUITE_FOLDER)


def _scenarios_in(folder: Path) -> dict[str, Path]:
    return dict(sorted((path.parent.name, path) for path in folder.glob(f"*/{SCENARIO_FILE}")))


def find_scenario(name: str | Path, beside: Path = Path()) -> Path:
    """The scenario file that a file name, a folder or a bundled scenario's name refers to.

    A file or folder in `beside` takes precedence over a bundled scenario of the same name.
    """
    path, bundled = beside / name, shipped_scenarios()
    try:
        for candidate in (path / SCENARIO_FILE, path):
            if candidate.is_file():
                return candidate
        if str(name) in bundled:
            return bundled[str(name)]
        is_folder = path.is_dir()
    except OSError as error:
        raise InputError.at(f"{name!s:.80}", reason_for(error)) from None
    if is_folder:
        raise InputError.at(path, f"the folder has no {SCENARIO_FILE}")
    if path.suffix or len(Path(name).parts) > 1:
        raise InputError.at(path, "there is no such file or folder")
    raise InputError.at("", unknown("scenario", str(name), bundled))


def takes_a_bundled_name(file: Path) -> bool:
    """Whether a scenario file is in a user's folder that is named like a bundled scenario."""
    bundled = shipped_scenarios().get(file.absolute().parent.name)
    return (
        file.name == SCENARIO_FILE and bundled is not None and file.resolve() != bundled.resolve()
    )


def copy_scenario(name: str, folder: Path, *, force: bool = False) -> Path:
    """Copies a bundled scenario to a folder. A scenario that it extends goes in a subfolder."""
    write_folder(folder, _files_of(name), force=force)
    return folder / SCENARIO_FILE


def _files_of(name: str) -> dict[str, str]:
    """The text of each file of a bundled scenario and of its bases, by relative path."""
    bundled = shipped_scenarios()
    if name not in bundled:
        raise InputError.at("", unknown("scenario", name, bundled))
    files = {path.name: path.read_text("utf-8") for path in bundled[name].parent.iterdir()}
    if base := TomlFile.read(bundled[name]).content.get("extends"):
        files |= {f"{base}/{file}": text for file, text in _files_of(base).items()}
    return files

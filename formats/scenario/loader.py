"""Reading a scenario: its file, the files that it extends, and its tables."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path
from warnings import warn

from pydantic import ValidationError

from metrotakt.common.errors import InputError, InputWarning, Problem, ScenarioError
from metrotakt.common.gc_tuning import collecting_seldom
from metrotakt.formats.text.files import named_file
from metrotakt.formats.text.toml_files import TomlFile
from metrotakt.railway.scenario import Scenario, ScoreSettings
from metrotakt.railway.signalling.systems import parse_system
from metrotakt.railway.supply.settings import Supply
from metrotakt.railway.track.circuits import Track

from .bundled import DEFAULT_SCENARIO, SCENARIO_FILE, find_scenario, takes_a_bundled_name
from .drawing_csv import read_drawing
from .electrical.read_harmonics import build_harmonics
from .electrical.read_power import power_supply
from .electrical.read_supply import build_supply
from .read_dispatcher import build_dispatcher
from .read_everyday import build_everyday, build_practice
from .read_incidents import build_commands, build_incidents
from .read_interruptions import random_sources, scripted_delays, speed_restrictions
from .read_passengers import build_passenger_baseline
from .read_plan import build_plan
from .read_railway import build_railway
from .read_requests import read_requests
from .read_track import read_track
from .read_trips import TripTables
from .schema.errors import schema_errors_in, warn_of_bare_times
from .schema.tables import FORMAT_VERSION, ScenarioFile

ScenarioSource = Scenario | str | Path
"""A loaded scenario, or a name or path that `load_scenario` takes."""

_DEEPEST_EXTENSION = 8
_KEYS_OF_THE_TRACK = ("track", "stations", "crossovers", "emergency_crossovers")


@collecting_seldom()
def load_scenario(
    source: str | Path = DEFAULT_SCENARIO, *, signalling: str | None = None
) -> Scenario:
    """Reads a scenario, checks it, and plans its timetable.

    A scenario is a railway, its plan for one day, and what may go wrong on that day. It is stored
    as a TOML file with CSV tables beside it, which the manual's page on scenarios describes. Load
    it once to use it for many simulated days.

    Args:
        source: The path of a scenario's TOML file, the path of a folder that holds a
            `scenario.toml`, or the name of a bundled scenario. `metrotakt scenarios` lists the
            bundled ones. A file or folder takes precedence over a bundled scenario of its name,
            and every result then has a warning that says so.
        signalling: A signalling system to use in place of the scenario's: `"control-lines"`,
            `"aspects-2"` to `"aspects-9"` (lineside signals with that many aspects),
            `"moving-block"` or `"none"`. The timetable is still planned for the scenario's system,
            so that systems are compared on the same timetable.

    Returns:
        The `Scenario`, with its railway and its planned timetable.

    Raises:
        InputError: If the scenario is not found, a file cannot be read or has an error, no
            timetable can be planned from it, or `signalling` names no system. The message gives
            the cause and, for an error in a file, the file and the place in it.

    Example:
        >>> from metrotakt import load_scenario
        >>> scenario = load_scenario("copenhagen-2003-rush")
        >>> scenario
        <Scenario copenhagen-2003-rush: ... trips>
        >>> load_scenario("copenhagen-2003-rush", signalling="moving-block").signalling_given
        'moving-block'
    """
    if signalling is not None:
        try:
            parse_system(signalling)
        except ValueError as error:
            raise InputError.at("", str(error)) from None
    files = file_and_its_bases(find_scenario(source))
    # A top-level value replaces the whole of the one that it would inherit.
    content = {key: value for file in reversed(files) for key, value in file.content.items()}
    try:
        settings = ScenarioFile.model_validate(content)
    except ValidationError as invalid:
        errors = schema_errors_in(invalid, ScenarioFile)
        raise InputError(*(_locate(error, files) for error in errors)) from None
    for file in files:
        warn_of_bare_times(file)
    try:
        scenario = _build(settings, files, str(source), signalling)
    except ScenarioError as error:
        raise InputError(_locate(error, files)) from None
    for message in scenario.warnings:
        warn(message, InputWarning, stacklevel=3)
    return scenario


def as_scenario(source: ScenarioSource, signalling: str | None = None) -> Scenario:
    """Loads a scenario, unless `source` is already loaded with the wanted signalling."""
    if not isinstance(source, Scenario):
        return load_scenario(source, signalling=signalling)
    if signalling in (None, source.railway.signalling.name):
        return source
    return load_scenario(source.source, signalling=signalling)


def _build(
    settings: ScenarioFile, files: Sequence[TomlFile], source: str, system: str | None
) -> Scenario:
    circuits_file = named_file(_folder_of("track", files), settings.track.circuits)
    railway = planned_on = build_railway(settings, read_track(settings, circuits_file))
    if system not in (None, settings.signalling.system):
        railway = build_railway(settings, railway.track, system)
    trip_tables = TripTables(settings.timetable, _folder_of("timetable", files))
    requests = read_requests(settings, _folder_of("traffic", files), planned_on)
    timetable, path_plan = build_plan(settings, planned_on, trip_tables, requests, railway)
    content = (
        f"{settings.as_text()}{railway.track.circuits}{trip_tables.content}{requests}"
        f"{railway.signalling.name}{settings.later_settings_as_text()}"
    )
    power = power_supply(settings, railway)
    return Scenario(
        settings.name,
        settings.description,
        railway,
        timetable,
        path_plan,
        build_dispatcher(settings, railway, timetable),
        build_passenger_baseline(settings, timetable),
        tuple(scripted_delays(settings, railway)),
        tuple(random_sources(settings)),
        ScoreSettings(settings.score.interval_s, settings.score.per),
        power,
        tuple(speed_restrictions(settings, railway)),
        read_drawing(settings, _folder_of("track", files), railway.track),
        source,
        system,
        sha256(content.encode()).hexdigest(),
        settings.timezone,
        build_everyday(settings, railway, timetable),
        build_practice(settings, railway),
        settings.calibration.days,
        build_incidents(settings, railway),
        build_commands(settings.commands, railway, timetable),
        tuple(_warnings_of_bundled_names(files)),
        _supply_that_fits(settings, files, railway.track),
        build_harmonics(settings, power.sections),
    )


def _supply_that_fits(
    settings: ScenarioFile, files: Sequence[TomlFile], track: Track
) -> Supply | None:
    """A supply that was written for a base's track is left out if it does not fit this one."""
    try:
        return build_supply(settings, track)
    except ScenarioError:
        nearer = files[: files.index(_file_with("supply", files))]
        if any(key in file.content for file in nearer for key in _KEYS_OF_THE_TRACK):
            return None
        raise


def _warnings_of_bundled_names(files: Sequence[TomlFile]) -> Iterator[str]:
    """A base inside a scenario's own folder gets none, as `scenarios --copy` puts it there."""
    has_own_folder = files[0].path.name == SCENARIO_FILE
    for file in files[:1] if has_own_folder else files:
        if takes_a_bundled_name(file.path):
            folder = file.path.absolute().parent
            yield (
                f"{folder.name} was read from the folder {folder}, and is not the bundled "
                "scenario of that name"
            )


def file_and_its_bases(path: Path) -> list[TomlFile]:
    """A scenario's TOML file, then the file that it extends, and so on."""
    files = [_read_versioned(path)]
    while isinstance(base := files[-1].content.get("extends"), str):
        file = files[-1]
        if len(files) > _DEEPEST_EXTENSION:
            cause = f"scenarios extend each other in a ring, or more than {_DEEPEST_EXTENSION} deep"
            raise InputError(file.problem(("extends",), cause))
        try:
            base_path = find_scenario(base, beside=file.path.parent)
        except InputError as error:
            raise InputError(file.problem(("extends",), str(error))) from None
        files.append(_read_versioned(base_path))
    return files


def _read_versioned(path: Path) -> TomlFile:
    """Reads a scenario file and checks the two keys that cannot be inherited."""
    file = TomlFile.read(path)
    version = file.content.get("format_version")
    if version is None:
        cause = f"this key is missing; a scenario begins with format_version = {FORMAT_VERSION}"
        raise InputError(file.problem(("format_version",), cause))
    if version != FORMAT_VERSION:
        cause = f"this Metrotakt reads format version {FORMAT_VERSION}, not {version!r:.20}"
        raise InputError(file.problem(("format_version",), cause))
    if "name" not in file.content:
        raise InputError(file.problem(("name",), "this key is missing"))
    return file


def _file_with(key: object, files: Sequence[TomlFile]) -> TomlFile:
    """The nearest file that sets a top-level key, or the scenario's own file if none does."""
    return next((file for file in files if key in file.content), files[0])


def _folder_of(table: str, files: Sequence[TomlFile]) -> Path:
    """The folder that the file names in a TOML table are relative to."""
    return _file_with(table, files).path.parent


def _locate(error: ScenarioError, files: Sequence[TomlFile]) -> Problem:
    """Finds the file and the line of the setting that an error is about."""
    key = error.setting[0] if error.setting else None
    return _file_with(key, files).problem(error.setting, error.cause)

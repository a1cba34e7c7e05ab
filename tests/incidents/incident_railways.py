"""Copenhagen with its emergency crossovers, for tests of incidents."""

from railways import seconds, service

from metrotakt import load_scenario

INCIDENTS = "copenhagen-2003-incidents"


def with_crossovers(folder, more="", headway_s=360, until="08:00"):
    """The path of two hours on that railway, with no disturbance other than those in `more`."""
    path = folder / "scenario.toml"
    crossovers = load_scenario(INCIDENTS).railway.track
    lines = [
        f"{each.name} = {{ beside = {[crossovers.circuits[c].name for c in each.beside]} }}"
        for each in crossovers.emergency_crossovers
    ]
    path.write_text(
        f'format_version = 1\nname = "two-hours"\nextends = "copenhagen-2003"\n{more}\n'
        f"[interruptions]\n{service(headway_s, until)}[emergency_crossovers]\n" + "\n".join(lines)
    )
    return path


def incident(kind, at, duration_s, **keys):
    """The TOML of one scripted incident."""
    pairs = "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    return (
        f'[[incidents.scripted]]\nkind = "{kind}"\nat = {at!r}\nduration_s = {duration_s}\n{pairs}'
    )


def first_call(scenario, did, station, after):
    """The first planned departure of a DID from a station, from a time of day on."""
    calls = (
        call for call in scenario.timetable.calls() if (call.did, call.station) == (did, station)
    )
    return next(call for call in calls if (call.departure_s or 0) >= seconds(after))


def train_of(scenario, call):
    return scenario.timetable.trips[call.trip].train


def between(table, column, from_s, until_s):
    return table[(table[column] >= from_s) & (table[column] < until_s)]

"""What a driver knows under lineside signals, which is only what the signals showed when seen."""

from math import inf

from metrotakt.agents.core.leg_run import LegRun
from metrotakt.railway.signalling.sections import Sighting


def read_signals(leg_run: LegRun, now_s: float) -> float:
    """Lets the driver read the signals in view, and returns where the train must be able to stop.

    A signal is read once as it comes into view. One at danger is watched until it clears, and a
    driver who has not yet left the stop keeps watching every signal that can be seen from there.
    """
    leg = leg_run.leg
    while next_sighting_s(leg_run) <= now_s:
        _read(leg_run, leg.sightings[leg_run.sighted])
        leg_run.sighted += 1
    is_still_at_stop = leg_run.is_at_its_stop
    for sighting in leg.sightings[: leg_run.sighted]:
        is_at_danger = sighting.section == leg_run.known and not sighting.is_distant
        if is_still_at_stop or is_at_danger:
            _read(leg_run, sighting)
    return leg.sections[leg_run.known].start_m if leg_run.known < len(leg.sections) else inf


def next_sighting_s(leg_run: LegRun) -> float:
    """When the next signal comes into view, or infinity if none will."""
    sightings = leg_run.leg.sightings
    if leg_run.sighted < len(sightings):
        return leg_run.reaches_s(sightings[leg_run.sighted].at_m)
    return inf


def _read(leg_run: LegRun, sighting: Sighting) -> None:
    shown_clear = min(leg_run.section, sighting.reach)
    leg_run.known = max(leg_run.known, shown_clear)

"""Small railways of several shapes, each decided by a seed and imported from a made-up feed.

They are driverless unless asked for otherwise, so that every dwell is as long as it is ordered.
"""

import random
import string
import warnings
from math import cos, inf, pi, sin

from feeds import Feed

from metrotakt import simulate

SHAPES = ("line", "fork", "ring", "short workings")
FIRST_S = 21_600


def random_network(shape, seed, folder):
    """A railway whose trains do not hinder each other as long as they keep to the plan."""
    rng = random.Random(seed)
    while True:
        scenario = _drawn(shape, rng, folder, "driverless")
        if max(lateness_s(simulate(scenario, "fixed", calm=True))) < 1:
            return scenario


def any_random_network(shape, seed, folder, disturbances="driverless"):
    """A railway whose trains may be in each other's way even if they keep to the plan."""
    return _drawn(shape, random.Random(seed), folder, disturbances)


def lateness_s(day):
    """The lateness of each promised arrival. One that was never made is infinitely late."""
    promised = [row for row in day.call_rows if row.planned_arrival_s is not None]
    return [(row.arrival_s or inf) - row.planned_arrival_s for row in promised]


def _drawn(shape, rng, folder, disturbances):
    """A railway with two busy periods, between which some of its trains are laid up."""
    letters = string.ascii_uppercase[: rng.randint(5, 8)]
    km = rng.uniform(0.7, 1.8)
    places = {letter: (number * km, 0) for number, letter in enumerate(letters)}
    routes = {"1": letters}
    if shape == "fork":
        trunk = letters[: rng.randint(2, 3)]
        places |= {"X": (len(trunk) * km, km), "Y": ((len(trunk) + 1) * km, km)}
        routes["2"] = trunk + "XY"
    elif shape == "ring":
        radius_km = len(letters) * km / (2 * pi)
        angles = {letter: 2 * pi * number / len(letters) for number, letter in enumerate(letters)}
        places = {key: (radius_km * cos(at), radius_km * sin(at)) for key, at in angles.items()}
        routes = {"1": letters + letters[0]}
    elif shape == "short workings":
        routes["2"] = letters[: len(letters) - 2]

    feed = Feed(**places)
    every_s = 60 * rng.randint(4, 7) * len(routes)
    hop_s = round(60 + km * rng.uniform(55, 130))
    for number, (route, stops) in enumerate(routes.items()):
        from_s = FIRST_S + number * every_s // len(routes)
        for count, headway_s in ((6, every_s), (3, 2 * every_s), (6, every_s)):
            feed.both_ways(route, stops, from_s, count, headway_s, hop_s=hop_s)
            from_s += count * headway_s
    with warnings.catch_warnings(action="ignore"):
        _summary, scenario = feed.imported(folder, disturbances=disturbances)
    return scenario


def random_delays(scenario, seed):
    """One to three delays of one to fifteen minutes, each at a stop of the timetable."""
    rng = random.Random(seed)
    stops = rng.sample(scenario.timetable.departing_stops, rng.randint(1, 3))
    return [(stop.leg.platform, stop.arrival_s, rng.uniform(60, 900)) for stop in stops]

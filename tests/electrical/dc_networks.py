"""DC networks for the tests, solved by Metrotakt and, from a netlist of their own, by ngspice.

`python tests/electrical/dc_networks.py FIRST_SEED COUNT` compares the two on random networks.
"""

import re
import subprocess
import sys
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from metrotakt.railway.supply.conductors import Conductors
from metrotakt.railway.supply.currents import Loads, Sources
from metrotakt.railway.supply.networks import networks_of
from metrotakt.railway.supply.settings import STANDARD_LIMITS, Place, Substation, Supply
from metrotakt.railway.supply.solver import solve
from metrotakt.railway.track.circuits import Circuit, Track, end_of, start_of

NO_LOAD_V, SUBSTATION_OHM, OHM_PER_M, MAX_CURRENT_A = 825.0, 0.02, 0.03 / 1000, 2500.0
CIRCUIT_M = 500


class Train(NamedTuple):
    track: int
    at_m: float
    traction_kw: float = 0.0
    braking_kw: float = 0.0
    auxiliary_kw: float = 0.0


class Network(NamedTuple):
    """Parallel tracks, which are joined at every substation and tie."""

    length_m: int
    substations_m: list
    trains: list
    tracks: int = 1
    ties_m: tuple = ()


class Solved(NamedTuple):
    voltage_v: np.ndarray
    traction_a: np.ndarray
    returned_a: np.ndarray
    substation_a: np.ndarray
    line_loss_kw: float


def solved(network):
    """Metrotakt's solution. Every second track has its circuits laid the other way round."""
    per_track = network.length_m // CIRCUIT_M
    circuits = [Circuit(f"c{n}", CIRCUIT_M, 20) for n in range(network.tracks * per_track)]
    joints = [(end_of(n), start_of(n + 1)) for n in range(len(circuits)) if (n + 1) % per_track]

    def place(track, at_m):
        along_m = network.length_m - at_m if track % 2 else at_m
        number = min(int(along_m // CIRCUIT_M), per_track - 1)
        return Place(track * per_track + number, float(along_m - number * CIRCUIT_M))

    def across(at_m):
        return tuple(place(track, at_m) for track in range(network.tracks))

    substations = [
        Substation("", across(m), NO_LOAD_V, SUBSTATION_OHM) for m in network.substations_m
    ]
    ties = tuple(map(across, network.ties_m))
    supply = Supply(STANDARD_LIMITS[750], OHM_PER_M, tuple(substations), {}, ties)
    conductors = Conductors(Track(circuits, joints), supply)

    _, _, traction_kw, braking_kw, auxiliary_kw = np.array(network.trains, float).T
    numbers, offsets_m = np.array([place(each.track, each.at_m) for each in network.trains]).T
    moments = np.zeros(len(numbers), int)
    count, branches, nodes = networks_of(conductors, 1, moments, numbers.astype(int), offsets_m)
    powers_w = 1000 * np.array([auxiliary_kw, traction_kw, braking_kw])
    loads = Loads(nodes, *powers_w, np.full(len(nodes), MAX_CURRENT_A))
    ones = np.ones(len(substations))
    sources = Sources(conductors.busbars, NO_LOAD_V * ones, SUBSTATION_OHM * ones)
    voltage_v, _ = solve(count, branches, sources, loads, supply.limits)
    _, traction_a, returned_a = loads.currents(voltage_v[nodes], supply.limits)
    loss_w = branches.siemens @ (voltage_v[branches.first] - voltage_v[branches.second]) ** 2
    substation_a = sources.given_a(voltage_v[sources.node])
    return Solved(voltage_v[nodes], traction_a, returned_a, substation_a, loss_w / 1000)


def by_ngspice(network):
    """The voltage at each train, at the end of a transient that starts from the no-load voltage."""
    joined_m = {*network.substations_m, *network.ties_m}

    def node(track, at_m):
        return f"n{'x' if at_m in joined_m else track}_{at_m}"

    lines, nodes = ["network"], set()
    for track in range(network.tracks):
        places_m = sorted(joined_m | {each.at_m for each in network.trains if each.track == track})
        nodes |= {node(track, at_m) for at_m in places_m}
        for from_m, to_m in pairwise(places_m):
            ends = f"{node(track, from_m)} {node(track, to_m)}"
            lines.append(f"R{len(lines)} {ends} {OHM_PER_M * (to_m - from_m)}")
    for at_m in network.substations_m:
        name = node(0, at_m)
        lines.append(f"B{len(lines)} 0 {name} I=max(0,({NO_LOAD_V}-v({name}))/{SUBSTATION_OHM})")
    at_trains = [node(each.track, each.at_m) for each in network.trains]
    for train, name in zip(network.trains, at_trains, strict=True):
        u = f"v({name})"
        auxiliary = f"{1000 * train.auxiliary_kw}*({u}<500 ? {u}/250000 : 1/{u})"
        traction = (
            f"min({1000 * train.traction_kw}/{u},{MAX_CURRENT_A}*max(0,min(1,({u}-500)/100)))"
        )
        returned = f"{1000 * train.braking_kw}/{u}*max(0,min(1,(1000-{u})/100))"
        lines.append(f"B{len(lines)} {name} 0 I={auxiliary}+{traction}-{returned}")
    lines += [f"C{name} {name} 0 0.1 IC={NO_LOAD_V}" for name in sorted(nodes)]
    lines += [".options method=gear", ".control", "set numdgt=10", "tran 0.1 60 uic"]
    lines += [f"print v({name})[length(time)-1]" for name in at_trains]
    lines += ["quit", ".endc", ".end", ""]
    done = subprocess.run(
        ["ngspice", "-b"], input="\n".join(lines), capture_output=True, text=True, check=True
    )
    return np.array(re.findall(r"\] = (\S+)", done.stdout), float)


def random_network(seed):
    """Double track, whose trains range from idle to far more than the supply can feed or take."""
    rng = Random(seed)
    length_m = CIRCUIT_M * rng.randint(4, 30)
    places_m = range(0, length_m + 1, 10)
    trains = []
    for _ in range(rng.randint(1, 16)):
        power_kw = rng.uniform(0, 2200)
        traction_kw, braking_kw = rng.choice([(power_kw, 0), (0, power_kw), (0, 0)])
        at = rng.randrange(2), rng.choice(places_m)
        trains.append(Train(*at, traction_kw, braking_kw, rng.uniform(10, 60)))
    substations_m = rng.sample(places_m, rng.randint(1, 5))
    return Network(
        length_m, substations_m, trains, 2, tuple(rng.sample(places_m, rng.randint(0, 3)))
    )


def difference_v(network):
    return np.abs(solved(network).voltage_v - by_ngspice(network)).max()


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    differences_v = [difference_v(random_network(seed)) for seed in range(first, first + count)]
    print(f"{count} networks; the greatest difference is {np.max(differences_v):.6f} V")

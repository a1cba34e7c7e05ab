"""Solving the supply for a batch of seconds: the voltages, and where the power goes."""

from typing import NamedTuple

import numpy as np

from metrotakt.railway.network.railway import Railway
from metrotakt.railway.supply.arrays import Flags, Floats
from metrotakt.railway.supply.conductors import Conductors
from metrotakt.railway.supply.currents import Loads, Sources
from metrotakt.railway.supply.networks import networks_of
from metrotakt.railway.supply.settings import Supply
from metrotakt.railway.supply.solver import solve

from .samples import Samples


class Flows(NamedTuple):
    """The solution for some seconds. Whatever is dead or was not solved is NaN."""

    seconds: range
    samples: Samples
    voltage_v: Floats
    """This and the next four have a value for each sample."""
    is_dead: Flags
    auxiliary_w: Floats
    traction_w: Floats
    returned_w: Floats
    substation_a: Floats
    """This and the next have a row for each second, and a column for each substation."""
    substation_w: Floats
    line_loss_j: float
    unsolved_s: int


def flows_of(
    railway: Railway, supply: Supply, conductors: Conductors, seconds: range, samples: Samples
) -> Flows:
    moments = samples.second - seconds.start
    node_count, branches, train_nodes = networks_of(
        conductors, len(seconds), moments, samples.circuit, samples.offset_m
    )
    max_currents_a = np.array([supply.max_currents_a[name] for name in railway.train_types])
    loads = Loads(
        train_nodes,
        samples.auxiliary_w,
        samples.traction_w,
        samples.braking_w,
        max_currents_a[samples.train_type],
    )
    is_in_service = _in_service(supply, seconds)
    moment, substation = np.nonzero(is_in_service)
    sources = Sources(
        moment * conductors.node_count + conductors.busbars[substation],
        np.array([each.no_load_v for each in supply.substations])[substation],
        np.array([each.ohm for each in supply.substations])[substation],
    )
    voltage_v, is_dead = solve(node_count, branches, sources, loads, supply.limits)

    train_v, busbar_v = voltage_v[train_nodes], voltage_v[sources.node]
    auxiliary_a, traction_a, returned_a = loads.currents(train_v, supply.limits)
    substation_a, substation_w = np.zeros((2, *is_in_service.shape))
    substation_a[is_in_service] = sources.given_a(busbar_v)
    substation_w[is_in_service] = busbar_v * substation_a[is_in_service]
    drops_v = voltage_v[branches.first] - voltage_v[branches.second]
    return Flows(
        seconds,
        samples,
        voltage_v=train_v,
        is_dead=is_dead[train_nodes],
        auxiliary_w=train_v * auxiliary_a,
        traction_w=train_v * traction_a,
        returned_w=train_v * returned_a,
        substation_a=substation_a,
        substation_w=substation_w,
        line_loss_j=float(np.nansum(branches.siemens * drops_v**2)),
        unsolved_s=int(np.isnan(substation_a).any(axis=1).sum()),
    )


def _in_service(supply: Supply, seconds: range) -> Flags:
    """A row for each second, and a column for each substation."""
    middles_s = np.array(seconds) + 0.5
    is_in_service = np.ones((len(seconds), len(supply.substations)), bool)
    for number, substation in enumerate(supply.substations):
        for from_s, until_s in substation.outages:
            is_in_service[(from_s <= middles_s) & (middles_s < until_s), number] = False
    return is_in_service

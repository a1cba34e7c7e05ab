"""Checks that a simulated day was safe, from its tables and the scenario's files alone.

None of Metrotakt's code is used, so a mistake in the simulator cannot hide itself here.
"""

import csv
import tomllib
from bisect import bisect_right
from collections import defaultdict, namedtuple
from itertools import combinations, pairwise
from math import inf, isnan

from locations import CHECKOUT

# The tables give times to the millisecond, so each comparison allows a little.
SLACK_S = 0.002
SLACK_M = 0.1
SLACK_MPS = 0.01
MOVING_MPS = 0.1
KMH_PER_MPS = 3.6
MOST_TRAINS_IN_A_CIRCUIT = 20
SAMPLES_OF_A_SHARED_CIRCUIT = 40
LONGEST_SAMPLED_S = 5000


class Rules:
    """The lengths, limits and sidings of a scenario, read straight from its files."""

    def __init__(self, folder):
        scenario = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
        if "extends" in scenario:
            folder = CHECKOUT / "scenarios" / scenario["extends"]
            scenario = tomllib.loads((folder / "scenario.toml").read_text("utf-8")) | scenario
        self.length_m = {}
        self.limit_mps = {}
        self.platforms = set()
        self.two_way = set()
        self.fouling = []
        """Pairs of circuits that two trains may not be in at once."""
        self._read_circuits(folder / "circuits.csv", scenario["track"])
        self._read_junctions(scenario)
        self.beside_diagonals = {}
        """For each diagonal of an emergency crossover, the crossover's other circuits."""
        self._read_emergency_crossovers(scenario)
        self.protection_mps2 = scenario.get("signalling", {}).get("protection_braking_mps2", 0.7)
        self.levels = {int(number): level for number, level in scenario["levels"].items()}
        self.train_m = {name: train["length_m"] for name, train in scenario["trains"].items()}
        self.pockets = {pocket["circuit"] for pocket in scenario.get("pockets", {}).values()}
        depots = {depot["circuit"] for depot in scenario.get("depots", {}).values()}
        self.sidings = self.pockets | depots
        # Scheduled trains come and go at platforms, as do those of a railway with no depot.
        if "traffic" in scenario or not depots:
            self.sidings |= self.platforms

    def _read_circuits(self, path, track):
        with path.open(encoding="utf-8") as lines:
            for row in csv.DictReader(lines):
                name = row["circuit"]
                speed_kmh = track["line_speed_kmh"]
                if row["platform"]:
                    self.platforms.add(name)
                    speed_kmh = track.get("platform_speed_kmh", speed_kmh)
                if row.get("two_way"):
                    self.two_way.add(name)
                if row.get("speed_kmh"):
                    speed_kmh = float(row["speed_kmh"])
                self.length_m[name] = float(row["length_m"])
                self.limit_mps[name] = speed_kmh / KMH_PER_MPS

    def _read_junctions(self, scenario):
        for name, crossover in scenario.get("crossovers", {}).items():
            self.length_m[name] = crossover["length_m"]
            self.limit_mps[name] = crossover["speed_kmh"] / KMH_PER_MPS
            self.fouling += [(name, other) for other in crossover.get("fouls", ())]
        for points in scenario.get("points", ()):
            if points.get("legs_foul", True):
                self.fouling += combinations(map(_circuit_of, points["legs"]), 2)

    def _read_emergency_crossovers(self, scenario):
        for name, crossover in scenario.get("emergency_crossovers", {}).items():
            beside = crossover["beside"]
            for diagonal, other in (("F", "T"), ("T", "F")):
                self.length_m[f"{name}-{diagonal}"] = max(self.length_m[each] for each in beside)
                self.limit_mps[f"{name}-{diagonal}"] = crossover.get("speed_kmh", 40) / KMH_PER_MPS
                self.beside_diagonals[f"{name}-{diagonal}"] = [*beside, f"{name}-{other}"]


class Odometer:
    """A train's speed and the distance that it has run, worked out from its phases alone."""

    def __init__(self, phases, train_m):
        self.phases = phases
        self.train_m = train_m
        self.sets_off_s = [phase.start_s for phase in phases if phase.speed_mps == 0]
        self.fastest_mps = max(max(phase.speed_mps, _end_speed(phase)) for phase in phases)
        self._starts_s = [phase.start_s for phase in phases]
        self._run_before_m = [0.0]
        for phase in phases:
            self._run_before_m.append(self._run_before_m[-1] + phase.end_m - phase.start_m)

    def at(self, time_s):
        """The distance run and the speed at a time."""
        index = bisect_right(self._starts_s, time_s) - 1
        if index < 0:
            return 0.0, 0.0
        phase = self.phases[index]
        elapsed_s = min(time_s, phase.end_s) - phase.start_s
        speed = phase.speed_mps + phase.acceleration_mps2 * elapsed_s
        return self._run_before_m[index] + (phase.speed_mps + speed) / 2 * elapsed_s, speed

    def distance_m(self, time_s):
        distance_m, _ = self.at(time_s)
        return distance_m

    def speed(self, time_s):
        _, speed = self.at(time_s)
        return speed

    def top_speed(self, from_s, until_s):
        first = bisect_right(self._starts_s, from_s)
        last = bisect_right(self._starts_s, until_s)
        return max(map(self.speed, (from_s, until_s, *self._starts_s[first:last])))


def violations(day, rules):
    """Lists everything unsafe or impossible in a day. Each entry is `kind: details`."""
    stays = [
        stay._replace(leave_s=inf) if isnan(stay.leave_s) else stay for stay in _rows(day.occupancy)
    ]
    odometers = {
        train: Odometer(phases, rules.train_m[day.model.trains[train].progress.train_type])
        for train, phases in _grouped(_rows(day.phases), "train").items()
    }
    by_circuit = _grouped(stays, "circuit")
    is_moving_block = day.summary["signalling"] == "moving-block"
    found = [
        *_shared_circuits(by_circuit, rules, odometers, is_moving_block),
        *_points_moved_under_trains(day.point_moves, by_circuit),
        *_broken_speed_limits(stays, odometers, rules),
        *_wrong_distances(stays, odometers, rules),
        *_fouled_diagonals(by_circuit, rules),
        *_entries_into_closed_track(_rows(day.incidents), by_circuit, odometers, rules),
    ]
    for odometer in odometers.values():
        found += _impossible_driving(odometer.phases, rules)
    for train, stays_of_train in _grouped(stays, "train").items():
        found += _gaps_in_occupancy(train, stays_of_train, rules)
    return found


def _rows(table):
    """Like `table.itertuples`, but with Python's own numbers, which are much quicker."""
    row = namedtuple("Row", table.columns)
    columns = [table[name].tolist() for name in table.columns]
    return [row(*values) for values in zip(*columns, strict=True)]


def _grouped(rows, column):
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return groups


def _circuit_of(end):
    circuit, _, _ = end.partition(":")
    return circuit


def _end_speed(phase):
    return phase.speed_mps + phase.acceleration_mps2 * (phase.end_s - phase.start_s)


def _shared_circuits(by_circuit, rules, odometers, is_moving_block):
    """Under moving block, two trains may share a circuit if they keep a braking distance."""
    single_circuits = [(name,) for name in rules.length_m]
    for names in single_circuits + rules.fouling:
        may_share = is_moving_block and len(names) == 1
        stays = [stay for name in names for stay in by_circuit[name]]
        for first, second in pairwise(sorted(stays, key=lambda stay: stay.enter_s)):
            if first.train == second.train or second.enter_s >= first.leave_s - SLACK_S:
                continue
            if not (may_share and _keeps_clear(first, second, odometers, rules)):
                yield f"two trains: {first.train} and {second.train} in {names} at {second.enter_s}"


def _fouled_diagonals(by_circuit, rules):
    for diagonal, beside in rules.beside_diagonals.items():
        for stay in by_circuit.get(diagonal, ()):
            for other in (other for name in beside for other in by_circuit.get(name, ())):
                overlap_s = min(stay.leave_s, other.leave_s) - max(stay.enter_s, other.enter_s)
                if other.train != stay.train and overlap_s > SLACK_S:
                    yield f"two trains: {stay} fouls {other}"


def _entries_into_closed_track(incidents, by_circuit, odometers, rules):
    """Only a train that was within its braking distance when track closed may enter it.

    Works are known in advance, so not even that train enters them.
    """
    gentlest_mps2 = min(rules.protection_mps2, *(v["braking_mps2"] for v in rules.levels.values()))
    for kind, places, from_s, until_s, _ in incidents:
        for circuit in places.split() if kind in ("closure", "works") else ():
            for stay in by_circuit.get(circuit, ()):
                if not from_s + SLACK_S < stay.enter_s < until_s - SLACK_S:
                    continue
                odometer = odometers[stay.train]
                position_m, speed = odometer.at(from_s)
                distance_m = odometer.distance_m(stay.enter_s) - position_m
                braking_m = speed**2 / (2 * gentlest_mps2)
                if kind == "works" or not speed or distance_m > braking_m + SLACK_M:
                    yield f"closed track: {stay} was entered {distance_m:.0f} m after the {kind}"


def usual_directions(day, rules):
    """The pairs of one-way circuits, in the order that an undisturbed day's trains pass them."""
    return {
        (before.circuit, after.circuit)
        for stays in _grouped(_rows(day.occupancy), "train").values()
        for before, after in pairwise(stays)
        if before.enter_s < after.enter_s < before.leave_s
        and rules.two_way.isdisjoint((before.circuit, after.circuit))
    }


def wrong_way_runs(day, usual):
    """Each run against the usual direction, as the train's stays on its circuits in order."""
    for stays in _grouped(_rows(day.occupancy), "train").values():
        run = []
        for before, after in pairwise(stays):
            if (after.circuit, before.circuit) in usual and after.enter_s < before.leave_s:
                run.append(after)
            elif run:
                yield run
                run = []
        if run:
            yield run


def head_on_meetings(day, usual):
    """From the start of a wrong-way run, no other train may be on what is left of its track."""
    by_circuit = _grouped(_rows(day.occupancy), "circuit")
    return [
        f"head on: {other} lies ahead of {stay.train}, which runs the wrong way"
        for run in wrong_way_runs(day, usual)
        for stay in run
        for other in by_circuit[stay.circuit]
        if other.train != stay.train
        and other.enter_s < stay.enter_s
        and not other.leave_s <= run[0].enter_s + SLACK_S
    ]


def passengers_accounted_for(day):
    """Those who rode to their station, and those who never got there.

    Whoever is put off boards again, and so counts twice among the boardings.
    """
    completed = day.boardings.boarded.sum() - day.put_off.passengers.sum()
    return completed + (day.summary["stranded"] or 0.0)


def _keeps_clear(leader, follower, odometers, rules):
    """Whether the follower can always stop short of the leader, while both are in one circuit."""
    ahead = odometers[leader.train]
    behind = odometers[follower.train]
    until_s = min(leader.leave_s, follower.leave_s, follower.enter_s + LONGEST_SAMPLED_S)
    step_s = (until_s - follower.enter_s) / SAMPLES_OF_A_SHARED_CIRCUIT
    for sample in range(SAMPLES_OF_A_SHARED_CIRCUIT + 1):
        time_s = follower.enter_s + sample * step_s
        # Both positions count from the start of the circuit.
        rear_m = ahead.distance_m(time_s) - ahead.distance_m(leader.enter_s) - ahead.train_m
        front_m = behind.distance_m(time_s) - behind.distance_m(follower.enter_s)
        braking_m = behind.speed(time_s) ** 2 / (2 * rules.protection_mps2)
        if front_m + braking_m > rear_m + SLACK_M:
            return False
    return True


def _points_moved_under_trains(moves, by_circuit):
    """A train is on a set of points while it is in the circuits on both sides of them."""
    entries_s = {name: [stay.enter_s for stay in stays] for name, stays in by_circuit.items()}

    def trains_in(circuit, time_s):
        entered = bisect_right(entries_s.get(circuit, []), time_s - SLACK_S)
        latest = by_circuit.get(circuit, [])[max(entered - MOST_TRAINS_IN_A_CIRCUIT, 0) : entered]
        return {stay.train for stay in latest if time_s < stay.leave_s - SLACK_S}

    lay_towards = {}
    for move in moves.itertuples():
        at_toe = trains_in(_circuit_of(move.points), move.time_s)
        on_points = at_toe & trains_in(lay_towards.get(move.points), move.time_s)
        if on_points:
            yield f"points moved: {move.points} under {on_points} at {move.time_s}"
        lay_towards[move.points] = _circuit_of(move.lies_towards)


def _impossible_driving(phases, rules):
    """Speed never jumps, and a train keeps within its level's rates and speed."""
    end_speed = 0.0
    end_s = -inf
    for phase in phases:
        follows_a_rest = phase.start_s - end_s >= SLACK_S
        if abs(phase.speed_mps - (0 if follows_a_rest else end_speed)) > SLACK_MPS:
            yield f"speed jumps: {phase}"
        if phase.start_s - end_s > SLACK_S and end_speed > SLACK_MPS:
            yield f"stops dead before: {phase}"
        end_speed = _end_speed(phase)
        end_s = phase.end_s
        level = rules.levels[phase.level]
        if not -level["braking_mps2"] <= phase.acceleration_mps2 <= level["acceleration_mps2"]:
            yield f"rate: {phase}"
        if not -SLACK_MPS < end_speed < level["speed_kmh"] / KMH_PER_MPS + SLACK_MPS:
            yield f"level's speed: {phase}"


def _broken_speed_limits(stays, odometers, rules):
    for stay in stays:
        odometer = odometers.get(stay.train)
        allowed_mps = rules.limit_mps[stay.circuit] + SLACK_MPS
        if odometer and odometer.fastest_mps > allowed_mps:
            top_mps = odometer.top_speed(stay.enter_s, stay.leave_s)
            if top_mps > allowed_mps:
                yield f"speed limit: {top_mps * KMH_PER_MPS:.1f} km/h in {stay}"


def _wrong_distances(stays, odometers, rules):
    """A train that passes through a circuit runs the circuit's length and its own."""
    for stay in stays:
        odometer = odometers.get(stay.train)
        if not odometer or stay.leave_s == inf or stay.circuit in rules.sidings:
            continue
        from_m, entry_speed = odometer.at(stay.enter_s)
        to_m, exit_speed = odometer.at(stay.leave_s)
        whole_m = rules.length_m[stay.circuit] + odometer.train_m
        if abs(to_m - from_m - whole_m) <= SLACK_M or min(entry_speed, exit_speed) <= MOVING_MPS:
            continue
        may_have_reversed = any(
            stay.enter_s < time_s <= stay.leave_s for time_s in odometer.sets_off_s
        )
        if not may_have_reversed:
            yield f"distance: {to_m - from_m:.2f} m in {stay}"


def _gaps_in_occupancy(train, stays, rules):
    """A train is always in some circuit, and comes onto the track and leaves it only at sidings."""
    until_s = -inf
    last_circuit = None
    for stay in stays:
        left_at_siding = last_circuit is None or last_circuit in rules.sidings
        is_in_siding = stay.circuit in rules.sidings
        if stay.enter_s > until_s and not (left_at_siding and is_in_siding):
            yield f"lost: {train} between {last_circuit} and {stay.circuit} at {stay.enter_s}"
        if stay.leave_s > until_s or (stay.leave_s == until_s and is_in_siding):
            until_s = stay.leave_s
            last_circuit = stay.circuit
    is_still_on_track = until_s == inf
    if last_circuit not in (rules.pockets if is_still_on_track else rules.sidings):
        yield f"lost: {train} ends the day in {last_circuit}"

"""The fastest run of one train over one railtoolkit path, from rest to rest."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any, Literal

from metrotakt.common.errors import InputError
from metrotakt.common.notebooks import summary_html
from metrotakt.common.units import KMH
from metrotakt.formats.railtoolkit.paths import read_path
from metrotakt.formats.railtoolkit.trains import read_train
from metrotakt.railway.physics.motion import CRAWL, Performance, Profile, SpeedLimit, speed_limits
from metrotakt.railway.physics.speed_profile import SpeedProfiler
from metrotakt.railway.physics.terrain import Terrain
from metrotakt.railway.physics.traction import Dynamics
from metrotakt.railway.physics.wheel_energy import JOULES_A_KWH, work_done

_CRAWLING_BELOW = 1.01 * CRAWL
_INTO_PHASE_M = 0.01
"""A phase's slope is read this far into it, since the slope may change just where it starts."""


@dataclass(frozen=True, eq=False)
class RunningTime:
    """The result of `running_time`: how long the fastest run takes, and the energy that it needs.

    Example:
        >>> from pathlib import Path
        >>> from metrotakt import running_time
        >>> _ = Path("train.yaml").write_text('''
        ... trains: [{id: unit, formation: [car]}]
        ... vehicles:
        ... - {id: car, vehicle_type: multiple unit, length: 50, mass: 100, rotation_mass: 1.0,
        ...    a_braking: -0.5, tractive_effort: [[0, 50000]]}
        ... ''')
        >>> _ = Path("path.yaml").write_text(
        ...     "paths: [{id: level, characteristic_sections: [[0, 72, 0], [2000, 72, 0]]}]"
        ... )
        >>> summary = running_time("train.yaml", "path.yaml").summary
        >>> summary["distance_m"], summary["top_speed_kmh"], summary["energy_kwh"]
        (2000.0, 72.0, 5.556)
    """

    summary: dict[str, Any]
    """The figures, as `metrotakt runtime --json` prints them.

    They are `running_time_s`, `distance_m`, `top_speed_kmh`, and the work done at the wheels by
    traction (`energy_kwh`) and by the brakes (`braking_kwh`). `train`, `path` and `mass_model`
    say what was run.
    """
    _profiler: SpeedProfiler
    _run: Profile

    def __repr__(self) -> str:
        return f"<RunningTime of {self.summary['train']}: {self.summary['running_time_s']:.1f} s>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), self.summary)


def running_time(
    train: str | Path,
    path: str | Path,
    *,
    mass_model: Literal["strip", "point"] = "strip",
    train_id: str | None = None,
    path_id: str | None = None,
) -> RunningTime:
    """Works out the fastest run of a train over a path, from rest to rest.

    Both files are YAML in the railtoolkit formats (schema 2022.05 or 2024.07). The train is fully
    loaded, unless it has a `loading_factor`.

    Args:
        train: A rolling-stock file, of trains or of vehicles alone.
        path: A running-path file, with speed limits and gradients.
        mass_model: `strip` averages the gradients over the train's length, and `point` takes
            them at its front.
        train_id: The `id` of the train to run, by default the first. In a file of vehicles alone,
            it is that of a powered vehicle, and is needed if the file has several vehicles.
        path_id: The `id` of the path to run over, by default the first.

    Returns:
        The running time and the work done at the wheels.

    Raises:
        InputError: If a file cannot be read or is not valid, if the mass model is unknown, or if
            the train stalls on a gradient.

    Example:
        >>> from pathlib import Path
        >>> from metrotakt import running_time
        >>> _ = Path("train.yaml").write_text('''
        ... trains: [{id: unit, formation: [car]}]
        ... vehicles:
        ... - {id: car, vehicle_type: multiple unit, length: 50, mass: 100, rotation_mass: 1.0,
        ...    a_braking: -0.5, tractive_effort: [[0, 50000]]}
        ... ''')
        >>> _ = Path("path.yaml").write_text(
        ...     "paths: [{id: level, characteristic_sections: [[0, 72, 0], [2000, 72, 0]]}]"
        ... )
        >>> running_time("train.yaml", "path.yaml").summary["running_time_s"]
        140.0
    """
    if mass_model not in ("strip", "point"):
        raise InputError.at("", f"the mass model is strip or point, not {mass_model!r}")
    train_type, braking = read_train(Path(train), train_id, is_point_mass=mass_model == "point")
    path_name, joints_m, speeds, slopes = read_path(Path(path), path_id)
    dynamics, train_m, length_m = train_type.dynamics, train_type.length_m, joints_m[-1]
    assert dynamics is not None
    spans = [
        SpeedLimit(start_m, end_m + train_m, min(speed, train_type.top_speed))
        for speed, (start_m, end_m) in zip(speeds, pairwise(joints_m), strict=True)
    ]
    # The first slope is extended backwards, so that the whole train starts on it.
    terrain = Terrain([-train_m, *joints_m[1:]], slopes, 0.0 if dynamics.is_point_mass else train_m)
    profiler = SpeedProfiler(train_type, speed_limits(spans, length_m), terrain, length_m)
    flat_out = Performance(
        train_type.top_speed, acceleration=inf, station_braking=braking, protection_braking=braking
    )
    run = profiler.free_run(flat_out)
    stall_m = _stall_m(run, dynamics, terrain, braking)
    if stall_m is not None:
        raise InputError.at(path, f"{train_type.name} stalls {stall_m:.0f} m from the start")

    steps = list(work_done(run.phases, dynamics, terrain))
    traction_j = sum(step.joules for step in steps if step.joules > 0)
    braking_j = -sum(step.joules for step in steps if step.joules < 0)
    summary = {
        "format_version": 1,
        "train": train_type.name,
        "path": path_name,
        "mass_model": mass_model,
        "distance_m": run.end_m,
        "running_time_s": round(run.duration_s, 3),
        "top_speed_kmh": round(max(phase.speed for phase in run.phases) / KMH, 1),
        "energy_kwh": round(traction_j / JOULES_A_KWH, 3),
        "braking_kwh": round(braking_j / JOULES_A_KWH, 3),
    }
    return RunningTime(summary, profiler, run)


def _stall_m(run: Profile, dynamics: Dynamics, terrain: Terrain, braking: float) -> float | None:
    """Returns where the train first crawls for want of power, or None if it never does."""
    for phase in run.phases:
        slope = terrain.slope(phase.start_m + _INTO_PHASE_M)
        is_too_weak = dynamics.full_power(phase.speed, slope) <= 0
        is_braking = phase.acceleration <= -braking
        if is_too_weak and phase.speed < _CRAWLING_BELOW and not is_braking:
            return phase.start_m
    return None

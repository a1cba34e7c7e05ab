"""A small railway whose disturbances are known, and logs of its days as operators keep them."""

import shutil
import tomllib

import feeds
import pandas as pd

from metrotakt import load_scenario, simulate

STATIONS = "ABCDEFGHIJ"
KNOWN = """
[everyday]
dwell = { median_s = 22, spread = 0.2, trip_share = 0.2 }
running = { spread = 0.05, trip_share = 0.2 }
late_starts = { over_s = [5, 20, 80, 320], share = [0.5, 0.2, 0.05, 0.002] }
platform_holds = { over_s = [20, 40, 160, 640], share = [0.05, 0.02, 0.002, 0.0001] }
link_holds = { over_s = [10, 40, 160], share = [0.04, 0.015, 0.001] }
dropped_trips = { share = 0.05 }
skipped_stops = { share = 0.01, in_a_row = 1.5 }
"""
"""None of these is a default of the import."""


def railways(folder, trips_each_way=60, more=""):
    """The folder of an import, and the same railway with the `KNOWN` disturbances."""
    feed = feeds.line(STATIONS).both_ways(
        "1", STATIONS, count=trips_each_way, every_s=300, hop_s=105
    )
    feed.imported(folder, disturbances="driverless")
    shutil.copytree(folder / "out", folder / "base")
    (folder / "known.toml").write_text(
        f'format_version = 1\nname = "known"\nextends = "base"\n[interruptions]\n{KNOWN}{more}'
    )
    return folder / "out", load_scenario(folder / "known.toml")


def log_of(scenario, strategy, days):
    """The calls of some days from 1 March 2026 on, with a `date`."""
    dates = pd.date_range("2026-03-01", periods=days).strftime("%Y-%m-%d")
    tables = [
        simulate(scenario, strategy, seed=seed).calls.assign(date=date)
        for seed, date in enumerate(dates)
    ]
    return pd.concat(tables, ignore_index=True)


def as_an_operator_logs(calls):
    """Only the calls that were made, in whole seconds, with no plan and with ids of its own."""
    made = calls.dropna(subset=["arrival_s", "departure_s"], how="all")
    made = made.assign(trip="run-" + made.groupby(["date", "trip"]).ngroup().astype(str))
    return made[["date", "trip", "station", "arrival_s", "departure_s"]].round()


def settings_of(folder):
    return tomllib.loads((folder / "scenario.toml").read_text("utf-8"))


def rates_and_spreads(everyday):
    """The figures of an `[everyday]` table that a calibration has to recover."""

    def share_over(key, length_s):
        return everyday[key]["share"][everyday[key]["over_s"].index(length_s)]

    skips = everyday["skipped_stops"]
    return {
        "dwell median": everyday["dwell"]["median_s"],
        "dwell spread": everyday["dwell"]["spread"],
        "running spread": everyday["running"]["spread"],
        "late starts over 20 s": share_over("late_starts", 20),
        "late starts over 80 s": share_over("late_starts", 80),
        "platform holds over 20 s": share_over("platform_holds", 20),
        "platform holds over 40 s": share_over("platform_holds", 40),
        "link holds over 40 s": share_over("link_holds", 40),
        "dropped trips": everyday["dropped_trips"]["share"],
        "skipped stops": skips["share"],
    }


KNOWN_FIGURES = rates_and_spreads(tomllib.loads(KNOWN)["everyday"])

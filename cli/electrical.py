"""Printing a day's solved supply and its harmonic currents."""

from typing import Any

from .terminal import print_table


def print_supply(summary: dict[str, Any]) -> None:
    from metrotakt.charts.pages.supply import supply_facts

    print("\nThe DC supply")
    print_table(("", ""), supply_facts(summary))
    for caveat in summary["supply"]["caveats"]:
        print(caveat)


def print_harmonics(summary: dict[str, Any]) -> None:
    print("\nThe highest mean currents, A. They are upper bounds, as phases are not allowed for.")
    rows = [
        (
            row["substation"],
            row["window_s"] // 60,
            *(f"{row[key]:.1f}" for key in ("fundamental_a", "h3_a", "h5_a", "h7_a")),
        )
        for row in summary["harmonics"]["highest"]
    ]
    print_table(("Substation", ">Minutes", ">Fundamental", ">3rd", ">5th", ">7th"), rows)

"""What solving the supply costs, and what `+peak` trades: `python benchmarks/supply.py`."""

from statistics import median
from time import process_time

from metrotakt import load_scenario, run_tournament, simulate, with_peak

DAYS = 7
TRADE_DAYS = 40
SHARES = (1.0, 0.95, 0.9, 0.8)


def cost_of_solving() -> None:
    weekday = load_scenario("copenhagen-2003")
    calm = simulate(weekday, calm=True, supply=True).summary  # This also imports the solver.
    supply = calm["supply"]
    print(f"A calm weekday: {calm['energy_kwh']:.0f} kWh and {calm['peak_kw']:.0f} kW unsolved")
    print({key: value for key, value in supply.items() if not isinstance(value, list)})
    ratios, imbalances, errors = [], [], []
    for seed in range(DAYS):
        began_s = process_time()
        day = simulate(weekday, seed=seed)
        played_s = process_time()
        solved = day.supply.summary
        ratios.append((process_time() - played_s) / (played_s - began_s))
        imbalances.append(solved["imbalance"])
        errors.append(
            (solved["traction_kwh"] + solved["unserved_kwh"]) / day.summary["traction_kwh"] - 1
        )
    print(
        f"Solving a disturbed weekday takes {median(ratios):.0f} times as long as simulating it "
        f"({min(ratios):.0f} to {max(ratios):.0f}; at most 50).\n"
        f"Its energy balances within {max(imbalances):.6%}, and the sampled traction is "
        f"{min(errors):.1%} to {max(errors):.1%} off the exact sum."
    )


def trade_of_peak(strategy: str) -> None:
    rush = load_scenario("copenhagen-2003-rush")
    planned_kw = simulate(rush, calm=True).summary["peak_kw"]
    maxima_kw = {f"{share * planned_kw:.0f} kW": share * planned_kw for share in SHARES}
    entrants = {"none": strategy}
    entrants |= {name: with_peak(strategy, {"max_kw": kw}) for name, kw in maxima_kw.items()}
    tournament = run_tournament(
        rush,
        entrants,
        days=TRADE_DAYS,
        seed=7,
        league="regulation",
        sampling="stratified",
        supply=True,
    )
    ranking, days = tournament.ranking.set_index("strategy"), tournament.days
    print(f"\n{strategy} on {TRADE_DAYS} stratified days of {rush.name}")
    for name in entrants:
        row, peaks_kw = ranking.loc[name], days[days.strategy == name].peak_kw
        over = (peaks_kw > maxima_kw.get(name, float("inf"))).sum()
        print(
            f"{name:8} peak {row.peak_kw_mean:.0f} kW "
            f"(highest {peaks_kw.max():.0f}, over on {over} days), "
            f"solved peak {row.substation_peak_kw_mean:.0f} kW, {row.energy_kwh_mean:.0f} kWh, "
            f"solved {row.substation_kwh_mean:.0f} kWh, {-row.sap_mean:.1f} points lost, "
            f"journeys {row.journey_time_s_mean:.0f} s"
        )


if __name__ == "__main__":
    cost_of_solving()
    for strategy in ("schedule", "takt"):
        trade_of_peak(strategy)

"""`metrotakt strategies`."""

from typing import Any

from metrotakt.common.errors import InputError
from metrotakt.railway.practice import AS_RUN
from metrotakt.strategies.interface.parameters import parameters, tunables
from metrotakt.strategies.loading.building import as_strategy
from metrotakt.strategies.loading.catalogue import description_of, strategy_names

from . import options
from .terminal import print_json, print_table, strategy_prints_to_stderr, warn


def strategies(as_json: options.Json = False) -> None:
    """List the bundled and installed strategies.

    \b
    Example:
      metrotakt strategies --json
    """
    entries = []
    for name in strategy_names():
        try:
            with strategy_prints_to_stderr():
                entries.append(_entry(name))
        except InputError as error:
            warn(str(error))
    if as_json:
        print_json(entries)
        return
    rows = []
    for entry in entries:
        params = "\n".join(f"{key}={value}" for key, value in entry["params"].items())
        rows.append((entry["name"], entry["description"], params))
    print_table(("Strategy", "What it does", "Parameters"), rows)
    print("NAME+relief also sends spare trains on the trips that late trains would miss.")
    print("NAME+contingency also works round closures and failed trains.")
    print("NAME+peak also coasts and holds trains, to keep the demand for power under a maximum.")
    print(
        f"{AS_RUN} follows the operator's own practice. It plays only on a twin that "
        "`metrotakt calibrate` has made, and is the baseline of its tournaments."
    )


def _entry(name: str) -> dict[str, Any]:
    strategy = as_strategy(name)
    ranges: dict[str, dict[str, Any]] = {}
    for key, tunable in tunables(strategy).items():
        if tunable.choices:
            ranges[key] = {"choices": tunable.choices}
        else:
            ranges[key] = {"low": tunable.low, "high": tunable.high}
    return {
        "name": name,
        "description": description_of(strategy),
        "params": parameters(strategy),
        "tunable": ranges,
    }

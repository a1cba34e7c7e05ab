"""How a ranking's ties are shown in the terminal, the report and the viewer."""

from typing import Any


def shown_rank(ranking: list[dict[str, Any]], entry: dict[str, Any]) -> str:
    """An entry's rank, marked with = if another entry shares it."""
    ranks = [rival["rank"] for rival in ranking]
    mark = "=" if ranks.count(entry["rank"]) > 1 else ""
    return f"{mark}{entry['rank']}"


def beaten_by(ranking: list[dict[str, Any]], entry: dict[str, Any]) -> int:
    """How many rivals are clearly better than one entry of a ranking."""
    above = ranking[: ranking.index(entry)]
    return sum(1 for rival in above if rival["strategy"] not in entry["tied_with"])

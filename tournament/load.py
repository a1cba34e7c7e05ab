"""Opening a stored tournament."""

from pathlib import Path

from metrotakt.tournament.stored.reader import read_tournament

from .plots import StoredDayCharts
from .result import Tournament


def load_tournament(folder: str | Path) -> Tournament:
    """Opens the tournament that this or any earlier release stored in a folder.

    Nothing is played, written or run from the folder. An earlier release's figures and ranks are
    kept as they were stored. Its verdict and ties are worked out from its days, and what it did
    not measure is None.

    Args:
        folder: The folder that was given to `run_tournament` as `out`.

    Returns:
        The verdict, the ranking and the table of days.

    Raises:
        InputError: The folder holds no finished tournament, or one of its files is damaged.

    Example:
        >>> from metrotakt import load_tournament, run_tournament
        >>> held = run_tournament("copenhagen-2003-rush", ["fixed"], days=1, jobs=1, out="results")
        >>> load_tournament("results").summary["verdict"] == held.summary["verdict"]
        True
    """
    stored = read_tournament(Path(folder))
    charts = StoredDayCharts(stored._replace(folder=stored.folder.absolute()))
    return Tournament(stored.summary, stored.days, charts)

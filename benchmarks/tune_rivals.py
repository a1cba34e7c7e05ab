"""Tunes the suite's rivals in one league: `python benchmarks/tune_rivals.py LEAGUE FOLDER`.

It starts from their parameters in the suite and replaces them, so the suite then needs a new
version. Until it has ended, the same folder resumes it.
"""

import sys
from pathlib import Path

from metrotakt.formats.text.json_files import write_params
from metrotakt.strategies.interface.league import as_league
from metrotakt.tournament.benchmark.entries import rivals_of
from metrotakt.tournament.benchmark.playing import Venue
from metrotakt.tournament.benchmark.suite import params_file, the_suite


def main(league_name: str, folder: str) -> None:
    league, suite = as_league(league_name), the_suite()
    # Our own strategy plays every railway and both leagues with its default parameters.
    rivals = [each for each in rivals_of(suite, league) if each.name != "takt"]
    venue = Venue(Path(folder), jobs=None, scheduler=None, force=False)
    tuned = venue.tune(rivals, suite, league, lambda _, done, total: print(done, "of", total))
    params = {
        each.name: {key: _rounded(each.params[key]) for key in each.search_space} for each in tuned
    }
    write_params(params_file(league), params)


def _rounded(value: object) -> object:
    return float(f"{value:.3g}") if isinstance(value, float) else value


if __name__ == "__main__":
    main(*sys.argv[1:])

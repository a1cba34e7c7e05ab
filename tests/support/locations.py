"""Where the tests find their files."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
RELEASES = CHECKOUT / "tests" / "releases"
VERSION_1 = CHECKOUT / "tests" / "samples" / "version-1"
CASES = CHECKOUT / "tests" / "samples" / "cases"
"""Strategies and feeds that are made to provoke a fault."""
SHARED_DATA = CHECKOUT.parent / "shared" / "data"
"""Other people's data. The tests that need it are skipped if it is not beside the clone."""

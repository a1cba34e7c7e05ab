"""A fixture for the tests of logs."""

import pytest


@pytest.fixture
def score(metrotakt, tmp_path):
    """A function that saves a text as log.csv, and runs `score --json` on it with options."""

    def run(text, *options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return metrotakt("score", tmp_path / "log.csv", "--json", *options)

    return run

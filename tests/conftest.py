"""Settings and fixtures for all tests."""

import os
import re
from pathlib import Path

import pytest
from browsing import CHROMIUM
from commands import metrotakt  # noqa: F401 - a fixture
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright
from railways import copenhagen_with, service

from metrotakt import load_scenario

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

LONGEST_FILES = (
    "test_viewer.py",
    "test_whole_job_page.py",
    "test_workers.py",
    "test_tournament.py",
    "test_tuning.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The longest files go first, or one worker would end the run alone."""
    for item in items:
        if "page" in item.fixturenames and "browser" in item.fixturenames:
            item.add_marker("browser")
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(scope="session")
def weekday():
    """The whole weekday of the Copenhagen Metro in 2003."""
    return load_scenario("copenhagen-2003")


@pytest.fixture(scope="session")
def rush():
    """The morning rush of the Copenhagen Metro in 2003."""
    return load_scenario("copenhagen-2003-rush")


@pytest.fixture(scope="session")
def short(tmp_path_factory):
    """The file of a scenario that lasts an hour and is much disturbed."""
    faults = """[interruptions]
    train_faults = { per_train_hour = 0.4, median_s = 120, log_sd = 0.5, max_s = 600 }"""
    return copenhagen_with(tmp_path_factory.mktemp("short"), service(240) + faults, "short")


@pytest.fixture(scope="session")
def missing():
    """A function that skips a test whose program is not installed. In CI it fails the test."""
    return pytest.fail if os.environ.get("METROTAKT_TEST_NO_SKIPS") else pytest.skip


@pytest.fixture(scope="session")
def browser(missing):
    with sync_playwright() as playwright:
        if CHROMIUM is None and not Path(playwright.chromium.executable_path).exists():
            missing("no Chromium: run `.venv/bin/playwright install chromium`, or apt install it")
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    """A browser page. The test fails if it logs an error or asks the internet for anything."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    errors = []

    def refuse(route):
        errors.append(f"a request to {route.request.url}")
        route.abort()

    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda note: note.type == "error" and errors.append(note.text))
    yield page
    context.close()
    assert errors == []

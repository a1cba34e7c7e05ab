"""Runs the tutorial, and takes its two pictures: `make screenshot`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from browsing import CHROMIUM
from manual import run_page
from playwright.sync_api import sync_playwright
from railways import seconds

from metrotakt.charts.base.style import instant

DOCS = Path(__file__).parent
ZOOM = "(chart, range) => Plotly.relayout(chart, {'xaxis.range': range})"

with TemporaryDirectory() as name, sync_playwright() as playwright:
    folder = Path(name)
    run_page("docs/tutorial.md", folder)
    browser = playwright.chromium.launch(executable_path=CHROMIUM)
    page = browser.new_page(viewport={"width": 1000, "height": 900})

    page.goto((folder / "day" / "time-distance.html").as_uri())
    diagram = page.locator("details[open] .js-plotly-plot")
    around_the_delay = [instant(seconds("06:55")), instant(seconds("07:30"))]
    diagram.evaluate(ZOOM, around_the_delay)
    diagram.screenshot(path=DOCS / "tutorial-delay.png")

    page.goto((folder / "results" / "report.html").as_uri())
    page.locator("#differences").screenshot(path=DOCS / "tutorial-ranking.png")

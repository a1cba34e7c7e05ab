"""Takes the two pictures of one closure, with and without contingency: `make screenshot`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from browsing import CHROMIUM
from playwright.sync_api import sync_playwright
from railways import seconds

from metrotakt import simulate
from metrotakt.charts.base.style import instant
from metrotakt.charts.pages.day import DAY_PAGE, write_day_page

DOCS = Path(__file__).parent
ZOOM = "(chart, range) => Plotly.relayout(chart, {'xaxis.range': range, height: 430})"
CLOSURE = ("ORE2-3T", seconds("08:00"), 1800)
PICTURES = {"schedule": "closure-waiting.png", "schedule+contingency": "closure-contingency.png"}

with TemporaryDirectory() as name, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=CHROMIUM)
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    for strategy, picture in PICTURES.items():
        day = simulate("copenhagen-2003-incidents", strategy, calm=True, close=[CLOSURE])
        write_day_page(Path(name), day.model.metro, day.model.log, day.summary)
        page.goto((Path(name) / DAY_PAGE).as_uri())
        page.evaluate("document.querySelector('details').open = true")
        diagram = page.locator("details .js-plotly-plot").first
        diagram.evaluate(ZOOM, [instant(seconds("07:52")), instant(seconds("09:10"))])
        diagram.locator(".svg-container").screenshot(path=DOCS / picture)

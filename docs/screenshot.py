"""Takes the README's picture: `make screenshot`."""

from pathlib import Path

from browsing import click_on, enter, go_to, press, viewing

with viewing("--strategy", "takt", viewport={"width": 1366, "height": 768}) as page:
    page.locator(".top button").last.click()  # Switches to the dark theme.
    go_to(page, "07:58:00")
    click_on(page, "circuit", "KGN1-8T")
    enter(page, "Seconds", 720)
    press(page, "Place delay")
    page.wait_for_selector(".circuit.interrupted", state="attached")
    go_to(page, "08:09:20")
    page.locator(".train.overdue path").first.click(force=True)
    page.wait_for_selector(".inspector .legendtext")
    page.mouse.move(0, 0)
    page.wait_for_timeout(1000)
    page.screenshot(path=Path(__file__).with_name("viewer.png"))

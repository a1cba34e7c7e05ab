"""Starting the viewer, and working its controls as a user would."""

import re
import shutil
import subprocess
from contextlib import contextmanager

from commands import METROTAKT
from playwright.sync_api import expect, sync_playwright
from railways import seconds

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")

PATIENCE_MS = 180_000  # Only a failing test waits this long; a busy machine may need much of it.

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def serving(folder, *arguments, command="view", program=METROTAKT, environment=None):
    """Runs `metrotakt view` or `edit` in a folder, on a free port, and yields its address.

    A page logs an error if it outlives its viewer. So call this in a fixture that has a wider scope
    than `page`, or that the test names before `page`.
    """
    command_line = [*program, command, "--no-open", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(
        command_line, stdout=subprocess.PIPE, text=True, cwd=folder, env=environment
    ) as server:
        try:
            yield re.search(r"http://[\d.]+:\d+", server.stdout.readline())[0]
        finally:
            server.kill()


def visit(page, url):
    """Opens the viewer and waits until it shows a train."""
    page.set_default_timeout(PATIENCE_MS)
    page.goto(url)
    page.wait_for_selector(".train")
    return page


@contextmanager
def viewing(*arguments, **page_options):
    """Starts a viewer and a browser, and yields the page. Tests use fixtures in its place."""
    with serving(".", *arguments) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield visit(browser.new_page(**page_options), url)


def open_tab(page, name):
    """Clicks a tab and waits for its page, as the old page may have fields of the same names."""
    page.get_by_role("tab", name=name).click()
    page.wait_for_selector(f'.frame[data-page="{name}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    """Chooses an option from a drop-down list."""
    page.locator(".v-select", has=page.get_by_label(label, exact=True)).click()
    page.get_by_role("option", name=option, exact=True).click()


def tick(page, label, *options):
    """Clicks options of a list that takes several, and then closes the list."""
    page.locator(".v-select", has=page.get_by_label(label, exact=True)).click()
    for option in options:
        page.get_by_role("option", name=option, exact=True).click()
        expect(page.get_by_role("option", name=option, exact=True)).to_have_attribute(
            "aria-selected", "true"
        )
    page.locator(".brand").click()


def upload(page, label, files):
    """Clicks the place for uploads, and chooses files in the dialog that opens."""
    with page.expect_file_chooser() as chooser:
        page.get_by_text(label).click()
    chooser.value.set_files(files)


def enter(page, label, text):
    """Types a text into a field and confirms it."""
    page.get_by_label(label, exact=True).fill(str(text))
    page.get_by_label(label, exact=True).press("Enter")
    page.locator(".brand").click()  # A click elsewhere closes the field's drop-down list.


def go_to(page, clock):
    """Moves the timeline to a time such as 06:30:00, and waits for the clock to show it."""
    page.get_by_label("Time of day").fill(str(seconds(clock)))
    expect(page.locator(".clock")).to_contain_text(clock)


def go_to_the_end(page):
    expect(page.get_by_label("Time of day")).to_be_enabled()
    page.get_by_label("Time of day").press("End")


def click_on(page, kind, name):
    """Clicks a drawn thing, whose `kind` is its CSS class: a train, a circuit or a section."""
    page.locator(f'.{kind}[data-name="{name}"] :is(path, .target)').click(force=True)


def fact(page, name):
    """The value that is shown for a name in a list of facts."""
    return page.locator(f'dd[data-fact="{name}"]')


def inspect(page, kind, name):
    """Clicks a train or a circuit, and waits for its panel, whose buttons then act on it."""
    click_on(page, kind, name)
    expect(page.locator(".inspector h2")).to_contain_text(f"{kind.capitalize()} {name}")


def give(page, button):
    """Presses a button that gives a command, and waits until the desk has counted the command."""
    counter = page.get_by_role("button", name="Commands given")
    count = int(re.search(r"\d+", counter.inner_text())[0])
    press(page, button)
    expect(counter).to_contain_text(f"({count + 1})")


def as_shown(number):
    """A number as the pages write it, with a true minus sign."""
    return str(number).replace("-", "\N{MINUS SIGN}")

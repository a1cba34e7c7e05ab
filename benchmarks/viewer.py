"""How many frames a second reach the screen while the viewer plays at 60 times real time."""

import re
from itertools import pairwise

from browsing import choose, click_on, enter, go_to, press, viewing
from playwright.sync_api import expect

_WATCH_MS = 12_000
_COUNT_FRAMES = """watch => new Promise(resolve => {
  const clock = document.querySelector(".clock"), times = [], end = performance.now() + watch;
  let shown;
  (function look() {
    if (clock.textContent !== shown) times.push(performance.now());
    shown = clock.textContent;
    performance.now() < end ? requestAnimationFrame(look) : resolve(times);
  })();
})"""


def measure(page, label: str, clock: str, *, inspecting: bool = False) -> float:
    go_to(page, clock)
    if inspecting:
        click_on(page, "train", "T04")
    press(page, "Play")
    times_ms = page.evaluate(_COUNT_FRAMES, _WATCH_MS)
    press(page, "Pause")
    gaps_ms = sorted(later - earlier for earlier, later in pairwise(times_ms))
    rate = 1000 * len(times_ms) / _WATCH_MS
    print(f"{label:36}{rate:16.1f}{gaps_ms[len(gaps_ms) * 95 // 100]:20.0f}")
    return rate


def main() -> None:
    print(f"{'The viewer':36}{'frames a second':>16}{'95% of gaps, ms':>20}")
    with viewing("copenhagen-2003-rush", viewport={"width": 1366, "height": 768}) as page:
        choose(page, "Speed", "60 \N{MULTIPLICATION SIGN}")
        measure(page, "rush", "07:30:00")
        measure(page, "rush, with a train inspected", "07:30:00", inspecting=True)
        enter(page, "Scenario, or a path to one", "copenhagen-2003")
        expect(page.get_by_label("Time of day")).to_have_attribute("max", re.compile(r"^[89]\d{4}"))
        first = measure(page, "weekday, first hour", "05:30:00")
        last = measure(page, "weekday, last hour", "24:15:00")
        print(f"The last hour plays at {last / first:.2f} times the first's rate.")


if __name__ == "__main__":
    main()

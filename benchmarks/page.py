"""How long a year-long test takes to open in Chromium, and a new reading to show.

Run from the checkout: python -m benchmarks.page
"""

import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from creepwatch.daemon.daemon import Daemon
from creepwatch.demo.bench import AnchorBench
from creepwatch.store.store import Store
from daq.clock import SystemClock
from tests.lab import EmulatedLab
from tests.web.served import model_with, open_browser
from tests.web.stock import add_year

TARGET_OPEN_S = 1.0
TARGET_READING_S = 2.0
_MARKED_MS = "(name) => performance.getEntriesByName(name)[0].startTime"
_SHOWN = """(text) => new Promise((resolve) =>
    setInterval(() => document.getElementById("rigs").textContent.includes(text) && resolve(), 20))"""


def opening_s(page, address):
    """From the start of navigation until the main curve is drawn, and until Plotly has taken it over."""
    page.goto(address, wait_until="commit")
    page.wait_for_selector("#material .main-svg")  # so that the next opening finds the station idle
    seconds = [page.evaluate(_MARKED_MS, name) / 1000 for name in ("curve drawn", "curve interactive")]
    page.goto("about:blank")
    return seconds


def reading_s(page, bench, volts):
    """From a step at the thermometer, through the serial driver, until the overview shows it."""
    started = time.monotonic()
    bench.lvdts.signals[2] = lambda t: 0 * t + volts
    page.evaluate(_SHOWN, f"{10 * volts:.1f} °C")
    return time.monotonic() - started


def measure(repeats=5):
    """Medians. The daemon has never read the test before, and a new browser has not cached Plotly either."""
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, EmulatedLab(Path(folder)) as lab, open_browser() as browser:
        bench = lab.add(AnchorBench(SystemClock()))
        with Store(lab.data) as store:
            years = [add_year(store, time.time(), name=name, model=model_with("mortar")) for name in "AB"]
        for _ in range(repeats):
            with Daemon(lab.configure(), simulated=True) as daemon, browser.new_context() as context:
                page = context.new_page()
                page.goto(daemon.url)
                for volts in (4.1, 4.2, 4.3):
                    found["reading_s"].append(reading_s(page, bench, volts))
                for visit, (test, _) in zip(("_new_browser", ""), years, strict=True):
                    drawn_s, interactive_s = opening_s(page, f"{daemon.url}/tests/{test.id}")
                    found[f"open{visit}_s"].append(drawn_s)
                    found[f"interactive{visit}_s"].append(interactive_s)
    return {"records": len(years[0][1])} | {key: statistics.median(times) for key, times in found.items()}


def main():
    found = measure()
    print(
        f"A test of {found['records']:,} records opens in {found['open_s']:.2f} s "
        f"(target {TARGET_OPEN_S:g} s), or {found['open_new_browser_s']:.2f} s in a new browser.\n"
        f"Its curve answers the pointer after {found['interactive_s']:.2f} s, "
        f"or {found['interactive_new_browser_s']:.2f} s.\n"
        f"A new reading shows in {found['reading_s']:.2f} s (target {TARGET_READING_S:g} s)."
    )


if __name__ == "__main__":
    main()

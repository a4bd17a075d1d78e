"""`make bench`: prints the table of docs/figures.md. With names as arguments, only those rows."""

import compileall
import os
import platform
import sys
import time
import traceback
from pathlib import Path

import psutil

from benchmarks.targets import ROWS, Figure

PACKAGES = ("alerts", "analysis", "creepwatch", "daq")


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text("utf-8").splitlines() if cpuinfo.exists() else []
    model = next(
        (line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine()
    )
    return f"{os.cpu_count()} cores of {model}, {platform.system()}, Python {platform.python_version()}"


def show(name, figure):
    verdict = "met" if figure.met else "**missed**"
    print(f"| `{name}` | {figure.work} | {figure.measured} | {figure.target} | {verdict} |", flush=True)


def main(names):
    """Exits 1 only if a row could not be measured. A missed target is a result."""
    if unknown := [name for name in names if name not in ROWS]:
        print(f"There is no row {', '.join(unknown)}. Choose from: {', '.join(ROWS)}", file=sys.stderr)
        return 2
    # As pip does when it installs. Otherwise a start may be timed with the compiling.
    for package in PACKAGES:
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    started, load, figures, broken = time.monotonic(), psutil.getloadavg()[0], [], False
    print("| row | work | measured | target | |\n| --- | --- | --- | --- | --- |", flush=True)
    for name in names or ROWS:
        try:
            found = list(ROWS[name]())
        except Exception:
            traceback.print_exc()
            found, broken = [Figure("", "could not be measured", "", False)], True
        for figure in found:
            show(name, figure)
        figures += found
    print(
        f"\n{sum(figure.met for figure in figures)} of {len(figures)} met, on {hardware()}. "
        f"It took {time.monotonic() - started:.0f} s. The load average was {load:.1f} at the start."
    )
    return int(broken)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""`python -m tests.soak`: a simulated year of faults and, beside it, real kills. See docs/recovery.md."""

import argparse
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.servers import find_program
from tests.soak.findings import Progress
from tests.soak.kills import run_kills
from tests.soak.surroundings import Size
from tests.soak.year import run_year


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--days", type=int, default=365, help="0, or at least 30")
    parser.add_argument("--kills", type=int, default=100)
    options = parser.parse_args()
    if sys.platform != "linux" or not find_program("influxd"):
        parser.error("it needs Linux, and influxd, which `python -m tests.servers` fetches")
    if 0 < options.days < 30:
        parser.error("the faults need at least 30 days")

    began = time.monotonic()
    folder, seed, results = Path(tempfile.mkdtemp(prefix="creepwatch-soak-")), options.seed, []
    # The year has a process to itself, for its memory's sake, and gives way to the kills' real time.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os.nice, [10]) as pool:
        if options.days:
            year = pool.submit(run_year, folder / "year", seed, options.days, Size(), Progress(30))
        if options.kills:
            kills = run_kills(folder / "kills", seed, options.kills, Size(), progress=Progress(10))
            print("Real kills", *kills.lines(), sep="\n", flush=True)
            results.append(kills)
        if options.days:
            print("Simulated time", *year.result().lines(), sep="\n")
            results.append(year.result())

    broken = any(findings.broken for findings in results)
    verdict = f"A promise is broken. Stores and logs are in {folder}" if broken else "All promises held"
    print(f"{verdict} (seed {seed}, {time.monotonic() - began:.0f} s).")
    if not broken:
        shutil.rmtree(folder)
    return int(broken)


if __name__ == "__main__":
    sys.exit(main())

"""The daemon of the big lab: what it costs, how promptly it polls and mails, and how soon it is back."""

import json
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from benchmarks.big_lab import CHASSIS, POLL_S, RIGS, BigLab
from benchmarks.big_store import stock
from creepwatch.cli.client import Client
from creepwatch.demo import specimens
from creepwatch.store.reader import StoreReader
from creepwatch.web.contact import CONTACT_FILE
from tests.daemon.processes import PATIENCE_S, status, wait_for

YEAR_S = 365 * 86400.0
YOUNG_S = 600.0
WINDOW_S = 20.0
RESTARTS = 3
BREAKS = 7
COMMANDS = 9
# The emulator is read five times a second, so more than this means that the daemon is falling behind.
MOST_UNREAD_S = 2.0


@contextmanager
def big_lab(age_s):
    with tempfile.TemporaryDirectory() as folder, BigLab(Path(folder), age_s) as lab:
        yield lab, stock(lab.lab, lab.loaded_at, age_s)


@contextmanager
def settled_daemon(lab):
    with lab.daemon() as process:
        wait_for(lambda: (now := status(lab.data)) and all(each["connected"] for each in now["instruments"]))
        time.sleep(5)  # for the imports that follow the start
        yield psutil.Process(process.pid)


def cost(lab, tests, daemon):
    """Over one window, with any processes that the daemon has started. Raises if the work was not done."""
    tasks, cpu_s, started, peak = lab.frames("tasks"), _cpu_s(daemon), time.monotonic(), 0
    while time.monotonic() - started < WINDOW_S:
        time.sleep(0.5)
        peak = max(peak, memory_MB(daemon))
    cpu_s, later, lasted_s = _cpu_s(daemon) - cpu_s, lab.frames("tasks"), time.monotonic() - started
    # A task loses samples only by an overrun or a restart, and both give it a new start.
    whole = len(later) == CHASSIS and all(
        before[0] == after[0] and after[2] < MOST_UNREAD_S for before, after in zip(tasks, later, strict=True)
    )
    errors = sum(each["errors"] for each in status(lab.data)["instruments"] if each["driver"] == "ni")
    _check_mirrored(lab, tests)
    return {
        "cpu_pct": 100 * cpu_s / lasted_s,
        "memory_MB": peak,
        "samples_per_s": (sum(task[1] for task in later) - sum(task[1] for task in tasks)) / lasted_s,
        "none_dropped": whole and not errors,
    }


def memory_MB(daemon):
    total = 0
    for process in [daemon, *daemon.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def _cpu_s(daemon):
    return sum(sum(process.cpu_times()[:4]) for process in [daemon, *daemon.children(recursive=True)])


def _check_mirrored(lab, tests):
    with StoreReader(lab.data) as reader:
        latest = {test.name: reader.last_record_at(test) for test in tests}

    def has_all():
        held = lab.influx.query("SELECT last(strain) FROM reading GROUP BY test")
        return sum(row["time"] / 1e9 >= latest[row["test"]] - 1e-3 for row in held) == len(tests)

    wait_for(has_all)


def lateness_ms(polled_at):
    """For each deadline, how much later the next request arrived. The promptest requests fix the grid."""
    polled_at = np.array(polled_at) - polled_at[0]
    usual = np.angle(np.exp(2j * np.pi * polled_at / POLL_S).sum()) * POLL_S / (2 * np.pi)
    offsets = (polled_at - usual + POLL_S / 2) % POLL_S - POLL_S / 2
    # A request that seems half a period early is a late one.
    phase = usual + offsets[offsets > -POLL_S / 4].min()
    deadlines = np.arange(phase + POLL_S, polled_at[-1], POLL_S)
    return 1000 * (polled_at[polled_at.searchsorted(deadlines - 1e-6)] - deadlines)


def lateness_while(lab, render):
    """The 99th percentile while reports are rendered one after another, and the median time of one."""
    first, started, took_s = len(lab.polled_at), time.monotonic(), []
    while (before := time.monotonic()) - started < 1.5 * WINDOW_S:
        render()
        took_s.append(time.monotonic() - before)
    return {
        "p99_ms": float(np.percentile(lateness_ms(lab.polled_at[first:]), 99)),
        "report_s": median(took_s),
    }


def report_by_command(lab, test):
    _run("report", test.name, "--data", lab.data, "--out", lab.folder / "report.html")


def report_by_page(lab, test):
    url = json.loads((lab.data / CONTACT_FILE).read_text("utf-8"))["url"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{url}/tests/{test.id}/report", timeout=PATIENCE_S) as answer:
        answer.read()


def plan_a_test(lab):
    """As arming does, with the life that a model expects at this load."""
    model = specimens.life_model(specimens.earlier_anchors()).as_dict()
    body = {"specimen": {"load": "120 kN"}, "life_model": model, "who": "technician"}
    assert "Earlier failures" in str(Client(lab.data).post("rigs", "anchor-1", "plan", **body))


def mail_delays(lab, tests):
    """Breaks specimens one by one. Counts from when the record that raised `failed` was sampled."""
    delays_s, pictures = [], 0
    for count, test in enumerate(tests[:: len(RIGS) // BREAKS][:BREAKS], 1):
        lab.frames("snap", test.rig)
        mail = lab.smtp.wait_for("failed", count)[-1]
        with StoreReader(lab.data) as reader:
            deciding = next(each for each in reader.forecasts(test) if "failed" in each.update["alerts"])
        delays_s.append(mail.accepted_at - deciding.time)
        pictures += bool(mail.pictures)
        time.sleep(1.03)  # so that the breaks fall at differing moments of a poll
    return {"median_s": median(delays_s), "longest_s": max(delays_s), "pictures": pictures}


def restart_s(lab, tests, *, kill):
    """From starting the command until each test has a new record on disk. The daemon is then stopped."""
    with StoreReader(lab.data) as reader:
        counts = [reader.record_count(test) for test in tests]
    started = time.monotonic()
    with lab.daemon() as process:
        with StoreReader(lab.data) as reader:
            for test, count in zip(tests, counts, strict=True):
                sql = f"SELECT 1 FROM records_{test.id} WHERE id > {count} AND strain IS NOT NULL"
                wait_for(lambda sql=sql: reader.db.execute(sql).fetchall())
        took_s = time.monotonic() - started
        if not kill:
            process.terminate()
            process.wait(PATIENCE_S)
    return took_s


def command_s(*arguments):
    """The median wall time of a command, from the start of Python."""
    times_s = []
    for _ in range(COMMANDS):
        started = time.monotonic()
        _run(*arguments)
        times_s.append(time.monotonic() - started)
    return median(times_s)


def _run(*arguments):
    subprocess.run([sys.executable, "-m", "creepwatch", *arguments], check=True, capture_output=True)


def measure_commands():
    """`status` asks the daemon of all 64 rigs."""
    help_s = command_s("--help")
    with big_lab(YOUNG_S) as (lab, _), settled_daemon(lab):
        return {"--help": help_s, "status": command_s("status", "--data", lab.data)}


def measure_young():
    """Tests in their first hour, each with a record a second."""
    with big_lab(YOUNG_S) as (lab, tests), settled_daemon(lab) as daemon:
        found = {"cost": cost(lab, tests, daemon)}
        found["by_command"] = lateness_while(lab, lambda: report_by_command(lab, tests[0]))
        found["by_page"] = lateness_while(lab, lambda: report_by_page(lab, tests[0]))
        found["mail"] = mail_delays(lab, tests)
        plan_a_test(lab)
        found["memory_after_MB"] = memory_MB(daemon)
    return found


def measure_old():
    """Tests that are a year old."""
    with big_lab(YEAR_S) as (lab, tests):
        # Each start follows the way in which the one before it ended.
        times_s = [restart_s(lab, tests, kill=turn >= RESTARTS - 1) for turn in range(2 * RESTARTS)]
        with settled_daemon(lab) as daemon:
            return {
                "after_stop_s": median(times_s[:RESTARTS]),
                "after_kill_s": median(times_s[RESTARTS:]),
                "cost": cost(lab, tests, daemon),
                "by_page": lateness_while(lab, lambda: report_by_page(lab, tests[0])),
            }

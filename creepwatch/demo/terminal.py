"""Runs the demo in real time, and shows it in the terminal."""

import time
from dataclasses import asdict
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.logging import RichHandler
from rich.text import Text

from creepwatch.cli.lines import painted
from creepwatch.cli.status_view import status_lines, status_view
from creepwatch.daemon.daemon import Daemon
from creepwatch.daemon.process import Signals, attend, log_to
from creepwatch.demo.demo import Demo, Services, waited_for
from daq.clock import SystemClock

# Where the output is no terminal, the status is printed this often.
PRINT_EVERY_S = 5.0


def run_demo(data: Path, services: Services, *, exit_when_over: bool) -> None:
    console = Console(markup=False, highlight=False)
    log_to(
        RichHandler(console=console, show_path=False, log_time_format="%X") if console.is_terminal else None
    )
    signals = Signals()
    console.print("Setting up a lab with simulated instruments and specimens. The rest is real.")
    with Demo(data, SystemClock(), services) as demo, Daemon(demo.lab, simulated=True) as daemon:
        runtime = daemon.runtime
        # The operator's link holds the token, which must not reach a log.
        link = daemon.operator_link if console.is_terminal else daemon.url
        console.print(f"\nLive page: {link}", style="bold", soft_wrap=True)
        console.print(f"Store{' and mail' * (not services.smtp)}: {data}\nCtrl+C stops.\n", soft_wrap=True)
        demo.load_anchor(runtime)
        printed_at = time.monotonic() - PRINT_EVERY_S + 1

        def show_and_look() -> bool:
            nonlocal printed_at
            if console.is_terminal:
                live.update(Text.from_ansi(painted(status_view(asdict(runtime.status())))), refresh=True)
            elif time.monotonic() - printed_at >= PRINT_EVERY_S:
                printed_at = time.monotonic()
                lines = [*status_lines(asdict(runtime.status())), *waited_for(runtime)]
                console.print(*lines, sep="\n", soft_wrap=True)
            return exit_when_over and demo.is_over(runtime)

        with Live(console=console, auto_refresh=False) as live:
            attend(runtime, signals, show_and_look)

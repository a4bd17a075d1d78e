"""Commands that show what the rigs do, and what was done to them."""

import sys
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Any

import typer

from creepwatch.cli.client import Client, rig_in
from creepwatch.cli.lines import Line, painted, show, table
from creepwatch.cli.options import DEFAULT_DATA, DataFolder
from creepwatch.cli.output import JsonFlag, print_json, print_result, tell
from creepwatch.cli.status_view import rig_view, say_time, say_value, status_view
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import quantity, say_duration
from creepwatch.web.contact import operator_link

app = typer.Typer()

OneRig = Annotated[str | None, typer.Argument(metavar="[RIG]", help="Only this rig, with its sensors.")]
LOG_LINES = 40


def _view(status: dict[str, Any], rig: str | None) -> list[Line]:
    return status_view(status) if rig is None else rig_view(status, rig_in(status, rig))


@app.command()
def status(rig: OneRig = None, data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """Show every rig, its forecast, and whatever needs attention."""
    state = Client(data).status()
    if as_json:
        print_json(state if rig is None else rig_in(state, rig))
    else:
        show(_view(state, rig))


@app.command()
def watch(
    rig: OneRig = None,
    data: DataFolder = DEFAULT_DATA,
    every: Annotated[str, typer.Option(metavar="TIME", help="How often. A bare number is seconds.")] = "1 s",
    as_json: JsonFlag = False,
) -> None:
    """Show the status until Ctrl+C, also across a restart of the daemon."""
    from rich.live import Live
    from rich.text import Text

    every_s = _interval_s(every)
    _view(Client(data).status(), rig)  # a wrong folder or name ends it at once
    with suppress(KeyboardInterrupt), Live(auto_refresh=False, redirect_stdout=False) as live:
        while True:
            try:
                state = Client(data).status()
                view = _view(state, rig)
            except CreepwatchError as error:
                state, view = {}, [Line(str(error), "bright_red")]
            dated = [Line(say_time(time.time())), *view]
            if as_json and state:
                print_json(state if rig is None else rig_in(state, rig))
            elif as_json:
                tell(view[0].text)
            elif live.console.is_terminal:
                live.update(Text.from_ansi(painted(dated)), refresh=True)
            else:
                show(dated)
            sys.stdout.flush()
            time.sleep(every_s)


def _interval_s(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = quantity(text, "s", "--every")
    if not 0.1 <= seconds <= 86400:
        raise CreepwatchError(f'--every: "{text}" must lie between "0.1 s" and "24 h"')
    return seconds


@app.command()
def page(data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """Print the link with which a browser may operate the station. Keep it private."""
    client = Client(data)
    client.status()
    link = operator_link(client.page_url, client.token)
    print_result({"link": link}, link, as_json)


@app.command("tests")
def list_tests(data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """List the store's tests. The daemon need not run."""
    from creepwatch.store.reader import StoreReader

    with StoreReader(data) as reader:
        found: list[dict[str, Any]] = [
            asdict(test)
            | {
                "under_load_s": test.elapsed_s(reader.last_record_at(test) or test.time_zero or 0),
                "records": reader.record_count(test),
            }
            for test in reader.tests()
        ]
    if as_json:
        print_json({"tests": found})
    elif not found:
        tell("There is no test yet. `creepwatch arm` starts one, and `creepwatch import` adds earlier ones.")
    else:
        rows = [
            [
                str(test["id"]),
                test["name"],
                test["rig"],
                test["state"],
                "" if test["time_zero"] is None else say_time(test["time_zero"])[:16],
                "" if test["under_load_s"] is None else say_duration(test["under_load_s"]),
                say_value(test["specimen"]["load_N"] or test["held_load_N"], "N"),
            ]
            for test in found
        ]
        show(table(("no.", "test", "rig", "state", "loaded", "under load", "load"), rows))


@app.command()
def log(
    test: Annotated[
        str | None, typer.Argument(metavar="[TEST]", help="By default the station's latest entries.")
    ] = None,
    data: DataFolder = DEFAULT_DATA,
    lines: Annotated[
        int, typer.Option(metavar="N", min=1, max=10**9, help="How many of the station's entries.")
    ] = LOG_LINES,
    as_json: JsonFlag = False,
) -> None:
    """Show what happened and who did it. The daemon need not run."""
    from creepwatch.store.entities import Event
    from creepwatch.store.reader import StoreReader

    with StoreReader(data) as reader:
        if test is None:
            latest = reader.select(Event, "SELECT * FROM events ORDER BY time DESC, id DESC LIMIT ?", lines)
            events = latest[::-1]
        else:
            events = reader.events(reader.test(test))
    if as_json:
        print_json({"events": [asdict(event) for event in events]})
    else:
        rows = [[say_time(event.time), event.rig or "", event.who or "", event.text] for event in events]
        show(table(("time", "rig", "who", "what"), rows))

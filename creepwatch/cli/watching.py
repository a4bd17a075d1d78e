"""Commands that show what the rigs do, and what was done to them."""

import time
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from creepwatch.cli.client import Client, rig_in
from creepwatch.cli.options import DEFAULT_DATA, DataFolder
from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import say_duration
from creepwatch.web.contact import operator_link

if TYPE_CHECKING:
    from rich.console import RenderableType

app = typer.Typer()

OneRig = Annotated[str | None, typer.Argument(metavar="[RIG]", help="Only this rig, with its sensors.")]
LOG_LINES = 40


def _view(status: dict[str, Any], rig: str | None) -> "RenderableType":
    from creepwatch.cli.status_view import rig_view, status_view

    return status_view(status) if rig is None else rig_view(status, rig_in(status, rig))


@app.command()
def status(rig: OneRig = None, data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """Show every rig, its forecast, and whatever needs attention."""
    state = Client(data).status()
    if as_json:
        print_json(state if rig is None else rig_in(state, rig))
    else:
        from creepwatch.cli.status_view import show

        show(_view(state, rig))


@app.command()
def watch(
    rig: OneRig = None,
    data: DataFolder = DEFAULT_DATA,
    every: Annotated[float, typer.Option(metavar="SECONDS", min=0.1, max=86400, help="How often.")] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Show the status until Ctrl+C, also across a restart of the daemon."""
    from rich.console import Console, Group
    from rich.live import Live
    from rich.text import Text

    from creepwatch.cli.status_view import say_time, show

    _view(Client(data).status(), rig)  # a wrong folder or name ends it at once
    console = Console(markup=False, highlight=False)
    with (
        suppress(KeyboardInterrupt),
        Live(console=console, auto_refresh=False, redirect_stdout=False) as live,
    ):
        while True:
            try:
                state = Client(data).status()
                view = _view(state, rig)
            except CreepwatchError as error:
                state, view = {}, Text(str(error), "bold red")
            if as_json and state:
                print_json(state if rig is None else rig_in(state, rig))
            elif as_json:
                tell(str(view))
            elif console.is_terminal:
                live.update(Group(say_time(time.time()), view), refresh=True)
            else:
                show(Group(say_time(time.time()), view))
            console.file.flush()
            time.sleep(every)


@app.command()
def page(data: DataFolder = DEFAULT_DATA) -> None:
    """Print the link with which a browser may operate the station. Keep it private."""
    client = Client(data)
    client.status()
    print(operator_link(client.page_url, client.token))


@app.command("tests")
def list_tests(data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """List the store's tests. The daemon need not run."""
    from creepwatch.cli.status_view import plain_table, say_time, say_value, show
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
        show(plain_table("no.", "test", "rig", "state", "loaded", "under load", "load", rows=rows))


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
    from creepwatch.cli.status_view import plain_table, say_time, show
    from creepwatch.store.entities import Event
    from creepwatch.store.reader import StoreReader

    with StoreReader(data) as reader:
        if test is None:
            events = reader.select(Event, "SELECT * FROM events ORDER BY time DESC, id DESC LIMIT ?", lines)[
                ::-1
            ]
        else:
            events = reader.events(reader.test(test))
    if as_json:
        print_json({"events": [asdict(event) for event in events]})
    else:
        rows = [[say_time(event.time), event.rig or "", event.who or "", event.text] for event in events]
        show(plain_table("time", "rig", "who", "what", rows=rows))

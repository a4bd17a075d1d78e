"""Commands for a test that has been armed."""

from typing import Annotated

import typer

from creepwatch.cli.client import Client
from creepwatch.cli.options import DEFAULT_DATA, DEFAULT_WHO, DataFolder, RigName, Who, Yes, may_ask
from creepwatch.cli.output import JsonFlag, print_answer
from creepwatch.quantities import say_duration

app = typer.Typer()


def _confirm_if_under_load(client: Client, rig: str, question: str) -> None:
    """A slip in the rig's name must not end another test."""
    test = client.rig(rig)["test"]
    if test and test["state"] == "holding":
        held = say_duration(test["under_load_s"])
        typer.confirm(f'"{test["name"]}" has been under load for {held}. {question}', abort=True, err=True)


@app.command()
def loaded(
    rig: RigName, data: DataFolder = DEFAULT_DATA, who: Who = DEFAULT_WHO, as_json: JsonFlag = False
) -> None:
    """Set time zero to now, where loading was not recognised by itself, or was too early."""
    print_answer(Client(data).post("rigs", rig, "loaded", who=who), as_json)


@app.command()
def note(
    rig: RigName,
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="What to note.")],
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Add to the log of the rig's test."""
    print_answer(Client(data).post("rigs", rig, "notes", who=who, text=" ".join(text)), as_json)


@app.command()
def unload(
    rig: RigName,
    yes: Yes = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Say that the load is about to come off, and record the recovery."""
    client = Client(data)
    if may_ask(yes):
        _confirm_if_under_load(client, rig, "End its failure warnings, and record its recovery?")
    print_answer(client.post("rigs", rig, "unload", who=who), as_json)


@app.command()
def stop(
    rig: RigName,
    failed: Annotated[
        bool, typer.Option("--failed", help="The specimen has failed, and that was not recognised.")
    ] = False,
    residual_capacity: Annotated[
        str | None, typer.Option(metavar="FORCE", help='Such as "142 kN". It can also be added afterwards.')
    ] = None,
    yes: Yes = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """End the rig's test. The daemon runs on."""
    client = Client(data)
    if may_ask(yes):
        _confirm_if_under_load(client, rig, "End it for good?")
    answer = client.post("rigs", rig, "stop", who=who, failed=failed, residual_capacity=residual_capacity)
    print_answer(answer, as_json)


@app.command()
def reload(data: DataFolder = DEFAULT_DATA, who: Who = DEFAULT_WHO, as_json: JsonFlag = False) -> None:
    """Put an edited lab file in force. Running tests go on."""
    print_answer(Client(data).post("reload", who=who), as_json)

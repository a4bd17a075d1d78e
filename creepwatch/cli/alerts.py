"""`creepwatch alerts`."""

import time
from dataclasses import asdict
from typing import Annotated

import typer

from creepwatch.cli.client import Client
from creepwatch.cli.options import DEFAULT_DATA, DEFAULT_LAB, DEFAULT_WHO, DataFolder, LabFile, Who
from creepwatch.cli.output import JsonFlag, print_answer, print_json, tell
from creepwatch.cli.status_view import say_silence, say_time
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import positive

app = typer.Typer(
    name="alerts", help="List, acknowledge and silence alerts, and test the mail.", no_args_is_help=True
)


@app.command("list")
def list_(data: DataFolder = DEFAULT_DATA, as_json: JsonFlag = False) -> None:
    """Show the open alerts, worst first, and the silences."""
    status = Client(data).status()
    if as_json:
        print_json({"alerts": status["alerts"], "silences": status["silences"]})
        return
    for alert in status["alerts"]:
        facts = [alert["severity"], alert["kind"], f"since {say_time(alert['raised_at'])}"]
        facts += [f"acknowledged by {alert['acknowledged_by']}"] if alert["acknowledged_by"] else []
        facts += ["silenced"] if alert["silenced"] else []
        print(f"{alert['id']}  {alert['rig'] or status['station']}: {alert['headline']}")
        print(*(f"    {line}" for line in (", ".join(facts), alert["text"]) if line), sep="\n")
    if not status["alerts"]:
        print("No alert is open.")
    for silence in status["silences"]:
        print(f"{silence['id']}  {say_silence(silence)}")


@app.command()
def ack(
    which: Annotated[str, typer.Argument(metavar="ID|RIG", help="An alert, or all open ones of a rig.")],
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Say that you have seen an alert, which ends its reminders and its escalation."""
    client = Client(data)
    alerts = [alert for alert in client.status()["alerts"] if which in (alert["id"], alert["rig"])]
    if not alerts:
        raise CreepwatchError(f'No open alert has the id or rig "{which}". See `creepwatch alerts list`.')
    for alert in alerts:
        client.post("alerts", alert["id"], "acknowledge", who=who)
    message = "\n".join(f"Acknowledged: {alert['headline']}" for alert in alerts)
    print_answer({"message": message, "ids": [alert["id"] for alert in alerts]}, as_json)


@app.command()
def silence(
    duration: Annotated[str, typer.Argument(metavar="TIME", help='For how long, such as "2 h".')],
    kind: Annotated[
        list[str] | None, typer.Option("--kind", metavar="KIND", help="Only this kind. May be repeated.")
    ] = None,
    rig: Annotated[str | None, typer.Option("--rig", metavar="RIG", help="Only this rig.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the log.")] = "",
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Hold back mail for a time. Failure warnings still go out."""
    positive(duration, "s", "The silence's length")
    answer = Client(data).post(
        "silences", who=who, duration=duration, kinds=kind or [], rig=rig, reason=reason
    )
    print_answer(answer, as_json)
    tell(f"`creepwatch alerts unsilence {answer['id']}` ends it early.")


@app.command()
def unsilence(
    silence_id: Annotated[str, typer.Argument(metavar="ID", help="From `creepwatch alerts list`.")],
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """End a silence early."""
    print_answer(Client(data).delete("silences", silence_id, who=who), as_json)


@app.command("test")
def send_tests(lab_file: LabFile = DEFAULT_LAB, as_json: JsonFlag = False) -> None:
    """Send a test to every recipient. Exits 1 unless each was reached. The daemon need not run."""
    from alerts.delivery.check import send_test
    from alerts.policy import MAIL
    from creepwatch.config.load import load_lab
    from creepwatch.daemon.messaging import Messaging

    lab = load_lab(lab_file)
    messaging = Messaging.of(lab)
    receipts = []
    for receipt in send_test(messaging.policy, messaging.transports, messaging.letterhead, time.time()):
        problem = receipt.problem
        if problem is None and receipt.route == MAIL and lab.mail is None:
            problem = (
                f"not sent, since {lab_file} has no [mail] table. It is a file in {lab.station.data / 'mail'}"
            )
        receipts.append(asdict(receipt) | {"problem": problem})
    if as_json:
        print_json({"receipts": receipts})
    else:
        print(*(f"{each['address']}: {each['problem'] or 'accepted'}" for each in receipts), sep="\n")
    raise typer.Exit(1 if any(each["problem"] for each in receipts) else 0)

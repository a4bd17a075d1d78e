"""Commands for sensors: calibrate, zero, re-seat, and accept a replaced instrument."""

import math
import time
from typing import Annotated, Any

import typer

from creepwatch.cli.client import Client
from creepwatch.cli.options import (
    DEFAULT_DATA,
    DEFAULT_WHO,
    ChannelName,
    DataFolder,
    RigName,
    Who,
    Yes,
    date_and_time,
    may_ask,
)
from creepwatch.cli.output import JsonFlag, print_answer, tell
from creepwatch.errors import CreepwatchError
from creepwatch.quantities import quantity

app = typer.Typer()

# The daemon averages over the last second, all of which must come after the sensor has come to rest.
SETTLE_S = 1.2


@app.command()
def calibrate(
    channel: ChannelName,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="RAW=TRUE", help='Such as "-5.02=5 mm". Without any, you are led through them.'),
    ] = None,
    degree: Annotated[
        int, typer.Option(metavar="N", min=1, max=5, help="Of the polynomial. 1 is a line.")
    ] = 1,
    shunt: Annotated[bool, typer.Option("--shunt", help="By an NI bridge module's shunt.")] = False,
    due: Annotated[
        str | None, typer.Option(metavar="DATE", help="When the next one is due, such as 2028-06-30.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the result, and keep nothing.")] = False,
    yes: Yes = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Take a sensor through reference points, or calibrate it by shunt."""
    client = Client(data)
    due = None if due is None else date_and_time(due, "--due").date().isoformat()

    def send(points: list[dict[str, Any]], *, keep: bool) -> dict[str, Any]:
        request = {"who": who, "points": points, "degree": degree, "shunt": shunt, "due": due}
        return client.post("channels", channel, "calibrations", **request, dry_run=not keep)

    points = [_given_point(text) for text in point or ()]
    if shunt:
        print_answer(send(points, keep=not dry_run), as_json)
        return
    if not points:
        sensor = client.get("channels", channel, "sample")
        # Whatever would be refused at the end is refused before anyone has handled a gauge block.
        made_up = [{"raw": n, "reference": f"{n} {sensor['unit']}"} for n in range(degree + 1)]
        send(made_up, keep=False)
        points = _asked_points(client, channel, sensor["unit"], degree + 1, sensor["poll_every_s"])
    answer = send(points, keep=False)
    asks = not dry_run and (may_ask(yes) or not (point or yes))
    if asks or not as_json:
        (tell if as_json else print)(_say_fit(answer))
    if not dry_run and (not asks or typer.confirm("Keep this calibration?", default=None, err=True)):
        answer = send(points, keep=True)
    print_answer(answer if as_json else {"message": answer["message"]}, as_json)


def _given_point(text: str) -> dict[str, Any]:
    raw, equals, reference = text.partition("=")
    try:
        number = float(raw)
    except ValueError:
        number = math.nan
    if not (equals and math.isfinite(number)):
        raise CreepwatchError(f'--point: "{text}" is not a raw value and a true one, such as "-5.02=5 mm".')
    return {"raw": number, "reference": reference}


def _asked_points(
    client: Client, channel: str, unit: str, needed: int, poll_s: float
) -> list[dict[str, Any]]:
    tell(f'Bring {channel} to each reference, and type its true value, such as "5 {unit or "µε"}".')
    tell('Type "undo" to drop the last point, and nothing to finish.')
    points: list[dict[str, Any]] = []
    while True:
        text = typer.prompt(f"Point {len(points) + 1}", default="", show_default=False, err=True).strip()
        if text == "undo":
            del points[-1:]
        elif text:
            try:
                quantity(text, unit, "Not taken")
                time.sleep(SETTLE_S + poll_s)
                sample = client.get("channels", channel, "sample")
                if sample["moving"]:
                    raise CreepwatchError(f"Not taken: {channel} is still moving. Type the value again.")
            except CreepwatchError as error:
                tell(str(error))
            else:
                points.append({"raw": sample["raw"], "reference": text})
                tell(f"  raw {sample['raw']:.6g} {sample['raw_unit'] or ''}".rstrip())
        elif len({point["raw"] for point in points}) >= needed:
            return points
        else:
            tell(f"It takes {needed} points with different raw values. Ctrl+C gives up.")


def _say_fit(fit: dict[str, Any]) -> str:
    unit = fit["unit"] or "ratio"
    lines = [f"{'raw':>12}  {f'true ({unit})':>12}  {f'residual ({unit})':>16}"]
    scale = max(abs(point["reference"]) for point in fit["points"])
    decimals = max(0, 5 - math.ceil(math.log10(scale)))
    lines += [
        f"{point['raw']:12.6g}  {point['reference']:12.6g}  {point['residual']:+z16.{decimals}f}"
        for point in fit["points"]
    ]
    return "\n".join([*lines, *fit["remarks"]])


@app.command()
def zero(
    rig: RigName,
    channels: Annotated[
        list[str] | None, typer.Argument(metavar="[CHANNEL]...", help="By default its deformation sensors.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Even under load, or while a sensor moves.")] = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Take the sensors' present readings as their zero, and store it."""
    answer = Client(data).post("rigs", rig, "zero", who=who, channels=channels or [], force=force)
    print_answer(answer, as_json)


@app.command()
def reseat(
    rig: RigName,
    channel: ChannelName,
    done: Annotated[bool, typer.Option("--done", help="It is in its new place.")] = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Move a sensor without a step in the curve. Run it before, and with --done after."""
    client = Client(data)
    if done:
        time.sleep(SETTLE_S)
    print_answer(client.post("rigs", rig, "reseat", who=who, channel=channel, done=done), as_json)
    if not done:
        tell("Then run this command again with --done.")


@app.command()
def accept(
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="Its name in the lab file.")],
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Take a replacement device in place of the one that was there."""
    print_answer(Client(data).post("instruments", instrument, "accept", who=who), as_json)

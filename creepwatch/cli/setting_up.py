"""Commands that lead to a working lab file."""

from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

from creepwatch.cli.options import DEFAULT_LAB, LabFile, OtherDataFolder
from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.errors import CreepwatchError
from creepwatch.shipped import shipped_folder

app = typer.Typer()


class Starter(StrEnum):
    ANCHOR = "anchor"
    LEVER = "lever"


_EXAMPLES = {Starter.ANCHOR: "anchor-rig.toml", Starter.LEVER: "lever-frame.toml"}


@app.command()
def init(
    lab_file: LabFile = DEFAULT_LAB,
    rig: Annotated[
        Starter,
        typer.Option(
            metavar="anchor|lever", help="A hydraulic anchor rig on serial ports, or a lever frame on NI."
        ),
    ] = Starter.ANCHOR,
) -> None:
    """Write a starter lab file. It never overwrites one."""
    path = lab_file / DEFAULT_LAB if lab_file.is_dir() else lab_file
    example = (shipped_folder("config") / _EXAMPLES[rig]).read_text(encoding="utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(example.replace(f"check {_EXAMPLES[rig]}", f"check {path.name}"))
    except FileExistsError:
        raise CreepwatchError(f"{path} exists, and was left alone. Edit it, or give another name.") from None
    print(f"Wrote {path}.")
    tell(f"Put in your ports and sensors (`creepwatch ports`), and run `creepwatch check {path}`.")
    tell(f"To try it with no hardware: `creepwatch emulate run {path}`.")


@app.command()
def check(lab_file: LabFile = DEFAULT_LAB, data: OtherDataFolder = None, as_json: JsonFlag = False) -> None:
    """Check the lab file, and read every sensor once. Exits 1 if one cannot be read."""
    from creepwatch.cli.checkup import check_up
    from creepwatch.cli.lines import show
    from creepwatch.cli.status_view import channel_table
    from creepwatch.config.load import load_lab

    checkup = check_up(load_lab(lab_file).with_data(data))
    if as_json:
        print_json({"ok": not checkup.problems, **asdict(checkup)})
    else:
        if checkup.read_by_daemon:
            tell("The readings are the running daemon's. It takes up edits with `creepwatch reload`.")
        show(channel_table(checkup.channels))
        for warning in checkup.warnings:
            tell(f"Warning: {warning}")
        print(*checkup.problems or [f"{lab_file} is in order, and every sensor answers."], sep="\n")
    raise typer.Exit(1 if checkup.problems else 0)


@app.command()
def ports(
    grpc: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="List this NI gRPC server's devices.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the serial ports and the NI devices, as the lab file names them."""
    from daq.errors import InstrumentError
    from daq.ni.devices import list_ni_devices
    from daq.serial.ports import list_serial_ports

    serial, devices, ni_problem = list_serial_ports(), [], None
    try:
        devices = list_ni_devices(grpc)
    except InstrumentError as error:
        if grpc is not None:
            raise CreepwatchError(f"--grpc: {error}") from None
        ni_problem = str(error)
    if as_json:
        listed = {"serial": list(map(asdict, serial)), "ni": list(map(asdict, devices))}
        print_json({**listed, "ni_problem": ni_problem})
        return
    print("Serial ports:" if serial else "Serial ports: none. Plug the adapter in.")
    for port in serial:
        facts = [port.description, port.device if port.device != port.name else "", port.serial_number]
        print(f"  {port.name}  {', '.join(filter(None, facts))}".rstrip())
    print("NI devices:" if devices else f"NI devices: none. {ni_problem or ''}".rstrip())
    for device in devices:
        inputs = f", {device.inputs[0]} to {device.inputs[-1]}" if device.inputs else ""
        print(f"  {device.name}  {device.product}, {device.serial}{inputs}{', simulated' * device.simulated}")

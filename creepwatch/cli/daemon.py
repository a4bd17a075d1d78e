"""Commands that run the daemon."""

from pathlib import Path
from typing import Annotated

import typer

from creepwatch.cli.options import DEFAULT_LAB, LabFile
from creepwatch.errors import CreepwatchError

app = typer.Typer()


@app.command()
def demo(
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the store here, and resume the test that it holds."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The live page's port.")
    ] = None,
    influx: Annotated[str | None, typer.Option(metavar="URL", help="Mirror to this InfluxDB.")] = None,
    smtp: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Mail through this server, in plain SMTP.")
    ] = None,
    exit_when_over: Annotated[
        bool,
        typer.Option(
            "--exit",
            help="Stop once the anchor's failure is mailed and mirrored, or with an error 2 min after it.",
        ),
    ] = False,
) -> None:
    """Run the real daemon on an emulated lab, whose anchor fails within a minute of loading."""
    mail_server = None if smtp is None else _host_and_port(smtp)
    import tempfile

    from creepwatch.demo.demo import Services
    from creepwatch.demo.terminal import run_demo

    if influx:
        _check_influx(influx)
    services = Services(_usual_or_any_port() if port is None else port, influx, mail_server)
    run_demo(
        data or Path(tempfile.mkdtemp(prefix="creepwatch-demo-")), services, exit_when_over=exit_when_over
    )


@app.command()
def run(lab_file: LabFile = DEFAULT_LAB) -> None:
    """Run the daemon: record, analyse, mirror and warn until stopped."""
    import logging

    from creepwatch.daemon.process import Signals, attend, log_to, prepare_process, settle_process

    signals = Signals()
    prepare_process()
    from creepwatch.config.load import load_lab
    from creepwatch.daemon.daemon import Daemon
    from creepwatch.emulation.scene import refuse_if_emulated

    log_to()
    lab = load_lab(lab_file)
    refuse_if_emulated(lab.station.data)
    with Daemon(lab) as daemon:
        settle_process()
        logging.getLogger(__name__).info("The live page is at %s", daemon.url)
        attend(daemon.runtime, signals)


def _host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 65536):
        raise CreepwatchError(f'--smtp: "{address}" is not a host and a port, such as 127.0.0.1:1025')
    return host.strip("[]"), int(port)


def _check_influx(url: str) -> None:
    from pydantic import ValidationError

    from creepwatch.mirror.settings import InfluxSettings

    try:
        InfluxSettings(url=url)
    except ValidationError:
        raise CreepwatchError(
            "--influx takes an address with no login, such as http://127.0.0.1:8086"
        ) from None


def _usual_or_any_port() -> int:
    import socket

    from creepwatch.web.settings import WebSettings

    usual = WebSettings()
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return 0
    return usual.port

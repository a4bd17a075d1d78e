"""A station's status, as the JSON of `/api/status`, drawn for a terminal."""

from typing import Any

from rich.console import Group
from rich.table import Table
from rich.text import Text

from creepwatch.quantities import say_duration

_COLOURS = {"critical": "bold red", "warning": "yellow", "info": "cyan"}


def status_view(status: dict[str, Any]) -> Group:
    table = Table(
        "rig", "test", "stage", "under load", "deformation", "load", "outlook", box=None, pad_edge=False
    )
    for rig in status["rigs"]:
        table.add_row(*map(Text, _cells(rig)), style=_COLOURS.get(rig["severity"]))
    alerts = [
        Text(
            f"{alert['severity']}: {alert['rig'] or status['station']}: {alert['headline']}",
            _COLOURS[alert["severity"]],
        )
        for alert in status["alerts"]
    ]
    return Group(table, *alerts)


def status_lines(status: dict[str, Any]) -> list[str]:
    """For output that is no terminal: a line for each running test."""
    return ["  ".join(filter(None, _cells(rig))) for rig in status["rigs"] if rig["running"]]


def _cells(rig: dict[str, Any]) -> list[str]:
    test = rig["test"] or {}
    if rig["displacement_mm"] is not None:
        deformation = f"{rig['displacement_mm']:.3f} mm"
    else:
        deformation = "no reading" if rig["strain"] is None else f"{1e6 * rig['strain']:.0f} µε"
    return [
        rig["name"],
        test.get("name", ""),
        test.get("stage") or test.get("state") or "idle",
        "" if test.get("under_load_s") is None else say_duration(test["under_load_s"]),
        deformation,
        "" if rig["load_N"] is None else f"{rig['load_N'] / 1000:z.1f} kN",
        test.get("outlook", ""),
    ]

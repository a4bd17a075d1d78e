"""A station's status, as the JSON of `/api/status`, drawn for a terminal."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from creepwatch.cli.lines import Line, room, table
from creepwatch.quantities import say_duration

Json = dict[str, Any]

_COLOURS = {"critical": "bright_red", "warning": "yellow", "info": "cyan"}
# For each unit in which values are kept: the factor, decimals and unit in which they are shown.
_SHOWN = {
    "mm": (1, 3, "mm"),
    "": (1e6, 0, "µε"),
    "N": (1e-3, 2, "kN"),
    "MPa": (1, 2, "MPa"),
    "degC": (1, 1, "°C"),
    "%": (1, 1, "%"),
}
_TITLES = ("rig", "test", "stage", "under load", "deformation", "load", "outlook")
_WIDTH_FOR_OUTLOOK = 105


def say_time(time: float) -> str:
    """In this computer's time zone."""
    return f"{datetime.fromtimestamp(time).astimezone():%Y-%m-%d %H:%M:%S}"


def say_value(value: float | None, unit: str) -> str:
    factor, decimals, shown = _SHOWN[unit]
    return "" if value is None else f"{value * factor:z.{decimals}f} {shown}"


def status_view(status: Json) -> list[Line]:
    """Every rig on a line, and below them whatever needs attention."""
    return [*_rig_table(status["rigs"]), *_troubles(status)]


def rig_view(status: Json, rig: Json) -> list[Line]:
    alerts = [alert for alert in status["alerts"] if alert["rig"] in (None, rig["name"])]
    return [
        *status_view(status | {"rigs": [rig], "alerts": alerts}),
        Line(""),
        *channel_table(rig["channels"]),
    ]


def channel_table(channels: Iterable[Json]) -> list[Line]:
    return table(("channel", "role", "raw", "value", "state"), map(_channel_cells, channels))


def status_lines(status: Json) -> list[str]:
    """For output that is no terminal: a line for each running test."""
    return ["  ".join(filter(None, _cells(rig))) for rig in status["rigs"] if rig["running"]]


def _rig_table(rigs: list[Json]) -> list[Line]:
    """A narrow terminal has the outlooks below the table."""
    rows, colours = list(map(_cells, rigs)), [_COLOURS.get(rig["severity"]) for rig in rigs]
    if room() >= _WIDTH_FOR_OUTLOOK:
        return table(_TITLES, rows, colours)
    outlooks = [Line(f"{rig['name']}: {rig['test']['outlook']}") for rig in rigs if rig["running"]]
    return [*table(_TITLES[:-1], [row[:-1] for row in rows], colours), *outlooks]


def _cells(rig: Json) -> list[str]:
    test = rig["test"] or {}
    return [
        rig["name"],
        test.get("name", ""),
        test.get("stage") or test.get("state") or "idle",
        "" if test.get("under_load_s") is None else say_duration(test["under_load_s"]),
        say_value(rig["displacement_mm"], "mm") or say_value(rig["strain"], "") or "no reading",
        say_value(rig["load_N"], "N"),
        test.get("outlook", ""),
    ]


def _channel_cells(channel: Json) -> list[str]:
    dates = {"zeroed": "zeroed_at", "calibrated": "calibrated_at", "due": "calibration_due_at"}
    facts = [f"{word} {say_time(channel[key])[:10]}" for word, key in dates.items() if channel[key]]
    return [
        channel["name"],
        channel["role"],
        "" if channel["raw"] is None else f"{channel['raw']:z.5g} {channel['raw_unit'] or ''}",
        say_value(channel["value"], channel["unit"]),
        ", ".join([channel["quality"], *facts]),
    ]


def _troubles(status: Json) -> Iterator[Line]:
    for alert in status["alerts"]:
        seen = f" (acknowledged by {alert['acknowledged_by']})" if alert["acknowledged_by"] else ""
        words = f"{alert['rig'] or status['station']}: {alert['headline']}{seen}"
        yield Line(f"{alert['severity']}: {words}", _COLOURS[alert["severity"]])
    errors = {each["name"]: each["last_error"] for each in status["instruments"]}
    health = status["health"]
    named = (
        *errors.items(),
        ("store", health["store_error"]),
        ("mail", health["mail_error"]),
        ("InfluxDB", health["mirror_error"]),
    )
    yield from (Line(f"{name}: {error}", _COLOURS["warning"]) for name, error in named if error)
    for rig in status["rigs"]:
        for channel in rig["channels"]:
            if channel["quality"] != "good" and not errors[channel["instrument"]]:
                yield Line(f"{rig['name']}: {channel['name']}: {channel['quality']}", _COLOURS["warning"])
    for silence in status["silences"]:
        yield Line(say_silence(silence), _COLOURS["info"])


def say_silence(silence: Json) -> str:
    what = ", ".join(silence["kinds"]) or "all but failure warnings"
    where = f" on {silence['rig']}" if silence["rig"] else ""
    why = f": {silence['reason']}" if silence["reason"] else ""
    return f"silenced: {what}{where} until {say_time(silence['until'])}, by {silence['who']}{why}"

"""Is everything being recorded, and would a warning get out?"""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard

from .influxql import READING_AGE_S, SILENT_S, latest_health, over_time
from .panels import AGE, Column, dashboard, expressions, graph, grid, in_words, red_from, style

STATIONS = (
    Column("Silent for", SILENT_S, AGE),
    Column("Disk free", '"disk_free_bytes"', style(unit="decbytes")),
    Column("Records lost", '"records_lost"', red_from(1)),
    Column("Mirror backlog", '"mirror_backlog"'),
    Column("Lines refused", '"mirror_rejected"', red_from(1)),
    Column("Outbox", '"outbox"'),
    Column("Last backup", '"reported_at" - "last_backup_at"', style(unit="s", decimals=0)),
    Column("Clock", '"clock_uncertain"', in_words({"0": ("good", "text"), "1": ("UNCERTAIN", "red")})),
    Column("Store error", '"store_error"'),
    Column("Mail error", '"mail_error"'),
)
INSTRUMENTS = (
    Column("Connection", '"connected"', in_words({"0": ("LOST", "red"), "1": ("connected", "text")})),
    Column("Age of the last reading", READING_AGE_S, AGE),
    Column("Errors", '"errors"'),
    Column("Last error", '"last_error"', style(custom_minWidth=400)),
)


def build() -> Dashboard:
    stations = latest_health(expressions(STATIONS), "station", "", '"station"')
    instruments = latest_health(expressions(INSTRUMENTS), "instrument", "", '"station", "instrument"')
    return (
        dashboard("health", "Health", "now-7d")
        .with_panel(grid("Stations", stations, STATIONS, tags=("station",), height=6))
        .with_panel(grid("Instruments", instruments, INSTRUMENTS, tags=("station", "instrument")))
        .with_panel(_history("Age of the last reading", "s", 'max("reading_age_s")', "rig", width=12))
        .with_panel(_history("Errors since the start", "short", 'max("errors")', "instrument", width=12))
        .with_panel(_history("Mirror backlog", "short", 'max("mirror_backlog")', "station", width=8))
        .with_panel(_history("Outbox", "short", 'max("outbox")', "station", width=8))
        .with_panel(_history("Disk free", "decbytes", 'min("disk_free_bytes")', "station", width=8))
    )


def _history(title: str, unit: str, expression: str, scope: str, width: int) -> timeseries.Panel:
    tags = dict.fromkeys(["station", scope])
    alias, group_by = " ".join(f"$tag_{tag}" for tag in tags), ", ".join(f'"{tag}"' for tag in tags)
    query = over_time(expression, "health", f"\"scope\" = '{scope}'", alias, group_by)
    return graph(title, unit, [query], width).interval("10s").min(0)

"""Every rig of every station, the most urgent first."""

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig

from .influxql import SILENT_S, latest_events, latest_health, of_kinds
from .panels import (
    AGE,
    DURATION,
    HIDDEN,
    SILENT_AFTER_S,
    Column,
    dashboard,
    expressions,
    grid,
    in_words,
    style,
)

_TEST_LINK = (
    "/d/creepwatch-test?var-station=${__data.fields.Station:percentencode}"
    "&var-test=${__data.fields.Test:percentencode}&from=${__data.fields.From}&to=now"
)
_SEVERITIES = {
    "none": ("none", "text"),
    "info": ("info", "blue"),
    "warning": ("WARNING", "orange"),
    "critical": ("CRITICAL", "red"),
}
# InfluxQL has no comparison that gives a number. This is 0 until the station is silent, and then about 1.
_SILENCES = f"floor(abs({SILENT_S}) / {SILENT_AFTER_S})"
_IS_SILENT = f"{_SILENCES} / ({_SILENCES} + 0.001)"

RIGS = (
    Column("Test", '"test"', style(links=[{"title": "Open this test", "url": _TEST_LINK}])),
    Column("State", '"state"'),
    Column("Stage", '"stage"'),
    Column("Under load", '"under_load_s"', DURATION),
    Column("Time left", '"time_left_s"', DURATION),
    Column("Not before", '"time_left_lo_s"', DURATION),
    Column("Alert", '"severity"', in_words(_SEVERITIES)),
    Column("About", '"alert"', style(custom_minWidth=240)),
    Column("Acknowledged by", '"acknowledged_by"'),
    Column("Sensors", '"stale"', in_words({"0": ("read", "text"), "1": ("STALE", "red")})),
    Column("Station silent for", SILENT_S, AGE),
    # A running test on a silent station ranks with the warnings.
    Column("Urgency", f'"urgency" + 2 * "running" * {_IS_SILENT}', HIDDEN),
    Column("From", 'floor(1000 * ("time_zero" - 0.02 * "under_load_s" - 30))', [*HIDDEN, *style(decimals=0)]),
)
WARNINGS = (
    Column("Station", '"station"'),
    Column("Rig", '"rig"'),
    Column("Test", '"test"'),
    Column("Event", '"kind"'),
    Column("Text", '"text"', style(custom_minWidth=400)),
)


def build() -> Dashboard:
    query = latest_health(expressions(RIGS), "rig", "", '"station", "rig"')
    by_urgency = DataTransformerConfig("sortBy", options={"sort": [{"field": "Urgency", "desc": True}]})
    rigs = grid("Rigs", query, RIGS, tags=("station", "rig"), height=14).with_transformation(by_urgency)
    warnings = latest_events(expressions(WARNINGS), of_kinds("onset", "alert", "failed", "gap"))
    # A station stays in view for as long as the time range, even when it has died.
    return (
        dashboard("overview", "Lab overview", "now-30d")
        .with_panel(rigs)
        .with_panel(grid("Latest warnings", warnings, WARNINGS, height=10))
    )

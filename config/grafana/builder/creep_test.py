"""One creep test."""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig

from .influxql import (
    READING_AGE_S,
    Query,
    annotation,
    chosen,
    latest_events,
    latest_health,
    of_kinds,
    over_time,
    tag_variable,
)
from .panels import AGE, DURATION, Column, dashboard, expressions, figure, graph, grid, style

THE_TEST = chosen("station", "test")

# From the health points, which come every 10 s however seldom the rig records.
FIGURES = (
    (Column("Stage", '"stage"'), 4),
    (Column("Under load", '"under_load_s"', DURATION), 4),
    (Column("Outlook", '"outlook"'), 12),
    (Column("Age of the last reading", READING_AGE_S, AGE), 4),
)
ANNOTATIONS = (
    ("Loading", "blue", ("loading", "holding", "unloaded", "stopped")),
    ("Onset", "orange", ("onset",)),
    ("Alerts", "yellow", ("alert", "acknowledged")),
    ("Notes", "green", ("note", "reseated", "zeroed", "calibrated", "gap")),
    ("Failure", "red", ("failed",)),
)
LOG = (
    Column("Event", '"kind"'),
    Column("Text", '"text"', style(custom_minWidth=500)),
    Column("Who", '"who"'),
)


def build() -> Dashboard:
    board = dashboard("test", "One test", "now-7d")
    board.with_variable(tag_variable("station", "reading"))
    board.with_variable(tag_variable("test", "reading", chosen("station")))
    for name, colour, kinds in ANNOTATIONS:
        board.annotation(annotation(name, colour, f"{THE_TEST} AND {of_kinds(*kinds)}"))
    for column, width in FIGURES:
        # A point is selected by its fields: with "reported_at", the last one is, whatever else it lacks.
        columns = {column.name: column.expression, "Reported": '"reported_at"'}
        board.with_panel(figure(latest_health(columns, "rig", THE_TEST, '"test"'), column, width))
    for panel in (
        _deformation("Displacement", "displacement_mm", "suffix: mm"),
        _deformation("Strain", "strain", "percentunit"),
        _rate(),
        _forecast(),
        graph("Load", "forceN", [_reading("load_N", "load")], width=8),
        graph("Temperature", "celsius", [_reading("temperature_degC", "temperature")], width=8),
        graph("Humidity", "humidity", [_reading("humidity_pct", "humidity")], width=8),
    ):
        board.with_panel(panel)
    return board.with_panel(grid("Log", latest_events(expressions(LOG), THE_TEST), LOG))


def _reading(field: str, alias: str) -> Query:
    return over_time(f'last("{field}")', "reading", THE_TEST, alias)


def _update(field: str, alias: str, where: str = "") -> Query:
    # Both panels have a log axis.
    where = " AND ".join(filter(None, [THE_TEST, f'"{field}" > 0', where]))
    return over_time(f'last("{field}")', "forecast", where, alias)


def _line(colour: str, width: int = 1, dashed: bool = False) -> dict[str, object]:
    dashes = {"custom_lineStyle": {"fill": "dash", "dash": [8, 8]}} if dashed else {}
    return {"color": {"mode": "fixed", "fixedColor": colour}, "custom_lineWidth": width, **dashes}


def _deformation(title: str, field: str, unit: str) -> timeseries.Panel:
    sensors = over_time(f"last(/^{field}_/)", "reading", THE_TEST, "$col")
    names = DataTransformerConfig(
        "renameByRegex", options={"regex": f"last_{field}_(.*)", "renamePattern": "$1"}
    )
    panel = graph(title, unit, [_reading(field, "mean"), sensors]).with_transformation(names)
    return panel.override_by_query("A", style(**_line("text", width=2)))


def _rate() -> timeseries.Panel:
    queries = [_update("rate_per_s", "now"), _update("min_rate_per_s", "secondary rate")]
    return (
        graph("Creep rate", "sci", queries, log=True)
        .axis_label("strain per second")
        .decimals(1)
        .override_by_name("now", style(**_line("blue", width=2)))
        .override_by_name("secondary rate", style(**_line("green", dashed=True)))
    )


def _forecast() -> timeseries.Panel:
    is_forecast = '"not_before" = 0'
    queries = [
        _update("failure_s", "forecast", is_forecast),
        _update("failure_lo_s", "not before"),
        _update("failure_hi_s", "not after", is_forecast),
        _update("mg_failure_s", "Monkman-Grant"),
        _update("t_s", "time under load"),
    ]
    band = style(**_line("orange"), custom_fillBelowTo="not before", custom_fillOpacity=20)
    return (
        graph("Forecast of failure", "s", queries, log=True)
        .description(
            "The specimen's life as it was forecast at each moment, with its 90 % interval. It fails when "
            "the time under load meets the forecast. While only an early bound is known, only that is drawn."
        )
        .axis_label("since loading")
        .override_by_name("forecast", style(**_line("red", width=2)))
        .override_by_name("not before", style(**_line("orange")))
        .override_by_name("not after", band)
        .override_by_name("Monkman-Grant", style(**_line("purple", dashed=True)))
        .override_by_name("time under load", style(**_line("text")))
    )

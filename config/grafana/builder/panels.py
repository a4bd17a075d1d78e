"""The look that the dashboards share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard, DashboardLink
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    DashboardLinkType,
    DataTransformerConfig,
    DynamicConfigValue,
    MatcherConfig,
)

from .influxql import SOURCE, Query

FULL_WIDTH = 24
# Health points come every 10 s.
SILENT_AFTER_S = 60

Style = Sequence[DynamicConfigValue]


def style(**properties: object) -> list[DynamicConfigValue]:
    """`custom_width` stands for Grafana's `custom.width`."""
    return [DynamicConfigValue(key.replace("_", "."), value) for key, value in properties.items()]


def red_from(limit: float) -> list[DynamicConfigValue]:
    steps = [{"color": "text", "value": None}, {"color": "red", "value": limit}]
    return style(
        thresholds={"mode": "absolute", "steps": steps},
        color={"mode": "thresholds"},
        custom_cellOptions={"type": "color-text"},
    )


def in_words(words: Mapping[str, tuple[str, str]]) -> list[DynamicConfigValue]:
    """A word and a colour for each value, since colour must never be the only signal."""
    results = {value: {"text": text, "color": colour} for value, (text, colour) in words.items()}
    return style(
        mappings=[{"type": "value", "options": results}],
        color={"mode": "fixed", "fixedColor": "text"},
        custom_cellOptions={"type": "color-text"},
    )


DURATION = style(unit="s", decimals=1)
AGE = [*style(unit="s", decimals=0), *red_from(SILENT_AFTER_S)]
HIDDEN = style(custom_hidden=True)


@dataclass(frozen=True)
class Column:
    name: str
    expression: str
    style: Style = ()


def expressions(columns: Sequence[Column]) -> dict[str, str]:
    return {column.name: column.expression for column in columns}


def dashboard(uid: str, title: str, since: str) -> Dashboard:
    others = DashboardLink("creepwatch").type(DashboardLinkType.DASHBOARDS).tags(["creepwatch"])
    return (
        Dashboard(title)
        .uid(f"creepwatch-{uid}")
        .tags(["creepwatch"])
        .time(since, "now")
        .refresh("30s")
        .tooltip(DashboardCursorSync.CROSSHAIR)
        .link(others)
    )


def grid(
    title: str, query: Query, columns: Sequence[Column], tags: Sequence[str] = (), height: int = 8
) -> table.Panel:
    """With `tags`, a row for each of their groups, and no column for its time."""
    names = [*(tags or ["Time"]), *(column.name for column in columns)]
    layout = {
        "indexByName": {name: index for index, name in enumerate(names)},
        "excludeByName": {"Time": bool(tags)},
        "renameByName": {tag: tag.capitalize() for tag in tags},
    }
    panel = table.Panel().title(title).datasource(SOURCE).with_target(query).span(FULL_WIDTH).height(height)
    panel.min_width(80).with_transformation(DataTransformerConfig("organize", options=layout))
    for column in columns:
        if column.style:
            panel.override_by_name(column.name, list(column.style))
    return panel


def figure(query: Query, column: Column, width: int) -> stat.Panel:
    reduce = common.ReduceDataOptions().calcs(["last"]).fields(f"/^{column.name}$/")
    looks = [each for each in column.style if not each.id_val.startswith("custom.")]
    panel = stat.Panel().title(column.name).datasource(SOURCE).with_target(query).span(width).height(3)
    panel.reduce_options(reduce).graph_mode(options.BigValueGraphMode.NONE).no_value("not known")
    return panel.override_by_name(
        column.name, [*style(color={"mode": "fixed", "fixedColor": "text"}), *looks]
    )


def graph(
    title: str, unit: str, queries: Sequence[Query], width: int = 12, log: bool = False
) -> timeseries.Panel:
    panel = timeseries.Panel().title(title).datasource(SOURCE).unit(unit).span(width).height(9)
    for ref_id, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(replace(query, ref_id=ref_id))
    panel.legend(common.VizLegendOptions().show_legend(True).placement(options.LegendPlacement.BOTTOM))
    panel.tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI)).span_nulls(True)
    if log:
        panel.scale_distribution(common.ScaleDistributionConfig().type(options.ScaleDistribution.LOG).log(10))
    # A query for all sensors also gives an empty series for those of other rigs.
    empty = MatcherConfig("byValue", {"reducer": "allIsNull", "op": "gte", "value": 0})
    return panel.with_override(empty, style(custom_hideFrom={"legend": True, "tooltip": True, "viz": True}))

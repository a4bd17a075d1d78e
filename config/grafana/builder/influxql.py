"""Queries for Grafana's InfluxDB data source, for which the SDK has no builders."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from grafana_foundation_sdk.builders.dashboard import AnnotationQuery, QueryVariable
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.dashboard import (
    AnnotationTarget,
    DataSourceRef,
    VariableRefresh,
    VariableSort,
)

SOURCE = DataSourceRef("influxdb", "creepwatch")

# Counted to the end of the time range, so that it goes on growing when a station has died.
SILENT_S = '(${__to:date:seconds} - "reported_at")'
READING_AGE_S = f'{SILENT_S} + "reading_age_s"'


@dataclass
class Query(Dataquery, Builder[Dataquery]):
    text: str
    alias: str | None = None  # the legend of a time series; without one, the result is a table
    ref_id: str = "A"

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        form = (
            {"resultFormat": "time_series", "alias": self.alias} if self.alias else {"resultFormat": "table"}
        )
        return {"refId": self.ref_id, "datasource": SOURCE, "query": self.text, "rawQuery": True, **form}


class _EventTarget(AnnotationTarget):
    def __init__(self, text: str) -> None:
        self.text = text

    def to_json(self) -> dict[str, object]:
        return {"refId": "Anno", "query": self.text, "fromAnnotations": True, "textColumn": "text"}


@dataclass
class _EventTargetBuilder(Builder[AnnotationTarget]):
    text: str

    def build(self) -> AnnotationTarget:
        return _EventTarget(self.text)


def chosen(*variables: str) -> str:
    """As a regular expression, which Grafana escapes: a name may hold quotes."""
    return " AND ".join(f'"{name}" =~ /^${{{name}:regex}}$/' for name in variables)


def of_kinds(*kinds: str) -> str:
    return f'"kind" =~ /^({"|".join(kinds)})$/'


def latest_health(columns: Mapping[str, str], scope: str, where: str, group_by: str) -> Query:
    """The last point of each group, whole. `last()` would fill its blanks from older points."""
    where = " AND ".join(filter(None, [f"\"scope\" = '{scope}'", where, "$timeFilter"]))
    last_of_each = f"GROUP BY {group_by} ORDER BY time DESC LIMIT 1"
    return Query(f'SELECT {_select(columns)} FROM "health" WHERE {where} {last_of_each}')


def latest_events(columns: Mapping[str, str], where: str) -> Query:
    return Query(
        f'SELECT {_select(columns)} FROM "event" WHERE {where} AND $timeFilter ORDER BY time DESC LIMIT 200'
    )


def over_time(expression: str, measurement: str, where: str, alias: str, group_by: str = "") -> Query:
    """Intervals without a point are left out, so that records ten minutes apart still make a line."""
    groups = ", ".join(filter(None, ["time($__interval)", group_by]))
    text = (
        f'SELECT {expression} FROM "{measurement}" WHERE {where} AND $timeFilter GROUP BY {groups} fill(none)'
    )
    return Query(text, alias)


def annotation(name: str, colour: str, where: str) -> AnnotationQuery:
    target = _EventTargetBuilder(f'SELECT "text" FROM "event" WHERE {where} AND $timeFilter')
    return AnnotationQuery().name(name).datasource(SOURCE).enable(True).icon_color(colour).target(target)


def tag_variable(tag: str, measurement: str, where: str = "") -> QueryVariable:
    # InfluxDB 3 looks back one day unless it is given a time.
    where = " AND ".join(filter(None, [where, "time > 0"]))
    text = f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{tag}" WHERE {where}'
    return (
        QueryVariable(tag)
        .label(tag.capitalize())
        .datasource(SOURCE)
        .query({"refId": tag, "query": text})
        .refresh(VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(VariableSort.NATURAL_ASC)
    )


def _select(columns: Mapping[str, str]) -> str:
    return ", ".join(f'{expression} AS "{name}"' for name, expression in columns.items())

"""Runs the committed dashboards' queries on a real InfluxDB, filling in variables as Grafana documents."""

import json
import re
from pathlib import Path

CONFIG = Path(__file__).parents[2] / "config"


def load(name):
    return json.loads((CONFIG / "grafana/dashboards" / f"{name}.json").read_text(encoding="utf-8"))


class Viewer:
    """One dashboard, open at a time range."""

    def __init__(self, influx, name, since, until, interval="1s", database="creepwatch", **chosen):
        self.dashboard = load(name)
        self.asked = set()
        self._influx, self._database = influx, database
        self._macros = {
            "$timeFilter": f"time >= {round(since * 1000)}ms and time <= {round(until * 1000)}ms",
            "$__interval": interval,
            "${__to:date:seconds}": str(round(until)),
        }
        for variable, value in chosen.items():
            self._macros[f"${{{variable}:regex}}"] = re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value)

    def queries(self):
        """All that it holds. Those that have been run are in `asked`."""
        targets = [target for panel in self.dashboard["panels"] for target in panel["targets"]]
        targets += [each["target"] for each in self.dashboard["annotations"].get("list", [])]
        targets += [each["query"] for each in self.dashboard["templating"].get("list", [])]
        return {target["query"] for target in targets}

    def panel(self, title):
        (panel,) = [panel for panel in self.dashboard["panels"] if panel["title"] == title]
        return panel

    def table(self, title):
        """The rows, in the order in which the panel puts them."""
        panel = self.panel(title)
        (target,) = panel["targets"]
        rows = self._influx.query(self._filled(target["query"]), self._database)
        for sort in (order for options in _options(panel, "sortBy") for order in options["sort"]):
            rows.sort(key=lambda row, field=sort["field"]: row[field], reverse=sort["desc"])
        return rows

    def figure(self, title):
        (row,) = self.table(title)
        (shown,) = [
            name
            for name in row
            if re.search(self.panel(title)["options"]["reduceOptions"]["fields"][1:-1], name)
        ]
        return row[shown]

    def graph(self, title):
        """Each line that has points, by its name in the legend: its values by UTC seconds."""
        panel, lines = self.panel(title), {}
        for target in panel["targets"]:
            for series in self._influx.series(self._filled(target["query"]), self._database):
                for index, column in enumerate(series["columns"][1:], start=1):
                    points = {row[0] / 1e9: row[index] for row in series["values"] if row[index] is not None}
                    if points:
                        lines[_legend(panel, target["alias"], column, series.get("tags", {}))] = points
        return lines

    def variable(self, name):
        (variable,) = [each for each in self.dashboard["templating"]["list"] if each["name"] == name]
        rows = self._influx.query(self._filled(variable["query"]["query"]), self._database)
        return [row["value"] for row in rows]

    def annotations(self):
        """For each annotation query, its marks as UTC seconds and text."""
        return {
            each["name"]: [
                (round(row["time"] / 1e9, 3), row[each["target"]["textColumn"]])
                for row in self._influx.query(self._filled(each["target"]["query"]), self._database)
            ]
            for each in self.dashboard["annotations"]["list"]
        }

    def _filled(self, query):
        self.asked.add(query)
        return re.sub(r"\$\{.*?\}|\$\w+", lambda macro: self._macros[macro[0]], query)


def _options(panel, transformation):
    return [each["options"] for each in panel.get("transformations", []) if each["id"] == transformation]


def _legend(panel, alias, column, tags):
    name = re.sub(r"\$tag_(\w+)", lambda tag: tags[tag[1]], alias).replace("$col", column)
    for rename in _options(panel, "renameByRegex"):
        name = re.sub(rename["regex"], rename["renamePattern"].replace("$", "\\"), name)
    return name

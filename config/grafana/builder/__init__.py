"""Builds the dashboards. After a change, run `python -m config.grafana.builder` and commit the JSON."""

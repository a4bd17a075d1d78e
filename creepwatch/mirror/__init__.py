"""Copies the store to InfluxDB, which feeds Grafana. The store stays the record."""

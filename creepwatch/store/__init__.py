"""The record of a station: one SQLite database with plain tables."""

"""The daemon: joins station, store, mirror and mail, and keeps them running."""

"""The real daemon on an emulated lab."""

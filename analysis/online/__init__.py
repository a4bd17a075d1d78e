"""Follows a running test record by record."""

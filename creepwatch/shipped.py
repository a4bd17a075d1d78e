"""Finds the folders that ship with creepwatch: `config` and `systemd`."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """A wheel holds them inside the package; in a checkout they lie beside it."""
    package = Path(__file__).parent
    in_wheel = package / "shipped_files" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name

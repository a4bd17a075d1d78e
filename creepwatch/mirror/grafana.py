"""Writes out the shipped dashboards, their provisioning and the compose file."""

from pathlib import Path

from creepwatch.errors import CreepwatchError
from creepwatch.shipped import shipped_folder

_PATTERNS = ("compose.yaml", ".env.example", "grafana/provisioning/*/*.yaml", "grafana/dashboards/*.json")


def write_files(folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Returns their paths. Nothing is written if that would overwrite someone's changes."""
    shipped = shipped_folder("config")
    contents = {
        folder / path.relative_to(shipped): path.read_bytes()
        for pattern in _PATTERNS
        for path in sorted(shipped.glob(pattern))
    }
    changed = [
        str(path) for path, content in contents.items() if path.exists() and path.read_bytes() != content
    ]
    if changed and not overwrite:
        raise CreepwatchError(
            f"These files exist and differ: {', '.join(changed)}. Choose another folder, or add --force."
        )
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(contents)

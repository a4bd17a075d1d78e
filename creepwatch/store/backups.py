"""Copies of the store, taken while it is in use, and the way back from one."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from creepwatch.errors import CreepwatchError
from creepwatch.store.database import FILE_NAME, DamagedStore, open_for_reading, page_faults
from creepwatch.store.lock import sole_use

_STAMP = "%Y%m%dT%H%M%SZ"
# A backup must not be what fills the disk.
_SPARE_BYTES = 200_000_000


def backups_in(folder: Path, station: str = "*") -> dict[float, Path]:
    """By the time at which they were taken, oldest first."""
    found = {}
    for path in folder.glob(f"{station}@*.db"):
        with suppress(ValueError):
            taken = datetime.strptime(path.stem.partition("@")[2], _STAMP).replace(tzinfo=UTC)
            found[taken.timestamp()] = path
    return dict(sorted(found.items()))


def refuse_if_gone(data: Path, folder: Path, station: str) -> None:
    """A new store would hide the loss, and within days its backups would have replaced the good ones."""
    if not (data / FILE_NAME).exists() and (found := backups_in(folder, station)):
        raise CreepwatchError(
            f"The store {data / FILE_NAME} is gone, though {folder} holds its backups. If its disk is there, "
            f"`creepwatch restore --data {data} --from {found[max(found)]}` brings the newest back. "
            "To begin with an empty store, move the backups away."
        )


def back_up(data: Path, folder: Path, station: str, now: float) -> Path:
    """A copy gets its name only once it is whole and checked."""
    source, target = data / FILE_NAME, folder / f"{station}@{_stamp(now)}.db"
    draft = folder / f"{station}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        with closing(open_for_reading(source)) as db:
            if shutil.disk_usage(folder).free < source.stat().st_size + _SPARE_BYTES:
                raise CreepwatchError(f"There is too little space in {folder} for a backup.")
            with closing(sqlite3.connect(draft)) as copy:
                db.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                if faults := page_faults(copy):
                    raise DamagedStore(source, faults[0])
        return draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise CreepwatchError(f"The backup to {folder} failed: {error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def prune(folder: Path, station: str, keep: int, latest: Path) -> None:
    """`latest` stays whatever its name says, since the clock may once have been wrong."""
    others = [path for path in backups_in(folder, station).values() if path != latest]
    for path in others[: max(0, len(others) - keep + 1)]:
        path.unlink()


def restore(data: Path, backup: Path, now: float) -> Path | None:
    """Put a backup in the store's place. Returns the folder to which the store was moved, if any."""
    if not backup.is_file():
        raise CreepwatchError(f"There is no backup {backup}.")
    try:
        with closing(open_for_reading(backup)) as db:
            faults = page_faults(db, thorough=True)
    except DamagedStore as error:
        faults = [error.fault]
    if faults:
        raise CreepwatchError(f"The backup {backup} is damaged: {faults[0]}. Name an older one with --from.")
    with sole_use(data):
        draft = data / f"{FILE_NAME}.new"
        shutil.copyfile(backup, draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        aside = data / f"set-aside-{_stamp(now)}"
        parts = [path for suffix in ("", "-wal", "-shm") if (path := data / f"{FILE_NAME}{suffix}").exists()]
        if parts:
            aside.mkdir()
        for path in parts:
            path.rename(aside / path.name)
        draft.replace(data / FILE_NAME)
    return aside if parts else None


def _stamp(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime(_STAMP)

"""Keeps a second daemon, or a restore, away from a store that is in use."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from creepwatch.errors import CreepwatchError


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """The operating system lets go of the lock however the process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / "daemon.lock", timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise CreepwatchError(
            f"Another creepwatch is already running on {folder}. Stop it first; "
            f"`creepwatch status --data {folder}` shows it."
        ) from None
    try:
        yield
    finally:
        lock.release()

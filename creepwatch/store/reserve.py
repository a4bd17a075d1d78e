"""Disk space set aside, to be given back to the store when the disk fills up."""

import logging
import os
import shutil
from pathlib import Path

log = logging.getLogger(__name__)

_CHUNK_BYTES = 1_000_000
_ROOM_TO_START_BYTES = 500_000


class Reserve:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "reserve.bin"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self._path.parent).free

    def fill(self, size_bytes: int) -> None:
        """Set the space aside, unless that is done or the disk is short of it."""
        held = self._path.stat().st_size if self._path.exists() else 0
        if held >= size_bytes or self.free_bytes() < 2 * size_bytes:
            return
        with self._path.open("ab") as file:
            for start in range(held, size_bytes, _CHUNK_BYTES):
                # Random, since a compressing file system keeps no room for zeros.
                file.write(os.urandom(min(_CHUNK_BYTES, size_bytes - start)))

    def release_if_full(self) -> None:
        """Even opening the store takes room, for its write-ahead log."""
        if self._path.exists() and self.free_bytes() < _ROOM_TO_START_BYTES:
            self.release()

    def release(self) -> bool:
        """Whether there was any to give back."""
        try:
            self._path.unlink()
        except OSError:
            return False
        log.warning("The store could not be written, so its reserved disk space has been given to it.")
        return True

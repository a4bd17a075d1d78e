"""Creates and opens the database file, and refuses one that is damaged or too new."""

import sqlite3
from contextlib import closing
from importlib.resources import files
from pathlib import Path

from creepwatch.errors import CreepwatchError
from daq.readings import Quality
from daq.recording import Cause

FILE_NAME = "creepwatch.db"
FORMAT = 1
APPLICATION_ID = int.from_bytes(b"CRWT", "big")
BUSY_TIMEOUT_S = 10.0
QUICKLY_CHECKED_BYTES = 100_000_000


class DamagedStore(CreepwatchError):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(
            f"The store {path} is damaged: {fault}. It has been left as it is. "
            f"`creepwatch restore --data {path.parent}` sets it aside and brings back the newest backup; "
            "without a backup, the `.recover` command of the sqlite3 tool saves what can be read."
        )
        self.fault = fault


def create_if_missing(folder: Path) -> None:
    path = folder / FILE_NAME
    if path.exists():
        return
    if path.with_name(f"{FILE_NAME}-wal").exists():
        raise DamagedStore(path, "the file is gone, though its write-ahead log is there")
    folder.mkdir(parents=True, exist_ok=True)
    # Built under another name, so that a file of this name is never half made.
    draft = path.with_name(f"{FILE_NAME}.new")
    draft.unlink(missing_ok=True)
    codes = [
        (kind.__name__.lower(), int(code), code.name.lower()) for kind in (Cause, Quality) for code in kind
    ]
    schema = files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
    with closing(sqlite3.connect(draft)) as db:
        db.executescript(
            f"BEGIN; PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {schema}"
        )
        db.executemany("INSERT INTO codes VALUES (?, ?, ?)", codes)
        db.commit()
        db.execute("PRAGMA journal_mode = WAL")
    draft.replace(path)


def open_for_reading(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        raise CreepwatchError(f"There is no store in {path.parent}: it holds no {path.name}.")
    if path.stat().st_size == 0:
        raise DamagedStore(path, "the file is empty")
    try:
        db = _connect(path, "ro")
    except sqlite3.Error as error:
        raise CreepwatchError(f"The store {path} cannot be opened: {error}. Check its permissions.") from None
    try:
        _check_format(db, path)
    except CreepwatchError:
        db.close()
        raise
    return db


def open_for_writing(path: Path) -> sqlite3.Connection:
    open_for_reading(path).close()
    db = _connect(path, "rw")
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA journal_size_limit = 16777216")
    return db


def page_faults(db: sqlite3.Connection, *, thorough: bool = False) -> list[str]:
    """What SQLite finds wrong with the file's structure. Reads all of it."""
    try:
        findings = [row[0] for row in db.execute(f"PRAGMA {'integrity' if thorough else 'quick'}_check(5)")]
    except sqlite3.DatabaseError as error:
        return [str(error)]
    return [" ".join(finding.split()) for finding in findings if finding != "ok"]


def refuse_if_damaged(folder: Path) -> bool:
    """Check a store before it is written to. Returns False if it is too large to keep recording waiting."""
    path = folder / FILE_NAME
    if not path.exists():
        if any(folder.glob("backups/*.db")):
            raise DamagedStore(path, "the file is gone, though its backups are there")
        return True
    with closing(open_for_reading(path)) as db:
        if path.stat().st_size > QUICKLY_CHECKED_BYTES:
            return False
        if faults := page_faults(db):
            raise DamagedStore(path, faults[0])
    return True


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    db = sqlite3.connect(
        f"{path.resolve().as_uri()}?mode={mode}",
        uri=True,
        timeout=BUSY_TIMEOUT_S,
        isolation_level=None,
        check_same_thread=False,
        cached_statements=512,  # several for each test's table
    )
    db.row_factory = sqlite3.Row
    return db


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    try:
        application, version = (
            db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        db.execute("SELECT count(*) FROM sqlite_master").fetchone()
    except sqlite3.OperationalError as error:
        raise CreepwatchError(
            f"The store {path} cannot be read: {error}. Check its permissions and the free disk space."
        ) from None
    except sqlite3.DatabaseError as error:
        raise DamagedStore(path, str(error)) from None
    if application != APPLICATION_ID:
        raise DamagedStore(path, "it is a database of another program")
    if version > FORMAT:
        raise CreepwatchError(
            f"The store {path} has format {version}, from a newer creepwatch; this one reads {FORMAT}. "
            "Upgrade creepwatch. The store has been left as it is."
        )

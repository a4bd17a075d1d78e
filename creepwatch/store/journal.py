"""Keeps alerts, silences and the outbox in the store."""

from alerts.records import Alert, Message, Silence
from alerts.rows import Record, from_row, to_row
from creepwatch.store.store import Store

# An alert that comes back soon after its end is the same alert, so recent ones are remembered too.
_REMEMBERED_S = 86400


class StoreJournal:
    def __init__(self, store: Store) -> None:
        self._store = store

    def save_alert(self, alert: Alert) -> None:
        self._save("alerts", alert)

    def save_silence(self, silence: Silence) -> None:
        self._save("silences", silence)

    def save_message(self, message: Message) -> None:
        self._save("messages", message)

    def sync(self) -> bool:
        return self._store.writer.failure is None and self._store.commit()

    def restore(self, now: float) -> tuple[list[Alert], list[Silence], list[Message]]:
        return (
            self._load(
                Alert, "alerts WHERE resolved_at IS NULL OR mail_owed OR resolved_at > ?", now - _REMEMBERED_S
            ),
            self._load(Silence, "silences WHERE until > ?", now),
            self._load(Message, "messages WHERE delivery = ? ORDER BY created_at, rowid", "pending"),
        )

    def _save(self, table: str, record: Alert | Silence | Message) -> None:
        self._store.upsert(table, to_row(record), replaces=f"{table} {record.id}")

    def _load(self, kind: type[Record], source: str, parameter: object) -> list[Record]:
        with self._store.reader() as reader:
            return [from_row(kind, row) for row in reader.db.execute(f"SELECT * FROM {source}", (parameter,))]

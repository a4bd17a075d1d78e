"""Mail as .eml files and in the log, for a station that has no mail server."""

import logging
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from alerts.delivery.letter import Letter
from alerts.delivery.mime import to_mime
from alerts.delivery.transport import Unreachable
from alerts.outbox import Outcome

log = logging.getLogger(__name__)

MAX_LABEL_LENGTH = 60


@dataclass(frozen=True)
class FolderTransport:
    folder: Path

    def send(self, write: Callable[[], Letter]) -> Outcome:
        letter = write()
        path = self.folder / _file_name(letter)
        unfinished = path.with_suffix(".part")
        content = to_mime(letter)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with unfinished.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        except OSError as error:
            raise Unreachable(f"mail cannot be written to {self.folder}: {error.strerror}") from None
        log.warning("Mail: %s (no mail server is set; written to %s)", letter.subject, path)
        return Outcome()


def _file_name(letter: Letter) -> str:
    """The same for each attempt, so that a mail written twice is one file."""
    message = letter.message
    label = re.sub("[^A-Za-z0-9_]+", "-", f"{letter.kinds[0]} {message.notice.rig or ''}")[:MAX_LABEL_LENGTH]
    written = datetime.fromtimestamp(message.created_at, UTC)
    return f"{written:%Y%m%dT%H%M%SZ}-{label.strip('-')}-{message.id}.eml"

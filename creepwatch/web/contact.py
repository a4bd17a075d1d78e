"""The files in the data folder by which the command line finds the daemon, and may act on it."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path

CONTACT_FILE = "daemon.json"
TOKEN_FILE = "operator.token"


def kept_token(data: Path) -> str:
    """The same from one start to the next, so that a browser needs it only once."""
    path = data / TOKEN_FILE
    with suppress(OSError, UnicodeError):
        if re.fullmatch(r"[\w-]{20,}", token := path.read_text(encoding="ascii").strip()):
            return token
    import secrets  # every command imports this module, and only the daemon needs that one

    token = secrets.token_urlsafe(24)
    write_private(path, f"{token}\n")
    return token


def operator_link(url: str, token: str) -> str:
    """A browser sends no fragment to any server, so the token reaches no log."""
    return f"{url.rstrip('/')}/#token={token}"


def write_contact(data: Path, url: str, token: str, page_url: str) -> None:
    write_private(data / CONTACT_FILE, json.dumps({"url": url, "token": token, "page_url": page_url}) + "\n")


def write_private(path: Path, text: str) -> None:
    """Whole or not at all, and never readable by another user."""
    draft = path.with_name(f".{path.name}.tmp")
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
    draft.replace(path)

"""Writes out the systemd unit, and the files that go with it, for this installation."""

import re
import shlex
import sys
from pathlib import Path

from creepwatch.errors import CreepwatchError
from creepwatch.shipped import shipped_folder

UNIT = "creepwatch.service"
FILES = (UNIT, "creepwatch.sysusers", "creepwatch.env.example")
SHIPPED_PROGRAM = "/opt/creepwatch/bin/creepwatch"


def running_command() -> list[str]:
    """The words that start this installation of creepwatch, from any folder and with any PATH."""
    script = Path(sys.argv[0])
    if script.name == "creepwatch" and script.is_file():
        return [str(script.resolve())]
    # Not resolved: an environment's python is a link to one that lacks the environment's packages.
    return [sys.executable, "-m", "creepwatch"]


def write_files(folder: Path, command: list[str], *, overwrite: bool) -> list[Path]:
    texts = {folder / name: (shipped_folder("systemd") / name).read_text(encoding="utf-8") for name in FILES}
    texts[folder / UNIT] = texts[folder / UNIT].replace(SHIPPED_PROGRAM, " ".join(map(_unit_word, command)))
    for path, text in texts.items():
        if not overwrite and path.exists() and path.read_bytes() != text.encode():
            raise CreepwatchError(f"{path} exists and differs. Name another folder, or add --force.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text.encode())
    return list(texts)


def installation_steps(folder: Path) -> list[str]:
    unit, users, secrets = (shlex.quote(str(folder / name)) for name in FILES)
    return [
        f"install -D -m 644 {users} /etc/sysusers.d/creepwatch.conf",
        "systemd-sysusers",
        f"install -m 644 {unit} /etc/systemd/system/",
        "install -D -m 640 -g creepwatch YOUR-LAB.toml /etc/creepwatch/lab.toml",
        f"install -b -m 600 {secrets} /etc/creepwatch/creepwatch.env",
        "systemctl daemon-reload",
        "systemctl enable --now creepwatch",
    ]


def _unit_word(word: str) -> str:
    if re.search(r"""["'\\$\x00-\x1f\x7f\ud800-\udfff]""", word):
        raise CreepwatchError(
            f"systemd cannot start {word!r}: its path has a quote, a backslash, a $ or a control character. "
            "Install creepwatch on Linux in a plain path, such as /opt/creepwatch."
        )
    word = word.replace("%", "%%")
    return f'"{word}"' if " " in word else word

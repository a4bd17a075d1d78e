"""Unpacks Debian packages into a folder. It needs no root, and installs nothing on the system."""

import shlex
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

PATIENCE_S = 900

_CHROMIUM_SCRIPT = """#!/bin/sh
root="$(dirname "$0")/chromium-files"
for folder in "$root"/lib/*-linux-* "$root"/usr/lib/*-linux-* "$root"/usr/lib/*-linux-*/pulseaudio; do
    LD_LIBRARY_PATH="$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
export LD_LIBRARY_PATH FONTCONFIG_FILE="$root/fonts.conf"
exec "$root/usr/lib/chromium/chromium" "$@"
"""
_FONTS = """<fontconfig>
  <dir>/usr/share/fonts</dir>
  <dir prefix="relative">usr/share/fonts</dir>
  <cachedir prefix="xdg">fontconfig</cachedir>
  <alias><family>sans-serif</family><prefer><family>DejaVu Sans</family></prefer></alias>
  <include ignore_missing="yes">/etc/fonts/conf.d</include>
</fontconfig>
"""


class CannotFetch(Exception):
    pass


def fetch_program(program, package, folder):
    """For a program that needs no other file of its package."""
    with _scratch(folder) as scratch:
        _unpack(scratch, "download", package)
        (scratch / "unpacked/usr/bin" / program).replace(folder / program)


def fetch_chromium(folder):
    """With the libraries and the font that the system lacks, and a script that starts it."""
    with _scratch(folder) as scratch:
        only_download = ("--yes", "--download-only", "--reinstall", "--no-install-recommends")
        _unpack(scratch, "install", *only_download, "chromium", "chromium-common", "fonts-dejavu-core")
        (scratch / "unpacked/fonts.conf").write_text(_FONTS, encoding="utf-8")
        files = (scratch / "unpacked").replace(scratch / "chromium-files")
        script = scratch / "chromium"
        script.write_text(_CHROMIUM_SCRIPT, encoding="utf-8")
        script.chmod(0o755)
        _run(script, "--version")
        shutil.rmtree(folder / files.name, ignore_errors=True)
        for path in (files, script):
            path.replace(folder / path.name)


@contextmanager
def _scratch(folder):
    try:
        folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as name:
            yield Path(name)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CannotFetch(error) from None


def _unpack(scratch, *arguments):
    """Have apt-get download packages, and unpack them all into `scratch/unpacked`."""
    (scratch / "archives/partial").mkdir(parents=True)
    apt = ["apt-get", "-o", f"Dir::Cache={scratch}", "-o", "Debug::NoLocking=true"]
    try:
        _run(*apt, *arguments, cwd=scratch)
    except CannotFetch:
        # The system's lists are empty or stale. Lists of our own need no root.
        lists = scratch.parent / "apt-lists"
        (lists / "partial").mkdir(parents=True, exist_ok=True)
        apt += ["-o", f"Dir::State::Lists={lists}"]
        # One unreachable source fails the update, though the others may hold the package.
        update = subprocess.run([*apt, "update"], capture_output=True, text=True, timeout=PATIENCE_S)
        try:
            _run(*apt, *arguments, cwd=scratch)
        except CannotFetch as error:
            raise CannotFetch(f"{error}\n{update.stderr}".strip()) from None
    for package in list(scratch.rglob("*.deb")):
        _run("dpkg", "--extract", package, scratch / "unpacked")


def _run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE_S)
    if done.returncode:
        said = done.stderr.strip().splitlines()
        raise CannotFetch(said[-1] if said else f"`{shlex.join(map(str, command))}` failed")

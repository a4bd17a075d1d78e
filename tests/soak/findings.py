"""What a run has found. Each list holds breaches of a promise, in words."""

import sys
import time
from dataclasses import dataclass, field, fields

SHOWN = 8


@dataclass
class Findings:
    records_lost: list = field(default_factory=list)
    records_wrong: list = field(default_factory=list)
    notes_lost: list = field(default_factory=list)
    mirror_differences: list = field(default_factory=list)
    warnings_missed: list = field(default_factory=list)
    false_alarms: list = field(default_factory=list)
    mails_repeated: list = field(default_factory=list)
    other: list = field(default_factory=list)
    figures: dict = field(default_factory=dict)

    @property
    def breaches(self):
        lists = {each.name.replace("_", " "): getattr(self, each.name) for each in fields(self)}
        del lists["figures"]
        return lists

    @property
    def broken(self):
        return {name: found[:SHOWN] for name, found in self.breaches.items() if found}

    def lines(self):
        for name, value in self.figures.items():
            yield f"  {name:<48}{value:,}" if isinstance(value, int) else f"  {name:<48}{value}"
        for name, found in self.breaches.items():
            yield f"  {name:<48}{len(found):,}"
            yield from (f"      {each[:300]}" for each in found[:SHOWN])


class Progress:
    """Prints one in so many of the lines that it is called with."""

    def __init__(self, every):
        self._every, self._calls, self._began = every, 0, time.monotonic()

    def __call__(self, text):
        self._calls += 1
        if self._calls % self._every == 0:
            print(f"{time.monotonic() - self._began:4.0f} s  {text}", file=sys.stderr, flush=True)

"""Gets lines to a server, singling out those that it will never take."""

from collections import defaultdict
from dataclasses import dataclass

from creepwatch.mirror.apis import TooSlow
from creepwatch.mirror.server import Refusal, Server
from creepwatch.mirror.witness import Witness

MAX_BATCH_LINES = 5000  # InfluxData's advice
# Below this, an answer that never came says nothing about the size of the batch.
SMALL_BATCH_LINES = 20
GROWTH = 1.1


@dataclass(frozen=True)
class Rejection:
    line: bytes
    reason: str


class Sender:
    def __init__(self, server: Server, witness: Witness) -> None:
        self._server = server
        self._witness = witness
        self.batch_lines = MAX_BATCH_LINES
        """How many lines the server takes at once, as far as is known."""

    def send_next(self, batches: list[list[bytes]]) -> list[Rejection]:
        """Take the last batch off the list and send it. If it holds a bad line, its parts go back on."""
        lines = batches.pop()
        refusal = self._write(lines)
        if refusal and _all_bad(lines, refusal):
            # The lines are to blame only if the server takes a good one, and then refuses them again.
            self._witness.leave()
            refusal = self._write(lines)
        if refusal is None:
            return []
        if refusal.expired:
            # A retention policy may refuse millions. The oldest stands for the rest of its batch.
            return [Rejection(min(lines, key=lambda line: int(line.rpartition(b" ")[2])), refusal.reason)]
        if _all_bad(lines, refusal):
            return [Rejection(line, refusal.reason) for line in lines]
        batches += _split(lines)
        return []

    def _write(self, lines: list[bytes]) -> Refusal | None:
        try:
            refusal = self._server.write(lines)
        except TooSlow:
            self._shrink(lines)
            raise
        if refusal is None and 2 * len(lines) >= self.batch_lines:
            self.batch_lines = min(MAX_BATCH_LINES, round(self.batch_lines * GROWTH))
        elif refusal and refusal.too_large:
            self._shrink(lines)
        return refusal

    def _shrink(self, lines: list[bytes]) -> None:
        if len(lines) > SMALL_BATCH_LINES:
            self.batch_lines = min(self.batch_lines, len(lines) // 2)


def _split(lines: list[bytes]) -> list[list[bytes]]:
    """By measurement first, since a field of the wrong type spoils all lines of one."""
    by_measurement = defaultdict(list)
    for line in lines:
        by_measurement[line.partition(b",")[0]].append(line)
    if len(by_measurement) > 1:
        return list(by_measurement.values())
    middle = len(lines) // 2
    return [lines[:middle], lines[middle:]]


def _all_bad(lines: list[bytes], refusal: Refusal) -> bool:
    return len(lines) in (1, refusal.dropped)

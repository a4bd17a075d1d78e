"""Sends a whole store again. It only reads the store, so a daemon may be running."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from creepwatch.mirror.apis import Unavailable
from creepwatch.mirror.cursor import Span
from creepwatch.mirror.sender import Rejection, Sender
from creepwatch.mirror.server import Server
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.mirror.sources import Source, sources_of
from creepwatch.mirror.witness import Witness
from creepwatch.store.reader import StoreReader

# Once under way, a refill sits out a restart of the server rather than have all of it done again.
RETRY_WAITS_S = (1.0, 2.0, 4.0, 8.0, 15.0, 30.0)


@dataclass
class Refill:
    total: int
    done: int = 0
    refusals: Counter[str] = field(default_factory=Counter)  # lines, by the server's reason


def refill(
    settings: InfluxSettings, reader: StoreReader, station: str, sleep: Callable[[float], None] = time.sleep
) -> Iterator[Refill]:
    """Yields its progress at the start and after each batch."""
    sources = [
        source for test in [None, *reversed(reader.tests())] for source in sources_of(reader, station, test)
    ]
    spans = {source: Span(0, source.last_id()) for source in sources}
    progress = Refill(sum(source.count(span) for source, span in spans.items()))
    server = Server(settings)
    witness = Witness(server, station, time.time)
    sender = Sender(server, witness)
    try:
        witness.leave()
        yield progress
        for source, span in spans.items():
            while span.after < span.last:
                sent, rejections = _send_newest(sender, source, span, sleep)
                span = Span(span.after, sent.after)
                progress.done += source.count(sent)
                progress.refusals.update(rejection.reason for rejection in rejections)
                yield progress
    finally:
        server.disconnect()


def _send_newest(
    sender: Sender, source: Source, span: Span, sleep: Callable[[float], None]
) -> tuple[Span, list[Rejection]]:
    waits_s = list(RETRY_WAITS_S)
    while True:
        newest = source.newest(span, sender.batch_lines)
        batches, rejections = [source.lines(newest)], []
        try:
            while batches:
                rejections += sender.send_next(batches)
        except Unavailable as error:
            if not waits_s:
                raise
            sleep(max(waits_s.pop(0), error.retry_after_s))
        else:
            return newest, rejections

"""A picture for a mail, if it can be had in time."""

import logging
import threading
from collections.abc import Callable

from alerts.notice import Notice

log = logging.getLogger(__name__)

Draw = Callable[[Notice], bytes | None]


class Pictures:
    """Calls `draw` for a PNG in a thread of its own, so that no fault or hang in it stops a mail."""

    def __init__(self, draw: Draw | None, wait_s: float) -> None:
        self._draw = draw
        self._wait_s = wait_s
        self._artist: threading.Thread | None = None

    def __call__(self, notice: Notice) -> bytes | None:
        if self._draw is None or (self._artist and self._artist.is_alive()):
            return None
        drawn: list[bytes | None] = []
        self._artist = threading.Thread(
            target=_draw_into, args=(drawn, self._draw, notice), name="mail picture", daemon=True
        )
        self._artist.start()
        self._artist.join(self._wait_s)
        if self._artist.is_alive():
            log.warning("The picture took over %g s, so the mail goes without it", self._wait_s)
        return drawn[0] if drawn else None


def _draw_into(drawn: list[bytes | None], draw: Draw, notice: Notice) -> None:
    try:
        drawn.append(draw(notice))
    except Exception:
        log.exception("The picture failed, so the mail goes without it")

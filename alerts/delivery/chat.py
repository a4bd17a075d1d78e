"""Chat and pager services, through the optional Apprise library."""

import logging
from collections.abc import Callable

from alerts.delivery.letter import Letter
from alerts.errors import AlertError
from alerts.outbox import Outcome
from alerts.records import State

_LOGGERS_THAT_QUOTE_URLS = ("apprise", "urllib3.connectionpool", "urllib3.connection")
_APPRISE_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}


class ChatTransport:
    """One Apprise URL. It holds a token, so only `name` is ever shown."""

    def __init__(self, name: str, url: str) -> None:
        try:
            import apprise
        except ImportError:
            raise AlertError(
                f"The chat service {name!r} needs Apprise: pip install 'creepwatch[apprise]'."
            ) from None
        for logger in _LOGGERS_THAT_QUOTE_URLS:
            logging.getLogger(logger).disabled = True
        self._service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="creepwatch", async_mode=False))
        if not self._service.add(url):
            raise AlertError(f"Apprise does not understand the URL of the chat service {name!r}.")

    def send(self, write: Callable[[], Letter]) -> Outcome:
        letter = write()
        message = letter.message
        tone = "success" if message.state is State.RESOLVED else _APPRISE_TYPES[message.notice.severity]
        if self._service.notify(letter.text, letter.subject, notify_type=tone, body_format="text"):
            return Outcome()
        # Apprise does not tell a service that is down from one that dislikes this message.
        reason = "the chat service did not take the message. Check its URL, and that it can be reached"
        return Outcome(deferred=dict.fromkeys(message.waiting, reason))

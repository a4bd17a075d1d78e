"""Mail through an SMTP server."""

import base64
import smtplib
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from alerts.delivery.letter import Letter, one_line
from alerts.delivery.mime import to_mime
from alerts.delivery.transport import Unreachable
from alerts.outbox import NOBODY, Outcome

Security = Literal["starttls", "tls", "none"]
Reply = tuple[int, bytes | str]
DEFAULT_PORTS: dict[Security, int] = {"starttls": 587, "tls": 465, "none": 25}
# The mail is safe by then, and the next one should not wait for a goodbye.
QUIT_TIMEOUT_S = 1.0
# A server may scan the content before it answers, and giving up early would send the mail twice.
CONTENT_TIMEOUT_FACTOR = 6
LOGIN_REQUIRED = 530
LOGIN_ACCEPTED = 235
MAX_REPLY_LENGTH = 300


@dataclass(frozen=True)
class SmtpTransport:
    """Certificates are always verified: against `ca_file` if there is one, else against the system's."""

    host: str
    port: int | None = None
    security: Security = "starttls"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    timeout_s: float = 20.0

    def send(self, write: Callable[[], Letter]) -> Outcome:
        try:
            session = self._connect()
        except (OSError, UnicodeError) as error:
            raise self._unreachable(error) from None
        try:
            self._sign_in(session)
            return self._submit(session, write())
        except OSError as error:
            raise self._unreachable(error) from None
        finally:
            with suppress(OSError):
                if session.sock:
                    session.sock.settimeout(QUIT_TIMEOUT_S)
                    session.quit()
            session.close()

    @property
    def _port(self) -> int:
        return self.port or DEFAULT_PORTS[self.security]

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise Unreachable(f"the CA file {self.ca_file} cannot be read as PEM: {error.strerror}") from None

    def _connect(self) -> smtplib.SMTP:
        # Left to itself, smtplib looks up our own name, which takes many seconds where DNS is broken.
        name = socket.gethostname()
        name = name if "." in name and name.isascii() else "[127.0.0.1]"
        if self.security == "tls":
            return smtplib.SMTP_SSL(self.host, self._port, name, timeout=self.timeout_s, context=self._tls)
        return smtplib.SMTP(self.host, self._port, name, timeout=self.timeout_s)

    def _sign_in(self, session: smtplib.SMTP) -> None:
        if self.security == "starttls":
            session.starttls(context=self._tls)
        session.ehlo_or_helo_if_needed()
        if self.username is None:
            return
        if self._plain_login.isascii():
            session.login(self.username, self.password or "")
            return
        # smtplib knows only ASCII logins, though RFC 4616 has them in UTF-8.
        code, reply = session.docmd("AUTH", f"PLAIN {_base64(self._plain_login)}")
        if code != LOGIN_ACCEPTED:
            raise smtplib.SMTPAuthenticationError(code, reply)

    @property
    def _plain_login(self) -> str:
        return f"\0{self.username}\0{self.password or ''}"

    def _submit(self, session: smtplib.SMTP, letter: Letter) -> Outcome:
        addresses = letter.message.waiting
        if not addresses:
            return Outcome(refused={NOBODY: "a mail server is set, but no recipient"})
        content = to_mime(letter)
        code, reply = session.mail(letter.sender)
        if not _accepted(code):
            raise smtplib.SMTPSenderRefused(code, reply, letter.sender)
        replies: dict[str, Reply] = {address: session.rcpt(address) for address in addresses}
        if accepted := [address for address, (code, _) in replies.items() if _accepted(code)]:
            replies |= dict.fromkeys(accepted, self._send_content(session, content))
        deferred: dict[str, str] = {}
        refused: dict[str, str] = {}
        for address, (code, answer) in replies.items():
            if not _accepted(code):
                # A missing login is our fault, and the mail should still be there when it is put right.
                for_good = code >= 500 and code != LOGIN_REQUIRED
                (refused if for_good else deferred)[address] = self._quote(code, answer)
        return Outcome(deferred, refused)

    def _send_content(self, session: smtplib.SMTP, content: bytes) -> Reply:
        """Trouble here may lie with this one mail, and so must not hold up the others as an outage would."""
        try:
            if session.sock:
                session.sock.settimeout(self.timeout_s * CONTENT_TIMEOUT_FACTOR)
            return session.data(content)
        except smtplib.SMTPResponseException as error:
            return error.smtp_code, error.smtp_error
        except OSError:
            return 0, "the mail server hung up, or fell silent, as it took the content"

    def _unreachable(self, error: Exception) -> Unreachable:
        return Unreachable(f"the mail server {self.host}:{self._port} {self._explain(error)}")

    def _explain(self, error: Exception) -> str:
        match error:
            case ssl.SSLCertVerificationError():
                return (
                    f"has a certificate that is not trusted ({error.verify_message}). "
                    "Check the host name, or give the CA file of its issuer"
                )
            case ssl.SSLError():
                return (
                    f'failed to start TLS ({error.reason}). Port 465 usually takes "tls", and 587 "starttls"'
                )
            case smtplib.SMTPAuthenticationError():
                return (
                    f"refused the login of {self.username}: {self._quote(error.smtp_code, error.smtp_error)}"
                )
            case smtplib.SMTPSenderRefused():
                return f"refused the sender {error.sender}: {self._quote(error.smtp_code, error.smtp_error)}"
            case smtplib.SMTPResponseException():
                return f"answered {self._quote(error.smtp_code, error.smtp_error)}"
            case smtplib.SMTPNotSupportedError():
                return f"lacks what the settings ask for: {error}"
        if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
            return f"did not answer within {self.timeout_s:g} s"
        return f"cannot be reached: {getattr(error, 'strerror', None) or error}"

    def _quote(self, code: int, reply: bytes | str) -> str:
        """A server's reply, without the password should it repeat what it was sent."""
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        if self.password:
            for secret in (_base64(self._plain_login), _base64(self.password), self.password):
                text = text.replace(secret, "***")
        return one_line(f"{code or ''} {text}", MAX_REPLY_LENGTH)


def _accepted(code: int) -> bool:
    return 200 <= code < 300


def _base64(text: str) -> str:
    return base64.b64encode(text.encode(errors="surrogateescape")).decode()

"""A real SMTP server on loopback, which can be stopped, made to hang, and made to refuse."""

import asyncio
import email
import email.policy
import logging
import socket
import ssl
import threading
import time
from dataclasses import dataclass
from email.message import EmailMessage

import trustme
from aiosmtpd.smtp import SMTP, AuthResult

PATIENCE_S = 60

# aiosmtpd logs each conversation, passwords included, and warns of its own attributes at each login.
logging.getLogger("mail.log").setLevel(logging.ERROR)


@dataclass
class Received:
    recipients: list[str]
    content: bytes
    mail: EmailMessage
    accepted_at: float  # time.time()

    @property
    def kind(self):
        return self.mail["X-Creepwatch-Alert"]

    @property
    def state(self):
        return self.mail["X-Creepwatch-State"]

    @property
    def subject(self):
        return str(self.mail["Subject"])

    @property
    def text(self):
        return self.mail.get_body(("plain",)).get_content()

    @property
    def html(self):
        return self.mail.get_body(("html",)).get_content()

    @property
    def pictures(self):
        return [part for part in self.mail.walk() if part.get_content_maintype() == "image"]


class SmtpServer:
    """Use it in a `with`. `stop()` and `start()` make an outage; the port and the mails are kept.

    security: "none", "starttls" or "tls"; for the last two, `write_ca(path)` gives the file to trust.
    login:    the (user, password) that it demands.
    refuse:   {address: reply}, such as "550 no such user" or "451 try later".
    data_reply: a reply that turns down every mail's content.
    hanging:  while true, it leaves a client's greeting unanswered.
    """

    host = "127.0.0.1"

    def __init__(self, security="none", login=None, certified_name="127.0.0.1"):
        self.security, self.login = security, login
        self.received: list[Received] = []
        self.refuse = {}
        self.data_reply = None
        self.hanging = False
        self.port = 0
        self._arrived = threading.Condition()
        self._thread = None
        self._tls = None
        if security != "none":
            self._authority = trustme.CA()
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._authority.issue_cert(certified_name).configure_cert(self._tls)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def address(self):
        return f"{self.host}:{self.port}"

    def write_ca(self, path):
        self._authority.cert_pem.write_to_path(path)
        return path

    def kinds(self):
        return [received.kind for received in self.received]

    def wait_for(self, kind=None, count=1, timeout_s=PATIENCE_S):
        """The mails of this kind (or of any), once there are `count` of them."""

        def matching():
            return [received for received in self.received if kind in (None, received.kind)]

        with self._arrived:
            arrived = self._arrived.wait_for(lambda: len(matching()) >= count, timeout_s)
        assert arrived, f"waited for {count} of {kind or 'any kind'}, and got {self.kinds()}"
        return matching()

    def start(self):
        listener = socket.create_server((self.host, self.port))
        self.port = listener.getsockname()[1]
        started = threading.Event()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listener, started)), daemon=True
        )
        self._thread.start()
        assert started.wait(PATIENCE_S)

    def stop(self):
        if self._thread:
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join(PATIENCE_S)
            self._thread = None

    async def _serve(self, listener, started):
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        sessions = set()

        def new_session():
            sessions.difference_update([session for session in sessions if session.transport is None])
            session = SMTP(
                self,
                hostname="mail.example.org",
                tls_context=self._tls if self.security == "starttls" else None,
                require_starttls=self.security == "starttls",
                authenticator=self._authenticate,
                auth_require_tls=False,
            )
            sessions.add(session)
            return session

        server = await self._loop.create_server(
            new_session, sock=listener, ssl=self._tls if self.security == "tls" else None
        )
        started.set()
        await self._stopping.wait()
        server.close()
        for session in sessions:
            if session.transport:
                session.transport.abort()
        await asyncio.sleep(0.01)

    def _authenticate(self, server, session, envelope, mechanism, given):
        return AuthResult(
            success=(given.login.decode(), given.password.decode()) == self.login, handled=False
        )

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        while self.hanging:
            await asyncio.sleep(0.02)
        session.host_name = hostname
        return responses

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.login and not session.authenticated:
            return "530 5.7.0 Authentication required"
        if address in self.refuse:
            return self.refuse[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply:
            return self.data_reply
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        with self._arrived:
            self.received.append(Received(list(envelope.rcpt_tos), envelope.content, mail, time.time()))
            self._arrived.notify_all()
        return "250 OK"

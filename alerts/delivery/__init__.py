"""From a message in the outbox to a mail server, a folder or a chat service."""

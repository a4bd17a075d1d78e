from daq.readings import Quality


class InstrumentError(Exception):
    """The instrument cannot be read. The message tells a technician why, and what to try."""

    quality = Quality.NO_REPLY


class BadReply(InstrumentError):
    """The instrument answered, but with nothing that can be trusted."""

    quality = Quality.BAD_REPLY

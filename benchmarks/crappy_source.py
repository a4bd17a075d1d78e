"""Feeds one of crappy's recorders. Apart from peers.py, since a Block can be defined only once."""

import time

import crappy


class Source(crappy.blocks.Block):
    def __init__(self, messages):
        super().__init__()
        self._messages = messages

    def loop(self):
        for message in self._messages:
            self.send(message)
        time.sleep(0.3)  # for the recorder to empty the link; not counted
        self.stop()


def run(recorder, messages):
    """Its links drop what the recorder does not take in time. Only the rows in the file count."""
    source = Source(messages)  # crappy holds its blocks only weakly
    crappy.link(source, recorder)
    crappy.start(log_level=None)

"""A client that drives a rig in lockstep: no thread, no port, and the same run every time."""

import numpy as np

from shuteye._link.client import Client
from shuteye._virtual.source import Source


class RigLink:
    name = "the rig"

    def __init__(self, rig):
        self.rig = rig
        self.events = {}
        self._typed = b""

    def read(self):
        typed, events, self._typed, self.events = self._typed, self.events, b"", {}
        return self.rig.run(0.1, typed, **events)

    def write(self, data):
        self._typed += data

    def now_s(self):
        return self.rig.now_s

    def close(self):
        pass


def connect(rig):
    return Client(RigLink(rig))


def listen(client, seconds, **events):
    """Causes `events`, then gives all that the board sends in `seconds`."""
    client.transport.events = events
    end_s, heard = client.transport.now_s() + seconds, []
    while client.transport.now_s() < end_s:
        heard += client.poll()
    return heard


def of_kind(heard, kind):
    return [message for message in heard if isinstance(message, kind)]


def steady(level_uv):
    return Source(np.full(250, float(level_uv)), 250)

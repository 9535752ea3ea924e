"""Reading and storing a board's settings."""

import warnings

from shuteye._config.settings import Settings
from shuteye._core.errors import ShuteyeWarning
from shuteye._link.client import Client
from shuteye._link.transport import Transport
from shuteye_shared import config

# The console holds 259 bytes and drops the rest unseen. At this pace, that lasts 0.2 s.
_PIECE_BYTES = 64
_PAUSE_S = 0.05
# Presets and calibrations name these, and a firmware that lacks one does well enough without it.
_DISPENSABLE = ("strictness", "lid_sign")


def read_settings(client: Client) -> Settings:
    """What the board has now. A warning of the board's is passed on."""
    if client.info["warning"]:
        warnings.warn(f"the board says: {client.info['warning']}", ShuteyeWarning, stacklevel=2)
    return _rounded(client.settings)


def configure_board(client: Client, changes: Settings, *, reset: bool = False) -> Settings:
    """Stores `changes`, on top of the defaults if `reset`. Returns the board's new settings.

    They go in one command however long, so that the board takes all of them or none.
    """
    defaults = config.defaults()
    # Earlier firmware refuses a setting that it lacks, but already behaves as its default asks.
    changes = {
        name: value
        for name, value in changes.items()
        if name in client.settings or not (name in _DISPENSABLE or value == defaults.get(name))
    }
    transport = client.transport
    client.transport = _Paced(transport)
    try:
        client.configure(changes, reset=reset)
    finally:
        client.transport = transport
    return _rounded(client.settings)


def _rounded(settings: Settings) -> Settings:
    """Without the last digits, which on a board are the noise of 32-bit floats."""
    return {
        name: float(f"{value:.6g}") if isinstance(value, float) else value
        for name, value in settings.items()
    }


class _Paced:
    def __init__(self, transport: Transport) -> None:
        self.name = transport.name
        self._transport = transport
        self._arrived = b""

    def read(self) -> bytes:
        arrived, self._arrived = self._arrived, b""
        return arrived or self._transport.read()

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), _PIECE_BYTES):
            resume_s = self.now_s() + _PAUSE_S
            while start and self.now_s() < resume_s:
                self._arrived += self._transport.read()
            self._transport.write(data[start : start + _PIECE_BYTES])

    def now_s(self) -> float:
        return self._transport.now_s()

    def close(self) -> None:
        self._transport.close()

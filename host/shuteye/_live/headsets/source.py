"""What BrainFlow and LSL each offer to a stream."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from shuteye._core.signals import Floats
from shuteye._io.read.reader import Channel
from shuteye._live.headsets.packet_counters import PacketCounter

READ_WAIT_S = 0.02


@dataclass(frozen=True)
class Description:
    rate: float
    channels: list[Channel]
    counter: PacketCounter | None = None
    """For the packet numbers of this one session, if their meaning is known."""
    gain: int | None = None
    """The ADS1299's gain, if it is known to have that chip."""
    is_live: bool = True
    """False for a file that is played back, at whatever speed."""


class Rows(NamedTuple):
    values: Floats
    """One row for each sample, one column for each channel, in the channel's unit."""
    stamps_s: Floats
    """On any steady clock. They may tell when a sample arrived, and not when it was taken."""
    packets: Floats | None = None


class Source(Protocol):
    name: str

    def open(self) -> Description:
        """May take seconds, and may be called again after `close`. Raises BoardError."""

    def read(self) -> Rows:
        """What has arrived, after about READ_WAIT_S. Raises LinkLost."""

    def close(self) -> None: ...

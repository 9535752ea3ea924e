"""The devices that a file's columns give away, and the rates that they can send."""

from typing import NamedTuple

from shuteye._io.read.timing.table import Device

# Over Wi-Fi, OpenBCI's boards run faster than over their radios.
CYTON = Device("a Cyton", (250, 500, 1000, 2000))
DAISY = Device("a Cyton with a Daisy", (125, 250, 500, 1000, 2000))
GANGLION = Device("a Ganglion", (200,))
MUSE = Device("a Muse", (220, 256, 500))  # the Muse of 2014 sends 220 or 500 Hz
MUSE_WITH_GYROSCOPE = Device("a Muse of 2016 or later", (256,))
ENOBIO = Device("an Enobio", (500,))


class BrainFlowLayout(NamedTuple):
    device: Device | None
    channels: int
    first_channel: int = 1
    counter: int = 0


# BrainFlow's files name no board, but most are known by where their time stamp stands.
BRAINFLOW_BY_TIME_COLUMN = {
    5: BrainFlowLayout(Device("a Muse or an Enophone", (250, 256)), 4),
    6: BrainFlowLayout(Device("a Muse, a BrainBit or an Explore", (250, 256)), 4),
    13: BrainFlowLayout(GANGLION, 4),
    17: BrainFlowLayout(Device("a Unicorn", (250,)), 8, first_channel=0, counter=15),
    22: BrainFlowLayout(CYTON, 8),
    30: BrainFlowLayout(DAISY, 16),  # and BrainFlow's synthetic board, at 250 Hz
}

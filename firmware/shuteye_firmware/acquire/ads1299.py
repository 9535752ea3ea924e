"""Driver for the ADS1299-4, -6 and -8 (data sheet SBAS499C)."""

from time import sleep_us

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_START = const(0x08)
_STOP = const(0x0A)
_RREG = const(0x20)
_WREG = const(0x40)

_CONFIG3 = const(0x03)
_CH1SET = const(0x05)

_CHANNEL_OFF = const(0x81)


class ChipError(Exception):
    """The chip does not behave. The message names the likely physical cause."""


class Ads1299:
    """Frames are read with RDATA, because a late read in RDATAC mode can be torn unseen."""

    def __init__(self, wires: "tuple[Any, ...]") -> None:
        """`wires` come from chip_setup, which also starts the chip up."""
        self.ready_pin, self.reset_pin = wires[:2]
        self.select, self.write_readinto = wires[2:]  # bound now, which makes the handler quicker
        self.busy = False  # the main loop has the bus, so the DRDY handler must keep off it
        self.identity: int | None = None
        self.channels = 0
        self.frame_command = b""
        self.channel_on = self.config3 = 0  # the registers' values: CHnSET for a channel in use

    def power_channel(self, number: int, on: bool) -> None:
        self.write(_CH1SET + number - 1, self.channel_on if on else _CHANNEL_OFF)

    def check_still_configured(self) -> None:
        if self.read(_CONFIG3) & 0xFE != self.config3:
            self.identity = 0  # as if it had been absent
            raise ChipError("the ADS1299 lost its settings; check its supply and the RESET wire")

    def start(self) -> None:
        self.exchange(bytes((_START,)))

    def stop(self) -> None:
        self.exchange(bytes((_STOP,)))

    def read(self, address: int) -> int:
        return self.exchange(bytes((_RREG | address, 0, 0)))[2]

    def write(self, address: int, value: int) -> None:
        self.exchange(bytes((_WREG | address, 0, value)))
        found = self.read(address)
        if found & (0xFE if address == _CONFIG3 else 0xFF) != value:  # bit 0 there is a status
            raise ChipError(
                f"register {address:02X} reads {found:02X} after writing {value:02X}; "
                "shorten the SPI wires, or lower spi_hz in the board file"
            )

    def transfer(self, sent: bytes, received: bytearray) -> None:
        """For the DRDY handler too, so it allocates nothing. Leave 2 µs between two calls."""
        self.select(0)
        self.write_readinto(sent, received)
        sleep_us(3)  # 4 clocks before CS may rise
        self.select(1)

    def exchange(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self.busy = True
        try:
            sleep_us(2)
            self.transfer(sent, received)
            sleep_us(2)
        finally:
            self.select(1)  # in case of Ctrl-C
            self.busy = False
        return received

"""Driver for the ADS1299-4, -6 and -8 (data sheet SBAS499C)."""

from micropython import const

from .registers import CH1SET, CHANNEL_OFF, CONFIG3

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin

_START = const(0x08)
_STOP = const(0x0A)
_RREG = const(0x20)
_WREG = const(0x40)


class ChipError(Exception):
    """The chip does not behave. The message names the likely physical cause."""


class Ads1299:
    """Frames are read with RDATA, because a late read in RDATAC mode can be torn unseen."""

    def __init__(self, spi: "SPI", select: "Pin", ready: "Pin", reset: "Pin | None") -> None:
        """chip_setup makes it, and starts the chip up."""
        self.spi, self.select = spi, select
        self.ready_pin, self.reset_pin = ready, reset
        self.identity: int | None = None
        self.channels = 0
        self.frame_command = b""
        self.channel_on = self.config3 = 0  # the registers' values: CHnSET for a channel in use

    def power_channel(self, number: int, on: bool) -> None:
        self.write(CH1SET + number - 1, self.channel_on if on else CHANNEL_OFF)

    def check_still_configured(self) -> None:
        if self.read(CONFIG3) & 0xFE != self.config3:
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
        if found & (0xFE if address == CONFIG3 else 0xFF) != value:  # bit 0 there is a status
            raise ChipError(
                f"register {address:02X} reads {found:02X} after writing {value:02X}; "
                "shorten the SPI wires, or lower spi_hz in the board file"
            )

    def exchange(self, sent: bytes) -> bytearray:
        """While the chip converts, wait for a frame first: SCLK would hide that one is ready.

        It has no jump, so the DRDY handler cannot cut in. Returning from the SPI driver takes far
        longer than the 4 clocks that must pass before CS rises.
        """
        received = bytearray(len(sent))
        self.select(0)
        self.spi.write_readinto(sent, received)
        self.select(1)
        return received

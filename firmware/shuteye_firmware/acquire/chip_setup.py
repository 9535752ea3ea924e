"""The ADS1299's wires, reset and first settings. Only in a pause."""

import time

from machine import SPI, Pin
from micropython import const

from . import registers
from .ads1299 import Ads1299, ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RESET = const(0x06)
_SDATAC = const(0x11)
_RDATA = const(0x12)


# For 2^18 clocks, and for VCAP1 to charge. An earlier reset can leave channels stuck.
_POWER_UP_MS = const(1000)
_REFERENCE_MS = const(160)
_GAINS = (1, 2, 4, 6, 8, 12, 24)


def connect(board: "dict[str, Any]") -> Ads1299:
    """Powers the chip up."""
    pins = board["pins"]
    select = Pin(pins["cs"], Pin.OUT, value=1)
    if "cs2" in pins:  # a second chip on the bus, which must keep off it
        Pin(pins["cs2"], Pin.OUT, value=1)
    reset_pin = Pin(pins["reset"], Pin.OUT, value=1) if "reset" in pins else None
    if "start" in pins:
        Pin(pins["start"], Pin.OUT, value=0)
    if "pwdn" in pins:
        Pin(pins["pwdn"], Pin.OUT, value=1)
    spi = SPI(
        1,
        baudrate=board["spi_hz"],
        polarity=0,
        phase=1,
        sck=Pin(pins["sck"]),
        mosi=Pin(pins["mosi"]),
        miso=Pin(pins["miso"]),
    )
    time.sleep_ms(_POWER_UP_MS)
    return Ads1299(spi, select, Pin(pins["drdy"], Pin.IN), reset_pin)


def start_up(chip: Ads1299, settings: "dict[str, Any]", reference: str) -> None:
    """Resets the chip, learns which part it is, and writes its registers."""
    reset(chip)
    identity = chip.read(registers.ID)
    before, chip.identity = chip.identity, identity
    if not 0x1C <= identity & 0x1F <= 0x1E:
        raise ChipError(
            f"no ADS1299 answers: its ID reads {identity:02X}, not 3C, 3D or 3E; "
            "check its power and the SCK, MOSI, MISO and CS wires"
        )
    if before not in (None, identity):  # its supply may only now have come on
        time.sleep_ms(_POWER_UP_MS)
        reset(chip)
    chip.channels = 4 + 2 * (identity & 3)
    configure(chip, settings, reference)
    # Padded to whole words: SPI's DMA writes nothing smaller.
    chip.frame_command = bytes((_RDATA,)) + bytes((3 + 3 * chip.channels) | 3)


def reset(chip: Ads1299) -> None:
    """Also leaves the continuous mode that the chip wakes in."""
    if chip.reset_pin:
        chip.reset_pin.value(0)
        time.sleep_us(10)
        chip.reset_pin.value(1)
    else:
        chip.exchange(bytes((_SDATAC,)))
        chip.exchange(bytes((_RESET,)))
    time.sleep_us(20)
    chip.exchange(bytes((_SDATAC,)))


def configure(chip: Ads1299, settings: "dict[str, Any]", reference: str) -> None:
    channels, use_srb2 = chip.channels, reference == "srb2"
    for name in ("channel", "forehead_channel"):
        if settings[name] > channels:
            raise ChipError(f"{name} is {settings[name]}, but this chip has {channels} channels")
    chip.channel_on = _GAINS.index(settings["gain"]) << 4 | (0x08 if use_srb2 else 0)
    chip.config3 = 0xEC if settings["bias"] else 0xE0
    in_use = (1 << settings["channel"] | 1 << settings["forehead_channel"]) >> 1
    bias, sense = in_use * settings["bias"], in_use * settings["lead_off"]
    for address, value in (
        (registers.CONFIG3, chip.config3),
        (registers.CONFIG1, 0x96 if settings["rate_hz"] == 250 else 0x95),
        (registers.CONFIG2, 0xC0),
        (registers.LOFF, 0x00),  # 6 nA of direct current
        (registers.BIAS_SENSP, bias),
        (registers.BIAS_SENSN, bias),
        # Only the electrode's side: the channel's other pin may be left floating.
        (registers.LOFF_SENSN if use_srb2 else registers.LOFF_SENSP, sense),
        (registers.MISC1, 0x20 if reference == "srb1" else 0x00),
        (registers.CONFIG4, 0x02 if sense else 0x00),
    ):
        chip.write(address, value)
    for place in range(channels):
        chip.write(
            registers.CH1SET + place,
            chip.channel_on if in_use >> place & 1 else registers.CHANNEL_OFF,
        )
    time.sleep_ms(_REFERENCE_MS)

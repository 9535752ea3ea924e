"""Switches the detector's channel to a test signal, for `shuteye doctor`. Loaded only for that.

Restarting the chip undoes it.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .app import App

_CONFIG2 = const(0x02)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_CONFIG4 = const(0x17)

# signal: (CONFIG2, LOFF, CONFIG4, the bits of CHnSET to keep, the bits to set)
_SIGNALS = {
    "square": (0xD1, 0x00, 0x00, 0x78, 0x05),
    "shorted": (0xC0, 0x00, 0x00, 0x08, 0x61),
    "lead_off": (0xC0, 0x00, 0x02, 0x78, 0x00),
    "impedance": (0xC0, 0x02, 0x00, 0x78, 0x00),
}


def connect(app: "App", signal: str) -> None:
    """SRB1 and SRB2 stay as they are: without its reference an electrode cannot be measured."""
    config2, loff, config4, kept, added = _SIGNALS[signal]
    chip, channel = app.sensor.chip, app.settings["channel"]
    # A channel that is off its electrode must neither steer the bias nor carry a current.
    sense = 0 if added else 1 << (channel - 1)
    bias = sense * app.settings["bias"]
    for address, value in (
        (_BIAS_SENSP, bias),
        (_BIAS_SENSN, bias),
        (_LOFF_SENSN if app.sensor.uv_per_count < 0 else _LOFF_SENSP, sense),
        (_CONFIG2, config2),
        (_LOFF, loff),
        (_CONFIG4, config4),
        (_CH1SET + channel - 1, chip.channel_on & kept | added),
    ):
        chip.write(address, value)

"""Switches the electrodes' channels to a test signal, for `shuteye doctor`. Loaded only then."""

from micropython import const

from ..acquire import registers
from ..acquire.ads1299 import ChipError
from ..acquire.capture import BATCH, SLOTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..acquire.sensor import Sensor
    from ..links.hosts import Hosts
    from ..links.session import Session
    from ..monitor import Monitor
    from .runner import Tasks

_LONGEST_MS = const(10_000)
_SUBSCRIPTIONS = ("one", "both")

# signal: (CONFIG2, LOFF, CONFIG4, the bits of CHnSET to keep, the bits to set)
_SIGNALS = {
    "square": (0xD1, 0x00, 0x00, 0x78, 0x05),
    "shorted": (0xC0, 0x00, 0x00, 0x08, 0x61),
    "lead_off": (0xC0, 0x00, 0x02, 0x78, 0x00),
    "impedance": (0xC0, 0x02, 0x00, 0x78, 0x00),
}


def answer(
    session: "Session",
    signal: object,
    settings: "dict[str, Any]",
    monitor: "Monitor",
    hosts: "Hosts",
    tasks: "Tasks",
) -> dict[str, int]:
    """The command `probe`. Its reply has the index of the signal's first sample."""
    sensor = monitor.sensor
    if signal == "none":
        if tasks.probe:
            tasks.end()
        return {}
    if not isinstance(signal, str) or signal not in _SIGNALS:
        raise ValueError(f"signal is {signal}; it must be none or one of {', '.join(_SIGNALS)}")
    if session.samples not in _SUBSCRIPTIONS:
        raise ValueError("subscribe to one channel first")
    if sensor.fault:
        raise ValueError(sensor.fault)
    if not tasks.probe:
        hosts.publish_unknown()
    tasks.start_probe(_Probe(session))
    try:
        sensor.power_all_channels(False)
        _write_registers(sensor, settings, signal)
    except ChipError as error:
        monitor.fail(error)
        raise ValueError(sensor.fault)
    collection_us = sensor.garbage.collect()  # what it loses comes before the signal
    # The queue may be full of samples from before, and the signal must settle.
    return {"index": sensor.index + SLOTS + BATCH, "collection_us": collection_us}


class _Probe:
    def __init__(self, session: "Session") -> None:
        self.session, self._left_ms = session, _LONGEST_MS

    def advance(self, passed_ms: int) -> bool:
        """Returns whether it goes on, which it does not once its host has gone."""
        self._left_ms -= passed_ms
        return self._left_ms >= 0 and self.session.samples in _SUBSCRIPTIONS


def _write_registers(sensor: "Sensor", settings: "dict[str, Any]", signal: str) -> None:
    """SRB1 and SRB2 stay as they are: without its reference an electrode cannot be measured."""
    config2, loff, config4, kept, added = _SIGNALS[signal]
    chip, channel, forehead = sensor.chip, settings["channel"], settings["forehead_channel"]
    # A channel that is off its electrode must neither steer the bias nor carry a current.
    sense = 0 if added else (1 << channel | 1 << forehead) >> 1
    bias = sense * settings["bias"]
    for address, value in (
        (registers.BIAS_SENSP, bias),
        (registers.BIAS_SENSN, bias),
        (registers.LOFF_SENSN if sensor.uv_per_count < 0 else registers.LOFF_SENSP, sense),
        (registers.CONFIG2, config2),
        (registers.LOFF, loff),
        (registers.CONFIG4, config4),
        (registers.CH1SET + channel - 1, chip.channel_on & kept | added),
        (registers.CH1SET + (forehead or channel) - 1, chip.channel_on & kept | added),
    ):
        sensor.wait_for_frame()
        chip.write(address, value)

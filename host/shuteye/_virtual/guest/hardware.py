"""One board: the chip, the console and the pins, wired as its board file says."""

import random

from .ads1299_model import Ads1299Model
from .analog import Head
from .clock import Clock
from .uart import Uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CHIP_INPUTS = ("cs", "reset", "pwdn", "start")


class Hardware:
    def __init__(
        self,
        board: "dict[str, Any]",
        eeg_channel: int,
        chip_id: int = 0x3E,
        clock_ppm: int = 0,
        charge_cpu_time: bool = False,
    ) -> None:
        """`charge_cpu_time` makes the firmware's work take its estimated time on an ESP32."""
        random.seed(1)
        self.pins: dict[str, int] = board["pins"]
        self.charge_cpu_time = charge_cpu_time
        self.clock = Clock()
        self.head = Head(eeg_channel, board["reference"])
        self.chip = Ads1299Model(self.clock, self.head, chip_id, clock_ppm)
        self.uart = Uart(self.clock)
        self.clock.devices += [self.chip, self.uart]
        self.chip.on_ready = self._on_ready
        self.levels: dict[int, int] = {}
        self.falling_edge_listeners: dict[object, tuple[int, Callable[[], object]]] = {}
        self._role_of = {number: role for role, number in self.pins.items()}
        self._ready_wire_cut = False
        self.must_reboot = False

    def apply(self, events: "dict[str, Any]") -> None:
        """stall_ms, chip_reset, electrode_off (true or false), drdy_cut (true or false)."""
        for name, value in events.items():
            if name == "stall_ms":
                self.clock.stall(int(value * 1000))
            elif name == "chip_reset":
                self.chip.reset()
            elif name == "electrode_off":
                self.head.electrode_off = value
            elif name == "drdy_cut":
                self._ready_wire_cut = value
            else:
                raise ValueError(f"there is no event named {name}")

    def report(self) -> "dict[str, Any]":
        return {
            "now_us": self.clock.now_us,
            "signal_rate_hz": self.chip.rate_hz,
            "signal_left": len(self.head.signal_uv),
            "conversions": self.chip.conversions,
            "frames_read": self.chip.frames_read,
            "registers": self.chip.registers,
            "violations": self.chip.violations,
            "input_bytes_dropped": self.uart.input_bytes_dropped,
        }

    def drive(self, number: int, level: int) -> None:
        self.levels[number] = level
        role = self._role_of.get(number)
        if role in _CHIP_INPUTS:
            self.chip.set_pin(role, level)

    def sense(self, number: int) -> int:
        if number == self.pins["drdy"]:
            return int(self._ready_wire_cut or not self.chip.ready_low)
        return self.levels.get(number, 0)

    def _on_ready(self) -> None:
        if not self._ready_wire_cut:
            for number, listener in self.falling_edge_listeners.values():
                if number == self.pins["drdy"]:
                    listener()

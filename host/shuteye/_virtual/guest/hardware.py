"""One board: the chip, the console and the pins, wired as its board file says."""

import random

from .ads1299_model import Ads1299Model
from .analog import Head
from .clock import VirtualClock
from .nimble import Nimble
from .processor import Usb, Watchdog
from .uart import Uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CHIP_INPUTS = ("cs", "reset", "pwdn", "start")
_WATCHED = ("led", "output", "motor", "healthy")
_LOGGED_CHANGES = 32
# Most of the wait for the chip's supplies comes before time 0, so that a run is nearly all signal.
_POWER_ON_US = -850_000


class Hardware:
    def __init__(
        self,
        board: "dict[str, Any]",
        eeg_channel: int,
        forehead_channel: int = 0,
        chip_id: int = 0x3E,
        clock_ppm: int = 0,
        charge_cpu_time: bool = False,
        native_usb: bool = False,
        bluetooth: str = "working",
        has_counter: bool = True,
        collection_ms: float = 4.5,
        heap_in_psram: bool = False,
        has_adc_calibration: bool = True,
    ) -> None:
        """`charge_cpu_time` makes the firmware's work take its estimated time on an ESP32.

        `bluetooth` may be `broken`, or `missing` from MicroPython. Its releases before v1.26 have
        no counter. A garbage collection takes 4.5 ms on an emulated ESP32, and an estimated 25 ms
        in PSRAM.
        """
        random.seed(1)
        self.pins: dict[str, int] = board["pins"]
        self.board = board
        self.charge_cpu_time = charge_cpu_time
        self.has_counter, self.collection_ms = has_counter, collection_ms
        self.heap_in_psram, self.has_adc_calibration = heap_in_psram, has_adc_calibration
        self.collections = 0
        self.rtc_memory = b""
        self.clock = VirtualClock(_POWER_ON_US)
        self.head = Head(eeg_channel, board["reference"], forehead_channel)
        self.chip = Ads1299Model(self.clock, self.head, chip_id, clock_ppm)
        self.uart = Uart(self.clock)
        self.usb = Usb(self.clock, self.uart) if native_usb else None
        self.has_bluetooth = bluetooth != "missing"
        self.nimble = Nimble(self.clock, is_broken=bluetooth == "broken")
        self.watchdog = Watchdog(self.reboot)
        self.clock.devices += [self.chip, self.uart, self.watchdog]
        self.chip.on_ready = self._on_ready
        self.levels: dict[int, int] = {}
        self.falling_edge_listeners: dict[object, tuple[int, Callable[[int], object]]] = {}
        self._role_of = {number: role for role, number in self.pins.items()}
        self._ready_wire_cut = False
        self.must_reboot = self.has_crashed = False
        self.pulled_up: set[int] = set()
        self.battery_v = 3.9
        self._button_down = False
        self._changes: dict[str, list[tuple[int, int | None]]] = {role: [] for role in _WATCHED}

    def apply(self, events: "dict[str, Any]") -> None:
        """Happenings: stall_ms, chip_reset.
        True or false: electrode_off, forehead_off, drdy_cut, chip_supply, button_down,
        usb_host_reads, usb_unplugged.
        Numbers: battery_v, electrode_ohms, forehead_ohms, the radio's packets_per_s, and the chip's
        clock_ppm, offset_uv, noise_factor, gain_factor and longest_wait_us.
        A list: radio, for Nimble.hear.
        """
        for name, value in events.items():
            if name == "stall_ms":
                self.clock.stall(int(value * 1000))
            elif name == "chip_reset":
                self.chip.reset()
            elif name in ("electrode_off", "electrode_ohms", "forehead_off", "forehead_ohms"):
                setattr(self.head, name, value)
            elif name in ("offset_uv", "noise_factor", "gain_factor", "longest_wait_us"):
                setattr(self.chip, name, value)
            elif name == "chip_supply":
                self.chip.set_supply(value)
            elif name == "clock_ppm":
                self.chip.set_clock_error(value)
            elif name == "button_down":
                self._button_down = value
            elif name == "battery_v":
                self.battery_v = value
            elif name in ("usb_host_reads", "usb_unplugged") and self.usb:
                setattr(self.usb, name[4:], value)
            elif name == "radio":
                self.nimble.hear(value)
            elif name == "packets_per_s":
                self.nimble.packets_per_s = value
            elif name == "drdy_cut":
                self._ready_wire_cut = value
            else:
                raise ValueError(f"there is no event named {name}")

    def report(self) -> "dict[str, Any]":
        return {
            "now_us": self.clock.now_us,
            "idle_us": self.clock.idle_us,
            "collections": self.collections,
            "signal_rate_hz": self.chip.rate_hz,
            "signal_left": len(self.head.signal_uv),
            "conversions": self.chip.conversions,
            "frames_read": self.chip.frames_read,
            "longest_wait_us": self.chip.longest_wait_us,
            "registers": self.chip.registers,
            "radio": self.nimble.take_told(),
            "violations": self.chip.violations,
            "input_bytes_dropped": self.uart.input_bytes_dropped,
            # The latest (time in µs, level) of each. None is a pin that nothing drives.
            "pin_changes": self._changes,
        }

    def collect_garbage(self) -> None:
        self.collections += 1
        self.clock.stall(int(self.collection_ms * 1000))

    def reboot(self) -> None:
        """A restart of the processor alone, as by the watchdog. The pins stay as they were."""
        self.watchdog.due_us, self.must_reboot, self.has_crashed = None, True, True

    def cycle_power(self) -> None:
        for role in self._changes:
            self._log(role, None)
        self.levels.clear()
        self.pulled_up.clear()
        self.chip.set_supply(True)
        self.reboot()
        self.has_crashed = False

    def drive(self, number: int, level: int) -> None:
        if self.must_reboot:
            return  # the firmware's step may run on, but the processor is in reset
        self.levels[number] = level
        role = self._role_of.get(number)
        if role in _CHIP_INPUTS:
            self.chip.set_pin(role, level)
        elif role in self._changes:
            self._log(role, level)

    def is_bus_shared(self) -> bool:
        """Whether a second chip may answer too, because nothing holds its select high."""
        return "cs2" in self.pins and not self.levels.get(self.pins["cs2"])

    def sense(self, number: int) -> int:
        role = self._role_of.get(number)
        if role == "drdy":
            return int(self._ready_wire_cut or not self.chip.ready_low)
        if role == "button":
            return int(number in self.pulled_up and not self._button_down)
        return self.levels.get(number, 0)

    def _log(self, role: str, level: int | None) -> None:
        changes = self._changes[role]
        if level != (changes[-1][1] if changes else None):
            now_us = max(0, self.clock.now_us)
            self._changes[role] = changes[1 - _LOGGED_CHANGES :] + [(now_us, level)]

    def _on_ready(self, low_ns: int) -> None:
        if not self._ready_wire_cut:
            for number, listener in self.falling_edge_listeners.values():
                if number == self.pins["drdy"]:
                    listener(low_ns)

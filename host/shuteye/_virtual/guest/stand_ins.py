"""Points the firmware's clock, console, `machine` and `bluetooth` at the modelled hardware."""

import sys

from . import bluetooth, cryptolib, machine
from .clock import TICK_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .hardware import Hardware

_TICKS_MASK = (1 << 30) - 1
# Both counters wrap a few seconds after power-on, so every run crosses that.
_TICKS_MS_START = _TICKS_MASK - 5_000
_TICKS_US_START = _TICKS_MASK - 7_000_000
_UNBROKEN_US = 155  # a sleep this short runs no callbacks
# As on an emulated ESP32 with two electrodes. This interpreter's own heap is far larger.
_LIVE_BYTES, _FREE_BYTES, _FREE_IN_PSRAM_BYTES = 95_000, 30_000, 2_000_000
_WITH_JUMPS = (
    (machine.Pin, "value"),
    (machine.Pin, "__call__"),
    (machine.SPI, "write_readinto"),
    (machine.Counter, "value"),
)


class Overlay:
    """A module with some names replaced."""

    def __init__(self, real: object, **names: object) -> None:
        self._real = real
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


def install(hardware: "Hardware") -> None:
    clock, uart = hardware.clock, hardware.uart
    machine.hardware = hardware
    in_c = clock.as_c_function
    console = Overlay(None, buffer=uart)
    output = Overlay(None, write=in_c((hardware.usb or uart).write))
    for kind, method in _WITH_JUMPS:
        setattr(kind, method, in_c(getattr(kind, method)))
    if not hardware.has_counter:
        del machine.Counter

    def sleep_ms(duration_ms: int) -> None:
        """It idles only while more than a tick is left, and spins for the rest."""
        end_us = clock.now_us + duration_ms * 1000
        clock.run_callbacks()
        while clock.now_us + TICK_US < end_us:
            clock.block()
            clock.run_callbacks()
        clock.sleep(max(0, end_us - clock.now_us))

    def make_poller() -> Overlay:
        streams: list[object] = []

        def has_input() -> bool:
            return bool(streams) and uart.has_input()

        def poll(timeout_ms: int) -> "list[tuple[object, int]]":
            """It looks at the input and the time only when something has woken the task."""
            end_ms = clock.now_us // 1000 + timeout_ms
            while not has_input() and clock.now_us // 1000 < end_ms:
                clock.run_callbacks()
                clock.block()
            if not clock.sees_jumps:
                clock.run_callbacks()
            return [(console, 1)] if has_input() else []

        wait = in_c(poll)
        return Overlay(None, register=lambda one, mask: streams.append(one), poll=wait, ipoll=wait)

    threshold_bytes = [-1]

    def threshold(*amount: int) -> int:
        """Only remembered: the collections that it brings are not modelled."""
        threshold_bytes[:] = amount or threshold_bytes
        return threshold_bytes[0]

    replaced: dict[str, dict[str, object]] = {
        "time": {
            "sleep_ms": in_c(sleep_ms),
            "sleep_us": in_c(lambda us: clock.sleep(us) if us > _UNBROKEN_US else clock.stall(us)),
            "ticks_ms": lambda: (_TICKS_MS_START + clock.now_us // 1000) & _TICKS_MASK,
            "ticks_us": lambda: (_TICKS_US_START + clock.now_us) & _TICKS_MASK,
            "ticks_add": lambda ticks, delta: (ticks + delta) & _TICKS_MASK,
            "ticks_diff": lambda a, b: ((a - b + (1 << 29)) & _TICKS_MASK) - (1 << 29),
        },
        "select": {"poll": make_poller, "POLLIN": 1},
        "gc": {
            "collect": in_c(hardware.collect_garbage),
            "threshold": threshold,
            "disable": lambda: None,
            "mem_alloc": lambda: _LIVE_BYTES,
            "mem_free": lambda: _FREE_IN_PSRAM_BYTES if hardware.heap_in_psram else _FREE_BYTES,
        },
        "sys": {"stdin": console, "stdout": Overlay(None, buffer=output)},
    }
    __import__("ulab")  # on CPython, NumPy must load before its own imports are replaced
    modules: dict[str, Any] = sys.modules
    for name, names in replaced.items():
        modules[name] = Overlay(__import__(name), **names)
    modules["machine"], modules["cryptolib"] = machine, cryptolib
    if hardware.has_bluetooth:
        modules["bluetooth"], bluetooth.stack = bluetooth, hardware.nimble

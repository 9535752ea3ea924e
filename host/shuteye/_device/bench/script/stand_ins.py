"""Stands in for the chip, the pins and the clock, so that the firmware runs with no ADS1299."""

import io
import math
import random
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

RATE_HZ, _PERIOD_MS = 250, 4
LOOP_FRAMES = 744  # three different windows for adaptive SSA
_FRAME_BYTES = 10  # as far as channel 2
_MIXTURE = ((2.5, 25), (6.1, 12), (10.3, 15), (11.4, 8), (21.0, 4), (50.0, 100))  # Hz, µV
_now_us = 0  # by the signal's clock


def eeg_uv(n: int) -> float:
    waves = sum(uv * math.sin(2 * math.pi * hz * n / RATE_HZ) for hz, uv in _MIXTURE)
    return waves + 300 * max(0, 1 - abs(n - 200) / 37) + random.uniform(-15, 15)


class Pin:
    IN = OUT = IRQ_FALLING = 0
    handler: "Any" = None
    value = bool  # built in, as the real one is

    def __init__(self, *arguments: object, **options: object) -> None:
        pass

    def __call__(self, level: int = 0) -> None:
        pass

    def irq(self, handler: object, trigger: object = None) -> None:
        Pin.handler = handler or bool  # which does nothing with a pin


class Hardware:
    """`machine`, `select`, their objects and the supervisor. What is not defined does nothing."""

    def __init__(self) -> None:
        self.registers = bytearray(b"\x3e" + bytes(23))
        self.keeps_dying, self.note_progress, self.allow_time = False, abs, tuple
        self.frames = io.BytesIO(_FRAME_BYTES * LOOP_FRAMES)
        for n in range(LOOP_FRAMES):
            self.frames.write(b"\0\xc0\0\0")
            for place in (n, (n + 300) % LOOP_FRAMES):
                self.frames.write(int((30000 + eeg_uv(place)) / 0.02235).to_bytes(3, "big"))

    def __getattr__(self, name: str) -> "Any":
        if name == "Counter":
            raise AttributeError
        return Pin if name == "Pin" else self

    def __call__(self, *arguments: object, **options: object) -> "Any":
        return self

    def ipoll(self, timeout_ms: int) -> "tuple[()]":
        """The chip converts while the firmware waits."""
        global _now_us
        handler = Pin.handler
        while timeout_ms > 0:
            timeout_ms -= _PERIOD_MS
            _now_us += _PERIOD_MS * 1000
            handler(bool)
        return ()

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        if sent[0] == 0x12:
            while not self.frames.readinto(received, _FRAME_BYTES):
                self.frames.seek(0)
        elif sent[0] >= 0x40:
            self.registers[sent[0] & 0x1F] = sent[2]
        elif sent[0] >= 0x20:
            received[2] = self.registers[sent[0] & 0x1F]


class Time:
    """`time` and `gc`: the signal's clock, with collections only noted."""

    collections_wanted = 0
    ticks_add, ticks_diff = time.ticks_add, time.ticks_diff
    sleep_ms = sleep_us = threshold = abs  # built in, as the real ones are

    @staticmethod
    def mem_alloc() -> int:
        return 95_000  # about a board's, so that collections come as often as there

    mem_free = mem_alloc

    @staticmethod
    def collect() -> None:
        Time.collections_wanted += 1

    @staticmethod
    def ticks_ms() -> int:
        return _now_us // 1000

    @staticmethod
    def ticks_us() -> int:
        return _now_us


class _Store:
    """Settings that leave the board's own alone."""

    def __init__(self, changes: "dict[str, object]") -> None:
        self.settings = __import__("shuteye_shared.config").config.defaults()
        self.settings.update(changes, ble=False)


def start_firmware(changes: "dict[str, object]") -> "Any":
    global _now_us
    _now_us = 0
    store = _Store(changes)
    pins = {role: 0 for role in ("sck", "mosi", "miso", "cs", "drdy", "led", "output")}
    board = {"name": "bench", "cpu_hz": 0, "spi_hz": 0, "reference": "srb1", "pins": pins}
    app = __import__("shuteye_firmware.app").app
    app.storage.load_board, app.SettingsStore = lambda: board, lambda *arguments: store
    return app.App(sys.modules["machine"])


def play(app: "Any", frames: int) -> "Iterator[bool]":
    """Yields True where the firmware collects garbage, and False after each batch."""
    sensor, end = app.sensor, app.sensor.index + frames
    while sensor.index < end and not sensor.fault:
        before = sensor.index
        app.step()
        while Time.collections_wanted:
            Time.collections_wanted -= 1
            yield True
        if sensor.index != before:
            yield False


def forget_modules() -> None:
    for name in [name for name in sys.modules if name.startswith("shuteye_")]:
        del sys.modules[name]

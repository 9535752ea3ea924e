"""The firmware's cost in time and memory, beside a textbook port. Prints one line of JSON.

A plain script for any MicroPython with ulab and the firmware on its path. It stands in for the
chip and the pins, so it needs no ADS1299 and leaves out the SPI transfer itself.
Times are in units of one 1024-point FFT, timed in between.
"""

import binascii
import gc
import json
import math
import random
import sys
import time

import ulab
from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

RATE_HZ = 250
ticks_us = time.ticks_us
_FRAME_BYTES, _LOOP_FRAMES = 28, 499
_DECISION_FRAMES = {"cissa": 62, "ssa": 248}
_MIXTURE = ((2.5, 25), (6.1, 12), (10.3, 15), (11.4, 8), (21.0, 4), (50.0, 100))  # Hz, µV


def _eeg_uv(n: int) -> float:
    waves = sum(uv * math.sin(2 * math.pi * hz * n / RATE_HZ) for hz, uv in _MIXTURE)
    return waves + 300 * max(0, 1 - abs(n - 200) / 37) + random.uniform(-15, 15)


class _Hardware:
    """`machine`, `select` and all that they make. What is not defined here does nothing."""

    def __init__(self) -> None:
        self.registers = bytearray(b"\x3e" + bytes(23))
        self.edges = self.position = 0
        self.handler: Any = None
        frames = bytearray(_FRAME_BYTES * _LOOP_FRAMES)
        for n in range(_LOOP_FRAMES):
            count = int((30000 + _eeg_uv(n)) / 0.02235)
            frames[n * _FRAME_BYTES : n * _FRAME_BYTES + 7] = b"\0\xc0\0\0" + count.to_bytes(
                3, "big"
            )
        self._frames = memoryview(frames)

    def __getattr__(self, name: str) -> "Any":
        return self

    def __call__(self, *arguments: object, **options: object) -> "Any":
        return self

    def poll(self, timeout_ms: int | None = None) -> "Any":
        return self if timeout_ms is None else ()

    def irq(self, handler: object, trigger: object = None) -> None:
        self.handler = handler

    def value(self, new: int | None = None) -> int:
        edges, self.edges = self.edges, 0
        return edges

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        if sent[0] == 0x12:
            start = self.position * _FRAME_BYTES
            received[:] = self._frames[start : start + _FRAME_BYTES]
        elif sent[0] >= 0x40:
            self.registers[sent[0] & 0x1F] = sent[2]
        elif sent[0] >= 0x20:
            received[2] = self.registers[sent[0] & 0x1F]

    def play(self, app: "Any", frames: int) -> "Iterator[None]":
        """Yields where the firmware collects garbage."""
        for _ in range(frames):
            self.edges, self.position = 1, (self.position + 1) % _LOOP_FRAMES
            self.handler(None)
            _Time.now_ms += 1000 // RATE_HZ
            while _Time.now_ms >= _Time.wake_ms:
                app.step()
                if _Time.wants_collection:
                    _Time.wants_collection = False
                    yield


class _Time:
    """`time` and `gc`: the signal's clock, with waits and collections only noted."""

    now_ms, wake_ms, wants_collection = 0, 0, False
    ticks_diff, ticks_add = time.ticks_diff, time.ticks_add
    sleep_us = int

    @staticmethod
    def collect() -> None:
        _Time.wants_collection = True

    @staticmethod
    def ticks_ms() -> int:
        return _Time.now_ms

    @staticmethod
    def ticks_us() -> int:
        return _Time.now_ms * 1000 & 0x3FFFFFFF

    @staticmethod
    def sleep_ms(duration_ms: int) -> None:
        _Time.wake_ms = _Time.now_ms + duration_ms


class _Spy:
    """ulab, timing each function the first few times that it sees arguments of some shape."""

    longest = (0.0, "")
    seen: "dict[str, int]" = {}

    def __init__(self, real: object) -> None:
        self._real = real

    def __getattr__(self, name: str) -> "Any":
        found = getattr(self._real, name)
        if isinstance(found, type(ulab)):
            return _Spy(found)
        if isinstance(found, type) or not callable(found):
            return found

        def timed(*arguments: "Any", **options: "Any") -> "Any":
            call = name + str([a.shape for a in arguments if isinstance(a, np.ndarray)])
            count = _Spy.seen[call] = _Spy.seen.get(call, 0) + 1
            if count == 1 or (name == "eig" and count < 30):  # only its time depends on the values
                _Spy.note(call, lambda: found(*arguments, **options))
            return found(*arguments, **options)

        return timed

    @staticmethod
    def note(call: str, work: "Callable[[], object]") -> None:
        _Spy.longest = max(_Spy.longest, (_call_us(work) / _unit_us(), call))


def _call_us(work: "Callable[[], object]") -> float:
    """The best of five batches, each long enough for the clock to resolve."""
    repeats, best_us, batches = 1, 1e12, 0
    while batches < 5:
        start = ticks_us()
        for _ in range(repeats):
            work()
        took_us = time.ticks_diff(ticks_us(), start)
        if took_us < _least_batch_us:
            repeats *= 2
        else:
            best_us, batches = min(best_us, took_us / repeats), batches + 1
    return best_us


def _unit_us() -> float:
    return _call_us(lambda: np.fft.fft(_unit_input))


def _spent(work: "Iterator[None]", meter: "Callable[[], int]") -> "Generator[None, None, int]":
    """How far `meter` moves during `work`, leaving out the collection at each yield."""
    total, finished = 0, False
    while not finished:
        gc.collect()
        yield
        start, finished = meter(), True
        for _ in work:
            finished = False
            break
        total += time.ticks_diff(meter(), start)
    return total


def _units(start: "Callable[[], Iterator[None]]", rounds: int) -> "Generator[None, None, float]":
    """The median of some rounds."""
    costs = []
    for _ in range(rounds):
        took_us = yield from _spent(start(), ticks_us)
        costs.append(took_us / _unit_us())
    return sorted(costs)[rounds // 2]


def _textbook_decision(x: "np.ndarray") -> "Iterator[None]":
    """Hu et al. 2022 on 8 s: drop the first SSA component (L = 50), then CiSSA alpha (L = 100)."""

    def trajectory(series: "np.ndarray", window: int) -> "np.ndarray":
        matrix = np.zeros((window, len(series) - window + 1))
        for row in range(window):
            matrix[row] = series[row : len(series) - window + 1 + row]
        return matrix

    def reconstruct(matrix: "np.ndarray", basis: "np.ndarray") -> "np.ndarray":
        part = np.dot(basis.T, np.dot(basis, matrix))
        sums, counts = np.zeros(len(x)), np.zeros(len(x))
        for row in range(len(part)):
            sums[row : row + part.shape[1]] += part[row]
            counts[row : row + part.shape[1]] += 1
        return sums / counts

    matrix = trajectory(x, 50)
    covariance = np.dot(matrix, matrix.T)
    values, vectors = np.linalg.eig((covariance + covariance.T) / np.trace(covariance))
    cleaned = x - reconstruct(matrix, vectors[:, np.argmax(values)].copy().reshape((1, 50)))
    matrix, alpha = trajectory(cleaned, 100), np.zeros(len(x))
    for k in (4, 5):
        phase = np.arange(100) * (2 * math.pi * k / 100)
        alpha += reconstruct(matrix, np.array([np.cos(phase), np.sin(phase)]) * 0.02**0.5)
    np.dot(alpha, alpha)
    yield


def _unload_firmware() -> None:
    for name in [name for name in sys.modules if name.startswith("shuteye_")]:
        del sys.modules[name]


def _start_firmware(method: str) -> "Any":
    _unload_firmware()
    storage = __import__("shuteye_firmware.storage").storage
    settings = storage.config.defaults()
    settings["method"] = method
    if "ble" in settings:
        settings["ble"] = False
    pins = {role: 0 for role in ("sck", "mosi", "miso", "cs", "drdy", "led", "output")}
    board = {"name": "bench", "cpu_hz": 0, "spi_hz": 0, "reference": "srb1", "pins": pins}
    storage.load_board, storage.load_settings = lambda: board, lambda: (settings, None)
    app = __import__("shuteye_firmware.app").app.App()
    _Time.wake_ms = 0
    return app


def _live_bytes() -> "Generator[None, None, int]":
    gc.collect()
    yield  # the WebAssembly port collects only once control has returned to JavaScript
    return int(gc.mem_alloc())


def _measure_method(
    hardware: _Hardware, method: str
) -> "Generator[None, None, tuple[float, int, int]]":
    """Units a decision, live bytes, and bytes allocated a second."""
    _unload_firmware()
    hardware.handler = None
    before_bytes = yield from _live_bytes()
    app = _start_firmware(method)
    yield from _spent(hardware.play(app, 6 * 248), ticks_us)
    if app.fault or app.pipeline.detector.quality:
        raise RuntimeError(f"the firmware is not deciding on a good signal: {app.fault}")
    live_bytes = (yield from _live_bytes()) - before_bytes
    units = yield from _units(lambda: hardware.play(app, 248), 15)
    allocated_bytes = yield from _spent(hardware.play(app, 248), gc.mem_alloc)
    return units * _DECISION_FRAMES[method] / 248, live_bytes, allocated_bytes * RATE_HZ // 248


def _measure_calls(hardware: _Hardware) -> "Iterator[None]":
    modules: Any = sys.modules
    modules["ulab"] = _Spy(ulab)
    for method in _DECISION_FRAMES:
        yield from _spent(hardware.play(_start_firmware(method), 4 * 248), ticks_us)
    # The largest operands of the operators, which cannot be spied on, and of the protocol.
    largest, message = np.ones((25, 25)), bytes(761)
    _Spy.note("25 x 25 operator", lambda: largest * largest)
    _Spy.note("base64 of 8 channels", lambda: binascii.b2a_base64(message))


def measure() -> "Iterator[None]":
    """Yields wherever garbage may be collected."""
    global _least_batch_us, _unit_input
    start = ticks_us()
    while ticks_us() == start:
        pass
    _least_batch_us = max(300, 20 * min(1000, time.ticks_diff(ticks_us(), start)))
    _unit_input = np.linspace(0, 1, 1024)
    random.seed(1)
    hardware, modules = _Hardware(), sys.modules
    modules.update({"machine": hardware, "select": hardware, "time": _Time, "gc": _Time})

    figures: dict[str, object] = {"runtime": f"{sys.version}; ulab {ulab.__version__}"}
    figures["float_bits"] = 8 * _unit_input.itemsize
    for method, prefix in (("cissa", ""), ("ssa", "ssa_")):
        units, live_bytes, allocated_bytes = yield from _measure_method(hardware, method)
        figures[prefix + "units_per_decision"] = units
        figures.setdefault("live_heap_bytes", live_bytes)  # later, names are already interned
        figures[prefix + "allocated_bytes_per_second"] = allocated_bytes
    yield from _measure_calls(hardware)
    figures["longest_call_units"], figures["longest_call"] = _Spy.longest
    _unload_firmware()
    try:
        x = np.array([_eeg_uv(n) for n in range(8 * RATE_HZ)])
        textbook_units = yield from _units(lambda: _textbook_decision(x), 5)
    except MemoryError:
        textbook_units = None  # as on any ESP32 without external RAM
    figures["textbook_units_per_decision"] = textbook_units
    figures["unit_us"] = _unit_us()
    print(json.dumps(figures))


if __name__ == "__main__":
    for _ in measure():
        pass

"""The firmware's cost in time and memory, beside a textbook port. Prints one line of JSON.

A plain script for any MicroPython with ulab and the firmware on its path. It stands in for the
chip and the pins, so it needs no ADS1299 and leaves out the SPI transfer itself. As in the
ready-made images there is no machine.Counter, and there is no host.
Times are in units of one 1024-point FFT, timed in between.
"""

import binascii
import gc
import io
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

RATE_HZ, _PERIOD_MS = 250, 4
ticks_us: "Callable[[], Any]" = time.ticks_us
_least_batch_us = 20_000  # until measure() has seen how fine the clock is
_unit_input, _unit_us = np.linspace(0, 1, 1024), 1e12
_now_us = 0  # by the signal's clock
_collects_at_yield = sys.platform == "webassembly"  # once control has returned to JavaScript
_FRAME_BYTES = 10  # as far as channel 2
_LOOP_FRAMES = 744  # three different windows for adaptive SSA
_TURNS, _TEXTBOOK_TURNS = 10, 2
# The prefix of its figures: (its settings, frames a decision)
_CASES: "dict[str, tuple[dict[str, object], int]]" = {
    "": ({}, 62),
    "two_electrode_": ({"forehead_channel": 2}, 62),
    "ssa_": ({"method": "ssa"}, 248),
}
_MIXTURE = ((2.5, 25), (6.1, 12), (10.3, 15), (11.4, 8), (21.0, 4), (50.0, 100))  # Hz, µV


def _eeg_uv(n: int) -> float:
    waves = sum(uv * math.sin(2 * math.pi * hz * n / RATE_HZ) for hz, uv in _MIXTURE)
    return waves + 300 * max(0, 1 - abs(n - 200) / 37) + random.uniform(-15, 15)


class _Pin:
    IN = OUT = IRQ_FALLING = 0
    handler: "Any" = None
    value = bool  # built in, as the real one is

    def __init__(self, *arguments: object, **options: object) -> None:
        pass

    def __call__(self, level: int = 0) -> None:
        pass

    def irq(self, handler: object, trigger: object = None) -> None:
        _Pin.handler = handler or bool  # which does nothing with a pin


class _Hardware:
    """`machine`, `select`, their objects and the supervisor. What is not defined does nothing."""

    def __init__(self) -> None:
        self.registers = bytearray(b"\x3e" + bytes(23))
        self.keeps_dying, self.note_progress, self.allow_time = False, abs, tuple
        self.frames = io.BytesIO(_FRAME_BYTES * _LOOP_FRAMES)
        for n in range(_LOOP_FRAMES):
            self.frames.write(b"\0\xc0\0\0")
            for place in (n, (n + 300) % _LOOP_FRAMES):
                self.frames.write(int((30000 + _eeg_uv(place)) / 0.02235).to_bytes(3, "big"))

    def __getattr__(self, name: str) -> "Any":
        if name == "Counter":
            raise AttributeError
        return _Pin if name == "Pin" else self

    def __call__(self, *arguments: object, **options: object) -> "Any":
        return self

    def ipoll(self, timeout_ms: int) -> "tuple[()]":
        """The chip converts while the firmware waits."""
        global _now_us
        handler = _Pin.handler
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


class _Time:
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
        _Time.collections_wanted += 1

    @staticmethod
    def ticks_ms() -> int:
        return _now_us // 1000

    @staticmethod
    def ticks_us() -> int:
        return _now_us


def _play(app: "Any", frames: int) -> "Iterator[bool]":
    """Yields True where the firmware collects garbage, and False after each batch."""
    sensor, end = app.sensor, app.sensor.index + frames
    while sensor.index < end and not sensor.fault:
        before = sensor.index
        app.step()
        while _Time.collections_wanted:
            _Time.collections_wanted -= 1
            yield True
        if sensor.index != before:
            yield False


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
        _Spy.longest = max(_Spy.longest, (_call_us(work), call))


class _Timing:
    """The best time of each part over all rounds: whatever else the machine does only adds time."""

    def __init__(self) -> None:
        self.batches_us: list[int] = []
        self.collections_us: list[int] = []
        self.rounds = self.collections = 0

    def add(self, batches_us: list[int], collections_us: list[int]) -> None:
        self.rounds += 1
        self.collections += len(collections_us)
        self.batches_us = list(map(min, batches_us, self.batches_us or batches_us))
        self.collections_us = list(map(min, collections_us, self.collections_us or collections_us))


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


def _time_unit() -> "Iterator[None]":
    """On a clean heap, since the FFT allocates and garbage would slow that."""
    global _unit_us
    yield from _collect()
    try:
        took_ns = int(1000 * _call_us(lambda: np.fft.fft(_unit_input)))
    except MemoryError:
        return  # a small heap has room for it only before the firmware is loaded
    yield from _collect()  # or the result would lie beyond the garbage, and lengthen every sweep
    _unit_us = min(_unit_us, took_ns / 1000)


def _collect() -> "Generator[None, None, int]":
    """Returns the microseconds that it took."""
    start = ticks_us()
    gc.collect()
    end = ticks_us()
    yield
    return time.ticks_diff(ticks_us() if _collects_at_yield else end, start)


def _spent(
    work: "Iterator[bool]", meter: "Callable[[], int]", by_batch: bool = True
) -> "Generator[None, None, tuple[list[int], list[int]]]":
    """How far `meter` moves in each batch, or else between collections; and the µs of those."""
    moves, collections_us = [0], []
    for _ in range(2):  # a sweep goes as far as the last one found anything alive
        yield from _collect()
    start = meter()
    for collects in work:
        moves[-1] += time.ticks_diff(meter(), start)
        if collects != by_batch:
            moves.append(0)
        if collects:
            collections_us.append((yield from _collect()))
        start = meter()
    return moves, collections_us


def _textbook_decision(x: "np.ndarray") -> "Iterator[bool]":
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
    yield from (False, True)
    cleaned = x - reconstruct(matrix, vectors[:, np.argmax(values)].copy().reshape((1, 50)))
    matrix, alpha = trajectory(cleaned, 100), np.zeros(len(x))
    for k in (4, 5):
        yield from (False, True)
        phase = np.arange(100) * (2 * math.pi * k / 100)
        alpha += reconstruct(matrix, np.array([np.cos(phase), np.sin(phase)]) * 0.02**0.5)
    np.dot(alpha, alpha)
    yield from (False, True)


def _forget_modules() -> None:
    for name in [name for name in sys.modules if name.startswith("shuteye_")]:
        del sys.modules[name]


def _unload_firmware() -> "Iterator[None]":
    _forget_modules()
    _Pin.handler = None
    yield from _collect()


class _Store:
    """Settings that leave the board's own alone."""

    def __init__(self, changes: "dict[str, object]") -> None:
        self.settings = __import__("shuteye_shared.config").config.defaults()
        self.settings.update(changes, ble=False)


def _start_firmware(changes: "dict[str, object]") -> "Any":
    global _now_us
    _now_us = 0
    store = _Store(changes)
    pins = {role: 0 for role in ("sck", "mosi", "miso", "cs", "drdy", "led", "output")}
    board = {"name": "bench", "cpu_hz": 0, "spi_hz": 0, "reference": "srb1", "pins": pins}
    app = __import__("shuteye_firmware.app").app
    app.storage.load_board, app.SettingsStore = lambda: board, lambda *arguments: store
    return app.App(sys.modules["machine"])


def _live_bytes() -> "Generator[None, None, int]":
    yield from _collect()
    return int(gc.mem_alloc())


def _measure_case(
    prefix: str, bare_bytes: int, figures: "dict[str, Any]", timing: _Timing
) -> "Iterator[None]":
    """Memory goes into `figures`, and three rounds' times into `timing`."""
    yield from _unload_firmware()
    bare_us = 1 << 29  # what this script's own objects add to a collection
    for _ in range(10):
        bare_us = min(bare_us, (yield from _collect()))
    if prefix in _CASES:
        app = _start_firmware(_CASES[prefix][0])
        _forget_modules()  # with this script's own, they would overflow the collector's stack
        yield from _spent(_play(app, 5 * 248), ticks_us)
        if app.sensor.fault or app.sensor.samples_lost or app.monitor.pipeline.detector.quality:
            raise RuntimeError(f"the firmware is not deciding on a good signal: {app.sensor.fault}")
        if not timing.rounds:
            figures[prefix + "live_heap_bytes"] = (yield from _live_bytes()) - bare_bytes
            sizes = (yield from _spent(_play(app, _LOOP_FRAMES), gc.mem_alloc, False))[0]
            figures[prefix + "allocated_bytes_per_second"] = sum(sizes) * RATE_HZ // _LOOP_FRAMES
            figures[prefix + "most_garbage_bytes"] = max(sizes)
    else:
        x = np.array([_eeg_uv(n) for n in range(8 * RATE_HZ)])
    for _ in range(3):
        work = _play(app, _LOOP_FRAMES) if prefix in _CASES else _textbook_decision(x)
        batches_us, collections_us = yield from _spent(work, ticks_us)
        timing.add(batches_us, [each - bare_us for each in collections_us])
        yield from _time_unit()


def _note_times(prefix: str, timing: _Timing, figures: "dict[str, Any]") -> None:
    units = sum(timing.batches_us) / _unit_us
    if prefix not in _CASES:
        figures[prefix + "units_per_decision"] = units
        return
    figures[prefix + "units_per_decision"] = units * _CASES[prefix][1] / _LOOP_FRAMES
    # Every collection is charged as the longest.
    longest = max(0, max(timing.collections_us)) / _unit_us
    figures[prefix + "longest_collection_units"] = longest
    units += longest * timing.collections / timing.rounds
    figures[prefix + "units_per_second"] = units * RATE_HZ / _LOOP_FRAMES


def _measure_calls() -> "Iterator[None]":
    modules: Any = sys.modules
    modules["ulab"] = _Spy(ulab)
    for prefix in ("", "ssa_"):
        yield from _unload_firmware()
        yield from _spent(_play(_start_firmware(_CASES[prefix][0]), 5 * 248), ticks_us)
    # The largest operands of the operators, which cannot be spied on, and of the protocol.
    yield from _unload_firmware()
    largest, message = np.ones((25, 25)), bytes(761)
    yield from _collect()
    _Spy.note("25 x 25 operator", lambda: largest * largest)
    yield from _collect()
    _Spy.note("base64 of 8 channels", lambda: binascii.b2a_base64(message))


def measure() -> "Iterator[None]":
    """Yields wherever garbage may be collected."""
    global _least_batch_us
    start = ticks_us()
    while ticks_us() == start:
        pass
    _least_batch_us = max(300, 20 * min(1000, time.ticks_diff(ticks_us(), start)))
    yield from _time_unit()
    random.seed(1)
    hardware = _Hardware()
    yield from _collect()
    modules: Any = sys.modules
    modules.update({"machine": hardware, "select": hardware, "time": _Time, "gc": _Time})

    figures: dict[str, Any] = {"runtime": f"{sys.version}; ulab {ulab.__version__}"}
    figures["float_bits"] = 8 * _unit_input.itemsize
    cases = [(prefix, _Timing()) for prefix in ("", "two_electrode_", "ssa_", "textbook_")]
    bare_bytes = yield from _live_bytes()  # once, since the names that a load interns stay
    # In turns, so that a slow spell of the machine hits them all. The textbook port comes last,
    # because it scatters the heap, and that would slow the others.
    for prefix, timing in cases[:-1] * _TURNS + cases[-1:] * _TEXTBOOK_TURNS:
        try:
            yield from _measure_case(prefix, bare_bytes, figures, timing)
        except MemoryError:
            pass  # the textbook port fits no ESP32 without external RAM
    for prefix, timing in cases:
        figures[prefix + "units_per_decision"] = None
        if timing.rounds:
            _note_times(prefix, timing, figures)
    try:
        yield from _measure_calls()
        longest_units, figures["longest_call"] = _Spy.longest[0] / _unit_us, _Spy.longest[1]
    except MemoryError:
        longest_units, figures["longest_call"] = None, "not measured: too little memory"
    figures["longest_call_units"] = longest_units
    figures["unit_us"] = _unit_us
    print(json.dumps(figures))


if __name__ == "__main__":
    for _ in measure():
        pass

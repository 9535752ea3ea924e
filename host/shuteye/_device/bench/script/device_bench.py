"""The firmware's cost in time and memory, beside a textbook port. Prints one line of JSON.

It runs on any MicroPython with ulab and the firmware on its path, and leaves out the SPI transfer
itself. As in the ready-made images there is no machine.Counter, and there is no host.
"""

import binascii
import gc
import json
import random
import sys

import ulab
from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    # The host runs these three first, in the same namespace, so nothing is written to the board.
    from stand_ins import (
        LOOP_FRAMES,
        RATE_HZ,
        Hardware,
        Pin,
        Time,
        eeg_uv,
        forget_modules,
        play,
        start_firmware,
    )
    from stopwatch import Spy, collect, spent, suit_the_clock, ticks_us, time_unit, unit_us
    from textbook import textbook_decision

_TURNS, _TEXTBOOK_TURNS = 10, 2
# The prefix of its figures: (its settings, frames a decision)
_CASES: "dict[str, tuple[dict[str, object], int]]" = {
    "": ({}, 62),
    "two_electrode_": ({"forehead_channel": 2}, 62),
    "ssa_": ({"method": "ssa"}, 248),
}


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


def _unload_firmware() -> "Iterator[None]":
    forget_modules()
    Pin.handler = None
    yield from collect()


def _live_bytes() -> "Generator[None, None, int]":
    yield from collect()
    return int(gc.mem_alloc())


def _measure_case(
    prefix: str, bare_bytes: int, figures: "dict[str, Any]", timing: _Timing
) -> "Iterator[None]":
    """Memory goes into `figures`, and three rounds' times into `timing`."""
    yield from _unload_firmware()
    bare_us = 1 << 29  # what this script's own objects add to a collection
    for _ in range(10):
        bare_us = min(bare_us, (yield from collect()))
    if prefix in _CASES:
        app = start_firmware(_CASES[prefix][0])
        forget_modules()  # with this script's own, they would overflow the collector's stack
        yield from spent(play(app, 5 * 248), ticks_us)
        if app.sensor.fault or app.sensor.samples_lost or app.monitor.pipeline.detector.quality:
            raise RuntimeError(f"the firmware is not deciding on a good signal: {app.sensor.fault}")
        if not timing.rounds:
            figures[prefix + "live_heap_bytes"] = (yield from _live_bytes()) - bare_bytes
            sizes = (yield from spent(play(app, LOOP_FRAMES), gc.mem_alloc, False))[0]
            figures[prefix + "allocated_bytes_per_second"] = sum(sizes) * RATE_HZ // LOOP_FRAMES
            figures[prefix + "most_garbage_bytes"] = max(sizes)
    else:
        x = np.array([eeg_uv(n) for n in range(8 * RATE_HZ)])
    for _ in range(3):
        work = play(app, LOOP_FRAMES) if prefix in _CASES else textbook_decision(x)
        batches_us, collections_us = yield from spent(work, ticks_us)
        timing.add(batches_us, [each - bare_us for each in collections_us])
        yield from time_unit()


def _note_times(prefix: str, timing: _Timing, figures: "dict[str, Any]") -> None:
    units = sum(timing.batches_us) / unit_us()
    if prefix not in _CASES:
        figures[prefix + "units_per_decision"] = units
        return
    figures[prefix + "units_per_decision"] = units * _CASES[prefix][1] / LOOP_FRAMES
    # Every collection is charged as the longest.
    longest = max(0, max(timing.collections_us)) / unit_us()
    figures[prefix + "longest_collection_units"] = longest
    units += longest * timing.collections / timing.rounds
    figures[prefix + "units_per_second"] = units * RATE_HZ / LOOP_FRAMES


def _measure_calls() -> "Iterator[None]":
    modules: Any = sys.modules
    modules["ulab"] = Spy(ulab)
    for prefix in ("", "ssa_"):
        yield from _unload_firmware()
        yield from spent(play(start_firmware(_CASES[prefix][0]), 5 * 248), ticks_us)
    # The largest operands of the operators, which cannot be spied on, and of the protocol.
    yield from _unload_firmware()
    largest, message = np.ones((25, 25)), bytes(761)
    yield from collect()
    Spy.note("25 x 25 operator", lambda: largest * largest)
    yield from collect()
    Spy.note("base64 of 8 channels", lambda: binascii.b2a_base64(message))


def measure() -> "Iterator[None]":
    """Yields wherever garbage may be collected."""
    suit_the_clock()
    yield from time_unit()
    random.seed(1)
    hardware = Hardware()
    yield from collect()
    modules: Any = sys.modules
    modules.update({"machine": hardware, "select": hardware, "time": Time, "gc": Time})

    figures: dict[str, Any] = {"runtime": f"{sys.version}; ulab {ulab.__version__}"}
    figures["float_bits"] = 8 * np.zeros(1).itemsize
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
        longest_units, figures["longest_call"] = Spy.longest[0] / unit_us(), Spy.longest[1]
    except MemoryError:
        longest_units, figures["longest_call"] = None, "not measured: too little memory"
    figures["longest_call_units"] = longest_units
    figures["unit_us"] = unit_us()
    print(json.dumps(figures))

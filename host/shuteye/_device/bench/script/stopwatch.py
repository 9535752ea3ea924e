"""Times work, in units of one 1024-point FFT."""

import gc
import sys
import time

import ulab
from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

ticks_us: "Callable[[], Any]" = time.ticks_us
_least_batch_us = 20_000  # until it is known how fine the clock is
_unit_input, _unit_us = np.linspace(0, 1, 1024), 1e12
_collects_at_yield = sys.platform == "webassembly"  # once control has returned to JavaScript


def suit_the_clock() -> None:
    global _least_batch_us
    start = ticks_us()
    while ticks_us() == start:
        pass
    _least_batch_us = max(300, 20 * min(1000, time.ticks_diff(ticks_us(), start)))


def unit_us() -> float:
    """The best that time_unit has found."""
    return _unit_us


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


def time_unit() -> "Iterator[None]":
    """On a clean heap, since the FFT allocates and garbage would slow that."""
    global _unit_us
    yield from collect()
    try:
        took_ns = int(1000 * _call_us(lambda: np.fft.fft(_unit_input)))
    except MemoryError:
        return  # a small heap has room for it only before the firmware is loaded
    yield from collect()  # or the result would lie beyond the garbage, and lengthen every sweep
    _unit_us = min(_unit_us, took_ns / 1000)


def collect() -> "Generator[None, None, int]":
    """Returns the microseconds that it took."""
    start = ticks_us()
    gc.collect()
    end = ticks_us()
    yield
    return time.ticks_diff(ticks_us() if _collects_at_yield else end, start)


def spent(
    work: "Iterator[bool]", meter: "Callable[[], int]", by_batch: bool = True
) -> "Generator[None, None, tuple[list[int], list[int]]]":
    """How far `meter` moves in each batch, or else between collections; and the µs of those."""
    moves, collections_us = [0], []
    for _ in range(2):  # a sweep goes as far as the last one found anything alive
        yield from collect()
    start = meter()
    for collects in work:
        moves[-1] += time.ticks_diff(meter(), start)
        if collects != by_batch:
            moves.append(0)
        if collects:
            collections_us.append((yield from collect()))
        start = meter()
    return moves, collections_us


class Spy:
    """ulab, timing each function the first few times that it sees arguments of some shape."""

    longest = (0.0, "")
    seen: "dict[str, int]" = {}

    def __init__(self, real: object) -> None:
        self._real = real

    def __getattr__(self, name: str) -> "Any":
        found = getattr(self._real, name)
        if isinstance(found, type(ulab)):
            return Spy(found)
        if isinstance(found, type) or not callable(found):
            return found

        def timed(*arguments: "Any", **options: "Any") -> "Any":
            call = name + str([a.shape for a in arguments if isinstance(a, np.ndarray)])
            count = Spy.seen[call] = Spy.seen.get(call, 0) + 1
            if count == 1 or (name == "eig" and count < 30):  # only its time depends on the values
                Spy.note(call, lambda: found(*arguments, **options))
            return found(*arguments, **options)

        return timed

    @staticmethod
    def note(call: str, work: "Callable[[], object]") -> None:
        Spy.longest = max(Spy.longest, (_call_us(work), call))

"""The heap's size, and when to collect garbage, before MicroPython picks a bad moment.

An ESP32 starts with a heap of 56 KB. When an allocation fails even after a collection, MicroPython
adds an area, and gives it back once it is empty. A third area would take the memory that Bluetooth
needs for pairing, so everything must fit in two.
"""

import gc
import io
import time

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ADDED_BYTES = const(70_200)  # which leaves over 40 KB to ESP-IDF while Bluetooth runs
_HEAP_BYTES = const(56_000 + _ADDED_BYTES)
_SPARE_BYTES = const(6000)  # for short queues, and gaps that are too small
# With less, adaptive SSA would collect before each piece of work while recording, and fall behind.
_LEAST_GARBAGE_BYTES = const(14_000)
_PACKING_BYTES = const(2048)
_PSRAM_BYTES = const(1_000_000)  # more than either chip has inside


def add_area() -> bytes:
    """Returns the object that holds the area, which must be kept.

    A read takes as much memory as it was asked for, and then frees what it did not fill. The rest
    must be over 16 bytes, or the collector takes the area for empty and frees it (`gc_sweep`).
    """
    anchor: bytes = io.BytesIO(bytes(64)).read(_ADDED_BYTES)
    return anchor


def keep_packed(is_loading: bool) -> None:
    """Collects often meanwhile. Code that is scattered among garbage leaves no gap for arrays."""
    gc.threshold(_PACKING_BYTES if is_loading else -1)


def keep_loosely_packed() -> None:
    """For long work in a pause. Garbage that filled the heap would push its results to the end."""
    gc.threshold(_LEAST_GARBAGE_BYTES)


class Garbage:
    """Its size is estimated, because asking MicroPython takes a scan of the heap."""

    def __init__(self, wait_for_frame: "Callable[[], None]") -> None:
        self._wait_for_frame = wait_for_frame
        self.queued_bytes = 0  # about how much waits to be sent, and so outlives a collection
        self._room_bytes, self._gathered_bytes = _LEAST_GARBAGE_BYTES, 0

    def measure_room(self) -> None:
        """Only while nothing is captured."""
        gc.collect()
        self._gathered_bytes = 0
        self._room_bytes = max(_HEAP_BYTES - _SPARE_BYTES - gc.mem_alloc(), _LEAST_GARBAGE_BYTES)
        if gc.mem_free() > _PSRAM_BYTES:
            # Every collection there is slow enough to lose samples, so the heap may grow instead.
            gc.disable()
            self._room_bytes = gc.mem_free() // 4

    def expect(self, size_bytes: int) -> None:
        """Before work that leaves about this much. Collects first if there is no room for it."""
        if self._gathered_bytes + size_bytes > self._room_bytes:
            self.collect()
        self._gathered_bytes += size_bytes

    def collect(self) -> int:
        """Just after a frame has been read. Returns the microseconds that it took."""
        self._wait_for_frame()
        self._gathered_bytes = self.queued_bytes
        start_us = time.ticks_us()
        gc.collect()
        return time.ticks_diff(time.ticks_us(), start_us)

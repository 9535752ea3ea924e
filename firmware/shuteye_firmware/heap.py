"""Makes room on the heap for the garbage between two collections. Loaded only for that.

The ESP32's heap grows only when an allocation fails even after a collection. Left alone, it may
stay so nearly full that MicroPython collects all the time, at moments that lose samples.

Where there is little room, collections must come sooner. What outlives a collection lies among the
garbage, and if that had filled the heap, no gap would be left for an array.
"""

import gc
import time

from micropython import const

_GARBAGE_BYTES = (16_000, 8000)
_LEAST_GARBAGE_BYTES = const(4000)
_SPARE_BYTES = const(10_000)  # for the detector's state, the queues, and one piece of work
_SSA_SPARE_BYTES = const(22_000)  # its arrays are larger, and so must the gaps be
_SLOW_US = const(6000)  # not much more, and every collection would lose samples


def make_room(for_ssa: bool) -> "tuple[int, list[int]]":
    """How much garbage may gather, and a list that must be kept for as long."""
    start_us = time.ticks_us()
    gc.collect()
    is_slow = time.ticks_diff(time.ticks_us(), start_us) > _SLOW_US
    spare_bytes = _SSA_SPARE_BYTES if for_ssa else _SPARE_BYTES
    # A slow heap is in PSRAM, which has room to make collections rare.
    for size in ((3_500_000, 1_500_000) if is_slow else ()) + _GARBAGE_BYTES:
        try:
            held = [0] * ((size + spare_bytes) // 4)
        except MemoryError:
            continue
        # It shrinks where it is. With under two blocks in use, a new area would be given back.
        held.clear()
        held.extend(range(8))
        return size, held
    return _LEAST_GARBAGE_BYTES, []

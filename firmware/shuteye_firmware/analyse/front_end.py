"""One electrode's blocks of a quarter second: without offset and hum, at 125 Hz, and judged.

Here and in the learned rule, numbers are copied and read through memoryviews. Indexing or slicing
a ulab array would allocate 100 to 400 bytes each time.
"""

from micropython import const
from ulab import numpy as np
from ulab import scipy

from shuteye_shared import protocol

from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

view: "Any" = memoryview  # the stubs know it only for bytes

RATE_HZ = const(125)
HOP = const(31)
FLAT_POWER_UV2 = const(0.1)
_FLAT_SPAN_UV = const(2)
_NOISY_RAW_SPAN_UV = const(20000)
_NOISY_FILTERED_SPAN_UV = const(1500)
_LARGE_UV = const(250)  # a smaller signal repeats its values by chance, and its hum does no harm
_CLIPPED_VISITS = const(5)
_LEAK_STEP_UV = const(40)
_LEAK_RISE = const(3)  # a clean block takes off 1
_LEAK_LIMIT = const(12)
_LEAK_MOST = const(24)


class FrontEnd:
    def __init__(self, sections: list[list[float]], batches: int, uv_per_count: float) -> None:
        """A block is `batches` batches of HOP samples."""
        self._sections, self._uv_per_count, self._batches = sections, uv_per_count, batches
        self._state = np.zeros((len(sections), 2))
        counts = np.zeros(1 + batches * HOP)  # after the last of the block before
        self._values, self._counts, self._older = view(counts), counts[1:], counts[:-1]
        self._lead_off = False
        self._leak = 0
        self.block: Any = None  # in µV
        self.highest_uv = self.lowest_uv = 0.0
        self.quality = protocol.SETTLING

    def add(self, place: int, counts: "np.ndarray", lead_off: bool) -> None:
        """`place` is the batch's in its block."""
        values = self._values
        if not place:
            values[0] = counts[0] if self.block is None else values[-1]
            self._lead_off = False
        self._lead_off |= lead_off
        values[1 + place * HOP : 1 + (place + 1) * HOP] = view(counts)

    def finish(self, has_gap: bool) -> None:
        """Differences of counts are exact, so no offset costs any precision."""
        changes = self._counts - self._older
        filtered, self._state = scipy.signal.sosfilt(self._sections, changes, zi=self._state)
        let_handler_in()
        self.block = block = filtered[self._batches - 1 :: self._batches] * self._uv_per_count
        self.highest_uv, self.lowest_uv = np.max(block), np.min(block)
        self.quality = self._judge(has_gap)

    def _judge(self, has_gap: bool) -> int:
        highest, lowest = np.max(self._counts), np.min(self._counts)
        span_uv = abs((highest - lowest) * self._uv_per_count)
        filtered_span_uv = self.highest_uv - self.lowest_uv
        if span_uv > _LARGE_UV and self._hum_leaks(span_uv, filtered_span_uv):
            self._leak = min(self._leak + _LEAK_RISE, _LEAK_MOST)
        elif self._leak:
            self._leak -= 1
        if self._lead_off:
            return protocol.DISCONNECTED
        if max(highest, -lowest) >= protocol.RAIL_COUNTS:
            return protocol.RAILED
        if has_gap:
            return protocol.LOST
        if span_uv < _FLAT_SPAN_UV:
            return protocol.FLAT
        if span_uv > _LARGE_UV and self._is_clipped(highest, lowest):
            return protocol.RAILED
        if (
            span_uv > _NOISY_RAW_SPAN_UV
            or filtered_span_uv > _NOISY_FILTERED_SPAN_UV
            or self._leak >= _LEAK_LIMIT
        ):
            return protocol.NOISY
        return protocol.GOOD

    def _hum_leaks(self, span_uv: float, filtered_span_uv: float) -> bool:
        """Most of the block is hum, and yet what passes the filter jumps as no EEG does."""
        if span_uv - filtered_span_uv <= max(_LARGE_UV, filtered_span_uv):
            return False
        if filtered_span_uv <= _LEAK_STEP_UV:
            return False
        steps_uv = self.block[1:] - self.block[:-1]
        return bool(np.max(steps_uv) > _LEAK_STEP_UV or np.min(steps_uv) < -_LEAK_STEP_UV)

    def _is_clipped(self, highest: float, lowest: float) -> bool:
        """Short of the chip's rails: it keeps meeting the very same extreme, or stays there."""
        counts = self._counts
        at_ends = np.sum(counts == highest) + np.sum(counts == lowest)
        if at_ends < _CLIPPED_VISITS:  # as nearly always, which spares the loop
            return False
        if 3 * at_ends > len(counts):
            return True
        visits, before = 0, None
        for count in self._values[1:]:
            if count != before and (count == highest or count == lowest):  # noqa: SIM109
                visits += 1
            before = count
        return visits >= _CLIPPED_VISITS

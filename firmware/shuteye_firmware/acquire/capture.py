"""Reads each conversion into a queue, and leaves a hole for each one that it missed.

Every conversion has its own slot, and a hole is a slot with no status header. So nothing shifts or
repeats. The DRDY handler can cut in only at a jump, so code without one needs no lock.
"""

import select
from struct import pack_into
from time import sleep_us, ticks_add, ticks_diff, ticks_us

import machine
from micropython import const

from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ads1299 import Ads1299

HAS_COUNTER = hasattr(machine, "Counter")  # from MicroPython v1.26 on
BATCH = const(31)
SLOTS = const(3 * BATCH)
SETTLING_PERIODS = const(3)  # the first DRDY comes four periods after START
_JUST_READ_US = const(1000)
_MOST_WAKES = const(6)
_QUEUED_CALLS = const(8)  # the most that MicroPython holds
# Counter.value() is out by this if it comes between an overflow and that overflow's interrupt.
_COUNTER_RANGE = const(32000)
# DRDY that falls during a read is raised by the next SCLK, so a longer filter would hide it.
_FILTER_NS = const(25)


class Capture:
    """Each subclass has its own way to count what a stall has cost."""

    def __init__(self, chip: "Ads1299", rate_hz: int) -> None:
        self._chip, self._command = chip, chip.frame_command
        self._select, self._exchange = chip.select, chip.spi.write_readinto
        self._frame = bytearray(self._command)  # the command's echo, status, channels
        self._width = width = len(self._frame)
        self._format, self._size = f"{width}s", SLOTS * width
        self._queue = memoryview(bytearray(self._size))
        self._place = 0  # in bytes, of the next frame. One beyond the queue's end is lost
        self._taken = 0
        self._sleeper = select.poll()
        self.interrupted = False  # by a Ctrl-C, which MicroPython would swallow in the handler
        self.period_us = 1_000_000 // rate_hz  # until the chip's own has been measured
        self._late_us = self.period_us * 3 // 2
        self.read_us = ticks_us()

    def on_ready(self, pin: machine.Pin) -> None:
        """The DRDY handler, a soft interrupt. It is half of all that the board does.

        So it repeats Ads1299.exchange and saves a call. With a variable of its own, MicroPython
        would put its frame on the heap.
        """
        try:
            # DRDY is low while a frame is unread.
            if pin() or ticks_diff(ticks_us(), self.read_us) > self._late_us:  # noqa: SIM102
                if not self._skip_missed():
                    return
            self.read_us = ticks_us()
            self._select(0)
            self._exchange(self._command, self._frame)
            self._select(1)
            if self._place < self._size:
                pack_into(self._format, self._queue, self._place, self._frame)
            self._place += self._width
        except KeyboardInterrupt:
            self.interrupted = True

    def start(self) -> None:
        self._chip.start()
        self.read_us = ticks_add(ticks_us(), SETTLING_PERIODS * self.period_us)
        self._chip.ready_pin.irq(self.on_ready, machine.Pin.IRQ_FALLING)

    def stop(self) -> None:
        self._mute()
        self._chip.stop()

    def pause(self) -> None:
        """Read nothing, but keep counting, so that what is missed is known."""
        self.wait_for_frame()
        self._mute()

    def resume(self) -> None:
        self._chip.ready_pin.irq(self.on_ready, machine.Pin.IRQ_FALLING)
        self.wait_for_frame()

    def conversions(self) -> int:
        """Since the start, as far as the last read."""
        return self._taken + self._place // self._width

    def missing(self) -> int:
        """How many conversions the next batch lacks: 0 or less once it is complete."""
        return BATCH - self._place // self._width

    def take(self, frames: bytearray) -> None:
        """Moves a complete batch into `frames`."""
        queue, size, end = self._queue, len(frames), min(self._place, self._size)
        frames[:] = queue[:size]
        queue[: end - size][:] = queue[size:end]  # a whole view, or its tail would be moved too
        self._place -= size
        self._taken += BATCH
        self._make_holes(end - size, self._place)  # for those that had found no room

    def wait_for_frame(self) -> None:
        """Return just after a read, when a stall can last nearly two periods and lose nothing."""
        before = self._place
        for _ in range(_MOST_WAKES):
            self._sleeper.ipoll(1)  # which idles until DRDY, or the next tick of 10 ms
            let_handler_in()
            if self._place != before and ticks_diff(ticks_us(), self.read_us) < _JUST_READ_US:
                return

    def _skip_missed(self) -> bool:
        """For a call that is late, or finds no frame. Returns whether there is one to read."""
        was_read = self._chip.ready_pin()
        count = self._count_conversions(was_read)
        if not count:
            return False
        # A read that came before its own call took a later frame than its slot was for.
        start = max(0, self._place - self._width * was_read)
        self._place += (count - 1) * self._width
        self._make_holes(start, self._place)
        return True

    def _make_holes(self, start: int, stop: int) -> None:
        while start < min(stop, self._size):  # a range with such a step would allocate
            self._queue[start + 1] = 0
            start += self._width

    def _count_conversions(self, was_read: int) -> int:
        """Those that have no slot yet."""
        raise NotImplementedError

    def _mute(self) -> None:
        self._chip.ready_pin.irq(None)
        sleep_us(200)  # a call that is already queued runs now


class CountedCapture(Capture):
    """A hardware counter counts DRDY's edges, even while Python is stalled."""

    def start(self) -> None:
        self._count_afresh()
        super().start()

    def stop(self) -> None:
        super().stop()
        self.edges.deinit()

    def pause(self) -> None:
        super().pause()
        # The overflow's interrupt calls code in flash, so it must not come while flash is busy.
        self._count_afresh()

    def _count_conversions(self, was_read: int) -> int:
        return int(self._counted_from + self.edges.value() - self.conversions()) % _COUNTER_RANGE

    def _count_afresh(self) -> None:
        counter, pin = machine.Counter, self._chip.ready_pin
        self.edges: Any = counter(0, pin, edge=counter.FALLING, filter_ns=_FILTER_NS)
        self._counted_from = self.conversions()


class TimedCapture(Capture):
    """Counts by the clock, which may give one too few, and makes that exact by counting calls.

    Each edge of DRDY queues one call, so after a stall the first call reads the newest frame and
    the rest find nothing. If there are more of those than the clock said, it missed a conversion.
    Only a stall of over eight periods, which overflows the queue of calls, can be out by one.
    """

    _calls_expected = 0  # that will find nothing

    def resume(self) -> None:
        # The reads on both sides of a pause are prompt, so the count is rounded to the nearest.
        self.read_us = ticks_add(self.read_us, -self.period_us // 2)
        super().resume()

    def wait_for_frame(self) -> None:
        super().wait_for_frame()
        self._calls_expected = 0  # none is queued now, and a pause queues none

    def _count_conversions(self, was_read: int) -> int:
        if not was_read:
            count = ticks_diff(ticks_us(), self.read_us) // self.period_us
            self._calls_expected += min(count, _QUEUED_CALLS) - 1
            return count
        if self._calls_expected:
            self._calls_expected -= 1
            return 0
        return 1

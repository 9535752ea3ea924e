"""Reads each conversion into a ring, and knows which ones it missed.

A hardware counter counts DRDY edges, even while Python is stalled; where MicroPython has none,
the clock stands in for it. Every conversion has its own slot, so one that was missed leaves a
slot with no status header: nothing shifts or repeats.
"""

from struct import pack_into
from time import sleep_us, ticks_add, ticks_diff, ticks_us

import machine
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ads1299 import Ads1299

HAS_COUNTER = hasattr(machine, "Counter")  # from MicroPython v1.26 on
BATCH = const(31)
_SLOTS = const(124)
COUNT_WRAP = const(_SLOTS << 22)  # larger integers would be allocated
# Counter.value() is out by this if it comes between an overflow and that overflow's interrupt.
_COUNTER_RANGE = const(32000)
# DRDY that falls during a read is raised by the next SCLK, so a longer filter would hide it.
_FILTER_NS = const(25)
_SETTLING_PERIODS = const(3)  # the first DRDY comes four periods after START


class Capture:
    """Make it just before the chip starts."""

    def __init__(self, chip: "Ads1299", rate_hz: int) -> None:
        self._chip = chip
        self._frame = bytearray(chip.frame_command)  # the command's echo, status, channels
        self._width = width = len(self._frame)
        self._format, self._ring = f"{width}s", bytearray(_SLOTS * width)
        # The handler moves only the first, and the main loop only the second.
        self.converted = self._taken = 0
        self.interrupted = False
        self.edges: Any = None
        self._read = self._read_counted if HAS_COUNTER else self._read_timed
        self._is_read = chip.ready_pin.value  # DRDY is low while a frame is unread
        self.period_us = 1_000_000 // rate_hz  # until the chip's own has been measured
        self._edge_us = ticks_add(ticks_us(), _SETTLING_PERIODS * self.period_us)
        self._count_afresh()
        self.resume()

    def on_ready(self, pin: object) -> None:
        """Soft interrupt. Allocates nothing, so no function on its way may need over 11 words."""
        try:
            if not self._chip.busy:
                self._read()
        except KeyboardInterrupt:
            self.interrupted = True  # MicroPython would swallow it here

    def missing(self) -> int:
        """How many conversions the next batch lacks: 0 or less once it is complete."""
        return BATCH - (self.converted - self._taken) % COUNT_WRAP

    def take(self, frames: bytearray) -> None:
        """Moves a complete batch into `frames`."""
        start = self._taken % _SLOTS * self._width
        frames[:] = memoryview(self._ring)[start : start + len(frames)]
        pack_into(f"{len(frames)}s", self._ring, start, b"")  # which fills it with zeros
        self._taken = (self._taken + BATCH) % COUNT_WRAP

    def wait_for_frame(self) -> None:
        """Return just after a read, when a stall can last two periods and lose nothing."""
        before = self.converted
        for _ in range(22):
            sleep_us(200)
            if self.converted != before:
                return

    def pause(self) -> None:
        """Read nothing, but keep counting, so that what is missed is known."""
        self.wait_for_frame()
        self._mute()
        # The overflow's interrupt calls code in flash, so it must not come while flash is busy.
        self._count_afresh()

    def resume(self) -> None:
        self._chip.ready_pin.irq(self.on_ready, machine.Pin.IRQ_FALLING)

    def stop(self) -> None:
        self._mute()
        if HAS_COUNTER:
            self.edges.deinit()

    def _read_counted(self) -> None:
        count = self.edges.value(0) % _COUNTER_RANGE
        while count:
            self.converted = (self.converted + count) % COUNT_WRAP
            self._chip.transfer(self._chip.frame_command, self._frame)
            count = self.edges.value(0) % _COUNTER_RANGE
            if count:  # the frame may be either of two conversions
                sleep_us(2)
            elif (self.converted - self._taken) % COUNT_WRAP <= _SLOTS:  # or else the ring is full
                # Copied, since a view for each slot would overflow the garbage collector's stack.
                start = (self.converted - 1) % _SLOTS * self._width
                pack_into(self._format, self._ring, start, self._frame)

    def _read_timed(self) -> None:
        """Estimates by the clock what machine.Counter would count, to within one for each stall.

        It calls no other Python function, because calls are most of the time that it takes.
        """
        if self._is_read():
            return  # this call was left over from a stall
        now_us, chip = ticks_us(), self._chip
        chip.select(0)  # as in Ads1299.transfer
        chip.write_readinto(chip.frame_command, self._frame)
        sleep_us(3)
        chip.select(1)
        late_us = ticks_diff(now_us, self._edge_us)
        count = late_us // self.period_us if late_us > self.period_us else 1
        # The edge came no later than now, and no later than a clock 3 % slow would have put it.
        # So the estimate follows the promptest calls, and errs late: it never invents a loss.
        late_us -= count * self.period_us + (self.period_us >> 5)
        self._edge_us = ticks_add(now_us, -late_us) if late_us > 0 else now_us
        self.converted = count = (self.converted + count) % COUNT_WRAP
        if (count - self._taken) % COUNT_WRAP <= _SLOTS:
            pack_into(self._format, self._ring, (count - 1) % _SLOTS * self._width, self._frame)

    def _mute(self) -> None:
        self._chip.ready_pin.irq(None)
        sleep_us(200)  # a call that is already queued runs now

    def _count_afresh(self) -> None:
        if HAS_COUNTER:
            counter = machine.Counter
            self.edges = counter(
                0, self._chip.ready_pin, edge=counter.FALLING, filter_ns=_FILTER_NS
            )

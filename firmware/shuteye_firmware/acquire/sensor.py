"""Turns the chip's frames into numbered batches of samples, and watches that they keep coming."""

import time

from micropython import const

from shuteye_shared.protocol import FULL_SCALE_COUNTS, FULL_SCALE_UV

from ..heap import Garbage
from ..pause import Pause
from .ads1299 import ChipError
from .batch import Batch
from .capture import BATCH, HAS_COUNTER, SETTLING_PERIODS, CountedCapture, TimedCapture

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .capture import Capture

    Ticks = Any  # only for ticks_diff, and the stubs do not name their type

_SILENCE_MS = const(400)
_NO_CHIP_WAIT_MS = const(60)
_BATCH_BYTES = const(1200)  # of garbage
_CHECK_MS = const(1000)
_TIMING_US = const(3_900_000)


class Sensor:
    def __init__(self, board: "dict[str, Any]", on_pause: "Callable[[], None]") -> None:
        self._board, self._on_pause = board, on_pause
        self.capture: Capture | None = None
        self.before_waiting: Callable[[], object] = lambda: None
        self.pause = Pause(self._suspend, self._resume)
        self.garbage = Garbage(self.wait_for_frame)
        with self.pause:
            from . import chip_setup

            self.chip = chip_setup.connect(board)
        self.index = 0  # of the next sample; it keeps counting through a fault, and never wraps
        self.samples_lost = 0
        self.fault: str | None = None  # it stands until samples come again
        self.full_scale_uv = FULL_SCALE_UV  # at a gain of 1, and negative if the wiring inverts
        self.uv_per_count = 0.0
        self.measured_rate_hz: float | None = None  # by the processor's crystal
        self._rate_hz = 0
        self.batch: Batch | None = None  # the last one taken
        self._all_powered_from: int | None = None
        self._taken_ms = self._checked_ms = time.ticks_ms()

    def start(self, settings: "dict[str, Any]") -> None:
        self.stop()
        reference = settings["reference"]
        if reference == "board":
            reference = self._board["reference"]
        use_srb2 = reference == "srb2"
        # With SRB2 the electrode is on the negative input.
        self.full_scale_uv = -FULL_SCALE_UV if use_srb2 else FULL_SCALE_UV
        self.uv_per_count = self.full_scale_uv / settings["gain"] / FULL_SCALE_COUNTS
        self._channel, self._forehead = settings["channel"], settings["forehead_channel"]
        with self.pause:
            from . import chip_setup

            chip_setup.start_up(self.chip, settings, reference)
            del chip_setup  # so that its memory can serve the queue
        self._all_powered_from = self.measured_rate_hz = None
        self._timed: tuple[int, Ticks] | None = None
        frame_bytes = len(self.chip.frame_command)
        self.batch = Batch(frame_bytes, self._channel, self._forehead, use_srb2)
        kind = CountedCapture if HAS_COUNTER else TimedCapture
        self.capture = kind(self.chip, settings["rate_hz"])
        self.garbage.measure_room()  # now that the queue has its memory
        self.capture.start()
        self._count_pause()
        self._rate_hz = settings["rate_hz"]

    def stop(self) -> None:
        if self.capture:
            self.capture.stop()
            self.capture = self.batch = None

    def fail(self, error: ChipError) -> None:
        self.stop()
        self.fault = str(error)

    def forget_fault(self) -> None:
        self.fault = None

    def wait_for_frame(self) -> None:
        """Before a step that cannot let the handler in, and may take up to 6 ms."""
        self.before_waiting()
        if self.capture:
            self.capture.wait_for_frame()

    def measure_room(self) -> None:
        """After anything large has been loaded or let go."""
        with self.pause:
            self.garbage.measure_room()

    def power_all_channels(self, wanted: bool) -> None:
        if self.capture and wanted == (self._all_powered_from is None):
            for number in range(1, self.chip.channels + 1):
                self.capture.wait_for_frame()
                self.chip.power_channel(number, wanted or number in (self._channel, self._forehead))
            self._all_powered_from = self.index + 2 * BATCH if wanted else None

    def has_all_channels(self, batch: Batch) -> bool:
        """False for samples taken before the other channels were powered and had settled."""
        return self._all_powered_from is not None and batch.index >= self._all_powered_from

    def take(self) -> "Batch | None":
        """The next batch, if it is complete. Raises ChipError if the chip has failed."""
        capture = self.capture
        if not capture:
            return None
        if capture.interrupted:
            raise KeyboardInterrupt
        now_ms = time.ticks_ms()
        if time.ticks_diff(now_ms, self._checked_ms) > _CHECK_MS:
            self._check(capture, now_ms)
        if capture.missing() > 0:
            if time.ticks_diff(now_ms, self._taken_ms) > _SILENCE_MS:
                self._check_silence(capture)
            return None
        self._taken_ms, self.fault = now_ms, None
        batch = self.batch
        assert batch
        self.garbage.expect(_BATCH_BYTES)
        capture.take(batch.raw)
        batch.decode(self.index)
        self.index += BATCH
        self.samples_lost += batch.lost
        return batch

    def due_in_ms(self) -> int:
        """How long the loop may idle, if it is to wake at the next batch's last conversion."""
        if not self.capture:
            return _NO_CHIP_WAIT_MS
        return (self.capture.missing() * 1000 - 500) // self._rate_hz

    def _suspend(self) -> None:
        self._on_pause()
        if self.capture:
            self.capture.pause()

    def _resume(self) -> None:
        if self.capture:
            self.capture.resume()

    def _check(self, capture: "Capture", now_ms: "Ticks") -> None:
        self._checked_ms = now_ms
        capture.wait_for_frame()
        self._time_conversions(capture, capture.conversions(), capture.read_us)
        self.chip.check_still_configured()

    def _check_silence(self, capture: "Capture") -> None:
        capture.wait_for_frame()  # after a stall, the handler may not have run yet
        if capture.missing() > 0:
            self.chip.check_still_configured()
            raise ChipError("the ADS1299 signals no samples; check the DRDY and CLKSEL wires")

    def _time_conversions(self, capture: "Capture", converted: int, now_us: "Ticks") -> None:
        if self._timed:
            passed_us = time.ticks_diff(now_us, self._timed[1])
            if passed_us < _TIMING_US:
                return
            count = converted - self._timed[0]
            self.measured_rate_hz = count * 1e6 / passed_us
            if count:
                capture.period_us = (passed_us + count // 2) // count
        self._timed = converted, now_us

    def _count_pause(self) -> None:
        """The samples that a restart cost, estimated from the processor's clock."""
        now_ms = time.ticks_ms()
        paused_ms = time.ticks_diff(now_ms, self._taken_ms) & 0x3FFFFFFF
        if self._rate_hz:  # the first start interrupts nothing
            missed = paused_ms * self._rate_hz // 1000 + SETTLING_PERIODS
            self.index += missed
            self.samples_lost += missed
        self._taken_ms = self._checked_ms = now_ms

"""Turns the chip's frames into numbered batches of samples, and watches that they keep coming."""

import gc
import time

from micropython import const

from shuteye_shared.protocol import FULL_SCALE_COUNTS, FULL_SCALE_UV

from .. import storage
from .ads1299 import Ads1299, ChipError
from .batch import Batch
from .capture import BATCH, COUNT_WRAP, Capture

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Ticks = Any  # only for ticks_diff, and the stubs do not name their type

_SETUP = "shuteye_firmware.acquire.chip_setup"
_SILENCE_MS = const(400)
_CHECK_MS = const(1000)
_TIMING_US = const(3_900_000)
_UNCONVERTED_PERIODS = const(3)  # the first DRDY comes four periods after START


class Sensor:
    def __init__(self, board: "dict[str, Any]") -> None:
        self._board = board
        self.chip = Ads1299(storage.load_briefly(_SETUP).connect(board))
        self.capture: Capture | None = None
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
        wiring = settings["reference"]
        use_srb2 = (self._board["reference"] if wiring == "board" else wiring) == "srb2"
        # With SRB2 the electrode is on the negative input.
        self.full_scale_uv = -FULL_SCALE_UV if use_srb2 else FULL_SCALE_UV
        self.uv_per_count = self.full_scale_uv / settings["gain"] / FULL_SCALE_COUNTS
        self._channel, self._forehead = settings["channel"], settings["forehead_channel"]
        storage.load_briefly(_SETUP).start_up(self.chip, settings, use_srb2)
        self._all_powered_from = self.measured_rate_hz = None
        self._timed: tuple[int, Ticks] | None = None
        frame_bytes = len(self.chip.frame_command)
        self.batch = Batch(frame_bytes, self._channel, self._forehead, use_srb2)
        self.capture = Capture(self.chip, settings["rate_hz"])
        self.chip.start()
        self._count_pause()
        self._rate_hz = settings["rate_hz"]

    def stop(self) -> None:
        if self.capture:
            self.capture.stop()
            self.capture = None
            self.chip.stop()

    def fail(self, error: ChipError) -> None:
        self.stop()
        self.fault = str(error)

    def forget_fault(self) -> None:
        self.fault = None

    def while_paused(self, use_flash: "Callable[[Any], Any]", argument: object) -> "Any":
        """Using flash suspends interrupts. The chip converts on, and the loss is counted."""
        capture = self.capture
        if capture:
            capture.pause()
        # Collecting often packs what is loaded. Scattered among garbage, it would leave no gap
        # for an array, although half of the heap were free.
        gc.threshold(2048)
        try:
            return use_flash(argument)
        finally:
            gc.threshold(-1)
            if capture:
                capture.resume()

    def power_all_channels(self, wanted: bool) -> None:
        if self.capture and wanted == (self._all_powered_from is None):
            for number in range(1, self.chip.channels + 1):
                if number % 4 == 1:  # the handler cannot read a frame during a write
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
        capture.take(batch.raw)
        batch.decode(self.index)
        self.index += BATCH
        self.samples_lost += batch.lost
        return batch

    def due_in_ms(self) -> int:
        """How long the loop may idle, if it is to wake at the next batch's last conversion."""
        if not self.capture:
            return _SILENCE_MS
        return (self.capture.missing() * 1000 - 500) // self._rate_hz

    def _check(self, capture: Capture, now_ms: "Ticks") -> None:
        self._checked_ms = now_ms
        capture.wait_for_frame()
        self._time_conversions(capture, capture.converted, time.ticks_us())
        self.chip.check_still_configured()

    def _check_silence(self, capture: Capture) -> None:
        capture.wait_for_frame()  # after a stall, the handler may not have run yet
        if capture.missing() > 0:
            self.chip.check_still_configured()
            raise ChipError("the ADS1299 signals no samples; check the DRDY and CLKSEL wires")

    def _time_conversions(self, capture: Capture, converted: int, now_us: "Ticks") -> None:
        if self._timed:
            passed_us = time.ticks_diff(now_us, self._timed[1])
            if passed_us < _TIMING_US:
                return
            count = (converted - self._timed[0]) % COUNT_WRAP
            self.measured_rate_hz = count * 1e6 / passed_us
            if count:
                capture.period_us = (passed_us + count // 2) // count
        self._timed = converted, now_us

    def _count_pause(self) -> None:
        """The samples that a restart cost, estimated from the processor's clock."""
        now_ms = time.ticks_ms()
        paused_ms = time.ticks_diff(now_ms, self._taken_ms) & 0x3FFFFFFF
        if self._rate_hz:  # the first start interrupts nothing
            missed = paused_ms * self._rate_hz // 1000 + _UNCONVERTED_PERIODS
            self.index += missed
            self.samples_lost += missed
        self._taken_ms = self._checked_ms = now_ms

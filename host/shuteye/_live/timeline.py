"""Numbers a stream's samples without a break, across losses, reboots and changes of rate."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from shuteye._core.stream_setup import StreamSetup
from shuteye._link import messages
from shuteye._live.events import GapEvent, SamplesEvent
from shuteye._live.sample_clock import TOLERANCE, SampleClock, continuous_s
from shuteye_shared.config import CHIP_SETTINGS

_CHIP_RESTART_S = 0.14  # none is quicker: the chip's reference takes 0.15 s to settle
_REBOOT_S = 1.0
IMPOSSIBLE_LEAD_S = 60.0


class Timeline:
    def __init__(self, setup: StreamSetup, now_s: float, seconds: float | None) -> None:
        self.setup = setup
        self.clock = SampleClock(now_s)
        self.index = 0
        """Of the next sample."""
        self.received = self.lost = self.gaps = self.estimated_gaps = self.missing_values = 0
        self.chip_restarted = False
        """Set by whoever learns of a fault: the board can only estimate the gap that follows."""
        self._end_s = seconds
        self._board_index = 0  # what the board calls `index`
        self._origin = (0, 0.0)  # the index and time at which the present rate began
        self._arrived_s = now_s
        self._asleep_s = time_asleep_s()

    @property
    def time_s(self) -> float:
        return self.time_of(self.index)

    @property
    def samples_left(self) -> float:
        """How many samples remain before the end."""
        return math.inf if self._end_s is None else max(1, self.index_at(self._end_s)) - self.index

    def time_of(self, index: int) -> float:
        return self._origin[1] + (index - self._origin[0]) / self.setup.rate

    def index_at(self, time_s: float) -> int:
        return self._origin[0] + round((time_s - self._origin[1]) * self.setup.rate)

    def index_of(self, board_index: int) -> int:
        return self.index + board_index - self._board_index

    def overdue_s(self, host_s: float) -> float:
        """How much signal there should be by `host_s` that has not come."""
        return self.clock.time_s(host_s) - self.time_s

    def continues_unbroken(self, frame: messages.SamplesMessage) -> bool:
        """Whether no reboot or new settings can lie between it and the last frame."""
        missing = frame.index - self._board_index
        is_close = (
            missing < _CHIP_RESTART_S * self.setup.rate
            and frame.arrived_s - self._arrived_s < _REBOOT_S
        )
        # Asking the board about a gap would only congest its link further.
        is_plain = missing == 0 or is_close or frame.after_shedding
        return missing >= 0 and is_plain and has_channels_of(frame, self.setup)

    def rejoin(
        self, frame: messages.SamplesMessage, setup: StreamSetup, present_index: int, now_s: float
    ) -> list[GapEvent]:
        """The gap before a frame that does not follow plainly, given what the board says now."""
        count, rate = frame.index - self._board_index, self.setup.rate
        asleep_s, self._asleep_s = self._asleep_s, time_asleep_s()
        slept_s = max(0.0, self._asleep_s - asleep_s)
        gaps = []
        if self.received:
            away_s = self.overdue_s(now_s)
            estimated = self.chip_restarted or _chip_settings(setup) != _chip_settings(self.setup)
            if (
                count < 0
                or setup.rate != rate
                or self._is_new_count(present_index, away_s, slept_s)
            ):
                missed_s = self.overdue_s(frame.arrived_s) - len(frame.counts) / setup.rate
                count, estimated = max(1, round((missed_s + slept_s) * rate)), True
            if estimated or count / rate > away_s + _REBOOT_S:
                self.clock.restart()
            gaps = self.skip(count, estimated)
        self.change_setup(setup)
        self._board_index, self.chip_restarted = frame.index, False
        return gaps

    def change_setup(self, setup: StreamSetup) -> None:
        if setup.rate != self.setup.rate:
            self._origin = (self.index, self.time_s)
        self.setup = setup

    def add(self, frame: messages.SamplesMessage) -> list[GapEvent | SamplesEvent]:
        gaps = self.skip(frame.index - self._board_index, False)
        self._board_index, self._arrived_s = frame.index + len(frame.counts), frame.arrived_s
        return [*gaps, *self.append(frame.counts, frame.arrived_s)]

    def append(
        self, counts: NDArray[np.int32], arrived_s: float, missing: NDArray[np.bool_] | None = None
    ) -> list[SamplesEvent]:
        kept = counts[: int(min(len(counts), max(0, self.samples_left)))]
        if not len(kept):
            return []
        if missing is not None:
            missing = missing[: len(kept)]
            self.missing_values += int(missing.sum())
        samples = SamplesEvent(self.index, self.time_s, kept, self.setup, missing)
        self.clock.observe(self.time_of(self.index + len(counts) - 1), arrived_s)
        self.index += len(kept)
        self.received += len(kept)
        return [samples]

    def skip(self, count: int, estimated: bool) -> list[GapEvent]:
        count = int(min(count, self.samples_left))
        if count <= 0:
            return []
        gap = GapEvent(self.index, self.time_s, count, count / self.setup.rate, estimated)
        self.index += count
        self.lost += count
        self.gaps += 1
        self.estimated_gaps += estimated
        return [gap]

    def _is_new_count(self, present_index: int, away_s: float, slept_s: float) -> bool:
        """Whether the board rebooted, or is another one, although its index is the larger."""
        counted_before_s = self._board_index / self.setup.rate
        counted_now_s = present_index / self.setup.rate
        # A board that ran on has counted what it had before, plus the time that it was away.
        # One that rebooted has counted no more than the time that it was away.
        allowance_s = min(counted_before_s / 2, TOLERANCE * away_s + _REBOOT_S)
        has_rebooted = counted_now_s < away_s + allowance_s
        most_gained_s = (1 + TOLERANCE) * (away_s + slept_s) + IMPOSSIBLE_LEAD_S
        is_another_board = counted_now_s - counted_before_s > most_gained_s
        return has_rebooted or is_another_board


def has_channels_of(frame: messages.SamplesMessage, setup: StreamSetup) -> bool:
    first = frame.first_channel
    if frame.has_forehead:
        return setup.channels == (first, setup.forehead_channel)
    return tuple(range(first, first + frame.counts.shape[1])) == setup.channels


def _chip_settings(setup: StreamSetup) -> list[object]:
    return [setup.settings.get(name) for name in CHIP_SETTINGS]


def time_asleep_s() -> float:
    """Grows by the time that this computer spends suspended, which a monotonic clock omits."""
    return continuous_s() - time.monotonic()

"""Whether a headset sends as many samples a second as it says.

At a wrong rate every rhythm is taken for another. The sender's stamps tell, unless it counts them
out at the stated rate, and then only this computer's clock does. A stall or a backlog upsets a
second or two, so it takes several in a row that are all off the same way.
"""

from collections import deque
from itertools import pairwise

from shuteye._live.sample_clock import TOLERANCE

_SPAN_S, _SPANS = 1.0, 4
_MOST_ERROR = 0.08  # which moves 10 Hz by less than half a band
_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_USUAL_ERROR = 0.03
# What comes faster still is a recording that is played at speed.
_FASTEST_BY_STAMPS, _FASTEST_BY_ARRIVAL = 8.5, 2.5


class _Meter:
    """Samples against one clock."""

    def __init__(self, fastest: float) -> None:
        self._fastest = fastest
        self._marks: deque[tuple[float, int]] = deque(maxlen=_SPANS + 1)  # a time and a count
        self.rate: float | None = None
        """The true one, while it is not the stated one."""
        self.is_even = False
        self._first = (0.0, 0)

    def add(self, time_s: float, count: int, stated_rate: float) -> None:
        marks = self._marks
        if marks and time_s < marks[-1][0] - _SPAN_S:  # the clock was set back
            marks.clear()
        if marks and time_s < marks[-1][0] + _SPAN_S:
            return
        if not marks:
            self._first = (time_s, count)
        marks.append((time_s, count))
        if len(marks) <= _SPANS:
            return
        speeds = [(n1 - n0) / (t1 - t0) / stated_rate for (t0, n0), (t1, n1) in pairwise(marks)]
        rate = (count - marks[0][1]) / (time_s - marks[0][0])
        self.is_even = max(speeds) < (1 + _MOST_ERROR) * min(speeds)
        # A backlog is fast too, but only until it has caught up.
        lead = (count - self._first[1]) / stated_rate / (time_s - self._first[0])
        is_ahead = lead > 1 + TOLERANCE and rate < self._fastest * stated_rate
        is_fast = is_ahead and min(speeds) > 1 + _MOST_ERROR
        if is_fast or max(speeds) < 1 - _MOST_ERROR:
            self.rate = rate
        elif abs(rate / stated_rate - 1) < _MOST_ERROR:
            self.rate = None


class Pace:
    def __init__(self, stated_rate: float) -> None:
        self.stated_rate = stated_rate
        self._by_stamps, self._by_arrival = _Meter(_FASTEST_BY_STAMPS), _Meter(_FASTEST_BY_ARRIVAL)
        self._count = 0
        self._first_stamp_s = self._stamp_s = 0.0

    def add(self, count: int, first_stamp_s: float, stamp_s: float, arrived_s: float) -> None:
        """`count` includes the samples that are known to be lost."""
        if not self._count:
            self._first_stamp_s = first_stamp_s
        self._count, self._stamp_s = self._count + count, stamp_s
        self._by_stamps.add(stamp_s, self._count, self.stated_rate)
        self._by_arrival.add(arrived_s, self._count, self.stated_rate)

    @property
    def wrong_rate(self) -> float | None:
        """The true rate, while it is not the stated one."""
        return self._by_stamps.rate or self._by_arrival.rate

    @property
    def usual_rate(self) -> int | None:
        """The one that the sender must have meant, if its stamps leave no doubt."""
        if not (rate := self._by_stamps.rate) or not self._by_stamps.is_even:
            return None
        nearest = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - rate))
        return nearest if abs(rate / nearest - 1) < _USUAL_ERROR else None

    @property
    def needs_longer(self) -> bool:
        """Whether the first stamps are off, and a few more seconds will tell why."""
        span_s = self._stamp_s - self._first_stamp_s
        stated_s = (self._count - 1) / self.stated_rate
        is_right = abs(stated_s - span_s) < _MOST_ERROR * span_s
        is_replay = stated_s > max(_SPAN_S, _FASTEST_BY_STAMPS * span_s)
        has_told = self._by_stamps.rate or span_s > (_SPANS + 2) * _SPAN_S
        return not (is_right or is_replay or has_told)

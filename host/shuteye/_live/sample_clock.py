"""Relates the board's sample clock to the host's clock.

A frame can arrive late but never early. So the true relation is the line that runs just under
all the (sample time, arrival time) points: the edge of their lower convex hull at its middle.
Bursts and pauses only add points above that line.
"""

import sys
import time
from collections import deque
from itertools import pairwise

_WINDOW_S = 120.0  # short enough to follow an oscillator that is warming up
_REFIT_S, _SETTLED_REFIT_S = 1.0, 10.0
_ROUGH_SPAN_S, _MEASURED_SPAN_S, _AMPLE_SPAN_S = 2.0, 8.0, 30.0
TOLERANCE = 0.03
"""An ADS1299's own oscillator is up to 2.5 % off."""

_Point = tuple[float, float]


def continuous_s() -> float:
    """A clock that runs on while the computer is suspended, and that nobody can set."""
    if sys.platform == "linux":
        now_s = time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":
        now_s = time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
    else:
        now_s = time.monotonic()  # which on Windows runs on
    return now_s


class SampleClock:
    def __init__(self, host_s: float) -> None:
        """Until a frame says otherwise, the first sample is taken to be at `host_s`."""
        self._points: deque[_Point] = deque()
        self._slope, self._offset_s = 1.0, host_s
        self._fitted_span_s = self._fitted_at_s = 0.0

    @property
    def speed(self) -> float | None:
        """The true rate over the nominal one, once enough has been seen."""
        return 1 / self._slope if self._fitted_span_s >= _MEASURED_SPAN_S else None

    @property
    def is_settled(self) -> bool:
        """Until then, a link's uneven delays can put `speed` out by half a percent."""
        return self._fitted_span_s >= _AMPLE_SPAN_S

    def host_s(self, time_s: float) -> float:
        return self._offset_s + self._slope * time_s

    def time_s(self, host_s: float) -> float:
        return (host_s - self._offset_s) / self._slope

    def observe(self, time_s: float, arrived_s: float) -> None:
        points = self._points
        if not points or arrived_s < self.host_s(time_s):
            self._offset_s = arrived_s - self._slope * time_s
        points.append((time_s, arrived_s))
        while time_s - points[0][0] > _WINDOW_S:
            points.popleft()
        if time_s - self._fitted_at_s >= (_SETTLED_REFIT_S if self.is_settled else _REFIT_S):
            self._fitted_at_s = time_s
            self._fit()

    def restart(self) -> None:
        """For when the count has slipped against the host. The speed is kept."""
        self._points.clear()

    def _fit(self) -> None:
        hull = _lower_hull(self._points)
        first_s, last_s = hull[0][0], hull[-1][0]
        span_s = last_s - first_s
        if span_s >= max(_ROUGH_SPAN_S, min(self._fitted_span_s, _AMPLE_SPAN_S)):
            left, right = next(e for e in pairwise(hull) if e[1][0] >= first_s + span_s / 2)
            slope = (right[1] - left[1]) / (right[0] - left[0])
            if span_s < _MEASURED_SPAN_S:
                slope = min(max(slope, 1 - TOLERANCE), 1 + TOLERANCE)
            if slope > 0:
                self._slope, self._fitted_span_s = slope, span_s
        self._offset_s = min(arrived_s - self._slope * time_s for time_s, arrived_s in hull)


def _lower_hull(points: deque[_Point]) -> list[_Point]:
    hull: list[_Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull

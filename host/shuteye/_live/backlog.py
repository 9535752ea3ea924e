"""Tells a signal that is arriving now from one that piled up, as while the computer slept.

A sample's delay is its arrival less its own time, against the least that has been seen. The fitted
clock will not do for this: it takes a backlog that comes in pieces for a slow oscillator.
"""

import math

from shuteye._live.sample_clock import TOLERANCE

LATE_S = 2.5
_PROMPT_S = 1.25  # the slowest method decides up to a second after its sample
_STEADY_S, _STEADY_GAIN_S = 4.0, 0.25


class Backlog:
    def __init__(self) -> None:
        self._least_s, self._time_s = math.inf, 0.0
        self._behind: tuple[float, float] | None = None  # since when, and by how much then

    def delay_s(self, time_s: float, now_s: float) -> float:
        return now_s - time_s - self._least_s

    def is_prompt(self, time_s: float, now_s: float) -> bool:
        return self.delay_s(time_s, now_s) < _PROMPT_S

    def observe(self, time_s: float, now_s: float) -> None:
        """The signal has come as far as `time_s`."""
        step_s, self._time_s = time_s - self._time_s, time_s
        if self.is_prompt(time_s, now_s):
            # The source's clock may be slow.
            allowed_s = self._least_s + TOLERANCE * min(step_s, _PROMPT_S)
            self._least_s, self._behind = min(allowed_s, now_s - time_s), None
            return
        delay_s = self.delay_s(time_s, now_s)
        if not self._behind or not -_STEADY_GAIN_S < delay_s - self._behind[1] < LATE_S:
            self._behind = (now_s, delay_s)
        elif now_s - self._behind[0] >= _STEADY_S:
            # It keeps pace and never catches up, so the source paused and nothing is waiting.
            self._least_s, self._behind = now_s - time_s, None

"""The eyelids: closing them puts a step on the forehead, which stays until they open.

The front end's high-pass turns that step into a pulse. It is of first order, so it is undone here
from the means of the half steps.
"""

import math

from ulab import numpy as np

from shuteye_shared import features
from shuteye_shared.features import LID_COUNT, LID_LAGS, LID_SCALE_UV

from .front_end import view

_HALVES_KEPT = LID_LAGS[-1] + 1


class Lids:
    def __init__(self) -> None:
        self.inputs = view(np.zeros(LID_COUNT))  # the network's
        self._levels_uv = view(np.zeros(_HALVES_KEPT))
        self.clear()

    def clear(self) -> None:
        self.inputs[:] = view(np.zeros(LID_COUNT))
        self._levels_uv[:] = view(np.zeros(_HALVES_KEPT))
        self._last_uv: float | None = None
        self._drift_uv = 0.0

    def add(self, early_uv: float, late_uv: float) -> None:
        """The mean of each half of a step."""
        levels_uv, inputs = self._levels_uv, self.inputs
        levels_uv[:-2] = levels_uv[2:]
        before_uv = self._move_uv(early_uv)
        levels_uv[-2] = levels_uv[-3] + before_uv
        levels_uv[-1] = now_uv = levels_uv[-2] + self._move_uv(late_uv)
        for place, lag in enumerate(LID_LAGS):
            inputs[place] = math.asinh((now_uv - levels_uv[-1 - lag]) / LID_SCALE_UV)
        inputs[-1] = math.asinh(before_uv / LID_SCALE_UV)

    def _move_uv(self, mean_uv: float) -> float:
        last_uv = mean_uv if self._last_uv is None else self._last_uv
        leaked_uv = features.HIGH_PASS_LEAK * (mean_uv + last_uv)
        move_uv = mean_uv - last_uv + leaked_uv - self._drift_uv
        most_uv = features.MOST_DRIFT_PULL_UV
        self._drift_uv += features.DRIFT_PULL * min(max(move_uv, -most_uv), most_uv)
        self._last_uv = mean_uv
        return move_uv

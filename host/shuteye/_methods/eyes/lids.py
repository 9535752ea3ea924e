"""The eyelids: closing them puts a step on the forehead, which stays until they open.

The front end's high-pass turns that step into a pulse. It is of first order, so it is undone here
from the means of the half steps, which the low-pass has already rid of hum.
"""

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.front_end import Flags
from shuteye_shared import features
from shuteye_shared.features import EARLY, HIGHEST, LATE, LID_COUNT, LID_LAGS, LOWEST

_HALVES_KEPT = max(LID_LAGS) + 1
_LEAST_BLINK_SKEW = 0.1


class Lids:
    def __init__(self) -> None:
        self._levels_uv: list[float] = []
        self._last_uv = self._drift_uv = 0.0

    def push(self, measured: Floats, usable: Flags) -> Floats:
        """The network's inputs, for each row of features. A step that is not usable starts anew."""
        moves_uv = np.zeros((len(measured), LID_COUNT))
        for step, (early_uv, late_uv) in enumerate(_halves_uv(measured).tolist()):
            if not usable[step]:
                self._levels_uv = []
                continue
            if not self._levels_uv:
                self._levels_uv, self._last_uv, self._drift_uv = [0.0] * _HALVES_KEPT, early_uv, 0.0
            self._add(early_uv)
            self._add(late_uv)
            levels_uv = self._levels_uv = self._levels_uv[2:]
            now_uv = levels_uv[-1]
            before_uv = levels_uv[-2] - levels_uv[-3]
            moves_uv[step] = [now_uv - levels_uv[-1 - lag] for lag in LID_LAGS] + [before_uv]
        return np.asarray(np.arcsinh(moves_uv / features.LID_SCALE_UV))

    def _add(self, mean_uv: float) -> None:
        leaked_uv = features.HIGH_PASS_LEAK * (mean_uv + self._last_uv)
        move_uv = mean_uv - self._last_uv + leaked_uv - self._drift_uv
        most_uv = features.MOST_DRIFT_PULL_UV
        self._drift_uv += features.DRIFT_PULL * min(max(move_uv, -most_uv), most_uv)
        self._last_uv = mean_uv
        self._levels_uv.append(self._levels_uv[-1] + move_uv)


def inverted(measured: Floats) -> Floats:
    """The features that the inverse of the signal would have given."""
    found = measured.copy()
    found[..., [HIGHEST, LOWEST, EARLY, LATE]] = -measured[..., [LOWEST, HIGHEST, EARLY, LATE]]
    return found


def sign_of_blinks(opened: Floats) -> int:
    """From a forehead's features with open eyes. It is 0 if they show no blinks.

    A blink is a short peak with a closing's sign, so it skews the level's curvature.
    """
    means_uv = _halves_uv(opened).ravel()
    leaked_uv = features.HIGH_PASS_LEAK * (means_uv[1:] + means_uv[:-1])
    levels_uv = np.cumsum(np.diff(means_uv) + leaked_uv)
    rises_uv, falls_uv = levels_uv[2:-2] - levels_uv[:-4], levels_uv[2:-2] - levels_uv[4:]
    # A step rises or falls, and a peak does both.
    peaks_uv = np.where(rises_uv * falls_uv > 0, np.minimum(abs(rises_uv), abs(falls_uv)), 0)
    skew = np.sum(np.sign(rises_uv) * peaks_uv**3) / (np.sum(peaks_uv**3) + 1e-9)
    return int(np.sign(skew)) if abs(skew) > _LEAST_BLINK_SKEW else 0


def _halves_uv(measured: Floats) -> Floats:
    return np.asarray(np.sinh(measured[:, EARLY:]) * features.VOLTAGE_SCALES_UV[-2:])

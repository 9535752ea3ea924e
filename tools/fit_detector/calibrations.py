"""The detector's calibration, quick enough to repeat for every training sequence."""

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.discriminant import LEAST_SEPARATION_SQUARED, Examples
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.calibration import OWN_SHARE
from shuteye_shared.features import ALPHA


class Calibration:
    def __init__(self, examples: Examples, tables: Tables) -> None:
        opened, closed = examples.opened.mean(axis=0), examples.closed.mean(axis=0)
        self._midpoint, self._measured = (opened + closed) / 2, closed - opened
        usual, self._trust, within, drift = (
            tables[f"{name} {examples.site}"] for name in ("shift", "trust", "within", "drift")
        )
        self._usual = usual[0]
        within = OWN_SHARE * examples.covariance() + (1 - OWN_SHARE) * within
        self._inverse = np.linalg.inv(within + drift)

    def numbers(self, open_change: Floats, closed_change: Floats) -> Floats:
        """What `fit_numbers` would give, had each state's features been changed so."""
        surprise = self._measured + closed_change - open_change - self._usual
        shift = self._usual + self._trust @ surprise
        direction = self._inverse @ shift
        strengths = np.log(max(direction @ shift, LEAST_SEPARATION_SQUARED)) / 2, shift[ALPHA] - 1
        midpoint = self._midpoint + (open_change + closed_change) / 2
        return np.concatenate([midpoint, direction, strengths])

"""The detector's calibration, quick enough to repeat for every training sequence and model."""

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.discriminant import LEAST_SEPARATION_SQUARED, Examples
from shuteye_shared.calibration import OWN_SHARE
from shuteye_shared.features import ALPHA
from shuteye_shared.model import SITES


class Priors:
    """Several models' population tables, stacked."""

    def __init__(self, models: list[dict[str, Floats]]) -> None:
        self.usual, self.trust, self.within, self.drift = (
            {site: np.array([own[f"{name} {site}"] for own in models]) for site in SITES}
            for name in ("shift", "trust", "within", "drift")
        )


class Calibration:
    def __init__(self, examples: Examples, priors: Priors) -> None:
        opened, closed = examples.opened.mean(axis=0), examples.closed.mean(axis=0)
        self._midpoint, self._measured = (opened + closed) / 2, closed - opened
        site = examples.site
        self._usual, self._trust = priors.usual[site][:, 0], priors.trust[site]
        within = OWN_SHARE * examples.covariance() + (1 - OWN_SHARE) * priors.within[site]
        self._inverse = np.linalg.inv(within + priors.drift[site]).astype(np.float32)

    def numbers(self, open_change: Floats, closed_change: Floats) -> Floats:
        """A row of `fit_numbers` for each model, had each state's features been changed so."""
        surprise = self._measured + closed_change - open_change - self._usual
        shifts = self._usual + (self._trust @ surprise[..., np.newaxis])[..., 0]
        directions = (self._inverse @ shifts[..., np.newaxis].astype(np.float32))[..., 0]
        squares = np.maximum((directions * shifts).sum(axis=1), LEAST_SEPARATION_SQUARED)
        midpoints = np.broadcast_to(
            self._midpoint + (open_change + closed_change) / 2, shifts.shape
        )
        return np.column_stack([midpoints, directions, np.log(squares) / 2, shifts[:, ALPHA] - 1])

"""Signs of what steady noise never has: peaks in the spectrum, and bursts such as blinks."""

import numpy as np
from scipy import signal

from shuteye._core.signals import Floats
from shuteye._methods.eyes.spectrum import row_products

_PULL = 1 / 12  # of each step, so a mean of about 3 s


class Signs:
    """Running means of one electrode's signs. With the model's tables, one above 1 shows life."""

    def __init__(self, weights: Floats, of_noise: Floats) -> None:
        """A row of `weights` gives the height of a peak, but the last the slow bands' level."""
        self._weights, self._of_noise = weights.T.copy(), of_noise
        self._level, self._state = np.inf, np.zeros((1, len(weights)))

    def push(self, features: Floats) -> Floats:
        """A row for each step."""
        found = row_products(features, self._weights)
        if not len(found):
            return found
        # Only rises count, because the level also falls as the filters settle. They are
        # squared, so that one blink is enough.
        rises = np.maximum(np.diff(found[:, -1], prepend=self._level), 0)
        self._level, found[:, -1] = found[-1, -1], rises**2
        means, self._state = signal.lfilter(
            [_PULL], [1, _PULL - 1], found - self._of_noise, axis=0, zi=self._state
        )
        return np.asarray(means)

"""Signs of what steady noise never has: a peak in the spectrum, or a burst such as a blink."""

from micropython import const
from ulab import numpy as np

from shuteye_shared.model import SCALE

_SIGN_STEPS = const(12)  # of each sign's running mean, roughly


class Signs:
    """One electrode's."""

    def __init__(self, weights: "np.ndarray", of_noise: "np.ndarray") -> None:
        """A row of `weights` gives the height of a peak, but the last the slow bands' level."""
        self._weights, self._of_noise = weights, of_noise
        self.restart()

    def restart(self) -> None:
        self._level, self._means = 1e30, np.zeros(len(self._weights))

    def show_life(self, features: "np.ndarray") -> bool:
        """Takes one step."""
        found = np.dot(self._weights, features)
        # Only rises count, because the level also falls as the filters settle. They are
        # squared, so that one blink is enough.
        rise, self._level = max(found[-1] - self._level, 0), found[-1]
        found[-1] = rise**2 / SCALE
        found -= self._of_noise
        found -= self._means
        found /= _SIGN_STEPS
        self._means += found
        return bool(max(self._means) > SCALE)

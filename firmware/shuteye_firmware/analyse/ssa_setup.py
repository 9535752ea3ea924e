"""Makes what adaptive SSA keeps. Only in a pause."""

import math

from ulab import numpy as np

from . import band_setup
from .adaptive_ssa import WINDOW, AdaptiveSsa
from .cissa import LENGTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .band_rule import BandRule

_ALPHA_BINS = (19, 24)  # the middles of the band's two halves


def load(settings: "dict[str, Any]") -> "BandRule":
    phases = np.arange(WINDOW, dtype=np.float) * (2 * math.pi / LENGTH)
    ssa = AdaptiveSsa(
        settings["artifact_rule"] == "first",
        None if settings["method"] == "ssa" else band_setup.alpha_filter(settings["alpha_hz"]),
        # One over the number of lagged vectors that hold each sample, as a multiple of the usual.
        WINDOW / (abs(np.arange(2 * WINDOW - 2, dtype=np.float) - (WINDOW - 1.5)) + 0.5),
        np.array([wave(phases * k) for k in _ALPHA_BINS for wave in (np.cos, np.sin)]).T,
    )
    return band_setup.load(settings, ssa)

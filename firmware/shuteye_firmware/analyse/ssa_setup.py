"""Makes what adaptive SSA keeps. Loaded only for that, with capture paused."""

import math

from micropython import const
from ulab import numpy as np

from . import band_setup
from .adaptive_ssa import AdaptiveSsa

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# As in adaptive_ssa.py.
_LENGTH = const(256)
_WINDOW = const(25)
_ALPHA_BINS = (19, 24)  # the middles of the band's two halves


def load(settings: "dict[str, Any]") -> "tuple[Any, ...]":
    phases = np.arange(_WINDOW, dtype=np.float) * (2 * math.pi / _LENGTH)
    ssa = AdaptiveSsa(
        settings["artifact_rule"] == "first",
        None if settings["method"] == "ssa" else band_setup.alpha_filter(settings["alpha_hz"]),
        # One over the number of lagged vectors that hold each sample, as a multiple of the usual.
        _WINDOW / (abs(np.arange(2 * _WINDOW - 2, dtype=np.float) - (_WINDOW - 1.5)) + 0.5),
        np.array([wave(phases * k) for k in _ALPHA_BINS for wave in (np.cos, np.sin)]).T,
    )
    return band_setup.load(settings, ssa)

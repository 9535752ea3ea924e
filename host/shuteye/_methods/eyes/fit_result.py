"""What a calibration gives, whichever rule it is for."""

from dataclasses import dataclass

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.errors import InputError
from shuteye._methods.eyes.front_end import Codes
from shuteye_shared import protocol
from shuteye_shared.calibration import LEAST_USABLE_S


@dataclass(frozen=True)
class CalibrationFit:
    settings: Settings
    separation: float
    """The distance between the two states, in standard deviations."""
    accuracy: float
    """To expect. The relative rule's is on the calibration data itself, and so optimistic."""
    advice: str | None
    """What to try, if the states cannot be told apart."""
    tip: str | None = None
    """What could better a fit that is worth keeping."""
    delays_s: list[float | None] | None = None
    """Of each cued closing, when the calibration itself is played to the detector."""


def require_usable(name: str, quality: Codes, usable_s: float) -> None:
    if usable_s >= LEAST_USABLE_S:
        return
    faults = quality[quality != protocol.GOOD]
    remedy = (
        f"the signal is often '{protocol.QUALITIES[np.bincount(faults).argmax()]}', "
        "so check the electrodes and record again"
        if len(faults)
        else "record about 25 s of each state"
    )
    raise InputError(
        f"the eyes-{name} signal has {usable_s:g} s that can be used, "
        f"and calibration needs {LEAST_USABLE_S:g} s; {remedy}"
    )

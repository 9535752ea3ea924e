"""The part of ulab that the firmware uses, on NumPy, in the ESP32's 32-bit floats."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as _np
from scipy import signal as _signal

__name__ = "NumPy"  # what the firmware reports as its runtime
__version__ = f"{_np.__version__} in float32"

_SAME_IN_NUMPY = (
    "argmax argsort clip concatenate convolve cos diag diff dot floor frombuffer max mean "
    "min minimum ndarray sum take trace uint8"
)
_MAKERS = "arange array eye zeros"


def _sosfilt(sections: Any, x: Any, *, zi: Any) -> Any:
    result = _signal.sosfilt(sections, x, zi=zi)
    assert result[0].dtype == _np.float32, "something was computed in 64 bits"
    return result


numpy = SimpleNamespace(
    **{name: getattr(_np, name) for name in _SAME_IN_NUMPY.split()},
    **{name: partial(getattr(_np, name), dtype=_np.float32) for name in _MAKERS.split()},
    float=_np.float32,
    linalg=SimpleNamespace(eig=_np.linalg.eigh),
)
scipy = SimpleNamespace(signal=SimpleNamespace(sosfilt=_sosfilt))
utils = SimpleNamespace(spectrogram=lambda x: _np.abs(_np.fft.fft(x)))

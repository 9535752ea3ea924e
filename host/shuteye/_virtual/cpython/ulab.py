"""The part of ulab that the firmware uses, on NumPy, in the ESP32's 32-bit floats."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as _np
from scipy import signal as _signal

__name__ = "NumPy"  # what the firmware reports as its runtime
__version__ = f"{_np.__version__} in float32"

_SAME_IN_NUMPY = (
    "argmax argsort clip concatenate convolve cos diff dot exp floor int8 int16 log max "
    "maximum mean min minimum ndarray sin sort sum take tanh trace uint8"
)
_MAKERS = "arange array eye zeros"


class _Table(_np.ndarray[Any, Any]):
    def __truediv__(self, other: Any) -> Any:
        is_whole = self.dtype.kind == "i" and _np.asarray(other).dtype.kind in "iu"
        assert not is_whole, "some builds of ulab drop the fraction when they divide integers"
        return super().__truediv__(other)


def _frombuffer(buffer: Any, *, dtype: Any) -> Any:
    array = _np.frombuffer(buffer, dtype=dtype)
    return array.view(_Table) if dtype is _np.int16 else array


def _sosfilt(sections: Any, x: Any, *, zi: Any) -> Any:
    result = _signal.sosfilt(_np.array(sections, _np.float32), x, zi=zi)
    assert result[0].dtype == _np.float32, "something was computed in 64 bits"
    return result


def _spectrogram(x: Any, *, scratchpad: Any = None, out: Any = None) -> Any:
    return _np.abs(_np.fft.fft(x), out=out)


numpy = SimpleNamespace(
    **{name: getattr(_np, name) for name in _SAME_IN_NUMPY.split()},
    **{name: partial(getattr(_np, name), dtype=_np.float32) for name in _MAKERS.split()},
    diag=lambda x: _np.diag(x).copy(),
    fft=SimpleNamespace(fft=lambda x: _np.fft.fft(x).astype(_np.complex64)),
    float=_np.float32,
    frombuffer=_frombuffer,
    linalg=SimpleNamespace(eig=_np.linalg.eigh),
)
scipy = SimpleNamespace(signal=SimpleNamespace(sosfilt=_sosfilt))
utils = SimpleNamespace(spectrogram=_spectrogram)

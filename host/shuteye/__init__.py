"""An eyes-closed detector for one EEG channel. Samples are in µV and rates in Hz.

The names in `__all__` are the public API; everything else may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from shuteye._core.errors import (
    BoardError,
    ConfigError,
    FileError,
    InputError,
    ShuteyeError,
    ShuteyeWarning,
)

if TYPE_CHECKING:
    from shuteye._io.mne_annotations import annotations
    from shuteye._io.read import read
    from shuteye._live.connection import connect
    from shuteye._methods.decomposition.artifacts import remove_artifacts
    from shuteye._methods.decomposition.cissa import cissa
    from shuteye._methods.decomposition.gaps import fill_gaps
    from shuteye._methods.decomposition.rhythms import extract
    from shuteye._methods.decomposition.ssa import ssa
    from shuteye._methods.despike import despike
    from shuteye._methods.eyes.calibration import calibrate
    from shuteye._methods.eyes.detector import Detector, detect
    from shuteye._methods.eyes.spells import closings
    from shuteye._methods.sleep import sleep_stages

# Loaded on first use, so that `shuteye --help` does not wait for SciPy.
_MODULE_OF = {
    "Detector": "_methods.eyes.detector",
    "annotations": "_io.mne_annotations",
    "calibrate": "_methods.eyes.calibration",
    "cissa": "_methods.decomposition.cissa",
    "closings": "_methods.eyes.spells",
    "connect": "_live.connection",
    "despike": "_methods.despike",
    "detect": "_methods.eyes.detector",
    "extract": "_methods.decomposition.rhythms",
    "fill_gaps": "_methods.decomposition.gaps",
    "read": "_io.read",
    "remove_artifacts": "_methods.decomposition.artifacts",
    "sleep_stages": "_methods.sleep",
    "ssa": "_methods.decomposition.ssa",
}

__all__ = [
    "BoardError",
    "ConfigError",
    "Detector",
    "FileError",
    "InputError",
    "ShuteyeError",
    "ShuteyeWarning",
    "annotations",
    "calibrate",
    "cissa",
    "closings",
    "connect",
    "despike",
    "detect",
    "extract",
    "fill_gaps",
    "read",
    "remove_artifacts",
    "sleep_stages",
    "ssa",
]


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'shuteye' has no attribute {name!r}")
    return getattr(_import_module(f"shuteye.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__

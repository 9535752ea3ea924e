"""An eyes-closed detector for one EEG channel. Samples are in µV and rates in Hz.

The names in `__all__` are the public API; everything else may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from shuteye._errors import (
    BoardError,
    ConfigError,
    FileError,
    InputError,
    ShuteyeError,
    ShuteyeWarning,
)

if TYPE_CHECKING:
    from shuteye._despike import despike
    from shuteye._files import read
    from shuteye._live.connection import connect
    from shuteye._reference.artifacts import remove_artifacts
    from shuteye._reference.calibration import calibrate
    from shuteye._reference.cissa import cissa
    from shuteye._reference.detector import detect
    from shuteye._reference.rhythms import extract
    from shuteye._reference.ssa import ssa
    from shuteye._sleep import sleep_stages

# Loaded on first use, so that `shuteye --help` does not wait for SciPy.
_MODULE_OF = {
    "calibrate": "_reference.calibration",
    "cissa": "_reference.cissa",
    "connect": "_live.connection",
    "despike": "_despike",
    "detect": "_reference.detector",
    "extract": "_reference.rhythms",
    "read": "_files",
    "remove_artifacts": "_reference.artifacts",
    "sleep_stages": "_sleep",
    "ssa": "_reference.ssa",
}

__all__ = [
    "BoardError",
    "ConfigError",
    "FileError",
    "InputError",
    "ShuteyeError",
    "ShuteyeWarning",
    "calibrate",
    "cissa",
    "connect",
    "despike",
    "detect",
    "extract",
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

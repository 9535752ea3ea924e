"""Charges the firmware's work to the virtual clock, at its cost on an emulated ESP32.

The times are of an image whose ulab is not optimised, with nothing in the cache. Operators cannot
be charged one by one, so each call bears a share of them. All of it passes with no jump.
"""

import sys

from .stand_ins import Overlay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .clock import VirtualClock

_CALLBACK_US = 200
LOOP_PASS_US = 600
_EACH_CALL_US = 300

# What each of ulab's functions takes beyond that.
COSTS_US: "dict[str, Callable[..., float]]" = {
    "numpy.argmax": lambda a: 0.4 * a.size,
    "numpy.convolve": lambda a, b: 0.8 * len(a) * len(b),
    "numpy.cos": lambda a: 1.2 * a.size,
    "numpy.diff": lambda a: 0.9 * a.size,
    "numpy.dot": lambda a, b: 0.5 * a.size * b.size / len(b),
    "numpy.log": lambda a: 1.5 * a.size,
    "numpy.mean": lambda a: 0.7 * a.size,
    "numpy.sum": lambda a: 0.7 * a.size,
    "numpy.take": lambda a, indices: 1.1 * a.size,
    "numpy.tanh": lambda a: 2.1 * a.size,
    "numpy.fft.fft": lambda x: 5.0 * len(x),
    "numpy.linalg.eig": lambda a: 2000 * (len(a) / 10) ** 4,
    "scipy.signal.sosfilt": lambda sections, x: 200 + 0.6 * len(sections) * len(x),
    "utils.spectrogram": lambda x: 5.8 * len(x),
}


def install(clock: "VirtualClock") -> None:
    def charged(function: "Any", cost_us: "Callable[..., float]") -> "Any":
        def call(*arguments: "Any", **options: "Any") -> "Any":
            clock.stall(_EACH_CALL_US + int(cost_us(*arguments)))
            return function(*arguments, **options)

        return clock.as_c_function(call)

    def with_charge(owner: object, path: list[str], cost_us: "Callable[..., float]") -> object:
        if not path:
            return charged(owner, cost_us)
        layer = owner if isinstance(owner, Overlay) else Overlay(owner)
        setattr(layer, path[0], with_charge(getattr(owner, path[0]), path[1:], cost_us))
        return layer

    modules: dict[str, Any] = sys.modules
    ulab: object = __import__("ulab")
    for name, cost_us in COSTS_US.items():
        ulab = with_charge(ulab, name.split("."), cost_us)
    modules["ulab"] = ulab
    clock.callback_cost_us = _CALLBACK_US

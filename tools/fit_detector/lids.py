"""Simulated eyelids, glances and drift, as they add to a forehead's features.

Recordings at rest have no closing in them, and spliced ones lack the step that a real closing
puts on the forehead. So training adds one, and the things that a network could take for one.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import signal, special

from shuteye._core.signals import Floats
from shuteye._methods.eyes.front_end import FrontEnd
from shuteye._methods.eyes.spectrum import Spectrum
from shuteye_shared import config
from shuteye_shared.features import HIGHEST, VOLTAGE_SCALES_UV

RATE_HZ, _HOP = 125, 31
_STEP_UV = (60, 650)
# An amplifier's own high-pass, as its time constant, and how often each is met.
_FADES_S = {np.inf: 0.55, 5.0: 0.17, 1.0: 0.2, 0.3: 0.08}
_LEAD_S = (0.1, 0.7)  # of the lids before the rhythms
_GLANCE_GAP_S, _GLANCE_S = 7.0, (0.4, 6.0)
_GLANCE_SIZE, _LOOK_UP_SIZE, _BEHIND_LIDS_SIZE = 0.7, 1.1, 0.2  # at most, beside a closing's
_GLANCING, _LOOKING_UP, _DRIFTING, _SWEATING = 0.6, 0.15, 0.4, 0.2  # shares of the wearers
_WARM_UP_STEPS = 8


class LidFeatures:
    def __init__(self) -> None:
        self._front_end = FrontEnd(RATE_HZ, config.defaults())
        self._spectrum = Spectrum(RATE_HZ)

    def of(self, closed: NDArray[np.bool_], has_steps: bool, rng: np.random.Generator) -> Floats:
        """A row for each step, of powers in µV² and then voltages in µV, which both add up."""
        closed = np.r_[np.full(_WARM_UP_STEPS, closed[0]), closed]
        x = level_uv(closed, has_steps, rng)
        found = self._spectrum.push(self._front_end.push(x - x[0]))[_WARM_UP_STEPS:]
        voltages_uv = np.sinh(found[:, HIGHEST:]) * VOLTAGE_SCALES_UV
        return np.hstack([np.exp(found[:, :HIGHEST]), voltages_uv])


def level_uv(closed: NDArray[np.bool_], has_steps: bool, rng: np.random.Generator) -> Floats:
    """What one wearer's eyes and skin add to the forehead. `closed` has a value for each step."""
    time_s = np.arange(len(closed) * _HOP) / RATE_HZ
    moves = _glances(closed, rng)  # each one's time, and its size beside a closing's
    for step in np.flatnonzero(np.diff(closed)) + 1 if has_steps else []:
        size = rng.uniform(0.7, 1.3) * (1 if closed[step] else -1)
        moves.append((step * _HOP / RATE_HZ - rng.uniform(*_LEAD_S), size))
    eyes = np.zeros(len(time_s))
    for at_s, size in moves:
        eyes += size * special.expit((time_s - at_s) / rng.uniform(0.02, 0.1))
    fade_s = rng.choice(list(_FADES_S), p=list(_FADES_S.values()))
    eyes = signal.lfilter([1, -1], [1, -np.exp(-1 / (RATE_HZ * fade_s))], eyes)
    return np.asarray(_log_uniform(_STEP_UV, rng) * eyes + _drift_uv(time_s, rng))


def _glances(closed: NDArray[np.bool_], rng: np.random.Generator) -> list[tuple[float, float]]:
    moves: list[tuple[float, float]] = []
    seconds = len(closed) * _HOP / RATE_HZ
    for _ in range(rng.poisson(seconds / _GLANCE_GAP_S) if rng.random() < _GLANCING else 0):
        at_s = rng.uniform(0, seconds)
        if closed[int(at_s * RATE_HZ / _HOP)]:
            size = rng.uniform(-_BEHIND_LIDS_SIZE, _BEHIND_LIDS_SIZE)
        elif rng.random() < _LOOKING_UP:
            size = rng.uniform(_GLANCE_SIZE, _LOOK_UP_SIZE)
        else:
            size = rng.uniform(-_GLANCE_SIZE, _GLANCE_SIZE)
        moves += [(at_s, size), (at_s + _log_uniform(_GLANCE_S, rng), -size)]
    return moves


def _drift_uv(time_s: Floats, rng: np.random.Generator) -> Floats:
    """An electrode's settling, and the slow waves of sweat or a shifting lead."""
    drift_uv = np.zeros(len(time_s))
    if rng.random() < _DRIFTING:
        drift_uv += rng.choice([-1, 1]) * _log_uniform((5, 300), rng) * time_s
    for _ in range(rng.integers(1, 6) if rng.random() < _SWEATING else 0):
        from_peak = (time_s - rng.uniform(0, time_s[-1])) / _log_uniform((0.6, 4), rng)
        drift_uv += rng.choice([-1, 1]) * _log_uniform((50, 2000), rng) * np.exp(-(from_peak**2))
    return drift_uv


def _log_uniform(limits: tuple[float, float], rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))

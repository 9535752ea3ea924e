"""The front end's filters. Loaded only to design them."""

import math

from micropython import const

_HIGH_PASS_HZ = 0.5
_STOP_HZ = const(48)  # below both mains frequencies
_STOP_FACTOR = const(1000)
_ORDER = const(8)


def sections(rate_hz: int, gain: int) -> list[list[float]]:
    """For differences of samples, which are the high-pass's zero."""
    warped = math.tan(math.pi * _HIGH_PASS_HZ / rate_hz)
    pole = [gain / (1 + warped), 0, 0, 1, (warped - 1) / (warped + 1), 0]
    return [pole] + _chebyshev_sections(rate_hz)


def _chebyshev_sections(rate_hz: int) -> list[list[float]]:
    """A type II low-pass, by the bilinear transform."""
    edge = math.tan(math.pi * _STOP_HZ / rate_hz)
    growth = (_STOP_FACTOR + math.sqrt(_STOP_FACTOR**2 - 1)) ** (1 / _ORDER)
    sinh, cosh = (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
    sections = []
    for pair in range(_ORDER // 2):
        angle = math.pi * (2 * pair + 1) / (2 * _ORDER)
        real, imaginary = sinh * math.sin(angle), cosh * math.cos(angle)
        size = real * real + imaginary * imaginary
        damping, pole, zero = 2 * edge * real / size, edge**2 / size, (edge / math.cos(angle)) ** 2
        norm = 1 + damping + pole
        gain = pole / zero / norm
        outer, middle = gain * (zero + 1), gain * 2 * (zero - 1)
        sections.append([outer, middle, outer, 1, 2 * (pole - 1) / norm, 1 - 2 * damping / norm])
    return sections

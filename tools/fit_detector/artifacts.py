"""Simulated artifacts, to add to real recordings."""

import numpy as np
from scipy import signal

from shuteye._core.signals import Floats

KINDS = ("clench", "movement", "pop", "hum")


def burst_uv(kind: str, rate: float, rng: np.random.Generator) -> Floats:
    """From half a second to four, and from a tenth of a large one to a little more than one."""
    time_s = np.arange(round(rng.uniform(0.5, 4) * rate)) / rate
    size = np.exp(rng.uniform(-2.3, 0.3))
    noise = rng.standard_normal(len(time_s)) * signal.windows.tukey(len(time_s), 0.2)
    if kind == "pop":
        fade_s = np.exp(rng.uniform(-4.6, 0))
        fading = np.exp(-np.arange(round((0.5 + 6 * fade_s) * rate)) / rate / fade_s)
        return np.asarray(rng.choice([-900, 900]) * size * fading)
    if kind == "hum":
        return np.asarray(3000 * size * np.sin(2 * np.pi * rng.choice([50, 60]) * time_s))
    order = rng.integers(1, 3)
    if kind == "clench":
        sections, rms_uv = (
            signal.butter(order, rng.uniform(10, 30), "high", fs=rate, output="sos"),
            150,
        )
    else:
        sections, rms_uv = signal.butter(order, rng.uniform(1, 5), fs=rate, output="sos"), 900
    return np.asarray(signal.sosfilt(sections, rms_uv * size * noise))


def bursts_uv(
    count: int, rate: float, rng: np.random.Generator, kinds: tuple[str, ...] = KINDS
) -> Floats:
    """`count` samples with a burst every few seconds."""
    total_uv, start = np.zeros(count), round(rng.uniform(1, 4) * rate)
    while start < count:
        one_uv = burst_uv(kinds[rng.integers(len(kinds))], rate, rng)[: count - start]
        total_uv[start : start + len(one_uv)] = one_uv
        start += len(one_uv) + round(rng.uniform(2, 12) * rate)
    return total_uv

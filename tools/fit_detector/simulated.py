"""Simulated wearers, whose closed eyes are their open eyes with an alpha rhythm added.

Real people with little alpha teach the network that a calm signal means closed eyes. Wearers who
are nothing but noise teach it otherwise. And a headset that was only recorded with open eyes
would teach it to know that headset and never close, so those people are given closed eyes too.
"""

import numpy as np
from scipy import signal, stats

from shuteye._config.sites import site_of
from shuteye._core.signals import Floats
from shuteye._methods.eyes.spells import Spell

from .people import FOLDS, Person, Run

LOOSE_RATE_HZ = 250.0
_PEOPLE, _SECONDS = 60, 60.0
_RATES_HZ = (250.0, 250.0, 160.0, 200.0, 100.0, 64.0)


def simulated_people(real: list[Person], rng: np.random.Generator) -> list[Person]:
    only_open = [p for p in real if all(run.name.startswith("task") for run in p.runs)]
    noise = [_noise(number % FOLDS, rng) for number in range(_PEOPLE)]
    return noise + [_with_closed_eyes(person, rng) for person in only_open]


def noise_uv(slope: float, alpha_uv: float, seconds: float, rng: np.random.Generator) -> Floats:
    """What a loose electrode may give, at LOOSE_RATE_HZ. The slope of pink noise is 1."""
    count = round(seconds * LOOSE_RATE_HZ)
    hz = np.maximum(np.fft.rfftfreq(count, 1 / LOOSE_RATE_HZ), 0.05)
    shape = (hz / 10) ** (-slope / 2) * alpha_uv * np.sqrt(LOOSE_RATE_HZ / 10)
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * shape, count)


def loose_electrode_uv(rng: np.random.Generator) -> Floats:
    """Noise of any colour and size, at times over a white floor."""
    slope = rng.choice([0, 1, 2, rng.uniform(0, 2.2)])
    alpha_uv, floor_share = np.exp(rng.uniform(-1.2, 3.4)), rng.choice([0, 0, 0.55])
    floor_uv = noise_uv(0, floor_share * alpha_uv, _SECONDS, rng)
    return noise_uv(slope, alpha_uv, _SECONDS, rng) + floor_uv


def _with_closed_eyes(person: Person, rng: np.random.Generator) -> Person:
    """At the back of the head only, where blinks say little."""
    run = max(person.runs, key=lambda run: run.samples_uv.shape[1])
    row = [site_of(name) for name in person.channels].index("back")
    open_uv = run.samples_uv[row : row + 1]
    band = signal.butter(2, [8, 13], "bandpass", fs=person.rate, output="sos")
    usual_uv = stats.median_abs_deviation(signal.sosfilt(band, open_uv[0]), scale="normal")
    added_uv = usual_uv * rng.uniform(1.8, 5) * _rhythm(open_uv.shape[1], person.rate, rng)
    runs = _both_states(open_uv, open_uv + added_uv, person.rate)
    return Person("simulated", person.rate, [person.channels[row]], runs, person.fold)


def _both_states(open_uv: Floats, closed_uv: Floats, rate: float) -> list[Run]:
    states = (("open", open_uv), ("closed", closed_uv))
    return [Run(state, x, [Spell(0, x.shape[1] / rate, state)]) for state, x in states]


def _noise(fold: int, rng: np.random.Generator) -> Person:
    rate = float(rng.choice(_RATES_HZ))
    count = round(_SECONDS * rate)
    hz = np.fft.rfftfreq(count, 1 / rate)
    knee_hz, slope = np.exp(rng.uniform(np.log(0.5), np.log(12))), rng.uniform(-0.2, 2.2)
    shape = (1 + (hz / knee_hz) ** 2) ** (-max(slope, 0) / 4)
    # Scaled so that the noise has this much amplitude between 8 and 13 Hz.
    in_band_uv = np.exp(rng.uniform(np.log(0.7), np.log(10)))
    shape *= in_band_uv / np.interp(10, hz, shape) * np.sqrt(rate / 10)
    opened, closed = np.fft.irfft(np.fft.rfft(rng.standard_normal((2, 2, count))) * shape, count)
    closed += in_band_uv * np.exp(rng.uniform(np.log(1.5), np.log(30))) * _rhythm(count, rate, rng)
    return Person("simulated", rate, ["O1", "Fpz"], _both_states(opened, closed, rate), fold)


def _rhythm(count: int, rate: float, rng: np.random.Generator) -> Floats:
    """Of unit power: a steady tone, or one that waxes and wanes."""
    peak_hz = rng.uniform(8.3, 12.5)
    wave = np.sin(2 * np.pi * peak_hz * np.arange(count) / rate)
    if rng.random() < 0.5:
        band = signal.butter(2, [peak_hz - 0.7, peak_hz + 0.7], "bandpass", fs=rate, output="sos")
        wave = signal.sosfilt(band, rng.standard_normal(count))
    return np.asarray(wave / wave.std())

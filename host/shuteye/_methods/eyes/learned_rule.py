"""The learned rule: a small gated recurrent unit reads the bands' powers and the eyelids.

docs/developers/methods.md gives the reason for each part.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.signals import Floats
from shuteye._methods.eyes.background import Background
from shuteye._methods.eyes.front_end import STEP_S, Blocks, Codes, Flags, FrontEnd
from shuteye._methods.eyes.latch import Evidence
from shuteye._methods.eyes.lids import Lids, inverted
from shuteye._methods.eyes.life import Signs
from shuteye._methods.eyes.network import Network
from shuteye._methods.eyes.spectrum import Spectrum
from shuteye._methods.eyes.tables import Tables
from shuteye_shared import calibration, protocol
from shuteye_shared.features import ALPHA, BANDS, COUNT, FAST_FLANKS, FLANKS, FLUSH_STEPS, LID_COUNT
from shuteye_shared.model import SITES

_SETTLED_STEPS = 8
MARGIN_PER_LOG_ODDS, _MOST_LOG_MARGIN = 3.0, 4.0
_DISTURBED_LOG_RISE, _OVERWHELMED_LOG_RISE = math.log(3), math.log(20)
_GUARDED_STEPS = 4
_LIFE_STEPS = 120


@dataclass(frozen=True)
class Measured:
    features: Floats
    quality: Codes
    good_steps: Codes
    """How many steps in a row have been good, this one included."""

    def part(self, chosen: Flags) -> "Measured":
        return Measured(self.features[chosen], self.quality[chosen], self.good_steps[chosen])


class Meter:
    """One electrode's features and their quality."""

    def __init__(self, working_rate: float) -> None:
        self._spectrum = Spectrum(working_rate)
        self._good_steps = 0

    def push(self, blocks: Blocks) -> Measured:
        features = self._spectrum.push(blocks)
        quality = blocks.quality_given(np.exp(features[:, : len(BANDS) - 1]).sum(axis=1))
        good_steps = _steps_since(quality != protocol.GOOD, self._good_steps)
        self._good_steps = int(good_steps[-1])
        return Measured(features, quality, good_steps)


def measure(x: Floats, rate: float, settings: Settings) -> tuple[Measured, Floats]:
    """A whole signal's steps, and the time of each."""
    front_end = FrontEnd(rate, settings)
    blocks = front_end.push(x)
    if not len(blocks.quality):
        return Measured(np.zeros((0, COUNT)), blocks.quality, blocks.quality), np.zeros(0)
    return Meter(front_end.working_rate).push(blocks), blocks.newest_sample / rate


class _Electrode:
    def __init__(self, working_rate: float, site: str, network: Network) -> None:
        self.meter, self.network = Meter(working_rate), network
        self._flanks = FAST_FLANKS if site == "forehead" else FLANKS
        self._flank_background = Background(STEP_S)

    def disturbance(self, features: Floats) -> Floats:
        """How far the bands beside alpha have risen, in log power, where they outweigh it."""
        log_flanks = np.log(sum(np.exp(features[:, band]) for band in self._flanks))
        rises = np.array(self._flank_background.rises(log_flanks.tolist()))
        return np.where(log_flanks > features[:, ALPHA], rises, 0.0)


class LearnedRule:
    step_s = STEP_S

    def __init__(
        self, working_rate: float, settings: Settings, electrodes: int, tables: Tables
    ) -> None:
        fitted = calibration.in_force(settings, electrodes)
        mode = "calibrated" if fitted else "default"
        sites = [site for site, _ in fitted] or calibration.sites_of(settings, electrodes)
        self._lid_sign, self._lids = calibration.lid_sign(settings, electrodes), Lids()
        # The network knows an upright signal, in which closing the eyes raises the voltage.
        upright = {site: calibration.inverted(n) if self._lid_sign < 0 else n for site, n in fitted}
        self._electrodes = [
            _Electrode(working_rate, site, Network(tables, site, upright.get(site)))
            for site in sites
        ]
        # By which electrodes are in use, as bits: none, the first, the second, or both.
        rows = [SITES.index(site) for site in (sites[0], sites[0], sites[-1])] + [len(SITES)]
        self._sums = tables[f"{mode} sum"][rows]
        self._log_sensitivity = math.log(settings["sensitivity"])
        self._strictness = settings["strictness"]
        self._calm_steps, self._lifeless_steps = _GUARDED_STEPS, _LIFE_STEPS
        self._signs: list[Signs] = []  # for each electrode, if signs of life are needed
        if mode == "default" and calibration.needs_life(settings, electrodes):
            self._signs = [Signs(tables["life weights"], tables["life of noise"][0]) for _ in sites]

    def push(self, electrodes: list[Blocks]) -> Evidence:
        found = [
            e.meter.push(blocks) for e, blocks in zip(self._electrodes, electrodes, strict=True)
        ]
        if self._lid_sign < 0:
            found = [replace(each, features=inverted(each.features)) for each in found]
        count = len(found[0].quality)
        lids = np.zeros((count, LID_COUNT))
        if self._lid_sign:
            lids = self._lids.push(found[-1].features, found[-1].good_steps > FLUSH_STEPS)
        in_use, disturbance = np.zeros(count, np.intp), np.zeros(count)
        total, has_life = np.zeros(count), np.full(count, not self._signs)
        for number, (electrode, measured) in enumerate(zip(self._electrodes, found, strict=True)):
            usable = measured.good_steps > FLUSH_STEPS
            in_use += usable << number
            total += electrode.network.push(measured.features, lids, usable)
            own = electrode.disturbance(measured.features[usable])
            disturbance[usable] = np.maximum(disturbance[usable], own)
            if self._signs:
                signs = self._signs[number].push(measured.features[usable])
                has_life[usable] |= (signs > 1).any(axis=1)
        gain, offset, least = self._sums[in_use].T
        margin = MARGIN_PER_LOG_ODDS * (gain * total + offset) + self._log_sensitivity
        margin = self._guarded(margin, least, disturbance, has_life)

        first, last = found[0], found[-1]
        log_alpha = np.where(in_use == 2, last.features[:, ALPHA], first.features[:, ALPHA])
        is_good = np.maximum(first.good_steps, last.good_steps) >= _SETTLED_STEPS
        fault = np.maximum(np.minimum(first.quality, last.quality), protocol.SETTLING)
        return Evidence(
            electrodes[0].newest_sample,
            np.where(is_good, protocol.GOOD, fault),
            np.exp(log_alpha),
            np.exp(log_alpha - margin),
            np.zeros(count, bool),
        )

    def _guarded(
        self, margin: Floats, least: Floats, disturbance: Floats, has_life: Flags
    ) -> Floats:
        """A weak or disturbed step cannot say closed. An overwhelmed or lifeless one says open."""
        calm_steps = _steps_since(disturbance > _DISTURBED_LOG_RISE, self._calm_steps)
        self._calm_steps = int(calm_steps[-1])
        is_doubtful = (calm_steps < _GUARDED_STEPS) | (margin < least + self._strictness)
        lifeless_steps = _steps_since(has_life, self._lifeless_steps)
        self._lifeless_steps = int(lifeless_steps[-1])
        says_open = (disturbance > _OVERWHELMED_LOG_RISE) | (lifeless_steps >= _LIFE_STEPS)
        most = _MOST_LOG_MARGIN + self._log_sensitivity
        margin = np.clip(margin, most - 2 * _MOST_LOG_MARGIN, most)
        margin = np.where(is_doubtful, np.minimum(margin, 0.0), margin)
        return np.where(says_open, -_MOST_LOG_MARGIN, margin)


def _steps_since(happened: Flags, before: int) -> Codes:
    """0 where it happened. `before` is the count at the step before the first."""
    order = np.arange(len(happened))
    steps: Codes = order - np.maximum.accumulate(np.where(happened, order, -1 - before))
    return steps

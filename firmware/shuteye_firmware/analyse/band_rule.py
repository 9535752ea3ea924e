"""The relative and absolute rules. Loaded only when the settings ask for one.

docs/developers/methods.md gives the reasons.
"""

import math

from micropython import const
from ulab import numpy as np

from shuteye_shared.protocol import FLAT, GOOD, SETTLING, UNKNOWN

from .background import Background
from .front_end import FLAT_POWER_UV2
from .latch import Latch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .adaptive_ssa import AdaptiveSsa
    from .cissa import Bank
    from .front_end import FrontEnd

_LEAST_UV2 = const(1e-4)
_BLOCKS_PER_SSA = const(4)
_LEAST_AVERAGED_S = const(1)
# A blink is delta power that is large, has risen sharply, and is smooth, unlike a pop.
_BLINK_UV2 = const(2000)
_BLINK_RISE = const(30)
_BLINK_OVER_BETA = const(30)
_BLINK_FADE_S = const(4)
# Alpha must exceed a third of its flanks' power, or all of it when they have risen fourfold.
_DISTURBED_RISE = const(4)
_CALM_FLANKS_OVER_ALPHA = const(3)
_MOST_LOG_LEVEL = const(60)  # beyond this float32 would overflow


class BandRule:
    """It reads the first electrode only."""

    def __init__(self, settings: "dict[str, Any]", bank: "Bank", ssa: "AdaptiveSsa | None") -> None:
        """`ssa` gives alpha in place of CiSSA."""
        self._settings, self._bank, self._ssa = settings, bank, ssa
        self._heeds_blinks = (
            settings["threshold_rule"] != "absolute" and settings["blink_factor"] > 1
        )
        self.blocks_per_decision = _BLOCKS_PER_SSA if ssa else 1
        self.step_s = self.blocks_per_decision / 4
        self._width = max(1, int(settings["window_s"] / self.step_s + 0.5))
        # A fault stays in the band filters for a second, and in the SSA window for two.
        self._flush_steps = 2 if ssa else 4
        self._latch = Latch(settings, self.step_s)
        self.garbage_bytes = 2500

    def restart(self) -> None:
        self._bank.forget()
        self._latch.reset(UNKNOWN)
        self.state, self.quality = UNKNOWN, SETTLING
        self.alpha_uv2 = self.threshold_uv2 = 0.0
        self.powers_uv2: list[float] = []  # of the newest step
        self.blink = 0.0  # 1 at a blink, fading towards 0
        self._blocks, self._worst_quality = 0, GOOD
        self._steps_to_flush = self._flush_steps
        self._alphas_uv2: list[float] = []
        self._flanks_uv2: list[float] = []
        self._delta_background = Background(self.step_s)
        self._flank_background = Background(self.step_s)

    def add(self, electrodes: "list[FrontEnd]") -> "Iterator[None] | bool":
        """Takes a block. Returns whether it has decided, or the work that will."""
        self._bank.add(electrodes[0].block)
        quality = max(electrodes[0].quality, self._worst_quality)
        self._blocks += 1
        if self._blocks < self.blocks_per_decision:
            self._worst_quality = quality
            return False
        work = self._decide(self._blocks, quality)
        self._blocks, self._worst_quality = 0, GOOD
        return work

    def other_rhythms_level(self, weights: "dict[str, Any]") -> float:
        """What `threshold_ratio` multiplies, in the newest step."""
        delta, theta, _, beta, gamma = self.powers_uv2
        log_level = (
            weights["delta_weight"] * math.log(delta + _LEAST_UV2)
            + weights["theta_weight"] * math.log(theta + _LEAST_UV2)
            + weights["beta_weight"] * math.log(beta + _LEAST_UV2)
            + weights["gamma_weight"] * math.log(gamma + _LEAST_UV2)
        )
        return math.exp(min(log_level, _MOST_LOG_LEVEL))

    def _decide(self, blocks: int, quality: int) -> "Iterator[None]":
        """Its first piece takes the samples that it needs, long before the next block comes."""
        if self._ssa:
            self._ssa.take(self._bank.newest_uv())
        each_uv2 = yield from self._bank.powers_uv2(blocks)
        if np.min(np.sum(each_uv2, axis=0)) < FLAT_POWER_UV2:
            quality = max(quality, FLAT)
        powers_uv2 = (np.sum(each_uv2, axis=1) / blocks).tolist()
        if self._ssa and quality == GOOD:
            powers_uv2[2] = yield from self._ssa.alpha_uv2()
        self._update(quality, powers_uv2)

    def _update(self, quality: int, powers_uv2: list[float]) -> None:
        """`powers_uv2` are delta, theta, alpha, beta and gamma."""
        _, theta, alpha, beta, gamma = self.powers_uv2 = powers_uv2
        alphas, flanks = self._alphas_uv2, self._flanks_uv2
        if quality != GOOD:
            self._steps_to_flush = self._flush_steps
            alphas.clear()
            flanks.clear()
        elif self._steps_to_flush:
            self._steps_to_flush -= 1
        else:
            alphas.append(alpha)
            flanks.append(theta + beta + gamma)
            if len(alphas) > self._width:
                del alphas[0], flanks[0]
            alpha = sum(alphas) / len(alphas)
        self.alpha_uv2 = alpha
        if len(alphas) < self._width and len(alphas) * self.step_s < _LEAST_AVERAGED_S:
            self.state, self.quality = UNKNOWN, max(quality, SETTLING)
            self.threshold_uv2 = 0.0
            self._latch.reset(UNKNOWN)
            return
        self.quality = GOOD
        self.threshold_uv2 = self._threshold_uv2(powers_uv2, sum(flanks) / len(flanks))
        log_ratio = math.log(max(alpha, _LEAST_UV2) / self.threshold_uv2)
        self.state = self._latch.weigh(log_ratio, self._heeds_blinks and self.blink == 1)

    def _threshold_uv2(self, powers_uv2: list[float], flanks_uv2: float) -> float:
        settings = self._settings
        delta, _, _, beta, _ = powers_uv2
        has_risen = self._delta_background.rise(delta) > _BLINK_RISE
        if has_risen and delta > max(_BLINK_UV2, _BLINK_OVER_BETA * beta):
            self.blink = 1.0
        else:
            self.blink *= math.exp(-self.step_s / _BLINK_FADE_S)
        disturbed = self._flank_background.rise(flanks_uv2) > _DISTURBED_RISE
        if settings["threshold_rule"] == "absolute":
            return float(settings["threshold_uv2"] / settings["sensitivity"])
        threshold = self.other_rhythms_level(settings) * settings["threshold_ratio"]
        threshold *= settings["blink_factor"] ** self.blink / settings["sensitivity"]
        guard = (flanks_uv2 + _LEAST_UV2) / (1 if disturbed else _CALM_FLANKS_OVER_ALPHA)
        return float(max(threshold, guard))

"""Decides from band powers whether the eyes are closed. docs/methods.md gives the reasons."""

import math

from shuteye_shared.protocol import CLOSED, GOOD, OPEN, SETTLING, UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAST_UV2 = 1e-4


class _Background:
    """A running mean of log power over 16 s, which a burst can pull only a little."""

    def __init__(self, step_s: float) -> None:
        self._least_weight = step_s / 16
        self._weight = 1.0
        self._mean = 0.0

    def rises_by(self, power_uv2: float, factor: float) -> bool:
        level = math.log(power_uv2 + _LEAST_UV2)
        if self._weight == 1:
            self._mean = level
        rise = level - self._mean
        self._mean += min(rise, 1.0) * self._weight
        self._weight = max(self._weight / (1 + self._weight), self._least_weight)
        return rise > math.log(factor)


class Detector:
    def __init__(self, settings: "dict[str, Any]", step_s: float) -> None:
        self.settings = settings
        self.state = UNKNOWN
        self.quality = SETTLING
        self.alpha_uv2 = self.threshold_uv2 = 0.0
        self.level = 0.0  # the other rhythms, weighted: what threshold_ratio multiplies
        self.blink = 0.0  # 1 at a blink, fading towards 0
        self.step_s = step_s
        self._width = max(1, int(settings["window_s"] / step_s + 0.5))
        # A fault stays in the band filters for a second, and in the SSA window for two.
        self._flush_steps = 4 if step_s < 1 else 2
        self._steps_to_flush = self._flush_steps
        self._alphas_uv2: list[float] = []
        self._flanks_uv2: list[float] = []
        self._delta_background = _Background(step_s)
        self._flank_background = _Background(step_s)
        self._evidence_s = 0.0

    def update(self, quality: int, powers_uv2: list[float]) -> None:
        """`powers_uv2` are delta, theta, alpha, beta and gamma."""
        _, theta, alpha, beta, gamma = powers_uv2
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
        if len(alphas) < self._width and len(alphas) * self.step_s < 1:
            self.state, self.quality = UNKNOWN, max(quality, SETTLING)
            self.threshold_uv2 = self._evidence_s = 0.0
            return
        self.quality = GOOD
        self.threshold_uv2 = self._threshold_uv2(powers_uv2, sum(flanks) / len(flanks))
        self.weigh(math.log(max(alpha, _LEAST_UV2) / self.threshold_uv2))

    def _threshold_uv2(self, powers_uv2: list[float], flanks_uv2: float) -> float:
        settings = self.settings
        delta, theta, _, beta, gamma = powers_uv2
        if self._delta_background.rises_by(delta, 30) and delta > max(2000, 30 * beta):
            self.blink = 1.0
        else:
            self.blink *= math.exp(-self.step_s / 4)
        disturbed = self._flank_background.rises_by(flanks_uv2, 4)
        log_level = (
            settings["delta_weight"] * math.log(delta + _LEAST_UV2)
            + settings["theta_weight"] * math.log(theta + _LEAST_UV2)
            + settings["beta_weight"] * math.log(beta + _LEAST_UV2)
            + settings["gamma_weight"] * math.log(gamma + _LEAST_UV2)
        )
        self.level = math.exp(min(log_level, 60))  # beyond that float32 would overflow
        if settings["threshold_rule"] == "absolute":
            threshold = settings["threshold_uv2"] / settings["sensitivity"]
        else:
            threshold = self.level * settings["threshold_ratio"] / settings["sensitivity"]
            threshold *= settings["blink_factor"] ** self.blink
            threshold = max(threshold, (flanks_uv2 + _LEAST_UV2) / (1 if disturbed else 3))
        return float(threshold)

    def weigh(self, log_ratio: float) -> None:
        """One step's evidence: the log of alpha over the threshold."""
        settings, closed = self.settings, self.state == CLOSED
        margin = (-log_ratio if closed else log_ratio) - math.log(settings["hysteresis"])
        self._evidence_s += self.step_s * min(margin / 1.5, 1.0)
        hold_s = settings["open_hold_s" if closed else "close_hold_s"]
        heeds_blinks = settings["threshold_rule"] == "relative" and settings["blink_factor"] > 1
        if closed and heeds_blinks and self.blink == 1:
            hold_s = 0
        if self._evidence_s <= 0:
            self._evidence_s = 0.0
            self.state = CLOSED if closed else OPEN
        elif self._evidence_s >= hold_s:
            self._evidence_s = 0.0
            self.state = OPEN if closed else CLOSED

"""A board's decisions against the reference's, on the very samples that the board saw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shuteye._config.settings import checked
from shuteye._core.errors import BoardError
from shuteye._core.signals import Floats
from shuteye._link import messages
from shuteye._link.client import Client
from shuteye._link.collecting import collect
from shuteye._methods.eyes import detector
from shuteye_shared import config

LEAST_AGREEMENT = 0.995
MOST_RELATIVE_ERROR = 0.01  # of alpha power, and of its ratio to the threshold
# Adaptive SSA's grouping can flip at a near tie, and then the two sides rightly differ.
LEAST_SHARE_OF_SSA_WINDOWS = 0.98
_NEGLIGIBLE_UV2 = 0.01


@dataclass(frozen=True)
class Comparison:
    runtime: str
    method: str
    uses_eigenvectors: bool
    rate_hz: int
    samples_uv: Floats
    board: list[messages.DecisionMessage | None]
    """None where the board's decision never arrived."""
    reference: list[detector.Decision]

    def figures(self) -> dict[str, object]:
        errors, agree = self._alpha_errors(), self._decisions_agree()
        return {
            "runtime": self.runtime,
            "method": self.method,
            "seconds": len(self.samples_uv) / self.rate_hz,
            "decisions": len(self.reference),
            "decisions_lost": self.board.count(None),
            "decisions_on_good_signal": sum(d.quality == "good" for d in self.reference),
            "state_agreement": float(self._states_agree().mean()),
            "max_relative_error": float(errors.max()),
            "max_output_error": float(self._output_errors().max()),
            "windows_outside_limits": int(np.sum((errors > MOST_RELATIVE_ERROR) | ~agree)),
            "samples_lost": int(np.isnan(self.samples_uv).sum()),
            "passed": self.failure() is None,
        }

    def failure(self) -> str | None:
        if lost := int(np.isnan(self.samples_uv).sum()) + self.board.count(None):
            remedy = "check the link and the board's load"
            if self.rate_hz == 500:
                remedy = "at 500 Hz each garbage collection loses a few, so set rate_hz=250"
            return f"{lost} samples or decisions were lost; {remedy}"
        if not any(decision.quality == "good" for decision in self.reference):
            return (
                f"the signal was never good ({self.reference[-1].quality}), so nothing was proved; "
                "check the electrodes, or run for longer"
            )
        errors, agree = self._alpha_errors(), self._decisions_agree()
        within = errors <= MOST_RELATIVE_ERROR
        if self.uses_eigenvectors:
            if np.mean(within & agree) >= LEAST_SHARE_OF_SSA_WINDOWS:
                return None
        elif within.all() and agree.mean() >= LEAST_AGREEMENT:
            return None
        return (
            f"the board differs from the reference: the state and the detector's output agree "
            f"on {agree.mean():.1%} of decisions, and alpha power is off by up to "
            f"{errors.max():.1%}; flash it again"
        )

    def _alpha_errors(self) -> Floats:
        """0 where there is no power to compare; 1 where the board's is not a number."""
        errors = np.zeros(len(self.reference))
        for row, (found, expected) in enumerate(zip(self.board, self.reference, strict=True)):
            if found and expected.quality == "good":
                difference_uv2 = abs(found.alpha_uv2 - expected.alpha_uv2)
                errors[row] = difference_uv2 / max(expected.alpha_uv2, _NEGLIGIBLE_UV2)
        return np.nan_to_num(errors, nan=1.0, posinf=1.0)

    def _output_errors(self) -> Floats:
        """Of the logarithm of alpha over its threshold, which is the network's guarded output."""
        errors = np.zeros(len(self.reference))
        for row, (found, expected) in enumerate(zip(self.board, self.reference, strict=True)):
            if found and expected.quality == "good" and expected.alpha_uv2 > _NEGLIGIBLE_UV2:
                with np.errstate(all="ignore"):
                    ratios = [np.divide(d.alpha_uv2, d.threshold_uv2) for d in (found, expected)]
                    errors[row] = abs(np.log(ratios[0] / ratios[1]))
        return np.nan_to_num(errors, nan=1.0, posinf=1.0)

    def _decisions_agree(self) -> np.ndarray:
        return np.where(self._output_errors() <= MOST_RELATIVE_ERROR, self._states_agree(), False)

    def _states_agree(self) -> np.ndarray:
        pairs = zip(self.board, self.reference, strict=True)
        return np.array([bool(found and found.state == ours.state) for found, ours in pairs])


def compare(
    client: Client,
    seconds: float,
    *,
    lease_s: int = 5,
    watch: Callable[[float, messages.DecisionMessage], None] = lambda time_s, decision: None,
) -> Comparison:
    """Restarts the board's detector, so that both sides begin from the same state."""
    known = {name: value for name, value in client.settings.items() if name in config.SCHEMA}
    settings = config.defaults() | checked(known)
    rate_hz = settings["rate_hz"]
    first_index = client.subscribe("both", restart=True, lease_s=lease_s)
    collected = collect(client, first_index, round(seconds * rate_hz), watch)
    electrodes_uv, lead_off = [collected.samples_uv], [collected.lead_off]
    if collected.forehead_uv is not None and collected.forehead_lead_off is not None:
        electrodes_uv.append(collected.forehead_uv)
        lead_off.append(collected.forehead_lead_off)
    reference = detector.Pipeline(rate_hz, settings, len(electrodes_uv)).push(
        electrodes_uv, lead_off
    )
    if not reference:
        raise BoardError(f"{seconds:g} s is too short for one decision; run for 10 s or more")
    return Comparison(
        client.info["runtime"],
        settings["method"],
        config.uses_eigenvectors(settings),
        rate_hz,
        collected.samples_uv,
        [collected.decisions.get(round(each.time_s * rate_hz)) for each in reference],
        reference,
    )

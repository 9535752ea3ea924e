"""Places the relative rule's threshold for one wearer, from a spell of open eyes and one of closed.

Loaded only at the end of a calibration of adaptive SSA. The rule is the host's, without its fit of
the weights and the band.
"""

import math

from micropython import const

from shuteye_shared import calibration, config
from shuteye_shared.protocol import CLOSED, OPEN, QUALITIES

from .latch import Latch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .band_sums import Sums

_STEP_S = const(1)
# The threshold lies this share of the way from open to closed, within these limits (in log power).
_SHARE, _LEAST_RISE, _MOST_RISE = 0.6, 0.7, 1.5
_LEAST_BLINKS, _BLINKING_DISCOUNT = 3, 0.4
_GOOD_SEPARATION, _GOOD_ACCURACY = 1.0, 0.8
_DEVIATIONS_PER_MAD = const(1.4826)  # for a normal distribution


class Spell:
    """What the detector measured while the eyes were in one state."""

    def __init__(self, sums: "Sums", closed: bool) -> None:
        self.scores, self.blinks = sums.scores[closed], sums.blinks[closed]
        self.worst_quality = sums.worst_quality[closed]


def finish(sums: "Sums") -> "tuple[dict[str, Any], dict[str, Any]]":
    """The settings to change, which are none after a failure, and the result to publish."""
    opened, closed = Spell(sums, False), Spell(sums, True)
    medians, variance = [], 0.0
    for name, spell in (("open", opened), ("closed", closed)):
        scores = [score for score, blink in zip(spell.scores, spell.blinks) if blink < 1]
        if len(scores) * _STEP_S < calibration.LEAST_USABLE_S:
            cause = QUALITIES[spell.worst_quality] if spell.worst_quality else "full of blinks"
            return {}, {"advice": f"the eyes-{name} signal was {cause}; check the electrodes"}
        medians.append(_median(scores))
        deviation = _DEVIATIONS_PER_MAD * _median([abs(score - medians[-1]) for score in scores])
        variance += deviation**2 / 2
    gap = medians[1] - medians[0]
    # Where blinks show they mark open eyes, so alpha may be weaker and may fade for longer.
    blinks_show = _count_blinks(opened) >= max(_LEAST_BLINKS, 3 * _count_blinks(closed))
    rise = min(max(_SHARE * gap, _LEAST_RISE), _MOST_RISE) - blinks_show * _BLINKING_DISCOUNT
    _, lowest, highest = config.SCHEMA["threshold_ratio"]
    changes = dict(
        sums.weights,
        threshold_rule="relative",
        threshold_ratio=min(max(math.exp(medians[0] + rise), 2 * lowest), highest / 2),
        sensitivity=1.0,
        blink_factor=config.SCHEMA["blink_factor"][0] if blinks_show else 1.0,
        window_s=0.75,
        hysteresis=1.65,
        close_hold_s=0.25,
        open_hold_s=3.0 if blinks_show else 0.5,
    )
    accuracy = (_share(opened, OPEN, changes) + _share(closed, CLOSED, changes)) / 2
    separation = gap / max(math.sqrt(variance), 0.01)
    figures = {"separation": round(separation, 1), "accuracy": round(accuracy, 2)}
    if accuracy >= _GOOD_ACCURACY and (blinks_show or separation >= _GOOD_SEPARATION):
        return changes, figures
    advice = (
        "open and closed eyes are hard to tell apart; move the electrode to the back "
        "of the head, improve its contact and relax the jaw"
    )
    return {}, dict(figures, advice=advice)


def _count_blinks(spell: Spell) -> int:
    blinks = spell.blinks
    return sum(blinks[n] == 1 and (n == 0 or blinks[n - 1] < 1) for n in range(len(blinks)))


def _share(spell: Spell, state: int, settings: "dict[str, Any]") -> float:
    """How much of a spell `settings` get right, starting from open eyes."""
    log_ratio, log_blink = (math.log(settings[n]) for n in ("threshold_ratio", "blink_factor"))
    latch, right = Latch(settings, _STEP_S), 0
    latch.reset(OPEN)
    for score, blink in zip(spell.scores, spell.blinks):
        right += (
            latch.weigh(score - log_ratio - blink * log_blink, blink == 1 and log_blink > 0)
            == state
        )
    return right / len(spell.scores)


def _median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2

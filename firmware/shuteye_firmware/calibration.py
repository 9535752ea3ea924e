"""Places the threshold for one wearer, from a spell of open eyes and one of closed.

Loaded only while it runs. The rule is the host's, without its fit of the weights and the band.
"""

import math
from array import array

from micropython import const

from shuteye_shared import config
from shuteye_shared.protocol import CLOSED, GOOD, OPEN, QUALITIES, UNKNOWN

from . import links, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .app import App
    from .detector import Detector

_LEAD_IN_MS = const(4000)  # for the wearer to follow the cue, and the alpha rhythm to follow them
_REFUSAL_MS = const(30_000)
_LED = {"open": 0xFFFF, "closed": 0x5555, "failed": 0x0F05}  # as panel.py reads them
_LEAST_USABLE_S = const(5)
# The threshold lies this share of the way from open to closed, within these limits (in log power).
_SHARE, _LEAST_RISE, _MOST_RISE = 0.6, 0.7, 1.5
_LEAST_BLINKS, _BLINKING_DISCOUNT = 3, 0.4
_GOOD_SEPARATION, _GOOD_ACCURACY = 1.0, 0.8


class _Spell:
    def __init__(self) -> None:
        self.scores = array("f")  # the log of alpha over the other rhythms
        self.blinks = array("f")
        self.bad_quality = GOOD

    def count_blinks(self) -> int:
        blinks = self.blinks
        return sum(blinks[n] == 1 and (n == 0 or blinks[n - 1] < 1) for n in range(len(blinks)))

    def between_blinks(self) -> list[float]:
        return [score for score, blink in zip(self.scores, self.blinks) if blink < 1]


class Calibration:
    """Makes itself the app's task. The output stays safe until it ends."""

    def __init__(self, app: "App", seconds: int = 25) -> None:
        self._app = app
        self._changes = {
            name: rule[0] for name, rule in config.SCHEMA.items() if name.endswith("_weight")
        }
        self._settings = dict(app.settings, **self._changes)
        self._measured_ms = seconds * 1000
        self._spells = {"open": _Spell(), "closed": _Spell()}
        self._result: dict[str, Any] = {"phase": "cancelled"}
        app.task = self
        app.panel.tell(UNKNOWN)
        self._begin("open")

    def add(self, detector: "Detector") -> None:
        detector.settings = self._settings  # so that its level has the weights that will be stored
        if self._left_ms > self._measured_ms:
            return
        spell = self._spells[self._phase]
        if detector.quality == GOOD:
            spell.scores.append(math.log((detector.alpha_uv2 + 1e-4) / detector.level))
            spell.blinks.append(detector.blink)
        else:
            spell.bad_quality = max(spell.bad_quality, detector.quality)

    def advance(self, passed_ms: int) -> None:
        self._left_ms -= passed_ms
        if self._left_ms > 0:
            self._show()
        elif self._phase == "open":
            self._begin("closed")
        else:
            self._finish()

    def end(self) -> None:
        app = self._app
        app.calibration = result = _failure(app.fault) if app.fault else self._result
        app.panel.notice = _LED["failed"]
        app.panel.notice_ms = _REFUSAL_MS if result["phase"] == "failed" else 0
        app.restart_detector()
        links.publish_status(app)

    def _begin(self, phase: str) -> None:
        self._phase, self._left_ms = phase, _LEAD_IN_MS + self._measured_ms
        self._show()
        links.publish_status(self._app)

    def _show(self) -> None:
        app = self._app
        app.calibration = {"phase": self._phase, "seconds_left": (self._left_ms + 999) // 1000}
        app.panel.notice, app.panel.notice_ms = _LED[self._phase], _REFUSAL_MS

    def _finish(self) -> None:
        app = self._app
        assert app.pipeline
        changes, self._result = self._fit(app.pipeline.detector)
        if changes:
            settings = dict(app.settings, **changes)
            try:
                app.sensor.while_paused(storage.save_settings, settings)
                app.settings, app.warning = settings, None
            except OSError as error:
                self._result = _failure(f"it could not be stored ({error})")
        app.end_task()

    def _fit(self, detector: "Detector") -> "tuple[dict[str, Any], dict[str, Any]]":
        """The settings to change, if any, and the result to publish. Uses up `detector`."""
        medians, variance = [], 0.0
        for name in ("open", "closed"):
            scores = self._spells[name].between_blinks()
            if len(scores) * detector.step_s < _LEAST_USABLE_S:
                quality = self._spells[name].bad_quality
                cause = QUALITIES[quality] if quality else "full of blinks"
                return {}, _failure(f"the eyes-{name} signal was {cause}; check the electrodes")
            medians.append(_median(scores))
            variance += (1.4826 * _median([abs(score - medians[-1]) for score in scores])) ** 2 / 2
        gap = medians[1] - medians[0]
        open_blinks, closed_blinks = (self._spells[n].count_blinks() for n in ("open", "closed"))
        # Where blinks show they mark open eyes, so alpha may be weaker and may fade for longer.
        blinks_show = open_blinks >= max(_LEAST_BLINKS, 3 * closed_blinks)
        rise = min(max(_SHARE * gap, _LEAST_RISE), _MOST_RISE) - blinks_show * _BLINKING_DISCOUNT
        _, lowest, highest = config.SCHEMA["threshold_ratio"]
        changes = dict(
            self._changes,
            threshold_rule="relative",
            threshold_ratio=min(max(math.exp(medians[0] + rise), 2 * lowest), highest / 2),
            sensitivity=1.0,
            blink_factor=config.SCHEMA["blink_factor"][0] if blinks_show else 1.0,
            window_s=0.75,
            hysteresis=1.65,
            close_hold_s=0.25,
            open_hold_s=3.0 if blinks_show else 0.5,
        )
        detector.settings = dict(self._settings, **changes)
        accuracy = (
            self._share(detector, "open", OPEN) + self._share(detector, "closed", CLOSED)
        ) / 2
        separation = gap / max(math.sqrt(variance), 0.01)
        result: dict[str, Any] = {"phase": "done"}
        if accuracy < _GOOD_ACCURACY or not (blinks_show or separation >= _GOOD_SEPARATION):
            changes, result = (
                {},
                _failure(
                    "open and closed eyes are hard to tell apart; move the electrode to the back "
                    "of the head, improve its contact and relax the jaw"
                ),
            )
        return changes, dict(result, separation=round(separation, 1), accuracy=round(accuracy, 2))

    def _share(self, detector: "Detector", name: str, state: int) -> float:
        """How much of a spell the new settings get right, starting from open eyes."""
        spell, settings, right = self._spells[name], detector.settings, 0
        log_ratio, log_blink = (math.log(settings[n]) for n in ("threshold_ratio", "blink_factor"))
        detector.state = OPEN
        for score, blink in zip(spell.scores, spell.blinks):
            detector.blink = blink
            detector.weigh(score - log_ratio - blink * log_blink)
            right += detector.state == state
        return right / len(spell.scores)


def _failure(advice: str) -> "dict[str, Any]":
    return {"phase": "failed", "advice": advice}


def _median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2

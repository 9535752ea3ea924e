"""Times spells of open and closed eyes in turn, and has them fitted. Loaded only while it runs."""

from micropython import const

from .. import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..analyse.mean_closing import MeanClosing
    from ..pause import Pause
    from ..settings import SettingsStore

_SETTLING_MS = const(4000)  # added to the time for each state
_LONGEST_PASS_MS = const(500)  # a longer one was a pause, in which nothing was measured
_NOTICE_MS = const(30_000)
_LED = {"open": 0xFFFF, "closed": 0x5555, "failed": 0x0F05}  # as panel.py reads them


class Calibration:
    def __init__(
        self,
        seconds: int,
        store: "SettingsStore",
        show_notice: "Callable[[int, int], None]",
        pause: "Pause",
    ) -> None:
        """Only in a pause."""
        from shuteye_shared import calibration, config  # here, so that they do not stay loaded

        self._store, self._show_notice, self._pause = store, show_notice, pause
        settings = store.settings
        self._mean_closing: MeanClosing | None = None
        self.is_ssa = config.uses_eigenvectors(settings)
        if self.is_ssa:  # it decides only once a second, and needs long spells
            from ..analyse import band_sums

            self._closings, self._following_ms = 1, _SETTLING_MS
            self._sums: Any = band_sums.Sums()
        else:
            from ..analyse import learned_sums, mean_closing

            self._closings = calibration.closings_in(seconds + _SETTLING_MS / 1000)
            self._following_ms = int(1000 * calibration.FOLLOWING_S)
            electrodes = 2 if settings["forehead_channel"] else 1
            self._sums = learned_sums.Sums(electrodes, self._closings)
            if settings is store.stored:  # after safe settings, another detector may follow
                self._mean_closing = mean_closing.MeanClosing(electrodes)
        self._spell_ms = (seconds * 1000 + _SETTLING_MS) // self._closings
        self._result: dict[str, Any] = {"phase": "cancelled"}
        self._begin(0)

    def progress(self) -> "dict[str, Any]":
        return {
            "phase": self.phase,
            "seconds_left": (self._left_ms + 999) // 1000,
            "closing": self._spell // 2 + 1,
            "closings": self._closings,
        }

    def add(self, found: "Any") -> None:
        """`found` is the detector, just after a decision."""
        passed_ms = self._spell_ms - self._left_ms
        self._sums.add(found, self._spell, passed_ms >= self._following_ms)
        if self._mean_closing:
            self._mean_closing.add(found, passed_ms if self.phase == "closed" else -self._left_ms)

    def advance(self, passed_ms: int) -> bool:
        """Returns whether it has more to measure."""
        self._left_ms -= min(passed_ms, _LONGEST_PASS_MS)
        if self._left_ms > 0:
            self._show_notice(_LED[self.phase], _NOTICE_MS)
        elif self._spell + 1 < 2 * self._closings:
            self._begin(self._spell + 1)
        else:
            return False
        return True

    def fit_and_store(self) -> None:
        try:
            with self._pause:
                from shuteye_shared.calibration import keeping_choices

                changes, figures = self._fit()
                changes = keeping_choices(changes, self._store.stored)
                del keeping_choices
            self._result = dict(figures, phase="done" if changes else "failed")
            if changes:
                self._store.save(dict(self._store.stored, **changes))
        except OSError as error:
            self._result = _failure(f"it could not be stored ({error})")

    def end(self, fault: str | None) -> "tuple[dict[str, Any], MeanClosing | None]":
        """Returns the result to publish, and what to play back to the new detector."""
        result = _failure(fault) if fault else self._result
        self._show_notice(_LED["failed"], _NOTICE_MS if result["phase"] == "failed" else 0)
        return result, self._mean_closing if result["phase"] == "done" else None

    def _begin(self, spell: int) -> None:
        self._spell, self._left_ms = spell, self._spell_ms
        self.phase = "closed" if spell % 2 else "open"
        self._show_notice(_LED[self.phase], _NOTICE_MS)

    def _fit(self) -> "tuple[dict[str, Any], dict[str, Any]]":
        heap.keep_loosely_packed()  # little of this stays, and packing would double its time
        if self.is_ssa:
            from ..analyse import band_fit

            return band_fit.finish(self._sums)
        from ..analyse import learned_fit

        return learned_fit.finish(self._store.settings, self._sums)


def _failure(advice: str) -> "dict[str, Any]":
    return {"phase": "failed", "advice": advice}

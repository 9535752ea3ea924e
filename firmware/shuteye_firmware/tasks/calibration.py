"""Times a spell of open eyes and one of closed, and has them fitted. Loaded only while it runs."""

from micropython import const

from .. import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..analyse.pipeline import Detector
    from ..pause import Pause
    from ..settings import SettingsStore

_LEAD_IN_MS = const(4000)  # for the wearer to follow the cue, and the alpha rhythm to follow them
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
        from shuteye_shared import config  # here, so that the schema does not stay loaded

        self._store, self._show_notice, self._pause = store, show_notice, pause
        self._measured_ms = seconds * 1000
        self.settings = settings = store.settings  # for the detector to measure with meanwhile
        self._is_ssa = config.uses_eigenvectors(settings)
        if self._is_ssa:
            from ..analyse import band_sums

            self._sums: Any = band_sums.Sums()
        else:
            from ..analyse import learned_sums

            self._sums = learned_sums.Sums(2 if settings["forehead_channel"] else 1)
            if settings["threshold_rule"] != "learned":
                self.settings = dict(settings, threshold_rule="learned")
        self._result: dict[str, Any] = {"phase": "cancelled"}
        self._begin("open")

    def progress(self) -> "dict[str, Any]":
        return {"phase": self.phase, "seconds_left": (self._left_ms + 999) // 1000}

    def add(self, found: "Detector") -> None:
        if self._left_ms <= self._measured_ms:
            self._sums.add(found, self.phase == "closed", 2 * self._left_ms < self._measured_ms)

    def advance(self, passed_ms: int) -> bool:
        """Returns whether it has more to measure."""
        self._left_ms -= passed_ms
        if self._left_ms > 0:
            self._show_notice(_LED[self.phase], _NOTICE_MS)
        elif self.phase == "open":
            self._begin("closed")
        else:
            return False
        return True

    def fit_and_store(self) -> None:
        try:
            with self._pause:
                changes, figures = self._fit()
            self._result = dict(figures, phase="done" if changes else "failed")
            if changes:
                self._store.save(dict(self._store.stored, **changes))
        except OSError as error:
            self._result = _failure(f"it could not be stored ({error})")

    def end(self, fault: str | None) -> "dict[str, Any]":
        """Returns the result to publish."""
        result = _failure(fault) if fault else self._result
        self._show_notice(_LED["failed"], _NOTICE_MS if result["phase"] == "failed" else 0)
        return result

    def _begin(self, phase: str) -> None:
        self.phase, self._left_ms = phase, _LEAD_IN_MS + self._measured_ms
        self._show_notice(_LED[phase], _NOTICE_MS)

    def _fit(self) -> "tuple[dict[str, Any], dict[str, Any]]":
        heap.keep_packed(False)  # none of this stays, and packing would double its time
        if self._is_ssa:
            from ..analyse import band_fit

            return band_fit.finish(self._sums)
        from ..analyse import learned_fit

        return learned_fit.finish(self.settings, self._sums.electrodes)


def _failure(advice: str) -> "dict[str, Any]":
    return {"phase": "failed", "advice": advice}

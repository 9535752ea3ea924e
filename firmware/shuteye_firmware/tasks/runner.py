"""Runs one task at a time: a calibration or a probe. The output stays safe meanwhile."""

from shuteye_shared.protocol import UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from ..links.session import Session
    from ..monitor import Monitor
    from ..panel import Panel
    from ..settings import SettingsStore
    from .calibration import Calibration

    class Probe(Protocol):
        session: Session

        def advance(self, passed_ms: int) -> bool: ...


class Tasks:
    def __init__(
        self,
        monitor: "Monitor",
        store: "SettingsStore",
        panel: "Panel",
        publish_status: "Callable[[], None]",
    ) -> None:
        self._monitor, self._store, self._panel = monitor, store, panel
        self._publish_status = publish_status
        self.calibration: Calibration | None = None
        self.probe: Probe | None = None
        self.cue: str | None = None  # what the wearer has been asked to do: "open" or "closed"
        self._last_result: dict[str, Any] | None = None

    def calibration_status(self) -> "dict[str, Any] | None":
        return self.calibration.progress() if self.calibration else self._last_result

    def start_calibration(self, seconds: int = 25) -> None:
        self.end()
        self._monitor.unload_detector()  # the sums need its room
        pause = self._monitor.sensor.pause
        with pause:
            from .calibration import Calibration

            self.calibration = Calibration(seconds, self._store, self._panel.show_notice, pause)
        self._ask_for("open")
        self._monitor.measure_only(not self.calibration.is_ssa)
        self._panel.tell(UNKNOWN)
        self._publish_status()

    def give_cue(self, eyes: object) -> None:
        """A host that guides the wearer by itself says here what it has asked for."""
        if eyes not in ("open", "closed", None):
            raise ValueError(f"eyes is {eyes}; it must be open, closed or null")
        if not self.calibration:
            self._ask_for(str(eyes) if eyes else None)

    def start_probe(self, probe: "Probe") -> None:
        """It takes the place of an earlier probe, and of the detector."""
        if self.calibration:
            self.end()
        self.probe = probe
        self._monitor.stop_detector()

    def advance(self, passed_ms: int) -> None:
        calibration = self.calibration
        if calibration:
            phase = calibration.phase
            if not calibration.advance(passed_ms):
                self._monitor.unload_detector()  # the fit needs its room
                calibration.fit_and_store()
                del calibration  # and the detector needs it back
                self.end()
            elif calibration.phase != phase:
                self._ask_for(calibration.phase)
                self._publish_status()
        elif self.probe and not self.probe.advance(passed_ms):
            self.end()

    def end(self) -> None:
        monitor = self._monitor
        calibration, probe, fault = self.calibration, self.probe, monitor.sensor.fault
        self.calibration = self.probe = None
        self._ask_for(None)
        if calibration:
            self._last_result, mean_closing = calibration.end(fault)
            del calibration
            monitor.measure_only(False)
            if mean_closing and monitor.pipeline:
                with monitor.sensor.pause:
                    self._last_result["delay_s"] = mean_closing.play_to(monitor.pipeline)
                    del mean_closing
                monitor.sensor.measure_room()
                monitor.restart_detector()
            self._publish_status()
        elif probe and not fault:
            monitor.start()  # which puts every register back

    def _ask_for(self, eyes: str | None) -> None:
        if "closed" in (self.cue, eyes) and eyes != self.cue:
            self._panel.give_cue(eyes or "open")
        self.cue = eyes

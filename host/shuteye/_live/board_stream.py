"""Turns the messages of a shuteye board into events."""

from collections.abc import Callable

from shuteye._config.settings import Settings
from shuteye._core.stream_setup import StreamSetup
from shuteye._core.text import one_line
from shuteye._link import messages
from shuteye._link.transport import Transport
from shuteye._live.stream import STALE_S, Stream
from shuteye._live.subscription import Subscription
from shuteye._live.timeline import has_channels_of, time_asleep_s

_LEASE_S = 30


class BoardStream(Stream):
    """`output` holds output settings that take the place of the board's, on the host alone."""

    link: Subscription

    def __init__(
        self,
        open_transport: Callable[[], Transport],
        *,
        all_channels: bool = False,
        seconds: float | None = None,
        output: Settings | None = None,
        lease_s: int = _LEASE_S,
    ) -> None:
        self._all_channels, self._own_output = all_channels, output or {}
        self.link = Subscription(open_transport, all_channels, lease_s)
        super().__init__(self.link, self._setup(), self._output_settings(), seconds)
        if warning := self.link.info.get("warning"):
            self._notice(f"the board warns: {warning}")
        self._set_fault(self.link.info.get("fault"))

    def explain_silence(self) -> str:
        cause = self.fault or self.link.trouble or "run 'shuteye doctor'"
        return f"no samples came from the board; {cause}"

    def _receive(self) -> None:
        arrived = self.link.poll()
        self._place_marks()
        for message in arrived:
            if self.finished or self.link.trouble:
                break
            if isinstance(message, messages.SamplesMessage):
                self._on_samples(message)
            elif isinstance(message, messages.DecisionMessage):
                self._on_decision(message)
            elif isinstance(message, messages.StatusMessage):
                self.status = message.fields
                self._set_fault(message.fields.get("fault"))

    def _real_s(self) -> float:
        return self.link.now_s() + time_asleep_s()

    def _setup(self) -> StreamSetup:
        return StreamSetup.from_info(self.link.info, self._all_channels)

    def _output_settings(self) -> Settings:
        return dict(self.link.info["settings"]) | self._own_output

    def _refresh(self) -> int | None:
        present_index = self.link.refresh()
        self.output.settings = self._output_settings()
        return present_index

    def _on_samples(self, frame: messages.SamplesMessage) -> None:
        timeline = self.timeline
        if not (self._is_in_step and timeline.continues_unbroken(frame)):
            present_index = self._refresh()
            if present_index is None or not has_channels_of(frame, setup := self._setup()):
                return  # the next frame's gap counts this one
            has_changed = timeline.received and setup != timeline.setup
            gaps = timeline.rejoin(frame, setup, present_index, self.link.now_s())
            for gap in gaps:
                undecided_s = gap.time_s + gap.duration_s - self.decision.time_s
                if self.decision.state != "unknown" and (gap.estimated or undecided_s > STALE_S):
                    self._report_unknown("lost", gap.index)
            self._events += gaps
            self._is_in_step = True
            if has_changed:
                self._notice("the board's rate, gain, wiring or channel has changed")
        self._set_fault(None)
        self._heard_s = self.link.now_s()
        # Frames of all channels have no flag for the forehead.
        by_status = self._all_channels and bool(self.status.get("forehead_lead_off"))
        self._watch_contact(frame.lead_off, frame.forehead_lead_off or by_status)
        self._events += timeline.add(frame)
        self._note_arrival()

    def _on_decision(self, message: messages.DecisionMessage) -> None:
        timeline = self.timeline
        index = timeline.index_of(message.index)
        end = timeline.index + timeline.samples_left
        if not (self._is_in_step and self.decision.index <= index < end):
            return  # one from before the stream began, or numbered by a board that has rebooted
        self._heard_s = self.link.now_s()
        # New settings from another host may show only as a detector that starts afresh.
        if message.quality == "settling" and self.decision.quality in ("good", "lost"):
            self._refresh()
        calibration = self.status.get("calibration")
        is_calibrating = isinstance(calibration, dict) and "seconds_left" in calibration
        self._decide(index, message, drives_output=not is_calibrating)

    def _set_fault(self, fault: object) -> None:
        text = one_line(fault) if fault else None
        if text != self.fault:
            self._notice(f"fault: {text}" if text else "the fault has cleared")
        self.fault = text
        if text:
            self._is_in_step, self.timeline.chip_restarted = False, True
            self._report_unknown("fault", self.timeline.index)

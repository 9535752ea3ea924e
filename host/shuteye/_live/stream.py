"""What every live source shares: markers, the output, and `unknown` when the source is silent."""

import math
from abc import ABC, abstractmethod
from collections import deque
from typing import Any, Protocol

from shuteye._config.settings import Settings
from shuteye._core.errors import InputError
from shuteye._core.stream_setup import StreamSetup
from shuteye._core.text import one_line
from shuteye._live.advice import with_advice
from shuteye._live.backlog import LATE_S, Backlog
from shuteye._live.events import (
    CueEvent,
    DecisionEvent,
    Event,
    MarkerEvent,
    NoticeEvent,
    OutputEvent,
    TroubleEvent,
)
from shuteye._live.output_switch import Change, OutputSwitch
from shuteye._live.timeline import Timeline
from shuteye._live.trouble import TroubleWatch

_LONGEST_STEP_S = 1.0  # the slowest method decides once a second
STALE_S = 2.5
_LONGEST_MARKER_BYTES = 100
_STEADY_CONTACT_S = 1.0  # so that an electrode that comes and goes is reported once


class Link(Protocol):
    name: str
    trouble: str | None
    """Why there is no link, while there is none."""

    def now_s(self) -> float:
        """Safe in any thread."""

    def close(self) -> None: ...


class Stream(ABC):
    """Ends after `seconds` of signal, if that is given."""

    def __init__(
        self, link: Link, setup: StreamSetup, output: Settings, seconds: float | None
    ) -> None:
        self.link = link
        self._heard_s = self._decided_s = link.now_s()
        self.timeline = Timeline(setup, self._heard_s, seconds)
        self.decision = DecisionEvent(0, 0.0, "unknown", "settling", math.nan, math.nan)
        self.output = OutputSwitch(output)
        self.status: dict[str, Any] = {}
        self.fault: str | None = None
        self.loose: dict[str, float] = {}
        """Of two electrodes, `back` and `forehead`, those that are off, and when each last was."""
        self.reconnections = self.markers = 0
        self.has_ended = False
        self.troubles = TroubleWatch(self._heard_s)
        self._backlog = Backlog()
        self._is_held = False  # from a backlog until the eyes are seen open in the present
        self._is_behind = self._has_cued = False
        self._is_in_step = False  # whether the source's next sample is known to follow the last
        self._next_decision_s = 0.0
        self._trouble: str | None = None
        self._marks: deque[tuple[float, str]] = deque()
        self._notices: deque[str] = deque()
        self._events: list[Event] = []

    @abstractmethod
    def explain_silence(self) -> str:
        """The error for a stream that ended without a single sample."""

    @abstractmethod
    def _receive(self) -> None:
        """Turns what has arrived into events, after a short wait at most."""

    @property
    def state(self) -> str:
        is_stale = self.link.now_s() - self._decided_s > STALE_S
        return "unknown" if is_stale or self._is_behind else self.decision.state

    @property
    def battery_v(self) -> float | None:
        reported = self.status.get("battery_v")
        return float(reported) if isinstance(reported, int | float) else None

    @property
    def measured_rate(self) -> float | None:
        """By this computer's clock, or by the board's crystal until that has seen enough."""
        clock, by_board = self.timeline.clock, self.status.get("measured_rate_hz")
        if isinstance(by_board, int | float) and not clock.is_settled:
            return float(by_board)
        return clock.speed and clock.speed * self.timeline.setup.rate

    @property
    def finished(self) -> bool:
        return self.timeline.samples_left <= 0

    def age_s(self, time_s: float) -> float:
        """How long ago, on the host's clock, the sample at `time_s` was taken."""
        return self.link.now_s() - self.timeline.clock.host_s(time_s)

    def mark(self, text: str) -> None:
        """Marks the sample that is being taken now. Safe in any thread."""
        now_s = self.link.now_s()
        line = one_line(text) if isinstance(text, str) else ""
        if not 0 < len(line.encode()) <= _LONGEST_MARKER_BYTES:
            raise InputError(
                f"the marker is {text!r:.40}; give text of 1 to {_LONGEST_MARKER_BYTES} bytes"
            )
        self._marks.append((now_s, line))

    def notify(self, text: str) -> None:
        """Adds a notice to the next events. Safe in any thread."""
        self._notices.append(text)

    def poll(self) -> list[Event]:
        """What has happened, after a short wait at most."""
        self._receive()
        self._watch_link()
        self._advance_output(self.timeline.time_s)
        self._watch_troubles()
        return self.take_events()

    def finish(self) -> list[Event]:
        """The last events: markers, the gap of a source that is away, and the output going off."""
        self.has_ended = True
        self._place_marks()
        if self.timeline.received and not self._is_in_step:
            self._events += self.timeline.skip(self._overdue_samples(), True)
        self._report_output(self.output.tell("unknown", self.timeline.time_s))
        return self.take_events()

    def take_events(self) -> list[Event]:
        """Those not yet handed over."""
        while self._notices:
            self._notice(self._notices.popleft())
        events, self._events = self._events, []
        return events

    def close(self) -> None:
        self.link.close()

    def _decide(self, index: int, found: Any, *, drives_output: bool = True) -> None:
        """`found` is the board's decision, or the host's detector's, on the sample `index`."""
        self._decided_s = self.link.now_s()
        time_s = self.timeline.time_of(index)
        self._watch_backlog(time_s, found.state)
        self._advance_output(time_s)
        self._next_decision_s = time_s + min(time_s - self.decision.time_s, _LONGEST_STEP_S)
        self.decision = DecisionEvent(
            index, time_s, found.state, found.quality, found.alpha_uv2, found.threshold_uv2
        )
        self._events.append(self.decision)
        state = found.state if drives_output and not self._is_held else "unknown"
        self._report_output(self.output.tell(state, time_s))

    def _real_s(self) -> float:
        """A clock that runs on while the computer sleeps."""
        return self.link.now_s()

    def _note_arrival(self) -> None:
        self._backlog.observe(self.timeline.time_s, self._real_s())

    def _watch_backlog(self, time_s: float, state: str) -> None:
        """A late decision is recorded, but the moment to act on it has passed."""
        now_s = self._real_s()
        if (delay_s := self._backlog.delay_s(time_s, now_s)) > LATE_S:
            if not self._is_behind:
                self._notice(f"the signal is {delay_s:.0f} s late; nothing fires on a backlog")
            self._is_behind = self._is_held = True
        elif self._backlog.is_prompt(time_s, now_s):
            self._is_behind = False
            self._is_held &= state != "open"

    def _watch_troubles(self) -> None:
        doubt = None
        if self.state == "unknown":
            is_late = self.decision.state != "unknown"
            doubt = "the signal comes late" if is_late else with_advice(self.decision.quality)
        now_s, timeline = self.link.now_s(), self.timeline
        for found in self.troubles.update(now_s, self.link.trouble, self.battery_v, doubt):
            index = self._present_index()
            reason, text = found[0], one_line(found[1])
            self._events.append(TroubleEvent(index, timeline.time_of(index), reason, text))

    def _report_unknown(self, quality: str, index: int) -> None:
        if (self.decision.state, self.decision.quality) != ("unknown", quality):
            index = max(index, self.decision.index)
            time_s = self.timeline.time_of(index)
            self.decision = DecisionEvent(index, time_s, "unknown", quality, math.nan, math.nan)
            self._events.append(self.decision)
            self._report_output(self.output.tell("unknown", time_s))

    def _advance_output(self, time_s: float) -> None:
        """A state is trusted only until the next decision is due."""
        until_s = min(time_s, self._next_decision_s)
        if self._backlog.delay_s(until_s, self._real_s()) <= LATE_S:
            self._report_output(self.output.advance(until_s))

    def _report_output(self, changes: list[Change]) -> None:
        for time_s, on in changes:
            index = self.timeline.index_at(time_s)
            self._events.append(OutputEvent(index, self.timeline.time_of(index), on))
        if self.output.awaits_second and not self._has_cued:
            self._events.append(CueEvent(self.timeline.index, self.timeline.time_s))
        self._has_cued = self.output.awaits_second

    def _watch_contact(self, is_back_off: bool, is_forehead_off: bool) -> None:
        """With one electrode, the decision's quality tells it all."""
        setup, time_s = self.timeline.setup, self.timeline.time_s
        if not setup.forehead_channel:
            self.loose.clear()
            return
        for site, channel, is_off in (
            ("back", setup.detector_channel, is_back_off),
            ("forehead", setup.forehead_channel, is_forehead_off),
        ):
            if is_off:
                if site not in self.loose:
                    self._notice(f"the {site} electrode ({setup.name_of(channel)}) is loose")
                self.loose[site] = time_s
            elif time_s - self.loose.get(site, time_s) >= _STEADY_CONTACT_S:
                del self.loose[site]
                self._notice(f"the {site} electrode ({setup.name_of(channel)}) is on again")

    def _watch_link(self) -> None:
        trouble, now_s, timeline = self.link.trouble, self.link.now_s(), self.timeline
        if trouble != self._trouble:
            self._notice(f"{trouble}; trying again" if trouble else "connected again")
            self.reconnections += not trouble
            self._trouble, self.status = trouble, {}
        is_silent = now_s - self._heard_s > STALE_S
        if trouble or (is_silent and not self.fault):
            self._is_in_step = False
            self._report_unknown("offline", timeline.index)
        elif self.decision.state != "unknown" and now_s - self._decided_s > STALE_S:
            self._report_unknown("lost", timeline.index)
        if (
            is_silent
            and self._overdue_samples() - STALE_S * timeline.setup.rate >= timeline.samples_left
        ):
            self._events += timeline.skip(int(timeline.samples_left), True)

    def _overdue_samples(self) -> int:
        return round(self.timeline.overdue_s(self.link.now_s()) * self.timeline.setup.rate)

    def _place_marks(self) -> None:
        timeline = self.timeline
        while self._marks and timeline.received:
            host_s, text = self._marks.popleft()
            index = max(0, timeline.index_at(timeline.clock.time_s(host_s)))
            self._events.append(MarkerEvent(index, timeline.time_of(index), text))
            self.markers += 1

    def _present_index(self) -> int:
        is_waiting = self.timeline.received and not self._is_in_step
        return self.timeline.index + (max(0, self._overdue_samples()) if is_waiting else 0)

    def _notice(self, text: str) -> None:
        index = self._present_index()
        self._events.append(NoticeEvent(index, self.timeline.time_of(index), one_line(text)))

"""A stream for people to read: a line for each change, and on a terminal a live panel below."""

import math
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from shuteye._cli.terminal.interrupts import surviving_hangup
from shuteye._core.text import one_line
from shuteye._live.advice import ADVICE
from shuteye._live.events import (
    CueEvent,
    DecisionEvent,
    Event,
    GapEvent,
    MarkerEvent,
    NoticeEvent,
    OutputEvent,
    TroubleEvent,
)
from shuteye._live.stream import Stream

_REDRAW_S = 0.1
EYES = {"open": "(o o)", "closed": "(- -)", "unknown": "(? ?)"}
_BAR_END = 4.0  # as far as the default detector goes
_WIDEST_BAR = 41


class View:
    def __init__(
        self, stream: Stream, output: TextIO, *, has_keys: bool, has_actions: bool, may_draw: bool
    ) -> None:
        self._stream, self._output = stream, output
        self._has_keys, self._has_actions = has_keys, has_actions
        self._has_panel = may_draw and output.isatty() and os.environ.get("TERM") != "dumb"
        self._shown: str | None = None
        self._drawn_s = -math.inf

    @surviving_hangup()
    def show(self, events: Iterable[Event], destination: str) -> None:
        lines = [f"{e.time_s:9.3f} s  {text}" for e in events if (text := self._describe(e))]
        text = "".join(f"{line}\n" for line in lines)
        if self._has_panel and (lines or time.monotonic() - self._drawn_s >= _REDRAW_S):
            self._drawn_s = time.monotonic()
            columns, height = os.get_terminal_size(self._output.fileno())
            rows = ["", *panel(self._stream, destination, self._has_keys, (columns or 80) - 1)]
            rows = rows[: max(2, height or 24)]
            # The cursor rests above the panel, so a resize or a stray line leaves no debris.
            text = "\r\x1b[J" + text + "\n".join(rows) + f"\r\x1b[{len(rows) - 1}A"
        self._write(text)

    def close(self) -> None:
        if self._has_panel:
            with suppress(OSError), surviving_hangup():
                self._write("\r\x1b[J")

    def _write(self, text: str) -> None:
        if text:
            self._output.write(text)
            self._output.flush()

    def _describe(self, event: Event) -> str | None:
        if isinstance(event, DecisionEvent) and _state_line(event) != self._shown:
            self._shown = _state_line(event)
            return self._shown
        if isinstance(event, GapEvent):
            size = f"{event.count} sample{'s' * (event.count > 1)}, {event.duration_s:.3f} s"
            return f"gap of {size}{' (estimated)' * event.estimated}"
        if isinstance(event, OutputEvent) and self._has_actions:
            return "output on" if event.on else "output off"
        if isinstance(event, CueEvent):
            return "first closing: open your eyes, and close them again"
        if isinstance(event, TroubleEvent) and event.reason != "link_lost":  # that has a notice
            return event.text
        if isinstance(event, MarkerEvent):
            return f"marker {event.text}"
        return event.text if isinstance(event, NoticeEvent) else None


def _state_line(decision: DecisionEvent) -> str:
    if decision.state != "unknown":
        return decision.state
    # A good signal is unknown only until the first state has lasted long enough.
    return f"unknown ({'settling' if decision.quality == 'good' else decision.quality})"


def panel(stream: Stream, destination: str, has_keys: bool, width: int) -> list[str]:
    """No row is wider than `width`."""
    decision, timeline = stream.decision, stream.timeline
    minutes, seconds = divmod(int(timeline.time_s), 60)
    elapsed = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    losses = [f"lost    {timeline.lost}"]
    if timeline.gaps:
        losses.append(f" in {timeline.gaps} gap{'s' * (timeline.gaps > 1)}")
    if timeline.missing_values:
        losses.append(f", and {timeline.missing_values} values of single channels")
    board = [f"board   {timeline.setup.rate} Hz"]
    if (battery_v := stream.battery_v) is not None:
        is_low = "battery_low" in stream.troubles.reasons
        board.append(f", battery {battery_v:.2f} V{' LOW' * is_low}")
    if measured_rate := stream.measured_rate:
        board.append(f", measured {measured_rate:.1f} Hz")
    advice = ADVICE.get(decision.quality)
    rows = [
        [
            f"{EYES[decision.state]}   {decision.state.upper():9}",
            elapsed,
            "   output on" * stream.output.is_on,
            "   close again" * stream.output.awaits_second,
        ],
        *_detector_rows(decision, width),
        [f"signal  {decision.quality}", f": {advice}" if advice else ""],
        *_electrode_rows(stream),
        losses,
        [*board, f", on {one_line(stream.link.name)}"],
        *([[f"file    {one_line(destination)}"]] if destination else []),
        ["Ctrl-C stops", "; a key sets a marker" * has_keys],
    ]
    return [_fitted(parts, width) for parts in rows]


def _electrode_rows(stream: Stream) -> list[list[str]]:
    setup = stream.timeline.setup
    if not setup.forehead_channel:
        return []
    back, forehead = (
        f"{site} ({setup.name_of(channel)}) {'LOOSE' if site in stream.loose else 'on'}"
        for site, channel in (
            ("back", setup.detector_channel),
            ("forehead", setup.forehead_channel),
        )
    )
    return [[f"        {back}, {forehead}"]]


def _detector_rows(decision: DecisionEvent, width: int) -> list[list[str]]:
    """Alpha, and the detector's output as a bar from a fixed line at 0: closed is to its right."""
    alpha_uv2, threshold_uv2 = decision.alpha_uv2, decision.threshold_uv2
    half = max(1, (min(width - 10, _WIDEST_BAR) - 1) // 2)
    figures, length = ["score   -"], 0
    if 0 < alpha_uv2 < math.inf and 0 < threshold_uv2 < math.inf:
        score = math.log(alpha_uv2 / threshold_uv2)
        figures = [f"score   {score:+.1f}", f", alpha {alpha_uv2:.1f} µV²"]
        length = round(half * max(-1.0, min(score / _BAR_END, 1.0)))
    below, above = ("#" * -length).rjust(half, "."), ("#" * length).ljust(half, ".")
    return [figures, [f"        [{below}0{above}]"]]


def _fitted(parts: list[str], width: int) -> str:
    """The first part, and as many of the next as fit whole."""
    while len(parts) > 1 and len("".join(parts)) > width:
        parts = parts[:-1]
    return "".join(parts)[:width]

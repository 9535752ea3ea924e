"""A stream for people to read: a line for each change, and on a terminal a live panel below."""

import math
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from shuteye._cli.terminal.interrupts import surviving_hangup
from shuteye._core.text import one_line
from shuteye._live.events import (
    DecisionEvent,
    Event,
    GapEvent,
    MarkerEvent,
    NoticeEvent,
    OutputEvent,
)
from shuteye._live.stream import Stream

_REDRAW_S = 0.1
EYES = {"open": "(o o)", "closed": "(- -)", "unknown": "(? ?)"}
_ADVICE = {
    "noisy": "keep still; check the electrodes",
    "flat": "check the electrode wires",
    "lost": "samples are missing",
    "railed": "check the reference, or lower the gain",
    "disconnected": "an electrode is off",
    "fault": "the board is retrying",
    "offline": "waiting for samples",
}
_BAR_DECADES = 1.5  # on each side of the threshold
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
            encoding = self._output.encoding or "utf-8"
            if not encoding.lower().startswith("utf"):
                text = text.replace("µV²", "uV2").encode(encoding, "replace").decode(encoding)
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
    board = [f"board   {timeline.setup.rate} Hz"]
    if isinstance(battery_v := stream.status.get("battery_v"), int | float):
        board.append(f", battery {battery_v:.2f} V")
    if measured_rate := stream.measured_rate:
        board.append(f", measured {measured_rate:.1f} Hz")
    advice = _ADVICE.get(decision.quality)
    rows = [
        [
            f"{EYES[decision.state]}   {decision.state.upper():9}",
            elapsed,
            "   output on" * stream.output.is_on,
        ],
        *_alpha_rows(decision, width),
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


def _alpha_rows(decision: DecisionEvent, width: int) -> list[list[str]]:
    """The bar is logarithmic, with the threshold in the middle."""
    alpha_uv2, threshold_uv2 = decision.alpha_uv2, decision.threshold_uv2
    half = max(1, (min(width - 10, _WIDEST_BAR) - 1) // 2)
    figures, filled = ["alpha   -"], 0
    if 0 < alpha_uv2 < math.inf and 0 < threshold_uv2 < math.inf:
        against = ", threshold" if width >= _WIDEST_BAR else " /"
        figures = [f"alpha   {alpha_uv2:.1f} µV²", f"{against} {threshold_uv2:.1f}"]
        filled = round(half * (1 + math.log10(alpha_uv2 / threshold_uv2) / _BAR_DECADES))
    cells = ("#" * filled).ljust(2 * half, ".")
    return [figures, [f"        [{cells[:half]}|{cells[half : 2 * half]}]"]]


def _fitted(parts: list[str], width: int) -> str:
    """The first part, and as many of the next as fit whole."""
    while len(parts) > 1 and len("".join(parts)) > width:
        parts = parts[:-1]
    return "".join(parts)[:width]

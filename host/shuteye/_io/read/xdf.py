"""XDF, as LabRecorder writes it: several streams, each with its own time stamps."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import MIN_RATE_HZ
from shuteye._io.read import limits, units
from shuteye._io.read.libraries import library_for, refusing_faults
from shuteye._io.read.reader import Channel, Label, Reader, Signal
from shuteye._io.read.timing.grid import find_grid
from shuteye._io.read.timing.table import Grid, Timing

Stream = dict[str, Any]  # as pyxdf gives it: each XML element is a list of its occurrences


class XdfReader(Reader):
    """Reads one stream of EEG, so that all channels and labels share its time axis."""

    def __init__(self, path: Path) -> None:
        self._notes: list[str] = []
        streams = [stream for stream in _load(path, self._notes) if len(stream["time_stamps"])]
        self._markers = [stream for stream in streams if _holds_markers(stream)]
        signals = [stream for stream in streams if not _holds_markers(stream)]
        if not signals:
            raise Unreadable("none of its streams holds samples; record the EEG stream too")
        self._stream = max(signals, key=_likeness_to_eeg)
        likeness = _likeness_to_eeg(self._stream)[:2]
        if (count := sum(_likeness_to_eeg(other)[:2] == likeness for other in signals)) > 1:
            name = _text(self._stream["info"], "name")
            self._notes.append(
                f"of {count} streams that may be EEG, the largest, {name!r}, is read"
            )
        limits.check_channels(self._stream["time_series"].shape[1])
        self.channels = _channels(self._stream)

    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        notes += self._notes
        grid = self._grid(notes, limit)
        series = self._stream["time_series"][:limit]
        return [grid.place(series[:, index].astype(np.float64)) for index in indices]

    def labels(self) -> list[Label]:
        grid, stamps = self._grid([], None), self._stream["time_stamps"]
        rising = np.maximum.accumulate(stamps)
        labels = []
        for stream in self._markers:
            rows = np.searchsorted(rising, stream["time_stamps"]).clip(max=len(stamps) - 1)
            starts_s = grid.times_s(rows) + stream["time_stamps"] - stamps[rows]
            for start_s, values in zip(starts_s.tolist(), stream["time_series"], strict=True):
                text = values[0] if isinstance(values[0], str) else f"{values[0]:g}"
                labels.append(Label(start_s, 0.0, text))
        return labels

    def _grid(self, notes: list[str], limit: int | None) -> Grid:
        stamps = np.array(self._stream["time_stamps"][:limit], dtype=np.float64)
        stated = (rate,) if (rate := _rate(self._stream)) else ()
        timing = Timing(len(stamps), stamps=stamps, unit_s=1.0, stated_rates=stated)
        return find_grid(timing, self.given_rate, notes)


class _Complaints(logging.Handler):
    def __init__(self, notes: list[str]) -> None:
        super().__init__(logging.ERROR)
        self._notes = notes

    def emit(self, record: logging.LogRecord) -> None:
        self._notes.append("a part of it is cut short or damaged, and was left out")


def _load(path: Path, notes: list[str]) -> list[Stream]:
    pyxdf = library_for("XDF", "pyxdf", "xdf")
    logger, complaints = logging.getLogger("pyxdf"), _Complaints(notes)
    logger.addHandler(complaints)
    try:
        with path.open("rb") as file, refusing_faults("pyxdf cannot read it", "copy it again"):
            # Evened stamps would hide each loss of less than a second.
            return list(pyxdf.load_xdf(file, dejitter_timestamps=False)[0])
    finally:
        logger.removeHandler(complaints)


def _child(element: Any, name: str) -> Any:
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None


def _text(element: Any, name: str) -> str:
    child = _child(element, name)
    return child.strip() if isinstance(child, str) else ""


def _rate(stream: Stream) -> float:
    """0 for a stream that is not regular."""
    return float(_text(stream["info"], "nominal_srate"))


def _holds_markers(stream: Stream) -> bool:
    kind = _text(stream["info"], "type").lower()
    is_text = isinstance(stream["time_series"], list)
    return is_text or kind.startswith(("marker", "event")) or (not _rate(stream) and kind != "eeg")


def _likeness_to_eeg(stream: Stream) -> tuple[bool, bool, int]:
    is_eeg = _text(stream["info"], "type").lower() in ("eeg", "exg")
    return is_eeg, _rate(stream) >= MIN_RATE_HZ, stream["time_series"].size


def _channels(stream: Stream) -> list[Channel]:
    listed = _child(_child(stream["info"], "desc"), "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    channels = []
    for index in range(stream["time_series"].shape[1]):
        about = described[index] if index < len(described) else None
        name = _text(about, "label") or _text(about, "name") or f"ch{index + 1}"
        unit = _text(about, "unit")
        may_be_eeg = _text(about, "type").lower() in ("", "eeg", "exg")
        channels.append(Channel(name, unit if units.microvolts_per(unit) else "", may_be_eeg))
    return channels

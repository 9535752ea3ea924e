"""Writes a stream's events to BDF+ or CSV as they come."""

import itertools
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from shuteye._core.errors import FileError
from shuteye._core.stream_setup import StreamSetup
from shuteye._io.write.bdf_recording import BdfWriter
from shuteye._io.write.csv_recording import CsvWriter
from shuteye._io.write.growing_file import GrowingFile
from shuteye._io.write.whole_file import check_target
from shuteye._live.events import DecisionEvent, Event, GapEvent, MarkerEvent, SamplesEvent


class _Csv(CsvWriter):
    def add(self, samples: SamplesEvent, index: int) -> None:
        """A missing value is an empty cell."""
        if samples.missing is None:
            self.add_samples(samples.counts)
            return
        rows_uv = samples.samples_uv.tolist()
        self._held += (["" if np.isnan(uv) else f"{uv:.4f}" for uv in row] for row in rows_uv)
        self.add_samples(samples.counts[:0])


class _Bdf(BdfWriter):
    _was_missing: bool | np.ndarray = False

    def add(self, samples: SamplesEvent, index: int) -> None:
        """BDF has no empty value, so markers say where a channel's last one is repeated."""
        missing = (
            np.zeros(samples.counts.shape, bool) if samples.missing is None else samples.missing
        )
        before = np.broadcast_to(self._was_missing, missing[:1].shape)
        for row, column in np.argwhere(np.diff(missing, axis=0, prepend=before)).tolist():
            change = "is missing" if missing[row, column] else "is back"
            self.add_marker(index + row, f"{samples.names[column]} {change}")
        self._was_missing = missing[-1:]
        self.add_samples(samples.counts)


_WRITERS: dict[str, type[_Bdf | _Csv]] = {".bdf": _Bdf, ".csv": _Csv}


class Recorder:
    """Touches no file until there are samples. New settings start a new file, NAME-2 and so on."""

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        check_target(path, overwrite=overwrite)
        if path.suffix.lower() not in _WRITERS:
            raise FileError(f"cannot tell what to write to {path}; end its name in .bdf or .csv")
        self.path = self._first_path = path
        self.paths: list[Path] = []
        self._overwrite = overwrite
        self._writer: _Bdf | _Csv | None = None
        self._setup: StreamSetup | None = None
        self._first_index = 0

    def write(self, events: Iterable[Event], measured_rate: float | None = None) -> None:
        for event in events:
            if isinstance(event, SamplesEvent) and event.setup != self._setup:
                self._begin(event)
            if not (writer := self._writer):
                continue
            index = max(0, event.index - self._first_index)
            if isinstance(event, SamplesEvent):
                writer.add(event, index)
            elif isinstance(event, GapEvent):
                writer.add_gap(event.count, event.estimated)
            elif isinstance(event, DecisionEvent):
                writer.add_decision(index, event.state, event.alpha_uv2)
            elif isinstance(event, MarkerEvent):
                writer.add_marker(index, event.text)
        if self._writer:
            self._writer.measured_rate = measured_rate

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def _begin(self, samples: SamplesEvent) -> None:
        self.close()
        if self.paths:
            first = self._first_path
            names = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
            self.path = next(name for name in names if not name.exists())
        start = datetime.now().astimezone() - timedelta(seconds=len(samples.counts) / samples.rate)
        file = GrowingFile(self.path, overwrite=self._overwrite and not self.paths)
        self._writer = _WRITERS[self.path.suffix.lower()](file, samples.setup, start)
        self._setup, self._first_index = samples.setup, samples.index
        self.paths.append(self.path)

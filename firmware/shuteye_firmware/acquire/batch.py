"""The chip's frames, decoded."""

from ulab import numpy as np

from .capture import BATCH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_PLACES = np.array([65536]), np.array([256, 1])  # of a sample's first byte, and of its others
_UNBROKEN = ((0, BATCH),)


class Batch:
    """BATCH consecutive conversions. It is filled again for the next, but its counts are new."""

    def __init__(self, frame_bytes: int, channel: int, forehead: int, use_srb2: bool) -> None:
        self.index = self.lost = 0
        self.raw = bytearray(BATCH * frame_bytes)
        self.frames = np.frombuffer(self.raw, dtype=np.uint8).reshape((BATCH, frame_bytes))
        signed = np.frombuffer(self.raw, dtype=np.int8).reshape((BATCH, frame_bytes))
        self._frame_bytes, self._headers = frame_bytes, self.frames[:, 1]
        # For each electrode: its samples' first byte, their other two, and its bit of the status.
        self._electrodes = [
            (
                signed[:, 3 * number + 1 : 3 * number + 2],
                self.frames[:, 3 * number + 2 : 3 * number + 4],
                1 << (number + (3 if use_srb2 else 11)),
            )
            for number in (channel, forehead)
            if number
        ]
        self.counts = np.zeros(0)  # of the detector's channel; a lost sample repeats the one before
        self.forehead_counts: np.ndarray | None = None  # likewise, if there is such an electrode
        self.lead_off = self.forehead_lead_off = False
        self.runs: Sequence[tuple[int, int]] = ()  # (start, stop) of each stretch that was not lost

    def decode(self, index: int) -> None:
        """Once `raw` holds the frames."""
        self.index, self.lost, self.runs = index, 0, _UNBROKEN
        if np.min(self._headers) < 0xC0 or np.max(self._headers) > 0xCF:
            self._find_runs()
        self.counts, self.lead_off = self._read(self._electrodes[0], self.counts)
        if len(self._electrodes) > 1:
            found = self._read(self._electrodes[1], self.forehead_counts)
            self.forehead_counts, self.forehead_lead_off = found

    def data(self, start: int, stop: int, channel: int, channels: int, forehead: int) -> "Any":
        """The bytes of `channels` channels from `channel` on, then of `forehead` unless it is 0."""
        part = self.frames[start:stop, 1 + 3 * channel : 1 + 3 * (channel + channels)]
        if forehead:
            second = self.frames[start:stop, 1 + 3 * forehead : 4 + 3 * forehead]
            part = np.concatenate((part, second), axis=1)
        return part.flatten().tobytes()

    def _read(self, electrode: "Any", before: "np.ndarray | None") -> "tuple[np.ndarray, bool]":
        """A sample is big-endian two's complement. Exact in float32, which has 24 bits."""
        counts = np.dot(electrode[0], _PLACES[0])
        counts += np.dot(electrode[1], _PLACES[1])
        if self.lost:
            self._bridge(counts, before)
        return counts, bool(self.runs and self._status() & electrode[2])

    def _status(self) -> int:
        """The 24 bits that head the last frame that was not lost."""
        raw = self.raw
        start = (self.runs[-1][1] - 1) * self._frame_bytes
        return raw[start + 1] << 16 | raw[start + 2] << 8 | raw[start + 3]

    def _find_runs(self) -> None:
        runs: list[tuple[int, int]] = []
        for row in range(BATCH):
            if self.raw[row * self._frame_bytes + 1] & 0xF0 != 0xC0:
                self.lost += 1
            else:
                runs.append((runs.pop()[0] if runs and runs[-1][1] == row else row, row + 1))
        self.runs = runs

    def _bridge(self, counts: "np.ndarray", before: "np.ndarray | None") -> None:
        """Through a memoryview. Indexing the array would leave garbage that costs more samples."""
        values: Any = memoryview(counts)
        if before is not None and len(before):
            held = before[-1]
        else:
            held = values[self.runs[0][0] if self.runs else 0]
        row = 0
        for start, stop in list(self.runs) + [(BATCH, BATCH)]:
            for lost_row in range(row, start):
                values[lost_row] = held
            held, row = values[stop - 1], stop

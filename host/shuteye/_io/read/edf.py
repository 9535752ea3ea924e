"""EDF, EDF+, BDF and BDF+ files.

edfio decodes and calibrates the signals. It is handed a few records at a time, because it holds
a BDF file in memory several times over. It does not tell when each record starts, so the
annotations are read here.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import edfio
import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read import annotations, limits
from shuteye._io.read.reader import Channel, Label, Reader, Roles, Signal, rate_on_record
from shuteye._io.read.timing import rates

_BLOCK_BYTES = 256  # the header has one block, and one more for each signal
_VERSION, _RECORDING = slice(0, 8), slice(88, 168)
_HEADER_SIZE, _KIND, _RECORDS = slice(184, 192), slice(192, 197), slice(236, 244)
_DURATION, _SIGNALS = slice(244, 252), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_LENGTH, _LENGTH_BYTES = 16, 216, 8
_BYTES_BEFORE_RANGES, _BYTES_BEFORE_FILTERS = 104, 136
_BATCH_BYTES = 2**22

_SECONDS = rb"\d{1,20}(?:\.\d*)?"
_RECORD_ONSET = re.compile(rb"[+-]%b(?=\x14)" % _SECONDS)
_ANNOTATION_LIST = re.compile(rb"([+-]%b)(?:\x15(%b))?\x14([^\0]*)" % (_SECONDS, _SECONDS))
_DAMAGED = "export or copy the file again"


class EdfReader(Reader):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._notes: list[str] = []
        try:
            self._read_header()
            self._signals = self._decode(b"") if self._has_signals else ()
        except (ValueError, ArithmeticError) as error:
            raise Unreadable(f"its EDF header is damaged ({error}); {_DAMAGED}") from error
        self.channels = [
            Channel(s.label.strip(" .\0") or f"ch{number}", s.physical_dimension.strip(" \0"))
            for number, s in enumerate(self._signals, 1)
        ]
        self.is_ours = b" shuteye format=" in self._header[_RECORDING]
        if self.is_ours:
            self.roles = _roles([signal.transducer_type for signal in self._signals])
            self.measured_rate = rate_on_record(self._header[_RECORDING].decode("latin-1"))

    def _read_header(self) -> None:
        with self._path.open("rb") as file:
            header = bytearray(file.read(_BLOCK_BYTES).replace(b"\0", b" "))
            count = int(header[_SIGNALS])
            limits.check_channels(count)
            fields = file.read(_BLOCK_BYTES * max(count, 0)).replace(b"\0", b" ")
        if len(fields) != _BLOCK_BYTES * count:
            raise Unreadable(f"its header claims {count} signals but is cut short; {_DAMAGED}")
        if int(header[_HEADER_SIZE]) != _BLOCK_BYTES * (count + 1):
            raise ValueError(f"its stated size does not suit {count} signals")
        self._is_bdf = header[0] == 0xFF
        if not self._is_bdf and (version := header[_VERSION].decode("latin-1").strip()) != "0":
            self._notes.append(f"its header has {version!r} in place of the version; read as EDF")
            header[_VERSION] = b"0       "
        # Some programs write numbers with the decimal comma of the computer's language.
        header[_DURATION] = header[_DURATION].replace(b",", b".")
        start, stop = _BYTES_BEFORE_RANGES * count, _BYTES_BEFORE_FILTERS * count
        fields = fields[:start] + fields[start:stop].replace(b",", b".") + fields[stop:]
        self._header = bytes(header) + fields
        labels = _split(fields, _LABEL_BYTES, count)
        annotations_label = "BDF Annotations" if self._is_bdf else "EDF Annotations"
        is_text = [label.decode("latin-1").rstrip() == annotations_label for label in labels]
        self._has_signals = not all(is_text)
        lengths = _split(fields[_BYTES_BEFORE_LENGTH * count :], _LENGTH_BYTES, count)
        sizes = [int(length) * (3 if self._is_bdf else 2) for length in lengths]
        self._record_s = float(header[_DURATION])
        if min(sizes) < 1 or (self._has_signals and not 1e-6 <= self._record_s < math.inf):
            raise ValueError("its records have no length")
        self._record_bytes = sum(sizes)
        self._annotation_spans = [
            slice(end - size, end)
            for end, size, wanted in zip(accumulate(sizes), sizes, is_text, strict=True)
            if wanted
        ]
        self._count_records(int(header[_RECORDS]))

    def _count_records(self, claimed: int) -> None:
        data_bytes = self._path.stat().st_size - len(self._header)
        self._records, spare_bytes = divmod(data_bytes, self._record_bytes)
        if claimed > self._records + bool(spare_bytes):
            raise Unreadable(
                f"its header claims {claimed} records, but the file holds {self._records}: "
                f"it is cut short or damaged; {_DAMAGED}"
            )
        if not self._records:
            raise Unreadable(f"it holds no whole record of samples; {_DAMAGED}")
        self._unfinished = claimed != self._records or spare_bytes > 0

    def _decode(self, records: bytes) -> Sequence[edfio.EdfSignal | edfio.BdfSignal]:
        header = bytearray(self._header)
        header[_RECORDS] = b"%-8d" % (len(records) // self._record_bytes)
        reader = edfio.read_bdf if self._is_bdf else edfio.read_edf
        return reader(bytes(header) + records, header_encoding="latin-1").signals

    def _batches(self, records: int) -> Iterator[bytes]:
        per_batch = max(1, _BATCH_BYTES // self._record_bytes)
        with self._path.open("rb") as file:
            file.seek(len(self._header))
            for first in range(0, records, per_batch):
                yield file.read(min(per_batch, records - first) * self._record_bytes)

    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        longest = max(self._signals[index].samples_per_data_record for index in indices)
        records = min(self._records, limit // longest + 1) if limit else self._records
        limits.check_samples(records * longest)
        notes += self._notes
        if self._unfinished:
            notes.append(f"the file was not finished; read its {self._records} whole records")
        pieces: dict[int, list[Floats]] = {i: [] for i in indices if self._is_calibrated(i)}
        if not limit and (unscaled := [i for i in indices if i not in pieces]):
            raise Unreadable(
                f"channel {self.channels[unscaled[0]].name!r} has no valid range in the header, "
                f"so its scale is unknown; {_DAMAGED}"
            )
        onsets_s: list[float] = []
        found: list[Label] = []
        for batch in self._batches(records):
            decoded = self._decode(batch)
            for index, parts in pieces.items():
                parts.append(decoded[index].data)
            self._read_annotations(batch, onsets_s, found)
        signals = []
        for index in indices:
            rate = self._signals[index].sampling_frequency
            values = np.concatenate(pieces.pop(index, [np.zeros(records)]))
            if not limit:  # channels differ in rate, so only the chosen one has to agree
                rate = rates.settle(self.given_rate, rate, None, notes)
                values = self._spread(values.reshape(records, -1), np.array(onsets_s), rate)
            lost = [label for label in found if annotations.is_filler(label.text)]
            if self.is_ours:
                lost += annotations.missing_from(self.channels[index].name, found)
            signals.append(Signal(annotations.without_filler(values, rate, lost), rate))
        return signals

    def labels(self) -> list[Label]:
        onsets_s: list[float] = []
        found: list[Label] = []
        for batch in self._batches(self._records):
            self._read_annotations(batch, onsets_s, found)
        return annotations.as_labels(found, self.is_ours)

    def _is_calibrated(self, index: int) -> bool:
        signal = self._signals[index]
        try:
            span = abs(signal.physical_max - signal.physical_min)
            return 0 < span < 1e30 and signal.digital_max != signal.digital_min
        except ValueError:
            return False

    def _read_annotations(self, batch: bytes, onsets_s: list[float], found: list[Label]) -> None:
        """Appends each record's start to `onsets_s`, and its annotations to `found`."""
        for start in range(0, len(batch), self._record_bytes):
            texts = [batch[start + s.start : start + s.stop] for s in self._annotation_spans]
            onset = _RECORD_ONSET.match(texts[0]) if texts else None
            onsets_s.append(float(onset[0]) if onset else math.nan)
            origin_s = onsets_s[0] if self._has_signals and math.isfinite(onsets_s[0]) else 0.0
            for at, length, words in _ANNOTATION_LIST.findall(b"\0".join(texts)):
                for word in filter(None, words.decode(errors="replace").split("\x14")):
                    found.append(Label(float(at) - origin_s, float(length or 0), word))

    def _spread(self, records: Floats, onsets_s: Floats, rate: float) -> Floats:
        """Puts each record at its own time, with NaN between those that do not touch."""
        missing = np.rint((np.diff(onsets_s) - self._record_s) * rate)
        if not (missing >= 0).all():
            if self._header[_KIND].endswith(b"+D"):
                raise Unreadable(
                    f"it is discontinuous, and record {int((missing >= 0).argmin()) + 2} has no "
                    f"start time or overlaps the one before; {_DAMAGED}"
                )
            return records.ravel()
        if not missing.any():
            return records.ravel()
        limits.check_samples(records.size, missing.sum())
        length = records.shape[1]
        starts = np.r_[0, np.cumsum(missing + length)].astype(np.int64)
        values = np.full(starts[-1] + length, np.nan)
        for start, record in zip(starts, records, strict=True):
            values[start : start + length] = record
        return values


def _roles(transducers: list[str]) -> Roles | None:
    forehead = transducers.index("shuteye forehead") if "shuteye forehead" in transducers else None
    for index, text in enumerate(transducers):
        if match := re.fullmatch(r"shuteye detector site=(\w+)", text):
            return Roles(index, forehead, match[1])
    return None


def _split(fields: bytes, width: int, count: int) -> list[bytes]:
    return [fields[index * width : (index + 1) * width] for index in range(count)]

"""MNE's `Raw`, and the files that MNE reads: FIF, BrainVision and others."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._io.read import annotations, limits, units
from shuteye._io.read.libraries import library_for, refusing_faults
from shuteye._io.read.reader import Channel, Label, Reader, Signal
from shuteye._io.read.timing import rates

_VOLTS = 107  # FIFF_UNIT_V
_KINDS_OF_EEG = ("eeg", "seeg", "ecog", "dbs")


class MneRaw(Protocol):
    """Stands for `mne.io.BaseRaw` in signatures, since MNE is optional."""

    def get_channel_types(self) -> list[str]: ...


def is_raw(source: object) -> bool:
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(source, mne.io.BaseRaw)


class RawReader(Reader):
    def __init__(self, raw: Any, file_units: dict[str, str] | None = None) -> None:
        """MNE holds volts. `file_units` gives channels back the unit that --unit is about."""
        limits.check_channels(len(raw.ch_names))
        limits.check_samples(int(raw.n_times))
        self._raw = raw
        self.channels = []
        with _asking_mne("its channels"):
            kinds = raw.get_channel_types()
        for about, kind in zip(raw.info["chs"], kinds, strict=True):
            name = about["ch_name"]
            unit = (file_units or {}).get(name, "V")
            if about["unit"] != _VOLTS:
                unit = "" if kind == "misc" else f"the unit of {kind}"
            elif not units.microvolts_per(unit):
                unit = "V"
            may_be_eeg = kind in _KINDS_OF_EEG and name not in raw.info["bads"]
            self.channels.append(Channel(name, unit, may_be_eeg))

    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        rate = rates.settle(self.given_rate, float(self._raw.info["sfreq"]), None, notes)
        stop = min(limit or self._raw.n_times, self._raw.n_times)
        with _asking_mne("its samples"):
            rows = self._raw.get_data(picks=list(indices), stop=int(stop), verbose="error")
        if np.iscomplexobj(rows):
            raise Unreadable("its samples are complex numbers; give the signal itself")
        bad = [(label, names) for label, names in self._annotations() if _is_bad(label.text)]
        signals = []
        for index, row in zip(indices, rows, strict=True):
            name, unit, _ = self.channels[index]
            if name in self._raw.info["bads"]:
                notes.append(f"{name!r} is marked as a bad channel")
            values = np.array(row, dtype=np.float64)  # a copy: the caller's Raw stays as it is
            values *= 1e6 / (units.microvolts_per(unit) or 1e6)
            spans = [label for label, names in bad if not names or name in names]
            signals.append(Signal(annotations.without_filler(values, rate, spans), rate))
        return signals

    def labels(self) -> list[Label]:
        found = [label for label, _ in self._annotations() if not _is_bad(label.text)]
        # Our own recording, opened with MNE, starts with the detector's first state.
        is_ours = any(label.text == "unknown" and label.start_s <= 0 for label in found)
        return annotations.as_labels(found, is_ours)

    def _annotations(self) -> Iterator[tuple[Label, tuple[str, ...]]]:
        """Each with the channels that it is about, or none if it is about all."""
        for each in self._raw.annotations:
            start_s = float(each["onset"] - self._raw.first_time)
            label = Label(start_s, float(each["duration"]), str(each["description"]))
            yield label, tuple(each.get("ch_names", ()))


def open_with_mne(path: Path, format_name: str) -> RawReader:
    mne = library_for(format_name, "mne", "mne")
    with _asking_mne("it" if format_name == "unknown" else f"it as {format_name}"):
        if format_name != "FIF":
            untyped = {"ch_type": "eeg"} if path.suffix == ".data" else {}  # Nicolet states none
            raw = mne.io.read_raw(path, verbose="error", **untyped)
        elif path.suffix == ".fif":
            raw = mne.io.read_raw_fif(path, verbose="error")
        else:  # MNE refuses the name, but takes the open file
            with path.open("rb") as file:
                raw = mne.io.read_raw_fif(file, preload=True, verbose="error")
    return RawReader(raw, getattr(raw, "_orig_units", None))


def _is_bad(text: str) -> bool:
    """MNE's own rule, but that the detector's doubt leaves the samples as they are."""
    is_rejected = text.lower().startswith("bad") and text != annotations.UNKNOWN
    return is_rejected or annotations.is_filler(text)


def _asking_mne(what: str) -> AbstractContextManager[None]:
    remedy = "give a whole, continuous recording, or export it as EDF"
    return refusing_faults(f"MNE cannot read {what}", remedy)

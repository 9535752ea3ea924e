"""An open recording: its channels in µV, and its labels."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from shuteye._core.errors import FileError, InputError, ShuteyeWarning, Unreadable
from shuteye._core.signals import MAX_MAGNITUDE_UV, Floats, as_rate
from shuteye._io.read import channels, units
from shuteye._io.read.mne_raw import MneRaw, RawReader, is_raw
from shuteye._io.read.reader import Label, Reader, Signal
from shuteye._io.read.recognise import open_reader

Source: TypeAlias = str | os.PathLike[str] | MneRaw

_MOST_CLOCK_ERROR = 0.08  # which moves 10 Hz by less than half a band
_MOST_VALUES_AT_ONCE = 30_000_000  # 240 MB
_FLAG = re.compile(r"--(channel|rate|unit)\b")


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel: its samples in µV (NaN in gaps), their rate in Hz, and its name."""

    samples_uv: Floats
    rate: float
    channel: str


@contextmanager
def open_recording(
    source: Source,
    rate: float | None = None,
    unit: str | float | None = None,
    *,
    for_python: bool = False,
) -> Iterator["OpenRecording"]:
    """`rate` and `unit` are as for `read`. An archive stays unpacked until the block ends.

    With `for_python`, a message that names a flag names the argument of `read` too.
    """
    if not isinstance(source, str | os.PathLike) and not is_raw(source):
        raise InputError(f"path must be a file's name or an MNE Raw, not {type(source).__name__}")
    with ExitStack() as cleanup:
        yield OpenRecording(source, rate, unit, cleanup, for_python)


def read_labels(source: Source, rate: float | None = None) -> list[Label]:
    """The file need not have signals."""
    with open_recording(source, rate) as file:
        return file.labels()


class OpenRecording:
    def __init__(
        self,
        source: Source,
        rate: float | None,
        unit: str | float | None,
        cleanup: ExitStack,
        for_python: bool,
    ) -> None:
        self._for_python = for_python
        given_rate = None if rate is None else as_rate(rate)
        self._given_scale = None if unit is None else units.parse_unit(unit)
        self._warned: set[str] = set()
        self._name = f"{source}" if isinstance(source, str | os.PathLike) else "the Raw"
        self._reader: Reader
        with self._reporting():
            if isinstance(source, str | os.PathLike):
                self._reader = open_reader(Path(os.path.expanduser(source)), cleanup)
            else:
                self._reader = RawReader(source)
        self._reader.given_rate = given_rate

    @property
    def eeg_channels(self) -> list[str]:
        return [self._reader.channels[index].name for index in channels.of_eeg(self._reader)]

    def recorded_setup(self, channel: str) -> tuple[str, str | None] | None:
        """The site and the forehead channel, if `record` ran the detector on `channel`."""
        roles, names = self._reader.roles, [each.name for each in self._reader.channels]
        if not roles or names[roles.detector] != channel:
            return None
        return roles.site, None if roles.forehead is None else names[roles.forehead]

    def read(self, wanted: Sequence[str | int | None]) -> list[Recording]:
        """In one pass. Each is a name, a number from 1, or None for the default channel."""
        with self._reporting() as notes:
            indices = [channels.choose(self._reader, w, notes) for w in wanted]
            distinct = list(dict.fromkeys(indices))
            signals = self._reader.load(distinct, notes, None)
            found = {i: self._finish(i, s, notes) for i, s in zip(distinct, signals, strict=True)}
        return [found[index] for index in indices]

    def read_all(self) -> Iterator[Recording]:
        """Each of `eeg_channels`. One that cannot be read is left out, with a note."""
        with self._reporting():
            channels.require_some(self._reader)
        waiting, at_once, count = channels.of_eeg(self._reader), 1, 0
        faults: dict[str, Unreadable] = {}
        while waiting:
            batch, waiting = waiting[:at_once], waiting[at_once:]
            with self._reporting() as notes:
                results = self._read_each(batch, notes)
            for index, result in zip(batch, results, strict=True):
                if isinstance(result, Unreadable):
                    faults[self._reader.channels[index].name] = result
                else:  # the first channel shows how many fit in memory
                    at_once = max(1, _MOST_VALUES_AT_ONCE // len(result.samples_uv))
                    count += 1
                    yield result
        with self._reporting() as notes:
            if not count:
                raise next(iter(faults.values()))
            notes += [f"left out {name!r}: {fault}" for name, fault in faults.items()]

    def labels(self) -> list[Label]:
        with self._reporting():
            return sorted(self._reader.labels())

    def _read_each(self, indices: list[int], notes: list[str]) -> list[Recording | Unreadable]:
        try:
            signals = self._reader.load(indices, notes, None)
        except Unreadable as fault:
            if len(indices) == 1:
                return [fault]
            return [self._read_each([index], notes)[0] for index in indices]
        results: list[Recording | Unreadable] = []
        for index, signal in zip(indices, signals, strict=True):
            try:
                results.append(self._finish(index, signal, notes))
            except Unreadable as fault:
                results.append(fault)
        return results

    def _finish(self, index: int, signal: Signal, notes: list[str]) -> Recording:
        channel = self._reader.channels[index]
        units.scale_to_microvolts(
            signal.values, channel, self._given_scale, notes, trust=self._reader.is_ours
        )
        _check_samples(signal, channel.name, notes)
        measured = self._reader.measured_rate
        if measured and abs(measured / signal.rate - 1) > _MOST_CLOCK_ERROR:
            notes.append(
                f"it was saved as {signal.rate:g} Hz, but came at {measured:.0f} Hz, so its times "
                "and frequencies are wrong; mend the sender's rate, and record again"
            )
        return Recording(signal.values, signal.rate, channel.name)

    def _message(self, text: str) -> str:
        if self._for_python and (names := dict.fromkeys(_FLAG.findall(text))):
            text += f" (in Python, {' and '.join(f'{name}=' for name in names)})"
        return f"{self._name}: {text}"

    @contextmanager
    def _reporting(self) -> Iterator[list[str]]:
        """Names the file in each error, and warns once of each note."""
        notes: list[str] = []
        try:
            with np.errstate(all="ignore"):  # damaged values overflow before they are refused
                yield notes
        except Unreadable as error:
            raise FileError(self._message(str(error))) from None
        except OSError as error:
            raise FileError(f"{self._name}: {error.strerror or error}; check the path") from error
        except MemoryError:
            raise FileError(
                f"{self._name}: it does not fit in memory; split it into shorter files"
            ) from None
        for note in notes:
            if note not in self._warned:
                self._warned.add(note)
                # Past this generator, contextlib, the method and `read`.
                warnings.warn(self._message(note), ShuteyeWarning, stacklevel=5)


def _check_samples(signal: Signal, name: str, notes: list[str]) -> None:
    missing = np.isnan(signal.values)
    if missing.all():
        raise Unreadable(f"channel {name!r} holds no samples; choose another with --channel")
    if max(np.nanmax(signal.values), -np.nanmin(signal.values)) > MAX_MAGNITUDE_UV:
        raise Unreadable(
            f"channel {name!r} goes beyond {MAX_MAGNITUDE_UV:g} µV, so it is no voltage; "
            "check --channel and --unit"
        )
    if missing.any():
        count = int(missing[0] + np.count_nonzero(missing[1:] > missing[:-1]))
        notes.append(
            f"{count} gap{'s' * (count > 1)} ({missing.sum()} of {len(missing)} samples missing), "
            f"the first at {missing.argmax() / signal.rate:.3f} s"
        )

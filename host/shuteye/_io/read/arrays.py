"""Arrays, as NumPy and MATLAB save them. Time runs along an array's longer side."""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shuteye._core.errors import Unreadable
from shuteye._io.read import limits, units
from shuteye._io.read.libraries import refusing_faults
from shuteye._io.read.reader import Channel, Label, Reader, Signal
from shuteye._io.read.text_roles import TIME_NAME
from shuteye._io.read.timing.columns import is_clock, is_counter
from shuteye._io.read.timing.grid import find_grid
from shuteye._io.read.timing.rates import distinct_rates
from shuteye._io.read.timing.table import Timing

Array = NDArray[Any]
Fact = TypeVar("Fact")

_RATE_NAME = re.compile(
    r"(eeg_?)?(fs|sf|sr|s_?rate|s_?freq|f_?sample|rate|hz|samp(le|ling)?_?(rate|freq(uency)?))"
    r"(_?eeg)?(_?hz)?"
)
_LABELS_NAME = re.compile(r"labels?|(ch|chan|channel)_?(names|labels)|channels")
_NOT_SIGNAL_NAME = re.compile(r"(marker|label|event|trigger|stim|ica).*")
_SHORTEST_SIGNAL = 50
_HEAD_SAMPLES = 1000


class ArrayReader(Reader):
    def __init__(
        self,
        signals: list[tuple[Channel, Array]],
        time: Array | None = None,
        rates: tuple[float, ...] = (),
        labels: Sequence[Label] = (),
        notes: Sequence[str] = (),
    ) -> None:
        limits.check_channels(len(signals))
        limits.check_samples(max(len(values) for _, values in signals))
        self.channels = [channel for channel, _ in signals]
        self._signals = [values for _, values in signals]
        self._time, self._rates, self._labels, self._notes = time, rates, labels, notes

    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        notes += self._notes
        lengths = dict.fromkeys(len(self._signals[index]) for index in indices)
        grids = {n: find_grid(self._timing(n, limit), self.given_rate, notes) for n in lengths}
        return [
            grids[len(values)].place(np.array(values[:limit], dtype=np.float64))
            for values in map(self._signals.__getitem__, indices)
        ]

    def labels(self) -> list[Label]:
        return list(self._labels)

    def _timing(self, length: int, limit: int | None) -> Timing:
        rows = min(length, limit or length)
        if self._time is None or len(self._time) != length:
            return Timing(rows, stated_rates=self._rates)
        time = np.array(self._time[:rows], dtype=np.float64)
        if is_counter(time[:_HEAD_SAMPLES]):
            return Timing(rows, counter=time, stated_rates=self._rates)
        return Timing(rows, stamps=time, stated_rates=self._rates)


def open_numpy(path: Path) -> ArrayReader:
    problem = "it is damaged, holds less than its header claims, or holds Python objects"
    with refusing_faults(problem, "save a plain array of numbers with numpy.save"):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(array, np.lib.npyio.NpzFile):
            with array, zipfile.ZipFile(path) as archive:
                limits.check_unpacked_size(sum(each.file_size for each in archive.infolist()))
                return from_variables(dict(array))
    if not _is_table(array):
        raise Unreadable(
            f"it holds an array of {array.dtype} with shape {array.shape}; "
            "save real numbers, as one channel or as channels by samples"
        )
    time, rows = _split_off_time(_rows(array))
    return ArrayReader([(Channel(f"ch{n}"), row) for n, row in enumerate(rows, 1)], time)


def from_variables(variables: Mapping[str, object]) -> ArrayReader:
    """Named arrays, and structs of them as dicts."""
    arrays = dict(_flatten(variables))
    rates: dict[str, float] = {}
    times: dict[str, Array] = {}
    labels: dict[str, list[str]] = {}
    stated_units: dict[str, str] = {}
    tables: dict[str, Array] = {}
    for name, value in arrays.items():
        last_name = name.rpartition(".")[2].lower()
        if value.dtype.kind in "UO":
            texts = [text.strip() for text in value.ravel() if isinstance(text, str)]
            if _LABELS_NAME.fullmatch(last_name):
                labels[name] = texts
            elif last_name in ("unit", "units") and len(set(texts)) == 1:
                stated_units[name] = texts[0]
        elif not _is_table(value) or _NOT_SIGNAL_NAME.fullmatch(last_name):
            continue
        elif value.size == 1:
            if _RATE_NAME.fullmatch(last_name) and not np.isnan(value).any():
                rates[name] = float(value.item())
        elif TIME_NAME.fullmatch(last_name) and value.size == max(value.shape):
            times[name] = value.ravel()
        else:
            tables[name] = value
    if not tables and (deep := [n for n, value in arrays.items() if value.squeeze().ndim > 2]):
        raise Unreadable(
            f"{deep[0]!r} has {arrays[deep[0]].ndim} dimensions, {arrays[deep[0]].shape}; "
            "join its pieces, and save it as channels by samples"
        )
    if not tables:
        raise Unreadable(
            f"none of its variables {list(arrays)[:20]} is a vector or matrix of "
            "real numbers; save the samples as one"
        )
    shortest = min(_SHORTEST_SIGNAL, max(max(table.shape) for table in tables.values()))
    main = max(tables, key=lambda name: tables[name].size)
    rate = _nearest(rates, main)
    time = _nearest({n: t for n, t in times.items() if len(t) == max(tables[main].shape)}, main)
    signals = []
    for name, table in tables.items():
        if max(table.shape) < shortest or _nearest(rates, name) != rate:
            continue
        rows = _rows(table)
        if time is None:
            time, rows = _split_off_time(rows)
        names = _nearest({n: each for n, each in labels.items() if len(each) == len(rows)}, name)
        names = names or (
            [name] if len(rows) == 1 else [f"{name} {n + 1}" for n in range(len(rows))]
        )
        # The unit of something else, such as an age or the electrodes' places, is passed over.
        own_units = {
            other: unit
            for other, unit in stated_units.items()
            if units.microvolts_per(unit) or _struct_of(other) == _struct_of(name)
        }
        unit = _nearest(own_units, name) or ""
        signals += [
            (units.channel_from_label(n, unit), r) for n, r in zip(names, rows, strict=True)
        ]
    source = _nearest({name: name for name in rates}, main) or ""
    rivals = (each for name, each in rates.items() if _struct_of(name) == _struct_of(source))
    return ArrayReader(signals, time, distinct_rates(rivals))


def _struct_of(name: str) -> list[str]:
    return name.split(".")[:-1]


def _nearest(facts: Mapping[str, Fact], table: str) -> Fact | None:
    """The fact in the table's own struct, or else in the struct most closely related to it."""

    def distance(name: str) -> tuple[int, int]:
        pairs = zip(_struct_of(name), _struct_of(table), strict=False)
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        return -shared, len(_struct_of(name))

    return facts[min(facts, key=distance)] if facts else None


def _flatten(fields: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, list):  # an array of structs, such as EEGLAB's chanlocs
            labels = [item.get("labels") for item in value if isinstance(item, dict)]
            if labels and all(isinstance(label, str) for label in labels):
                yield f"{prefix}{name}.labels", np.array(labels)
        elif not name.startswith("__"):
            yield prefix + name, np.atleast_1d(np.asarray(value))


def _is_table(array: Array) -> bool:
    return array.dtype.kind in "iuf" and array.size > 0 and array.squeeze().ndim <= 2


def _rows(table: Array) -> list[Array]:
    matrix = np.atleast_2d(table.squeeze())
    limits.check_channels(min(matrix.shape))
    return list(matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T)


def _split_off_time(rows: list[Array]) -> tuple[Array | None, list[Array]]:
    """The first of several rows is not a signal if it counts or rises steadily."""
    head = np.array(rows[0][:_HEAD_SAMPLES], dtype=np.float64)
    if len(rows) > 1 and (is_counter(head) or is_clock(head)):
        return rows[0], rows[1:]
    return None, rows

"""EEGLAB's datasets: a MATLAB struct, with its samples inside it or in an .fdt file beside it.

MNE's reader is not used: it has no limit on values, needs another library for version 7.3, and
refuses sound samples over a fault in the electrodes' places.
"""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._io.read.arrays import Array, ArrayReader
from shuteye._io.read.reader import Channel, Label

Struct = Mapping[str, Any]

_FIELDS = {"data", "srate", "nbchan"}
_FDT_TYPE = np.dtype("<f4")


def find_datasets(variables: Struct) -> list[Struct]:
    """The fields are the file's variables, or those of a struct. `EEG` is the current one."""
    if set(variables) >= _FIELDS:
        return [variables]
    if current := [
        each for inner in _structs(variables.get("EEG")) for each in find_datasets(inner)
    ]:
        return current
    return [
        each for value in variables.values() for each in _structs(value) if set(each) >= _FIELDS
    ]


def open_dataset(datasets: list[Struct], path: Path) -> ArrayReader:
    dataset, notes = datasets[0], []
    if len(datasets) > 1:
        notes.append(f"it holds {len(datasets)} EEGLAB datasets, and the first is read")
    if (epochs := _number(dataset, "trials")) > 1:
        raise Unreadable(
            f"it is an EEGLAB dataset cut into {epochs:g} epochs; give the continuous one"
        )
    try:
        rows, rate = _rows(dataset, path), float(dataset["srate"])
        labels = [_label(event, rate) for event in _records(dataset.get("event"), "latency")]
    except (TypeError, ValueError, ArithmeticError) as error:
        raise Unreadable(f"its EEGLAB fields do not fit ({error}); save it again") from error
    last_s = (rows.shape[1] - 1) / rate if labels else 0
    if joins := [s for s, _, text, _ in labels if text == "boundary" and 0 < s < last_s]:
        notes.append(
            f"EEGLAB joined its pieces at {len(joins)} boundary event{'s' * (len(joins) > 1)}, "
            f"the first at {min(joins):.3f} s; times leave out what was cut there"
        )
    signals = list(zip(_channels(dataset, len(rows), notes), rows, strict=True))
    return ArrayReader(signals, None, (rate,), labels, notes)


def _rows(dataset: Struct, path: Path) -> Array:
    """Samples inside the dataset outrank its count of channels, which a script may leave stale."""
    data, count = dataset["data"], int(_number(dataset, "nbchan"))
    if isinstance(data, str):
        data = _beside(path, data, count, int(_number(dataset, "pnts")))
    rows = np.atleast_2d(data)
    if not rows.size:
        raise Unreadable("it is an EEGLAB dataset with no samples; save it with its data")
    if rows.dtype.kind not in "iuf" or rows.ndim != 2:
        raise ValueError("its data are not rows of numbers")
    return rows.T if len(rows) != count and len(rows) > rows.shape[1] else rows


def _channels(dataset: Struct, count: int, notes: list[str]) -> list[Channel]:
    sites = _records(dataset.get("chanlocs"), "labels")
    if len(sites) > count:  # the landmarks of the head have a place, but no samples
        sites = [site for site in sites if _text(site, "type").upper() != "FID"]
    if sites and len(sites) != count:
        notes.append(f"it names {len(sites)} channels but holds {count}, so they go by number")
    return [
        Channel(_text(site, "labels") or f"ch{n}", "uV", _text(site, "type").upper() in ("", "EEG"))
        for n, site in enumerate(sites if len(sites) == count else [{}] * count, 1)
    ]


def _beside(path: Path, name: str, count: int, length: int) -> Array:
    """A renamed pair still holds the old name, so the dataset's own name comes first."""
    name = PureWindowsPath(name).name
    places = (path.with_suffix(".fdt"), path.with_name(name))
    samples = next((place for place in places if place.is_file()), None)
    if samples is None:
        raise Unreadable(f"its samples are in {name!r}, which is missing; put that file beside it")
    if samples.stat().st_size != count * length * _FDT_TYPE.itemsize:
        raise Unreadable(
            f"{samples.name!r} does not hold {count} channels of {length} samples; copy it again"
        )
    # EEGLAB's older .dat files have one channel after another.
    if samples.suffix == ".dat":
        return np.memmap(samples, _FDT_TYPE, "r", shape=(count, length))
    return np.memmap(samples, _FDT_TYPE, "r", shape=(length, count)).T


def _structs(value: object) -> list[Struct]:
    return [
        each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)
    ]


def _records(value: object, key: str) -> list[Struct]:
    """From an array of structs, or from one struct of arrays, as Python's exporters write."""
    if not isinstance(value, dict) or (count := np.size(value.get(key, ()))) < 2:
        return _structs(value)
    columns = {name: np.ravel(each) for name, each in value.items() if np.size(each) == count}
    return [{name: each[row] for name, each in columns.items()} for row in range(count)]


def _text(struct: Struct, field: str) -> str:
    value = struct.get(field)
    return value.strip() if isinstance(value, str) else ""


def _number(struct: Struct, field: str) -> float:
    """0 where the field is empty or missing."""
    value = np.ravel(struct.get(field, ()))
    return float(np.nan_to_num(value[0])) if value.size and value.dtype.kind in "iuf" else 0.0


def _label(event: Struct, rate: float) -> Label:
    """Latencies count samples from 1. A boundary's duration is that of what was cut out."""
    text = _text(event, "type") or f"{_number(event, 'type'):g}"
    samples = 0 if text == "boundary" else _number(event, "duration")
    return Label((_number(event, "latency") - 1) / rate, samples / rate * (samples > 1), text)

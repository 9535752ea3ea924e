"""What the program that wrote a table leaves unsaid: its columns' names, unit and device."""

import re
from typing import NamedTuple

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._io.read import devices
from shuteye._io.read.text_cells import Kind, TimeColumn, kind_of
from shuteye._io.read.text_layout import Layout
from shuteye._io.read.text_roles import is_held, is_unix_time, mostly_rises
from shuteye._io.read.text_split_decimals import SplitDecimals, find_split_decimals
from shuteye._io.read.timing.columns import is_counter, unix_time_unit_s
from shuteye._io.read.timing.table import Device

_OPENBCI_BY_CHANNELS = {4: devices.GANGLION, 8: devices.CYTON, 16: devices.DAISY}
_ENOBIO_CHANNELS, _AXES = (8, 20, 32), 3
_MIND_MONITOR_LEAST_ROWS_A_SECOND = 5
_EXG = "EXG Channel {0}"


class Program(NamedTuple):
    names: list[str]  # empty where the values must tell
    electrodes: str = ".*"  # the names of its signals, in lower case
    unit: str = ""
    device: Device | None = None
    nameless: str = "ch{1}"  # a signal's name, by its number from 0 or from 1
    ragged: bool = False  # rows may have more cells than the first ones do
    skipped_rows: int = 0
    split: SplitDecimals | None = None  # each signal's decimals are in the column after it


def find_program(layout: Layout, suffix: str) -> Program:
    titles = "\n".join(layout.preamble)
    squeezed = [re.sub("[ _]", "", name.lower()) for name in layout.names]
    is_openbci = re.search(r"^(OpenBCI Raw|OBCI )", titles, re.M | re.I)
    if "OpenSignals" in titles and (lists := re.findall(r'"column": *\[(.*?)\]', titles)):
        return Program(re.findall('"(.*?)"', "".join(lists)), r"(a|ch)\d+")
    if {"rawtp9", "timestamp"} <= set(squeezed):
        return _mind_monitor(layout, squeezed)
    if layout.names and (is_openbci or "exgchannel0" in squeezed):
        count = sum(name.startswith("exg") for name in squeezed)
        electrodes = "e[ecmox]g.*" if any(re.match("e[ex]g", n) for n in squeezed) else ".*"
        return Program(layout.names, electrodes, "uV", _OPENBCI_BY_CHANNELS.get(count))
    if layout.names:
        return Program(layout.names)
    if is_openbci:
        return _early_openbci(layout, titles)
    if suffix == ".easy" and layout.filled_width > 2:
        return _enobio(layout)
    return _brainflow(layout) or Program([])


def _early_openbci(layout: Layout, titles: str) -> Program:
    """A counter, the signals, up to three other sensors, and perhaps times."""
    clocks = [c for c, k in enumerate(layout.kinds) if k is Kind.TIME or is_unix_time(layout, c)]
    time = clocks[0] if clocks else None
    split = find_split_decimals(layout.rows)
    available = split.numbers if split else layout.kinds[1:time].count(Kind.NUMBER)
    stated = re.search(r"Number of channels\s*=\s*(\d{1,9})", titles, re.I)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= available), available)
    if count > available:
        raise Unreadable(
            f"its header claims {count} channels, but its rows hold {available}; mend that line"
        )
    names = ["counter"]
    for number in range(count):
        names += [_EXG.format(number), *["other"] * bool(split)]
    names += ["time" if c in clocks else "other" for c in range(len(names), len(layout.kinds))]
    # Some files have a row of zeros, time and all, where the names belong.
    is_blank = bool(time) and not re.search("[1-9]", "".join(layout.rows[0][1:]))
    device = _OPENBCI_BY_CHANNELS.get(count) if time else None  # an SD card takes any rate
    return Program(names, unit="uV", device=device, ragged=True, skipped_rows=is_blank, split=split)


def _mind_monitor(layout: Layout, names: list[str]) -> Program:
    if 0 < _rows_a_second(layout, names.index("timestamp")) < _MIND_MONITOR_LEAST_ROWS_A_SECOND:
        raise Unreadable(
            "this Mind Monitor file has about one row a second, not the raw EEG; "
            "record with its recording interval set to Constant"
        )
    # A later Muse that loses a seventh of its packets would pass for the first one.
    gyroscope = (layout.numbers(c) for c, name in enumerate(names) if name.startswith("gyro"))
    is_later = any(np.nan_to_num(values).any() for values in gyroscope)
    device = devices.MUSE_WITH_GYROSCOPE if is_later else devices.MUSE
    return Program(layout.names, "raw.*", "uV", device)


def _rows_a_second(layout: Layout, time: int) -> float:
    """Among the first rows; 0 if their stamps cannot tell."""
    stamps = [row[time] for row in layout.rows if kind_of(row[time]) is Kind.TIME]
    times_s = TimeColumn().parse(stamps) if stamps else layout.numbers(time)
    steps_s = np.sort(np.diff(times_s[np.isfinite(times_s)]))[:-1]  # less a pause
    if len(steps_s) < 2 or not steps_s.sum() > 0:
        return 0
    return float(1 / steps_s.mean() / (1 if stamps else unix_time_unit_s(times_s[-1]) or 1))


def _enobio(layout: Layout) -> Program:
    """The signals in nV, perhaps an accelerometer, a marker, and Unix time in ms."""
    clocks = (c for c in range(2, layout.filled_width) if is_unix_time(layout, c))
    count = max(clocks, default=layout.filled_width - 1) - 1
    motion = ["motion"] * _AXES * (count - _AXES in _ENOBIO_CHANNELS)
    names = [f"ch{number + 1}" for number in range(count - len(motion))]
    return Program([*names, *motion, "marker", "time_ms"], r"ch\d+", "nV", devices.ENOBIO)


def _brainflow(layout: Layout) -> Program | None:
    """A packet number, the signals, other sensors, Unix time and a marker. Users add to it."""

    def is_added(column: int) -> bool:
        values = layout.numbers(column)
        return layout.kinds[column] is not Kind.NUMBER or is_counter(values) or is_held(values)

    time = next((c for c in range(len(layout.kinds)) if is_unix_time(layout, c)), None)
    if time is None or time < 2 or not all(map(is_added, range(time + 2, len(layout.kinds)))):
        return None
    starts = {c: layout.numbers(c) for c in range(1, time - 1) if all(map(is_added, range(c)))}
    first = next((c for c, n in starts.items() if mostly_rises(n) and (np.diff(n) > 0).any()), 0)
    board = devices.BRAINFLOW_BY_TIME_COLUMN.get(time - first)
    counter = first + (board.counter if board else 0)
    if not mostly_rises(layout.numbers(counter)):  # or stays at 0, as some boards leave it
        return None
    names = ["other"] * first + ["other" if board else ""] * (time - first)
    if board:
        start = first + board.first_channel
        names[start : start + board.channels] = map(_EXG.format, range(board.channels))
    names[counter] = "counter"
    names += ["time", *["marker"] * (layout.filled_width - time - 1)]
    return Program(names, unit="uV", device=board.device if board else None, nameless=_EXG)

"""Which columns of a text table are signals, a counter and time, in each program's format."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._io.read import devices, text_titles, units
from shuteye._io.read.reader import Channel, Roles, rate_on_record
from shuteye._io.read.text_cells import Kind, TimeColumn, kind_of
from shuteye._io.read.text_layout import Layout
from shuteye._io.read.text_split_decimals import SplitDecimals, find_split_decimals
from shuteye._io.read.timing.columns import is_clock, is_counter, unix_time_unit_s
from shuteye._io.read.timing.table import Device

_SECONDS_PER_UNIT = (
    dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
    | dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3)
    | dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microseconds"], 1e-6)
    | {"ns": 1e-9, "min": 60.0}
)
TIME_NAME = re.compile(
    r"t|ts|zeit|temps|tiempo|elapsed.*|(.*[\s_.-]|date|unix)?time(s|[\s_-]?stamps?)?([\s_:(\[/].*)?"
)
_COUNTER_NAME = re.compile(
    r"|#|n|i|no\.?|nr\.?|row|unnamed: 0|idx|index|seq(uence)?|(.*[\s_.])?counter"
    r"|(sample|packet|package)s?([\s_]?(index|idx|id|no\.?|num|number|count|#))?"
)
_OTHER_NAME = re.compile(
    r"(status|stage|epoch|note|comment|battery"
    r"|subject|trial|date|accel|accelerometer|acc|gyro|fs|sampl\w+[\s_]rate)s?([\s_.\d].*)?"
    r"|.*[\s_]uv2"
)
_ROW_NUMBER_NAME = re.compile(r"|#|n|i|no\.?|nr\.?|row|unnamed: 0|idx|index")
_LABEL_NAME = re.compile(
    r"(marker|label|event|trigger|annotation|class|stim|state)s?([\s_.\d].*)?"
    r"|elements|eyes?[\s_]?(state|detection|closed|open)|eyes"
)
_SOURCE_NAME = re.compile(
    r"(ch|chan|channel|electrode|sensor|stream|variable)([\s_]?(name|id|index|no|number|type))?"
)
_MOST_TURNS_SHARE = 0.1
_OPENBCI_BY_CHANNELS = {4: devices.GANGLION, 8: devices.CYTON, 16: devices.DAISY}
_MUSE_SITES = {"tp9", "af7", "af8", "tp10"}
_ENOBIO_CHANNELS, _ACCELEROMETER_COLUMNS = (8, 20, 32), 3
_ROWS_SHOWING_UNIX_TIME = 50
_LEAST_RISING_SHARE = 0.6  # of a time column's steps; stamps made on arrival can step back
_LEAST_COUNTING_SHARE = 0.75  # of a counter's steps; the rest are wraps and losses
_LARGEST_USUAL_STEP = 4  # of a packet number, with swaps, repeats and small losses
_LEAST_ROWS_SHOWING_A_CLOCK = 50
_MIND_MONITOR_LEAST_ROWS_A_SECOND = 5


@dataclass(frozen=True)
class Columns:
    """Each number is a column's index."""

    signals: dict[int, Channel]
    counter: int | None = None
    time: int | None = None
    time_unit_s: float | None = None
    rates: tuple[float, ...] = ()
    events: int | None = None  # a row with an event and no value is not a sample
    ragged: bool = False  # rows may have more cells than the first ones do
    skipped_rows: int = 0
    numbers_rows: bool = False  # the counter is a table's index, not the device's
    device: Device | None = None
    labels: tuple[int, ...] = ()
    is_ours: bool = False
    roles: Roles | None = None
    measured_rate: float | None = None
    split: SplitDecimals | None = None  # each signal's decimals are in the column after it


def identify(layout: Layout, suffix: str, notes: list[str]) -> Columns:
    names = [name.lower() for name in layout.names]
    titles = "\n".join(layout.preamble)
    if re.search(r"^(OpenBCI Raw|OBCI )", titles, re.M | re.I) or "exg channel 0" in names:
        columns = _openbci(layout, titles)
    elif {"rawtp9", "timestamp"} <= set(squeezed := [re.sub("[ _]", "", n) for n in names]):
        columns = _mind_monitor(layout, squeezed)
    elif names:
        columns = _with_header(layout, names)
    elif suffix == ".easy" and layout.filled_width > 2:
        columns = _enobio(layout.filled_width)
    else:
        columns = _brainflow(layout) or _without_header(layout, notes)
    _check_one_row_a_sample(layout)
    if not columns.signals:
        raise Unreadable("it has no column of samples, only times, counters or labels; export EEG")
    labels = [c for c, name in enumerate(names) if _LABEL_NAME.fullmatch(name)]
    return replace(
        columns,
        signals={c: _with_unit_of_cells(each, layout, c) for c, each in columns.signals.items()},
        time_unit_s=next(
            (_SECONDS_PER_UNIT.get(u) for c, u in layout.cell_units.items() if c == columns.time),
            columns.time_unit_s,
        ),
        rates=text_titles.stated_rates(layout.preamble),
        labels=columns.labels or tuple(c for c in labels if c not in columns.signals),
        is_ours=text_titles.is_ours(layout.preamble),
        measured_rate=rate_on_record("\n".join(layout.preamble)),
        roles=text_titles.roles(layout.preamble, [each.name for each in columns.signals.values()]),
    )


def _check_one_row_a_sample(layout: Layout) -> None:
    """A column that says what each row holds, and keeps changing, shows that rows take turns."""
    for column, name in enumerate(layout.names or [""] * len(layout.kinds)):
        cells = [cell for row in layout.rows if (cell := row[column].strip())]
        is_address = len(cells) == len(layout.rows) and all(c.startswith("/") for c in cells)
        if not is_address and not _SOURCE_NAME.fullmatch(name.lower()):
            continue
        turns = sum(cell != following for cell, following in pairwise(cells))
        sources = list(dict.fromkeys(cells))
        # The samples themselves may be called `channel`, so numbers must count, and come round.
        if layout.kinds[column] is Kind.NUMBER and not (
            all(map(str.isdigit, sources))
            and cells[len(sources) :] == cells[: -len(sources)]
            and layout.kinds.count(Kind.NUMBER) > 1
        ):
            continue
        if turns > _MOST_TURNS_SHARE * len(layout.rows) and len(sources) < len(cells) / 2:
            raise Unreadable(
                f"its rows take turns between {sources[0][:40]!r} and {sources[1][:40]!r} "
                f"in column {column + 1}; save one row for each sample, with a column for each "
                "EEG channel"
            )


def _with_unit_of_cells(channel: Channel, layout: Layout, column: int) -> Channel:
    unit = layout.cell_units.get(column, channel.unit)
    if channel.unit and units.microvolts_per(unit) != units.microvolts_per(channel.unit):
        raise Unreadable(
            f"channel {channel.name!r} is headed {channel.unit}, but its cells say {unit}; "
            "remove the wrong one"
        )
    return channel._replace(unit=unit)


def _exg_channels(first_column: int, count: int, cells_each: int = 1) -> dict[int, Channel]:
    return {first_column + n * cells_each: Channel(f"EXG Channel {n}", "uV") for n in range(count)}


def _unix_time_column(layout: Layout) -> int | None:
    for column, kind in enumerate(layout.kinds):
        values = layout.numbers(column, _ROWS_SHOWING_UNIX_TIME)[1:]
        values = values[np.isfinite(values)]
        is_rising = len(values) and np.mean(np.diff(values, prepend=0) >= 0) > _LEAST_RISING_SHARE
        if kind is Kind.NUMBER and is_rising:
            unit_s = unix_time_unit_s(values.min())
            if unit_s and unit_s == unix_time_unit_s(values.max()):
                return column
    return None


def _time_of_day_column(layout: Layout) -> int | None:
    return layout.kinds.index(Kind.TIME) if Kind.TIME in layout.kinds else None


def _openbci(layout: Layout, titles: str) -> Columns:
    # A spreadsheet rounds Unix times to six digits, and leaves the time of day alone.
    time = _unix_time_column(layout)
    if time is None or len({row[time] for row in layout.rows[1:]}) == 1:
        time = _time_of_day_column(layout) or time
    if named := [i for i, name in enumerate(layout.names) if name.lower().startswith("exg")]:
        signals = {column: Channel(layout.names[column], "uV") for column in named}
        beside = [c for c in (named[0] - 1, named[-1] + 1) if 0 <= c < len(layout.names)]
        # After the channels, an empty name is a delimiter that ends the row.
        counters = (c for c in beside if layout.names[c] or c < named[0])
        counter = next(
            (c for c in counters if _COUNTER_NAME.fullmatch(layout.names[c].lower())), None
        )
        return Columns(signals, counter, time, device=_OPENBCI_BY_CHANNELS.get(len(named)))
    split = find_split_decimals(layout.rows)
    available = split.numbers if split else layout.kinds[1:time].count(Kind.NUMBER)
    stated = re.search(r"Number of channels\s*=\s*(\d{1,9})", titles, re.I)
    # Early files state no count. Up to three auxiliary columns follow a board's channels.
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= available), available)
    if count > available:
        raise Unreadable(
            f"its header claims {count} channels, but its rows hold {available}; mend that line"
        )
    # Some files have a row of zeros, time and all, where the names belong.
    is_blank = time is not None and not any(
        re.search("[1-9]", layout.rows[0][column]) for column in [*range(1, count + 1), time]
    )
    device = _OPENBCI_BY_CHANNELS.get(count) if time else None  # an SD card takes any rate
    signals = _exg_channels(1, count, cells_each=2 if split else 1)
    return Columns(
        signals, 0, time, ragged=True, skipped_rows=int(is_blank), device=device, split=split
    )


def _mind_monitor(layout: Layout, names: list[str]) -> Columns:
    time = names.index("timestamp")
    if 0 < _rows_a_second(layout, time) < _MIND_MONITOR_LEAST_ROWS_A_SECOND:
        raise Unreadable(
            "this Mind Monitor file has about one row a second, not the raw EEG; "
            "record with its recording interval set to Constant"
        )
    raw = [column for column, name in enumerate(names) if name.startswith("raw")]
    events = names.index("elements") if "elements" in names else None
    signals = {column: Channel(layout.names[column], "uV") for column in raw}
    # A later Muse that loses a seventh of its packets would pass for the first one.
    gyroscope = (layout.numbers(c) for c, name in enumerate(names) if name.startswith("gyro"))
    is_later = any(np.nan_to_num(values).any() for values in gyroscope)
    device = devices.MUSE_WITH_GYROSCOPE if is_later else devices.MUSE
    return Columns(signals, time=time, events=events, device=device)


def _rows_a_second(layout: Layout, time: int) -> float:
    """Among the first rows; 0 if their stamps cannot tell."""
    stamps = [row[time] for row in layout.rows if kind_of(row[time]) is Kind.TIME]
    times_s = TimeColumn().parse(stamps) if stamps else layout.numbers(time)
    steps_s = np.sort(np.diff(times_s[np.isfinite(times_s)]))[:-1]  # less a pause
    if len(steps_s) < 2 or not steps_s.sum() > 0:
        return 0
    return float(1 / steps_s.mean() / (1 if stamps else unix_time_unit_s(times_s[-1]) or 1))


def _enobio(width: int) -> Columns:
    """No header: the signals in nV, perhaps an accelerometer, a marker, and Unix time in ms."""
    count = width - 2
    if count - _ACCELEROMETER_COLUMNS in _ENOBIO_CHANNELS:
        count -= _ACCELEROMETER_COLUMNS
    signals = {column: Channel(f"ch{column + 1}", "nV") for column in range(count)}
    return Columns(signals, None, width - 1, 1e-3, device=devices.ENOBIO, labels=(width - 2,))


def _brainflow(layout: Layout) -> Columns | None:
    """No header: a packet number, the signals, other sensors, Unix time, and perhaps a marker."""
    time = _unix_time_column(layout)
    if time is None or time < max(2, layout.filled_width - 2):
        return None
    # pandas puts its index before the columns.
    first = int(
        time > 2 and is_counter(layout.numbers(0)) and _numbers_packets(layout, 1, moving=True)
    )
    unknown = devices.BrainFlowLayout(None, time - first - 1)
    board = devices.BRAINFLOW_BY_TIME_COLUMN.get(time - first, unknown)
    if not _numbers_packets(layout, first + board.counter, moving=False):
        return None
    signals = _exg_channels(first + board.first_channel, board.channels)
    markers = tuple(range(time + 1, layout.filled_width))
    return Columns(signals, first + board.counter, time, device=board.device, labels=markers)


def _numbers_packets(layout: Layout, column: int, *, moving: bool) -> bool:
    """Some boards leave the number at 0; with `moving`, that does not count."""
    numbers = layout.numbers(column)
    steps = np.diff(numbers[np.isfinite(numbers)])
    if not len(steps) or (steps % 1).any() or (moving and np.sign(steps).mean() < 0.05):
        return False
    return bool(np.mean(np.abs(steps) <= _LARGEST_USUAL_STEP) >= _LEAST_COUNTING_SHARE)


def _with_header(layout: Layout, names: list[str]) -> Columns:
    signals: dict[int, Channel] = {}
    counters, clocks = [], []
    for column, (name, kind) in enumerate(zip(names, layout.kinds, strict=True)):
        if kind is Kind.TEXT or (kind is Kind.MISSING and not name):
            continue
        stem, ending = units.split_ending(name)
        ending = layout.cell_units.get(column, ending)
        unit_s = _SECONDS_PER_UNIT.get(ending) or _SECONDS_PER_UNIT.get(name)
        channel = units.channel_from_label(
            layout.names[column], text_titles.stated_unit(layout.preamble)
        )
        if kind is Kind.TIME or (len(names) > 1 and unit_s) or _is_time_name(name, stem):
            counts_rows = not unit_s and is_counter(layout.numbers(column))
            if counts_rows and kind is Kind.NUMBER and _unix_time_column(layout) != column:
                counters.append(column)  # 0, 1, 2 may be samples, ms or s: it gives no rate
            elif kind is not Kind.MISSING:
                clocks.append((column, unit_s))
        elif len(names) > 1 and _COUNTER_NAME.fullmatch(name) and _counts(layout, column):
            counters.append(column)
        elif not _OTHER_NAME.fullmatch(name) and not _LABEL_NAME.fullmatch(name):
            signals[column] = channel._replace(name=channel.name or f"ch{len(signals) + 1}")
    if not clocks and len(signals) > 1 and 0 in signals and not signals[0].unit:
        # The heading may be in any language.
        values = layout.numbers(0)
        if (
            len(values) >= _LEAST_ROWS_SHOWING_A_CLOCK
            and (np.diff(values) > 0).all()
            and is_clock(values)
        ):
            del signals[0]
            counters, clocks = ([0], []) if is_counter(values) else (counters, [(0, None)])
    clocks.sort(key=lambda clock: len({row[clock[0]] for row in layout.rows}) == 1)  # a start time
    time, unit_s = clocks[0] if clocks else (None, None)
    # A device's counter says more than a table's index.
    counters.sort(key=lambda column: bool(_ROW_NUMBER_NAME.fullmatch(names[column])))
    counter = counters[0] if counters else None
    numbers_rows = counter is not None and _numbers_rows(layout, counter)
    is_muse = {channel.name.lower() for channel in signals.values()} - {"right aux"} == _MUSE_SITES
    device = devices.MUSE if is_muse else None
    return Columns(signals, counter, time, unit_s, numbers_rows=numbers_rows, device=device)


def _numbers_rows(layout: Layout, column: int) -> bool:
    """Whether a counter has a plain name or none, and does not wrap as a byte does."""
    name = layout.names[column].lower() if layout.names else ""
    values = layout.numbers(column)
    wraps = len(values) and np.nanmax(values) < 256 and (np.diff(values) < -128).any()
    return bool(_ROW_NUMBER_NAME.fullmatch(name) and not wraps)


def _is_time_name(name: str, stem: str) -> bool:
    is_voltage = units.microvolts_per(name[len(stem) :].strip(" _/()[]"))
    return not is_voltage and TIME_NAME.fullmatch(name) is not None


def _counts(layout: Layout, column: int) -> bool:
    """A column called `sample` may hold the samples themselves."""
    values = layout.numbers(column)
    steps = np.diff(values[np.isfinite(values)])
    if (steps % 1).any():
        return False
    if not len(steps) or np.mean(steps >= 0) >= _LEAST_COUNTING_SHARE:
        return True
    return bool(np.median(np.abs(steps)) <= 1 and steps.sum() > len(steps) / 4)  # rows repeat


def _without_header(layout: Layout, notes: list[str]) -> Columns:
    numeric = [c for c, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
    # A column that starts with a long gap still takes its number.
    candidates = [
        c for c in range(numeric[-1] + 1) if layout.kinds[c] in (Kind.NUMBER, Kind.MISSING)
    ]
    counter, time = None, _time_of_day_column(layout)
    if time is None and len(numeric) > 1:
        time = _unix_time_column(layout)
    candidates = [column for column in candidates if column != time]
    if len(candidates) > 1 and is_counter(layout.numbers(candidates[0])):
        counter = candidates.pop(0)
        notes.append(f"column {counter + 1} counts the samples, so it is not a channel")
    if time is None and len(candidates) > 1 and is_clock(layout.numbers(candidates[0])):
        time = candidates.pop(0)
        notes.append(f"column {time + 1} rises steadily, so it is read as time")
    unit = text_titles.stated_unit(layout.preamble)
    signals = {column: Channel(f"ch{n}", unit) for n, column in enumerate(candidates, 1)}
    numbers_rows = counter is not None and _numbers_rows(layout, counter)
    return Columns(signals, counter, time, numbers_rows=numbers_rows)

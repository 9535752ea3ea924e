"""The one role of each column of a text table: by its name, or else by its values."""

import re
from enum import Enum

import numpy as np

from shuteye._core.signals import Floats
from shuteye._io.read import units
from shuteye._io.read.text_cells import Kind
from shuteye._io.read.text_layout import Layout
from shuteye._io.read.timing.columns import is_clock, is_counter, unix_time_unit_s


class Role(Enum):
    """Each value is the evidence, as a note gives it."""

    TIME = "rises steadily, so it is read as time"
    COUNTER = "counts the samples, so it is not a channel"
    MARKER = "holds a few codes, so it is read as markers"
    MOTION = "is one of three that add up to gravity, so it is not a channel"
    STATUS = "is not a channel"
    SIGNAL = "is a channel"


_SECONDS_PER_UNIT = (
    dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
    | dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3)
    | dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microseconds"], 1e-6)
    | {"ns": 1e-9, "min": 60.0}
)
TIME_NAME = re.compile(
    r"t|ts|zeit|temps|tiempo|elapsed.*|(.*[\s_.-]|date|unix)?time(s|[\s_-]?stamps?)?([\s_:(\[/].*)?"
)
ROW_NUMBER_NAME = re.compile(r"|#|n|i|no\.?|nr\.?|row|unnamed: 0|idx|index")
_ROLE_OF_NAME = {
    Role.COUNTER: r"(.*[\s_.])?counter|n?seq(uence)?"
    r"|(sample|packet|package|seq|sequence|frame)s?[\s_]?(index|idx|id|no\.?|num|number|count|#)",
    Role.MARKER: r"(marker|label|event|trigger|annotation|class|stim|state)s?([\s_.\d].*)?"
    r"|elements|eyes?[\s_]?(state|detection|closed|open)|eyes",
    Role.MOTION: r"(acc|accel|accelerometer|gyro?|gyroscope|mag|magnetometer|imu|mot|motion)s?"
    r"([xyz]|[\s_.\d-].*)?|[ag][xyz]",
    Role.STATUS: r"(status|stage|epoch|note|comment|batt|battery|subject|trial|date|flag|rssi|other"
    r"|checksum|crc|validation|interpolated|impedance|quality|cq|fs|sampl\w+[\s_]rate)s?"
    r"([\s_.\d].*)?|.*[\s_]uv2",
}
_ELECTRODE_NAME = re.compile(r"(e[ecmox]g|ch|raw).*|(fp|af|f[ct]?|[ct]p?|po?|o|a)(z|\d\d?)\b.*")
_ROWS_SHOWING_A_ROLE = 50
_LEAST_RISING_SHARE = 0.6  # of a time column's steps; stamps made on arrival can step back
_LEAST_COUNTING_SHARE = 0.7  # of a counter's moves; the rest are wraps, swaps and repeats
_LEAST_HELD_SHARE = 0.95  # of a marker column's steps
_BYTE = 256


def find_roles(layout: Layout, electrodes: str, notes: list[str]) -> list[Role]:
    """`electrodes` is a pattern for the names of all signals, where the program is known."""
    roles = [_by_name(layout, column, electrodes) for column in range(len(layout.kinds))]
    # A name that is an electrode's, or has a unit of voltage, is not overruled.
    unsure = [
        column
        for column, name in enumerate(layout.names)
        if roles[column] is Role.SIGNAL
        and not _ELECTRODE_NAME.fullmatch(name.lower())
        and not units.channel_from_label(name).unit
    ]
    motion = _gravity_columns(layout, unsure)
    for column in unsure:
        if roles.count(Role.SIGNAL) > 1:
            roles[column] = Role.MOTION if column in motion else _by_values(layout, column, roles)
        is_plain = roles[column] is Role.TIME and is_unix_time(layout, column)
        if roles[column] is not Role.SIGNAL and not is_plain:
            notes.append(f"column {column + 1} {roles[column].value}")
    return roles


def _by_name(layout: Layout, column: int, electrodes: str) -> Role:
    name, kind = layout.names[column].lower(), layout.kinds[column]
    is_voltage = units.microvolts_per(units.split_ending(name)[1])
    is_alone = len(layout.names) == 1
    if kind is Kind.TIME:
        return Role.TIME
    if (time_unit_s(layout, column) and not is_alone) or (
        TIME_NAME.fullmatch(name) and not is_voltage
    ):
        if kind is not Kind.NUMBER:
            return Role.STATUS
        # 0, 1, 2 with no unit may be samples, ms or s, so it gives no rate.
        has_unit = time_unit_s(layout, column) or is_unix_time(layout, column)
        return Role.COUNTER if not has_unit and is_counter(layout.numbers(column)) else Role.TIME
    role = next((r for r, names in _ROLE_OF_NAME.items() if re.fullmatch(names, name)), None)
    if kind is Kind.TEXT:
        return Role.MARKER if role is Role.MARKER or not name else Role.STATUS
    if role:
        return role
    is_headed = name or (column == 0 and any(layout.names))  # pandas leaves its index nameless
    # A column called `sample` may hold the samples themselves.
    may_count = ROW_NUMBER_NAME.fullmatch(name) or re.fullmatch("(sample|packet|package)s?", name)
    if may_count and is_headed and not is_alone and mostly_rises(layout.numbers(column)):
        return Role.COUNTER
    # A column that starts with a long gap still takes its number.
    is_padding = not name and Kind.NUMBER not in layout.kinds[column:]
    return Role.SIGNAL if re.fullmatch(electrodes, name) and not is_padding else Role.STATUS


def _by_values(layout: Layout, column: int, roles: list[Role]) -> Role:
    values = layout.numbers(column)
    values = values[np.isfinite(values)]
    is_first = Role.SIGNAL not in roles[:column]
    if Role.TIME not in roles and is_unix_time(layout, column):
        return Role.TIME
    if len(values) < _ROWS_SHOWING_A_ROLE and (layout.names[column] or not is_first):
        return Role.SIGNAL
    if is_counter(values) or (wraps(values) and mostly_rises(values) and not is_held(values)):
        return Role.COUNTER
    # Between signals, a steady rise is more likely an electrode that drifts.
    is_outer = is_first or Role.SIGNAL not in roles[column + 1 :]
    if Role.TIME not in roles and is_outer and is_clock(values):
        return Role.TIME
    are_codes = not (values % 1).any() and (np.abs(values) < _BYTE).all()
    # A column that never changes may be a dead electrode, which keeps its number.
    return Role.MARKER if are_codes and is_held(values) and np.ptp(values) else Role.SIGNAL


def _gravity_columns(layout: Layout, unsure: list[int]) -> range:
    """Three neighbours whose vector is 1 g long, after a signal that swings by more than that."""
    table = {column: layout.numbers(column) for column in unsure}
    whole = [c for c in unsure if len(table[c]) == len(layout.rows) >= _ROWS_SHOWING_A_ROLE]
    for first in whole:
        if set(axes := range(first, first + 3)) <= set(whole):
            length = np.linalg.norm([table[axis] for axis in axes], axis=0)
            swings = (np.std(table[c]) > 1 for c in whole if c not in axes)
            if np.mean(np.abs(length - 1) < 0.1) > _LEAST_HELD_SHARE and any(swings):
                return axes
    return range(0)


def time_unit_s(layout: Layout, column: int) -> float | None:
    name = layout.names[column].lower()
    ending = layout.cell_units.get(column, units.split_ending(name)[1])
    return _SECONDS_PER_UNIT.get(ending) or _SECONDS_PER_UNIT.get(name)


def is_unix_time(layout: Layout, column: int) -> bool:
    values = layout.numbers(column, _ROWS_SHOWING_A_ROLE)[1:]
    values = values[np.isfinite(values)]
    if not len(values) or np.mean(np.diff(values, prepend=0) >= 0) <= _LEAST_RISING_SHARE:
        return False
    return unix_time_unit_s(values.min()) == (unix_time_unit_s(values.max()) or 0)


def is_held(values: Floats) -> bool:
    return len(values) > 1 and bool(np.mean(np.diff(values) == 0) >= _LEAST_HELD_SHARE)


def wraps(values: Floats) -> bool:
    """As a counter of up to a byte does, from near its top to near 0."""
    top = np.nanmax(values, initial=0)
    return bool(top < _BYTE and not (values < 0).any() and (np.diff(values) < -top / 2).any())


def mostly_rises(values: Floats) -> bool:
    """By whole numbers, less wraps, swaps and repeats."""
    steps = np.diff(values[np.isfinite(values)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return not (steps % 1).any() and bool(rises >= _LEAST_COUNTING_SHARE * (rises + falls))

"""The columns of a text table that are read: its signals, markers, counter and time."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from shuteye._core.errors import Unreadable
from shuteye._io.read import devices, text_roles, text_titles, units
from shuteye._io.read.reader import Channel
from shuteye._io.read.text_cells import Kind
from shuteye._io.read.text_layout import Layout
from shuteye._io.read.text_programs import Program
from shuteye._io.read.text_roles import Role
from shuteye._io.read.timing.table import Device

_SOURCE_NAME = re.compile(
    r"(ch|chan|channel|electrode|sensor|stream|variable)([\s_]?(name|id|index|no|number|type))?"
)
_MOST_TURNS_SHARE = 0.1
_MUSE_SITES = {"tp9", "af7", "af8", "tp10"}


class Columns(NamedTuple):
    """Each number is a column's index."""

    signals: dict[int, Channel]
    labels: list[int]
    counter: int | None
    numbers_rows: bool  # the counter is a table's index, not the device's
    time: int | None
    time_unit_s: float | None
    device: Device | None


def find_columns(layout: Layout, program: Program, notes: list[str]) -> Columns:
    width = len(layout.kinds)
    layout = replace(layout, names=(program.names + [""] * width)[:width])
    _check_one_row_a_sample(layout)
    columns: dict[Role, list[int]] = {role: [] for role in Role}
    for column, role in enumerate(text_roles.find_roles(layout, program.electrodes, notes)):
        columns[role].append(column)
    if not columns[Role.SIGNAL]:
        raise Unreadable("it has no column of samples, only times, counters or labels; export EEG")
    unit, signals = program.unit or text_titles.stated_unit(layout.preamble), {}
    for number, column in enumerate(columns[Role.SIGNAL]):
        label = layout.names[column] or program.nameless.format(number, number + 1)
        signals[column] = _with_unit_of_cells(units.channel_from_label(label, unit), layout, column)

    def numbers_rows(column: int) -> bool:
        is_plain = text_roles.ROW_NUMBER_NAME.fullmatch(layout.names[column].lower())
        return bool(is_plain) and not text_roles.wraps(layout.numbers(column))

    def is_poor(column: int) -> tuple[bool, bool]:
        """It stands still, as a start time does, or it is text beside Unix time."""
        has_rival = any(text_roles.is_unix_time(layout, other) for other in columns[Role.TIME])
        is_still = len({row[column] for row in layout.rows[1:]}) == 1
        return is_still, has_rival and layout.kinds[column] is Kind.TIME

    counter = min(columns[Role.COUNTER], key=numbers_rows, default=None)
    time = min(columns[Role.TIME], key=is_poor, default=None)
    is_muse = {channel.name.lower() for channel in signals.values()} - {"right aux"} == _MUSE_SITES
    return Columns(
        signals,
        columns[Role.MARKER],
        counter,
        counter is not None and numbers_rows(counter),
        time,
        None if time is None else text_roles.time_unit_s(layout, time),
        program.device or (devices.MUSE if is_muse else None),
    )


def _check_one_row_a_sample(layout: Layout) -> None:
    """A column that says what each row holds, and keeps changing, shows that rows take turns."""
    for column, name in enumerate(layout.names):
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

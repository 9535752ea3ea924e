"""Puts a table's rows on an even time grid, from its sample counter and its time stamps.

Many programs stamp samples as they arrive, in clumps, so a long step between stamps is not yet
a gap. A row that is merely late is followed by rows that catch up; after a loss, none does. So
a gap is a jump in the least lateness of the rows ahead.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from shuteye._files import limits, rates
from shuteye._files.source import Signal, Unreadable
from shuteye._signals import MAX_RATE_HZ, MIN_RATE_HZ, Floats

_CATCH_UP_S = 2.0
_PAUSE_S = 1.5
_SLIGHT_S = 0.1
_STEPS_SHOWING_EXACTNESS = 100_000
_JITTER_MARGIN = 1.5
_BYTE_CYCLE = 256
_LARGEST_STAMP = 1e19  # above Unix time in ns; anything larger is damage, and counts as missing
_UNIX_TIME_S = (8e8, 4.2e9)  # the years 1995 to 2103
_SECONDS_PER = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


class Clock(NamedTuple):
    stamps: Floats
    unit_s: float | None  # None where the file does not say


def unix_time_unit_s(value: float) -> float | None:
    """The unit in which `value` is a recent Unix time, if there is one."""
    low, high = _UNIX_TIME_S
    return next((unit for unit in _SECONDS_PER.values() if low < value * unit < high), None)


def is_counter(values: Floats) -> bool:
    """Whether these first values of a column without a name count rows."""
    steps = np.diff(values[np.abs(values) < _LARGEST_STAMP])
    return len(steps) > 1 and not (steps % 1).any() and bool(np.mean(steps == 1) >= 0.75)


def is_clock(values: Floats) -> bool:
    """Whether these first values of a column without a name rise as only time does."""
    steps = np.diff(values[np.abs(values) < _LARGEST_STAMP])
    if len(steps) < 2 or np.mean(steps < 0) > 0.01 or np.mean(steps > 0) < 0.25:
        return False
    return len(steps) >= 100 or bool(np.mean(np.isclose(steps, np.median(steps), 0.3, 0)) >= 0.75)


def on_even_grid(
    columns: list[Floats],
    counter: Floats | None,
    clock: Clock | None,
    stated_rate: float | None,
    given_rate: float | None,
    notes: list[str],
) -> list[Signal]:
    """Works in place on the clock's stamps, since a night's take 60 MB."""
    rows = len(columns[0])
    advances, cycle = np.ones(rows - 1), 1
    if counter is not None:
        advances, cycle = _count(counter)
    measured_rate = None
    times_s = None if clock is None else _seconds(clock, advances, notes)
    has_other_timing = counter is not None and stated_rate is not None
    if times_s is not None and _runs_forward(times_s, has_other_timing, notes):
        measured_rate = _add_clock_gaps(times_s, advances, cycle, notes)
    rate = rates.settle(given_rate, stated_rate, measured_rate, notes)
    missing = advances.sum() - len(advances)
    limits.check_samples(rows, missing)
    if not missing:
        return [Signal(column, rate) for column in columns]
    positions = _positions(advances).astype(np.int64)
    signals = [Signal(np.full(positions[-1] + 1, np.nan), rate) for _ in columns]
    for signal, column in zip(signals, columns, strict=True):
        signal.values[positions] = column
    return signals


def _positions(advances: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(advances)])


def _count(counter: Floats) -> tuple[Floats, int]:
    """The samples from each row to the next, and how many a wrapping counter cannot see (or 1)."""
    advances = np.ones(len(counter) - 1)
    known = np.flatnonzero(np.abs(counter) < _LARGEST_STAMP)
    steps = np.diff(counter[known])
    # A Cyton with a Daisy counts in twos. Boards that number packets repeat each number.
    stride = float(np.quantile(steps, 0.3, method="higher")) if len(steps) else 0.0
    if stride not in (1, 2) or np.mean(steps == 0) > 0.2:
        return advances, 1
    cycle = 1
    if (steps < 0).any():
        span = np.ptp(counter[known]) + stride
        modulus = _BYTE_CYCLE if 0.85 * _BYTE_CYCLE < span <= _BYTE_CYCLE + 1 else span
        steps[steps < 0] += modulus
        cycle = round(modulus / stride) if modulus == _BYTE_CYCLE else 1
    advances[known[1:] - 1] += np.maximum(np.ceil(steps / stride) - np.diff(known), 0)
    return advances, cycle


def _seconds(clock: Clock, advances: Floats, notes: list[str]) -> Floats | None:
    """Each row's time from the first, or None if the stamps say nothing about the rate."""
    known = np.abs(clock.stamps) < _LARGEST_STAMP
    if known.sum() < 2 or not np.ptp(clock.stamps[known]):
        notes.append("its time column is empty or never changes, so it cannot show gaps")
        return None
    first = float(clock.stamps[known.argmax()])
    times = clock.stamps
    times -= first
    if not known.all():
        times = _fill_in(times, known, _positions(advances))
    unit_s = clock.unit_s or unix_time_unit_s(first)
    if unit_s is None:
        steps = np.diff(times)
        step = np.mean(steps[steps <= 100 * np.median(np.abs(steps[steps != 0]))])
        fitting = [n for n, s in _SECONDS_PER.items() if _is_plausible_period(float(step * s))]
        name = fitting[0] if fitting else "s"
        if name != "s":
            notes.append(f"its time column has no unit; read as {name}, as no other suits EEG")
        unit_s = _SECONDS_PER[name]
    times *= unit_s
    return times


def _is_plausible_period(period_s: float) -> bool:
    return 0.9 / MAX_RATE_HZ <= period_s <= 1.5 / MIN_RATE_HZ


def _fill_in(times: Floats, known: NDArray[np.bool_], positions: Floats) -> Floats:
    inside = np.clip(positions, positions[known][0], positions[known][-1])
    period = np.ptp(times[known]) / np.ptp(positions[known])
    filled: Floats = np.interp(inside, positions[known], times[known])
    return filled + (positions - inside) * period


def _runs_forward(times_s: Floats, has_other_timing: bool, notes: list[str]) -> bool:
    """Stamps made on arrival may step back a little. More than that leaves the order in doubt."""
    steps = np.diff(times_s)
    row = int(steps.argmin())
    if steps[row] >= 0:
        return True
    problem = f"its time goes back by {-steps[row]:g} s at sample {row + 2}"
    usual_step_s = np.quantile(steps, 0.99, method="lower")
    is_slight = times_s[-1] > 0 and -steps[row] <= max(4 * usual_step_s, _SLIGHT_S)
    if not is_slight and not has_other_timing:
        raise Unreadable(f"{problem}; sort the rows, or split the file there")
    notes.append(f"{problem}; the rows were read in the file's order")
    return bool(is_slight)


def _add_clock_gaps(times_s: Floats, advances: Floats, cycle: int, notes: list[str]) -> float:
    """Adds the losses that only the clock shows to `advances`, and gives the measured rate."""
    period_s = _rough_period_s(times_s, advances)
    positions = _positions(advances)
    for _ in range(2):  # the gaps depend on the period, and the period on the gaps
        before_gap, lost, jitter = _find_jumps(times_s, positions, period_s, cycle)
        period_s = _fitted_period_s(times_s, positions, before_gap) or period_s
    advances[before_gap] += np.maximum(np.rint(lost / cycle), 1) * cycle
    if cycle == 1 and _JITTER_MARGIN * jitter > 0.5:
        notes.append(
            f"its time stamps are uneven, so they cannot show a loss of less than "
            f"{1000 * _JITTER_MARGIN * jitter * period_s:.0f} ms"
        )
    # The roundest rate that the stamps cannot tell from the fitted one.
    longest = np.diff(np.r_[-1, before_gap, len(advances)]).max()
    rate, slack = 1 / period_s, max(jitter, 1e-3) / longest
    return next((r for n in range(5) if abs((r := round(rate, n)) / rate - 1) <= slack), rate)


def _find_jumps(
    times_s: Floats, positions: Floats, period_s: float, cycle: int
) -> tuple[NDArray[np.intp], Floats, float]:
    """The rows that a loss follows, each loss in samples, and the stamps' jitter in samples."""
    lateness = times_s / period_s
    lateness -= positions
    ahead = int(np.clip(_CATCH_UP_S / period_s, 2, len(lateness) + 1))
    least = minimum_filter1d(lateness, ahead, mode="nearest", origin=-(ahead // 2))
    lateness -= least
    jitter = float(np.quantile(lateness, 0.99, overwrite_input=True))
    jumps = np.subtract(least[1:], least[:-1], out=lateness[1:])
    before_gap = np.flatnonzero(jumps > max(_JITTER_MARGIN * jitter, cycle / 2))
    return before_gap, jumps[before_gap], jitter


def _rough_period_s(times_s: Floats, advances: Floats) -> float:
    steps = np.diff(times_s)
    running = steps <= max(_PAUSE_S, 3 * np.median(steps[steps > 0]))
    overall = float(steps.sum(where=running) / advances.sum(where=running))
    steps /= advances
    # Exact stamps step by whole periods, however many are lost. So do coarse stamps, but their
    # step is a power of ten.
    least, usual = map(float, np.quantile(steps, [0.005, 0.5], method="higher"))
    if least > 0 and abs(math.remainder(math.log10(least), 1)) > 0.005:
        periods = steps[:_STEPS_SHOWING_EXACTNESS] / least
        if np.mean(np.abs(periods - np.rint(periods)) < 0.02) > 0.99:
            return float(steps.mean(where=(steps > 0.5 * least) & (steps < 1.5 * least)))
    short, long = steps < 0.45 * usual, steps > 1.55 * usual
    if usual > 0 and short.mean() < 0.01 and not (short | long).all():
        even = float(steps.mean(where=~short & ~long))
        if long.sum() <= max(5, len(steps) / 200) or overall < 1.25 * even:
            return even
    if not overall > 0:
        raise Unreadable("its time column does not advance; mend or remove that column")
    return overall


def _fitted_period_s(times_s: Floats, positions: Floats, before_gap: NDArray[np.intp]) -> float:
    """The least-squares slope that the stretches between gaps have in common, or 0."""
    starts = np.r_[0, before_gap + 1]
    lengths = np.diff(np.r_[starts, len(positions)])
    centred = positions - np.repeat(np.add.reduceat(positions, starts) / lengths, lengths)
    return max(0.0, float(centred @ times_s / max(centred @ centred, 1e-9)))

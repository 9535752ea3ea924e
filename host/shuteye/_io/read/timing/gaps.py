"""The losses that the stamps and the counter agree on.

A row's lateness is its stamp less its place on the grid, in samples. A row that is merely late is
followed by rows that catch up; after a loss, none does. So the clock shows a loss as a lasting
rise in the floor of the lateness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from shuteye._core.signals import MAX_RATE_HZ, MIN_RATE_HZ, Floats
from shuteye._io.read.timing.counter import Count
from shuteye._io.read.timing.table import Indices

_CATCH_UP_S = 2.0
# A backlog may take this many times its size to clear. Over that time a wrong period adds up too.
_CATCH_UP_TIMES, _MOST_CATCH_UP_ROWS, _MOST_DRIFT_SHARE = 300, 200_000, 0.25
_JITTER_QUANTILE, _JITTER_MARGIN = 0.99, 1.5
_PERIOD_ERROR = 0.002
_LEAST_PAUSE_S = 0.5
# A longer loss of exactly whole cycles is less likely than a clock that was set forward.
_MOST_UNSEEN = 16 * 256
_LEAST_CHECKED_SKIP = 16  # samples
_CLUMPS_SHOWING_THE_FLOOR = 3
_CLUMPED_STEP = 0.9  # periods
_JITTER_AT_END_TIMES = 2
_LEAST_WANDER_WINDOWS, _LEAST_WANDER, _WANDER_PER_JITTER = 12, 0.005, 0.12


class Losses(NamedTuple):
    lost: Floats  # after each row but the last, in samples
    by_clock: Indices  # the rows after which the clock jumps, be that a loss or not
    unconfirmed: dict[int, float]  # jumps of the clock that the counter denies, in samples
    unconfirmed_skips: Indices  # the rows after which the counter jumps and the clock denies it
    tolerance: float  # the least loss that the clock can show, in samples


def positions_of(lost: Floats) -> Floats:
    return _before(lost + 1)


def find_losses(
    times_s: Floats, period_s: float, count: Count | None, counts_samples: bool
) -> Losses:
    """Without `counts_samples`, the clock needs no counter to agree with it."""
    lateness = times_s / period_s - np.arange(len(times_s))
    ahead = _catch_up_rows(times_s, period_s)
    jitter = _jitter(lateness, ahead)
    waver = -float(np.diff(times_s).min()) / period_s
    tolerance = max(_JITTER_MARGIN * max(jitter, waver), 0.5)
    lost = np.zeros(len(times_s) - 1)
    if count:
        lost[count.before] = np.where(count.steps_back, 0, count.lost)
        restarts = set(count.before[count.restarts].tolist())
        lost[_skips_without_time(lateness - _before(lost), lost, restarts, tolerance, ahead)] = 0
    by_clock, unconfirmed = [], {}
    for row, jump in list(_jumps(lateness - _before(lost), tolerance, ahead)):
        by_clock.append(row)
        place = _counter_place_near(row, count, lost, tolerance) if count else None
        if count and place is not None:
            row = count.before[place]
            total = lost[row] + jump
            agreed = _by_whole_cycles(total, count.lost[place], count.cycle, tolerance)
            is_mere_delay = (
                lost[row] and not count.restarts[place] and jump * period_s < _LEAST_PAUSE_S
            )
            lost[row] = agreed or (lost[row] if is_mere_delay else round(total))
        elif not count or not counts_samples:
            lost[row] += max(1, round(jump))
        elif 0 < (agreed := _by_whole_cycles(jump, 0, count.cycle, tolerance)) <= _MOST_UNSEEN:
            lost[row] += agreed
        else:
            unconfirmed[row] = jump
    denied = count.before[lost[count.before] == 0] if count else np.empty(0, dtype=np.intp)
    return Losses(lost, np.array(by_clock, dtype=np.intp), unconfirmed, denied, tolerance)


def wanders(times_s: Floats, period_s: float, lost: Floats) -> bool:
    """Whether the floor moves in most of the file, as losses too short to show make it do.

    Jitter leaves it level, since the promptest rows of each second are about equally late.
    """
    lateness = times_s / period_s - positions_of(lost)
    rows = min(_catch_up_rows(times_s, period_s), len(lateness) // _LEAST_WANDER_WINDOWS)
    rows = max(rows, _CLUMPS_SHOWING_THE_FLOOR * _clump_rows(times_s, period_s))
    windows = lateness[: len(lateness) // rows * rows].reshape(-1, rows)
    if len(windows) < _LEAST_WANDER_WINDOWS / 2:
        return False
    move = np.median(np.abs(np.diff(windows.min(axis=1))))
    jitter = np.median(np.ptp(windows, axis=1))
    return bool(move > max(1, _LEAST_WANDER * rows, _WANDER_PER_JITTER * jitter))


def _clump_rows(times_s: Floats, period_s: float) -> int:
    """The size of the clump that a typical row came in."""
    ends = np.flatnonzero(np.diff(times_s) > _CLUMPED_STEP * period_s)
    sizes = np.sort(np.diff(ends, prepend=-1, append=len(times_s) - 1))
    return int(sizes[np.searchsorted(np.cumsum(sizes), len(times_s) / 2)])


def _catch_up_rows(times_s: Floats, period_s: float) -> int:
    """Only a clump's last row is on time, so a long clump takes as long to catch up."""
    usual = _CATCH_UP_S * np.clip(1 / period_s, MIN_RATE_HZ, MAX_RATE_HZ)
    return int(max(usual, _clump_rows(times_s, period_s)))


def _before(lost: Floats) -> Floats:
    """The samples lost before each row."""
    return np.concatenate([[0.0], np.cumsum(lost)])


def _least_ahead(values: Floats, rows: int) -> Floats:
    rows = min(rows, len(values) + 1)
    return np.asarray(minimum_filter1d(values, rows, mode="nearest", origin=-(rows // 2)))


def _jitter(lateness: Floats, ahead: int) -> float:
    """How late a row may usually be. A backlog in a part of the file does not count."""
    above_floor = lateness - _least_ahead(lateness, ahead)
    peaks = np.maximum.reduceat(above_floor, np.arange(0, len(lateness), ahead))
    of_all = np.quantile(above_floor, _JITTER_QUANTILE, overwrite_input=True)
    return float(min(of_all, _JITTER_MARGIN * np.median(peaks)))


def _horizon(size: float, ahead: int) -> int:
    return int(max(ahead, min(_CATCH_UP_TIMES * size, _MOST_CATCH_UP_ROWS)))


def _skips_without_time(
    lateness: Floats, lost: Floats, restarts: set[int], tolerance: float, ahead: int
) -> list[int]:
    """The counter's skips that would put the rows after them ahead of the clock."""
    rows = np.flatnonzero(lost > min(tolerance, _LEAST_CHECKED_SKIP))
    bounds = np.r_[-1, rows, len(lost)] + 1
    found = []
    for row, first, stop in zip(rows, bounds[:-2], bounds[2:], strict=True):
        # A full buffer loses samples after a backlog, so look back to before that began.
        back = ahead if row in restarts else _horizon(lost[row], ahead)
        before = lateness[max(first, row - back) : row + 1].min()
        after = lateness[row + 1 : min(stop, row + ahead)].min()
        shows_floor = min(row - first, stop - row) > _CLUMPS_SHOWING_THE_FLOOR * tolerance
        if before - after > max(lost[row] / 2, 0 if shows_floor else tolerance):
            found.append(int(row))
    return found


def _jumps(lateness: Floats, tolerance: float, ahead: int) -> Iterator[tuple[int, float]]:
    """The row before each lasting rise of the floor, and the rise."""
    floor = _least_ahead(lateness, ahead)
    rises = np.diff(floor)
    first = 0
    for row in np.flatnonzero(rises > tolerance).tolist():
        rise = float(rises[row])
        horizon = _horizon(rise, ahead)
        if tolerance <= 0.5 < lateness[row + 1] - floor[row + 1]:  # still catching up
            horizon = max(horizon, 2 * ahead)
        if tolerance > 0.5 or horizon > ahead:
            before = lateness[max(first, row - ahead) : row + 1].min()
            lasting = lateness[row + 1 : row + 1 + horizon].min() - before
            rise = float(floor[row + 1] - before)
            if lasting < (1 - _MOST_DRIFT_SHARE) * rise:
                rise = float(lasting) if lasting > _MOST_DRIFT_SHARE * rise else 0.0
        if rise > max(tolerance, _jitter_at_end(lateness, first, row, ahead)):
            yield row, rise
            first = row + 1


def _jitter_at_end(lateness: Floats, first: int, row: int, ahead: int) -> float:
    """The last rows have none to catch up after them, so the rows before show what is usual."""
    if row + ahead < len(lateness):
        return 0.0
    earlier = lateness[max(first, row - _JITTER_AT_END_TIMES * ahead) : row + 1]
    return _JITTER_MARGIN * float((earlier - _least_ahead(earlier, len(earlier))).max())


def _counter_place_near(row: int, count: Count, lost: Floats, tolerance: float) -> int | None:
    """Within a clump the clock cannot tell where a loss is. A broken count is the likeliest."""
    first, stop = np.searchsorted(count.before, [row - tolerance, row + tolerance + 0.25])
    return min(
        range(first, stop),
        key=lambda place: (
            lost[count.before[place]] > 0 and not count.restarts[place],
            abs(count.before[place] - row),
        ),
        default=None,
    )


def _by_whole_cycles(by_clock: float, by_counter: float, cycle: int, tolerance: float) -> float:
    """The counter's loss with as many cycles as bring it to the clock's, or 0 if none do."""
    cycles = max(0, round((by_clock - by_counter) / cycle)) if cycle else 0
    agreed = by_counter + cycles * cycle
    return agreed if abs(agreed - by_clock) <= tolerance + _PERIOD_ERROR * by_clock else 0

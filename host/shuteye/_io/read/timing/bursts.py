"""Telling rows that came in bursts from rows with gaps between them.

A program that stamps rows as it writes them spaces a burst by its own speed, and then waits. That
looks like a higher rate with gaps. So long waits have two readings, each with a rate of its own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read.timing import rates
from shuteye._io.read.timing.period import PAUSE_S
from shuteye._io.read.timing.stamps import SHORTEST_PERIOD_S
from shuteye._io.read.timing.table import Flags, Indices

LEAST_WAITING_SHARE = 0.015  # of the time; below it, both readings give the same rate
_FEW_WAITS = 5  # so few may fit a pattern by chance
_HITCH_PERIODS = 10  # a shorter wait may be a hitch within a burst
_LONG_WAIT_S = 0.5  # longer than a radio link holds rows back
_LEAST_TRIAL_ROWS = 200  # fewer rows between waits are no trial between rests
_IN_STEP_SHARE, _IN_STEP_S = 0.15, 0.02  # how far a wait may be from what its burst implies
_WRITING_RATE_HZ, _WRITING_LEAD = 490, 1.5  # a program writes far faster than the rows come


class Waits(NamedTuple):
    ends: Indices  # the row before each wait
    usual_s: float
    as_gaps_hz: float
    as_bursts_hz: float
    keep_step: bool  # each follows from the size of its burst, whereas losses come at any time
    are_whole: bool  # they last whole periods, as losses do in stamps that were computed
    are_frequent: bool

    @property
    def is_fast(self) -> bool:
        """Whether the rows between the waits are as close as a program writes them."""
        return self.as_gaps_hz > max(_WRITING_RATE_HZ, _WRITING_LEAD * self.as_bursts_hz)


def find_waits(times_s: Floats, ends: Indices, period_s: float) -> Waits | None:
    """None if the long steps, which follow the rows `ends`, take too little time to matter."""
    steps = np.diff(times_s)
    waits_s = steps[ends] - period_s
    if waits_s.sum() < LEAST_WAITING_SHARE * len(steps) * period_s or len(ends) == len(steps):
        return None
    are_whole = _last_whole_periods(steps, ends)

    def waits_of(chosen: Flags) -> Waits:
        count, usual_s = int(chosen.sum()), float(np.median(waits_s[chosen]))
        misfit_s, rate = _fit_bursts(times_s, ends[chosen])
        keep_step = count > 1 and misfit_s < min(_IN_STEP_S, _IN_STEP_SHARE * usual_s)
        are_frequent = count > max(_FEW_WAITS, len(steps) / _LEAST_TRIAL_ROWS)
        return Waits(ends[chosen], usual_s, 1 / period_s, rate, keep_step, are_whole, are_frequent)

    # A burst has hitches of its own, which would hide that the long waits keep step.
    is_long, every = waits_s > _HITCH_PERIODS * period_s, waits_of(waits_s > -math.inf)
    long = waits_of(is_long) if is_long.any() else every
    take_most_time = waits_s[is_long].sum() > waits_s.sum() / 2
    return long if long.keep_step or (take_most_time and not every.keep_step) else every


def _fit_bursts(times_s: Floats, ends: Indices) -> tuple[float, float]:
    """How far the bursts usually are from a steady rate, in seconds, and that rate."""
    sizes = np.diff(np.r_[-1, ends, len(times_s) - 1])
    firsts_s, lasts_s = np.diff(times_s[np.r_[0, ends + 1]]), np.diff(times_s[np.r_[ends, -1]])
    fits = []
    # The true stamp may be a burst's first or its last, or its first may mark its arrival.
    for rows, spans_s in ((sizes[:-1], firsts_s), (sizes[1:], lasts_s), (sizes[1:], firsts_s)):
        misfits_s = np.abs(spans_s - rows * np.median(spans_s / rows))
        misfit_s = float(np.quantile(misfits_s, 2 / 3))
        is_plain = misfits_s <= 3 * misfit_s  # no dropout, and not cut short by the file's end
        fits.append((misfit_s, float(rows[is_plain].sum() / spans_s[is_plain].sum())))
    if len(ends) == 1:  # any fits, so take the likelier rate
        return min(fits[:2], key=lambda fit: abs(rates.nearest_usual(fit[1]) / fit[1] - 1))
    return min(fits)


def _last_whole_periods(steps: Floats, ends: Indices) -> bool:
    """False too where the stamps are too coarse to show it."""
    plain = np.delete(steps, ends)
    period_s = float(plain.mean())
    # A period of 1 or 10 ms may be the clock's tick, and any wait is a whole number of those.
    if not period_s > SHORTEST_PERIOD_S or abs(math.remainder(math.log10(period_s), 1)) < 0.005:
        return False
    rounding = np.ptp(np.quantile(plain, [0.005, 0.995])) / period_s + 0.02
    periods = steps[ends] / period_s
    is_whole = np.abs(periods - np.rint(periods)) <= rounding
    return bool(rounding < 0.35 and is_whole.mean() > 0.9)


def rate_of_bursts(waits: Waits, known_rates: Sequence[float]) -> float | None:
    """The rate at which the rows came, or None if the waits are gaps."""
    as_gaps = _fitting(waits.as_gaps_hz, known_rates)
    as_bursts = _fitting(waits.as_bursts_hz, known_rates)
    if as_gaps and as_bursts in (None, as_gaps):
        return None
    if as_bursts and not as_gaps:
        return as_bursts
    if _can_only_be_gaps(waits._replace(as_bursts_hz=as_bursts or waits.as_bursts_hz)):
        return None
    if _can_only_be_bursts(waits):
        return waits.as_bursts_hz
    if len(known_rates) == 1:
        return None  # neither reading fits it, and the rules on rates name that
    count = len(waits.ends)
    raise Unreadable(
        f"its time stamps give {waits.as_gaps_hz:.0f} Hz with {count} gap{'s' * (count > 1)}, "
        f"or {waits.as_bursts_hz:.0f} Hz if its rows came in bursts; give the true rate with --rate"
    )


def _can_only_be_gaps(waits: Waits) -> bool:
    if waits.are_whole and not waits.keep_step:
        return True
    if rates.is_usual(waits.as_bursts_hz):
        may_be_bursts = waits.keep_step or waits.are_frequent or waits.is_fast
    else:
        has_pauses = waits.as_gaps_hz > 2 * _WRITING_RATE_HZ and waits.usual_s > _LONG_WAIT_S
        may_be_bursts = waits.is_fast and (waits.keep_step or has_pauses)
    return rates.is_usual(waits.as_gaps_hz) and not may_be_bursts


def _can_only_be_bursts(waits: Waits) -> bool:
    """Rests between trials keep step too, but they are seldom, long, and at a rate of EEG."""
    if len(waits.ends) <= _FEW_WAITS or waits.are_whole:
        return False
    is_too_fast = waits.as_gaps_hz * SHORTEST_PERIOD_S > 1
    return waits.are_frequent or is_too_fast or (waits.is_fast and waits.usual_s < PAUSE_S)


def _fitting(rate: float, known_rates: Sequence[float]) -> float | None:
    return next((r for r in known_rates if abs(rate / r - 1) < rates.CLOCK_ERROR), None)


def leave_no_room(waits: Waits, times_s: Floats, rate: float) -> bool:
    """Whether stamps that run too fast for this rate only wait until the rows fill the time."""
    if waits.are_whole or waits.as_gaps_hz < (1 + rates.CLOCK_ERROR) * rate:
        return False
    # One burst's wait lies outside the file, at either end.
    outer_rows = max(waits.ends[0] + 1, len(times_s) - 1 - waits.ends[-1])
    excess_rows = len(times_s) - float(np.ptp(times_s)) * rate
    return bool(abs(excess_rows) <= outer_rows + rates.CLOCK_ERROR * len(times_s))


def as_clumps(times_s: Floats, ends: Indices, rate: float) -> Floats:
    """One stamp for each burst, as if it had been made on arrival."""
    firsts, lasts = np.r_[0, ends + 1], np.r_[ends, len(times_s) - 1]
    sizes = lasts - firsts + 1
    arrivals = (times_s[lasts], times_s[firsts], times_s[firsts] + sizes / rate)

    def misfit_s(arrivals_s: Floats) -> float:
        """Those that all keep step count as equal, so that the first of them is taken."""
        return max(_IN_STEP_S, float(np.median(np.abs(np.diff(arrivals_s) - sizes[1:] / rate))))

    return np.repeat(np.maximum.accumulate(min(arrivals, key=misfit_s)), sizes)

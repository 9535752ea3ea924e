"""Telling rows that came in bursts from rows with gaps between them.

A program that stamps rows as it writes them spaces a burst by its own speed, and then waits. That
looks like a higher rate with gaps. But each wait is in step with the size of its burst, whereas
losses come at any time, and in computed stamps last whole periods.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read.timing import rates
from shuteye._io.read.timing.stamps import SHORTEST_PERIOD_S
from shuteye._io.read.timing.table import Indices

LEAST_WAITING_SHARE = 0.015  # of the time; below it, both readings give the same rate
_IN_STEP, _MOST_IN_STEP, _LEAST_ROWS_IN_STEP = 0.15, 0.65, 0.35
_FEW_WAITS, _ALIKE, _AGAINST_CHANCE = 5, 0.15, 6
_WRITING_RATE_HZ = 490  # a program writes a row in 2 ms or less
_WRITING_LEAD = 1.5  # and far faster than the rows come
_FAST_WRITING_RATE_HZ, _MOST_PAUSED_SHARE = 990, 0.25
_JITTER_S, _PAUSE_S = 0.1, 0.5
_FINEST_ERROR, _COARSEST_ERROR, _NEARLY_ALL = 0.02, 0.35, 0.9  # the first two are in periods
_POWER_OF_TEN_TOLERANCE = 0.005


class Bursts(NamedTuple):
    ends: Indices  # the last row of each burst but the last
    rate: float  # if no row is missing between them
    rate_within: float
    are_in_step: bool
    are_likely: bool = True  # False for a few long waits, which are more often dropouts
    are_whole: bool = False  # the waits last whole periods, which a few may do by chance
    other_rates: tuple[float, ...] = ()  # that a few bursts may stand for


def is_power_of_ten(step: float) -> bool:
    """As the step of a coarse clock is, so that any time is a whole number of steps."""
    return abs(math.remainder(math.log10(step), 1)) <= _POWER_OF_TEN_TOLERANCE


def find_bursts(steps: Floats, ends: Indices) -> Bursts | None:
    """None if the long steps, which follow the rows `ends`, can only be losses or pauses."""
    # A burst has hitches of its own, which would hide that the long waits keep step.
    long = ends[steps[ends] > _JITTER_S]
    has_hitches = len(long) < len(ends) and steps[long].sum() > steps[ends].sum() / 2
    if has_hitches and (found := find_bursts(steps, long)) and found.are_in_step:
        return found
    if not 0 < len(ends) < len(steps) or not (period_s := float(np.delete(steps, ends).mean())) > 0:
        return None
    waits = steps[ends] / period_s - 1
    if waits.sum() < LEAST_WAITING_SHARE * len(steps):
        return None
    sizes = np.diff(np.r_[-1, ends, len(steps)])
    # The true stamp may be a burst's first or its last, or its first may mark its arrival.
    pairings = [(sizes[:-1], waits), (sizes[1:], waits), (sizes[1:], waits - np.diff(sizes))]
    if len(ends) > 2:  # the last burst may be cut short
        pairings[1:] = [(rows[:-1], wait[:-1]) for rows, wait in pairings[1:]]
    fitted = [_in_step(rows, wait, period_s, len(steps)) for rows, wait in pairings]
    best = min(filter(None, fitted), default=None)
    if len(ends) > 1 and best and best[1] >= LEAST_WAITING_SHARE:
        return Bursts(ends, 1 / (period_s * (1 + best[1])), 1 / period_s, True)
    are_whole = last_whole_periods(steps, ends)
    if are_whole and len(ends) > _FEW_WAITS:
        return None
    # Jitter hides whether short waits are in step, and a few waits show little.
    if len(ends) > _FEW_WAITS and np.median(waits) * period_s < _JITTER_S:
        share = waits.sum(where=waits * period_s < _PAUSE_S) / len(steps)
        if share >= LEAST_WAITING_SHARE:
            return Bursts(ends, 1 / (period_s * (1 + share)), 1 / period_s, False)
    rate, *others = _rates_of_few_bursts(sizes, float(waits.sum()), period_s)
    return Bursts(
        ends,
        rate,
        1 / period_s,
        are_in_step=False,
        are_likely=False,
        are_whole=are_whole,
        other_rates=tuple(others),
    )


def _rates_of_few_bursts(sizes: Indices, waited_periods: float, period_s: float) -> list[float]:
    """Likeliest first. One burst's wait lies outside the file, and it may be at either end."""
    early, late, whole = (int(part.sum()) for part in (sizes[:-1], sizes[1:], sizes))
    readings = [rows / (rows + waited_periods) / period_s for rows in (early, late, whole)]
    readings.sort(key=lambda rate: abs(rates.nearest_usual(rate) / rate - 1))
    by_arrivals = late / (early + waited_periods) / period_s
    return [*readings, by_arrivals]


def _in_step(
    sizes: Indices, waits: Floats, period_s: float, rows: int
) -> tuple[float, float] | None:
    """The misfit and the wait for each row, if most waits follow from their burst's size."""
    expected = np.median(waits / sizes) * sizes
    misfits = np.abs(waits - expected)
    allowed = np.minimum(_IN_STEP * expected, _JITTER_S / period_s)
    if len(waits) <= _FEW_WAITS and np.ptp(sizes) > _ALIKE * sizes.max():
        allowed /= _AGAINST_CHANCE  # a few dropouts may well be roughly in step
    fits = misfits < allowed
    if fits.mean() < _MOST_IN_STEP or sizes[fits].sum() < _LEAST_ROWS_IN_STEP * rows:
        return None
    return float(misfits.mean()), float(waits[fits].sum() / sizes[fits].sum())


def last_whole_periods(steps: Floats, ends: Indices) -> bool:
    """False too where the stamps are too coarse to show it."""
    plain = np.delete(steps, ends)
    if not 0 < len(plain) < len(steps):
        return False
    if not (period_s := float(plain.mean())) > SHORTEST_PERIOD_S or is_power_of_ten(period_s):
        return False
    error = np.ptp(np.quantile(plain, [0.005, 0.995])) / period_s + _FINEST_ERROR
    periods = steps[ends] / period_s
    is_whole = np.abs(periods - np.rint(periods)) <= error
    return bool(error < _COARSEST_ERROR and is_whole.mean() > _NEARLY_ALL)


def are_real(bursts: Bursts, known_rates: Sequence[float], notes: list[str]) -> bool:
    """True for bursts, and False for gaps. A known rate decides, or else a usual one."""

    def distance(rate: float) -> float:
        return min((abs(rate / known - 1) for known in known_rates), default=math.inf)

    if bursts.rate_within * SHORTEST_PERIOD_S > 1 and len(bursts.ends) > _FEW_WAITS:
        return True  # too fast for EEG
    as_bursts = min(map(distance, (bursts.rate, *bursts.other_rates)))
    as_gaps = distance(bursts.rate_within)
    if bursts.are_whole:
        return as_bursts < rates.CLOCK_ERROR < as_gaps
    if not bursts.are_likely and as_gaps < rates.CLOCK_ERROR:
        return False
    if len(known_rates) == 1:
        return as_bursts < min(as_gaps, rates.CLOCK_ERROR)
    if (as_bursts < rates.CLOCK_ERROR) != (as_gaps < rates.CLOCK_ERROR):
        return as_bursts < as_gaps
    gaps = f"{len(bursts.ends)} gap{'s' * (len(bursts.ends) > 1)}"
    readings = (
        f"its time stamps give {bursts.rate_within:.0f} Hz with {gaps}, "
        f"or {bursts.rate:.0f} Hz if its rows came in bursts"
    )
    if not _are_likely_gaps(bursts):
        raise Unreadable(f"{readings}; give the true rate with --rate")
    if bursts.are_likely:
        notes.append(f"{readings}; using the first, a usual rate, unless you give --rate")
    return False


def leave_no_room(times_s: Floats, rate: float) -> bool:
    """Whether the rows fill the time at this rate, but for the burst whose wait lies outside it."""
    ends = np.flatnonzero(np.diff(times_s) > _JITTER_S)
    outer_rows = max(ends[0] + 1, len(times_s) - 1 - ends[-1]) if len(ends) else 0
    excess_rows = len(times_s) - float(np.ptp(times_s)) * rate
    return bool(abs(excess_rows) <= outer_rows + rates.CLOCK_ERROR * len(times_s))


def refuse_writers_speed(times_s: Floats, rate: float) -> None:
    """Stamps a millisecond apart, between long pauses, may only show the speed of writing."""
    steps = np.diff(times_s)
    ends = np.flatnonzero(steps > _PAUSE_S)
    paused_share = steps[ends].sum() / steps.sum()
    is_suspect = rate > _FAST_WRITING_RATE_HZ and paused_share > _MOST_PAUSED_SHARE
    if is_suspect and not (len(ends) > _FEW_WAITS and last_whole_periods(steps, ends)):
        raise Unreadable(
            f"its time stamps give {rate:.0f} Hz with pauses for {paused_share:.0%} of the time, "
            "or less if its rows came in bursts; give the true rate with --rate"
        )


def _are_likely_gaps(bursts: Bursts) -> bool:
    """Such as the rests between trials: only then is the rate a usual one."""
    if not rates.is_usual(bursts.rate_within):
        return False
    is_written_fast = bursts.rate_within > max(_WRITING_RATE_HZ, _WRITING_LEAD * bursts.rate)
    if not bursts.are_likely and not is_written_fast:
        return True
    if not bursts.are_in_step:
        return not rates.is_usual(bursts.rate)
    may_be_a_device = rates.is_usual(bursts.rate, rates.CLOCK_ERROR)
    return bursts.rate_within < _WRITING_RATE_HZ and not may_be_a_device


def as_clumps(times_s: Floats, bursts: Bursts) -> Floats:
    """One stamp for each burst, as if it had been made on arrival."""
    firsts, lasts = np.r_[0, bursts.ends + 1], np.r_[bursts.ends, len(times_s) - 1]
    sizes = lasts - firsts + 1
    arrivals = (times_s[lasts], times_s[firsts], times_s[firsts] + sizes / bursts.rate)
    steadiest = min(arrivals, key=lambda t: np.abs(np.diff(t) - sizes[1:] / bursts.rate).sum())
    return np.repeat(np.maximum.accumulate(steadiest), sizes)

"""Time stamps to seconds that run forward."""

import numpy as np

from shuteye._core.signals import MAX_RATE_HZ, MIN_RATE_HZ, Floats
from shuteye._io.read.timing.columns import LARGEST_STAMP, SECONDS_PER, unix_time_unit_s
from shuteye._io.read.timing.table import Indices

SHORTEST_PERIOD_S, _LONGEST_PERIOD_S = 0.9 / MAX_RATE_HZ, 1.5 / MIN_RATE_HZ
_SLIGHT_S = 0.1
_LONGEST_UNIX_STEP_S = 100  # beyond it, a finer clock only happens to look like Unix time
# Windows counts ticks from the year 1601, and .NET from the year 1.
_TICK_S, _RECENT_TICKS = 1e-7, ((1.24e17, 1.58e17), (6.29e17, 6.64e17))
# These are in usual steps.
_LONGEST_RUNNING_STEP, _SLIGHT_STEPS, _FARTHEST_SWAP, _SHORT_STEP = 100, 1.5, 64, 0.45
_LEAST_WAVERINGS, _WIDEST_WAVER_S = 5, 1.0
_SORT = "sort the rows by time"


class Unusable(Exception):
    """The stamps fit no single grid. Its two arguments say why, and how to mend the file."""


def to_seconds(stamps: Floats, unit_s: float | None, notes: list[str]) -> Floats | None:
    """Each row's time from about the first, or None if the stamps say nothing. Works in place."""
    stamps[~(np.abs(stamps) < LARGEST_STAMP)] = np.nan
    known = stamps[~np.isnan(stamps)]
    if len(known) < 2 or not np.ptp(known):
        notes.append("its time column is empty or never changes, so it cannot show gaps")
        return None
    origin = float(np.quantile(known[:9], 0.5, method="lower"))
    if unit_s is None and any(low < origin < high for low, high in _RECENT_TICKS):
        unit_s = _TICK_S
    step = 0.0
    if unit_s is None:
        steps = np.abs(np.diff(known))
        is_running = steps <= _LONGEST_RUNNING_STEP * np.median(steps[steps > 0])
        step = steps.mean(where=is_running) * len(known) / len(stamps)
        unit_s = unix_time_unit_s(origin)
    if unit_s is None or step * unit_s > _LONGEST_UNIX_STEP_S:
        fitting = (
            name
            for name, each_s in SECONDS_PER.items()
            if SHORTEST_PERIOD_S <= step * each_s <= _LONGEST_PERIOD_S
        )
        if (name := next(fitting, "s")) != "s":
            notes.append(f"its time column has no unit; read as {name}, as no other suits EEG")
        unit_s = SECONDS_PER[name]
    stamps -= origin
    stamps *= unit_s
    return stamps


def fill_in(times_s: Floats, positions: Floats) -> Floats:
    """Gives each row that has no stamp the time that its neighbours imply."""
    known = ~np.isnan(times_s)
    if known.all():
        return times_s
    inside = np.clip(positions, positions[known][0], positions[known][-1])
    period_s = np.ptp(times_s[known]) / max(np.ptp(positions[known]), 1)
    filled: Floats = np.interp(inside, positions[known], times_s[known])
    return filled + (positions - inside) * period_s


def order_of_swapped_rows(times_s: Floats) -> Indices | None:
    """Rows are swapped if sorting them a short way leaves each with a period of its own."""
    steps = np.diff(times_s)
    if not (steps < 0).any() or not (period_s := np.median(steps)) > 0:
        return None
    stretch = np.r_[0, np.cumsum(steps < -_FARTHEST_SWAP * period_s)]
    order = np.lexsort((times_s, stretch))
    is_moved = order != np.arange(len(order))
    is_short = np.abs(np.diff(times_s[order])) < _SHORT_STEP * period_s
    is_even = is_short.mean() < 0.01 and not (is_short & (is_moved[1:] | is_moved[:-1])).any()
    return order if is_moved.any() and is_even else None


def run_forward(times_s: Floats, positions: Floats, notes: list[str]) -> tuple[Floats, Indices]:
    """The times with each setting back of the clock undone, and the rows before those.

    Stamps made on arrival waver a little, and that is left as it is.
    """
    steps = np.diff(times_s)
    if not (steps < 0).any():
        return times_s, np.empty(0, dtype=np.intp)
    if np.mean(steps < 0) > 2 * np.mean(steps > 0):
        raise Unusable("its time runs backward", _SORT)
    slight_s = max(_SLIGHT_STEPS * float(np.quantile(steps, 0.99, method="lower")), _SLIGHT_S)
    if len(wild := _lone_wild_stamps(times_s, slight_s)):
        notes.append(f"left out {len(wild)} wild time stamps, the first on row {wild[0] + 1}")
        times_s[wild] = np.nan
        times_s = fill_in(times_s, positions)
        steps = np.diff(times_s)
    row = int(steps.argmin())
    problem = f"its time goes back by {-steps[row]:g} s at sample {row + 2}"
    back = np.flatnonzero(steps < -slight_s)
    small = back[steps[back] > -_WIDEST_WAVER_S]
    if len(small) >= _LEAST_WAVERINGS and (steps > -np.median(steps[small]) / 2).sum() >= len(
        small
    ):
        back = np.setdiff1d(back, small)  # as often forward as back, so the clock was not set
    leaps = np.flatnonzero(steps > slight_s)
    for before in back:
        lands_s, earlier = times_s[before + 1], leaps[leaps < before]
        if ((times_s[earlier] < lands_s) & (lands_s < times_s[earlier + 1])).any():
            raise Unusable(f"{problem}, into a time that it had skipped", _SORT)
    if steps[row] < 0:
        notes.append(f"{problem}; the rows were read in the file's order")
    steps[back] = max(0.0, float(np.median(steps)))
    return np.r_[0, np.cumsum(steps)], back


def _lone_wild_stamps(times_s: Floats, slight_s: float) -> Indices:
    """Those far from two neighbours that are near each other."""
    before, own, after = times_s[:-2], times_s[1:-1], times_s[2:]
    is_outside = (own < np.minimum(before, after) - slight_s) | (
        own > np.maximum(before, after) + slight_s
    )
    return np.flatnonzero(is_outside & (np.abs(after - before) <= slight_s)) + 1

"""Rows that were written more than once.

Equal values alone prove little: a flat or coarse signal repeats itself, and some programs fill a
loss with the sample before. So each test here also rules out chance.
"""

import numpy as np
from numpy.typing import NDArray

from shuteye._core.signals import Floats
from shuteye._io.read.timing.table import Flags, Indices

Keys = NDArray[np.int64]

_LEAST_COUNTING_SHARE = 0.02  # of a counter's steps; the rest are within a packet
_ROWS_SHOWING_A_TURN = 20_000
_NEAR_ROWS = 64
_MOST_COPIES = 4  # of one row; more are a flat stretch
_LEAST_BLOCK_ROWS = 8
_LEAST_DISTINCT_ROWS = 50
_NEAR_PER_FAR = 10
_NEGLIGIBLE_ROWS = 0.05
_NEARLY_ALL = 0.95


def find_repeats(values: Keys, counter: Floats | None, times_s: Floats | None) -> Flags:
    """Which rows are copies of an earlier one. `values` are the rows' fingerprints."""
    is_copy = np.zeros(len(values), dtype=bool)
    if (np.diff(np.sort(values)) != 0).all():
        return is_copy
    if counter is not None and np.mean(np.diff(counter) > 0) > _LEAST_COUNTING_SHARE:
        is_copy = _numbered_twice(values, counter)
    elif times_s is not None:
        is_copy = _written_again_at_once(values, times_s)
    if times_s is not None:
        left = np.flatnonzero(~is_copy)
        is_copy[left] = _stamped_twice(values[left], times_s[left])
    return is_copy


def _numbered_twice(values: Keys, counter: Floats) -> Flags:
    """The same number and values, within half a turn of the counter."""
    start = counter[:_ROWS_SHOWING_A_TURN]
    reach = len(np.unique(start)) / np.mean(np.diff(start, prepend=np.nan) != 0) / 2
    rows = np.arange(len(values))
    earlier = _earlier_twins(_mixed(values, counter))
    is_copy: Flags = (earlier >= 0) & (rows - earlier <= reach) & np.isfinite(counter)
    # Two samples of one packet may be equal, so a packet keeps its full length.
    packet = np.cumsum(np.r_[True, np.diff(counter[~is_copy]) != 0]) - 1
    lengths = np.bincount(packet)
    full = np.bincount(lengths).argmax()
    if np.mean(lengths == full) < 0.75 or np.mean(np.diff(values[~is_copy]) != 0) < 0.5:
        return np.zeros(len(values), dtype=bool)
    copies = rows[is_copy]
    follows = np.cumsum(~is_copy)[copies] - 1  # among the rows that are kept
    is_inside = counter[~is_copy][follows] == counter[copies]
    zeros = lengths[np.unique(packet[counter[~is_copy] == 0])]
    if len(zeros) and (zeros < full).all():  # as a Ganglion's packet 0, which has one sample
        is_inside &= counter[copies] != 0
    copies, packet = copies[is_inside], packet[follows[is_inside]]
    rank = np.arange(len(copies)) - np.searchsorted(packet, packet)
    is_copy[copies[rank < full - lengths[packet]]] = False
    return is_copy


def _stamped_twice(values: Keys, times_s: Floats) -> Flags:
    """The same stamp and values, however far apart, as overlapping reads of a buffer leave."""
    earlier = _earlier_twins(_mixed(values, times_s))
    is_twin: Flags = (earlier >= 0) & np.isfinite(times_s)
    moves = np.r_[True, values[1:] != values[:-1]]
    if not is_twin.any() or moves[~is_twin].mean() < 0.5:
        return np.zeros(len(values), dtype=bool)
    block = np.cumsum(np.r_[True, np.diff(earlier) != 1])
    if np.mean(np.diff(times_s[~is_twin]) != 0) > _NEARLY_ALL:  # each sample has its own stamp
        # After a clock has started again, a lone twin far back may be chance.
        is_near = np.arange(len(values)) - earlier <= _NEAR_ROWS
        is_twin &= is_near | (np.bincount(block, is_twin)[block] > 1)
        return is_twin
    if len(np.unique(values)) < np.count_nonzero(~is_twin) / 2:  # periodic, as a test signal is
        return np.zeros(len(values), dtype=bool)
    # Where stamps come in clumps, only a block that repeats row for row is beyond chance.
    is_twin &= np.bincount(block, moves & is_twin)[block] >= _LEAST_BLOCK_ROWS
    return is_twin


def _written_again_at_once(values: Keys, times_s: Floats) -> Flags:
    """The same values within a few rows, though a logger may have stamped them anew."""
    found = np.zeros(len(values), dtype=bool)
    order = np.argsort(values, kind="stable")
    is_same = np.r_[False, np.diff(values[order]) == 0]
    is_near = is_same & (np.diff(order, prepend=0) <= _NEAR_ROWS)
    # A chain is a row and its near copies, which stand together in `order`.
    chain = np.cumsum(~is_near) - 1
    lengths = np.bincount(chain)
    short_chains = lengths[(lengths > 1) & (lengths <= _MOST_COPIES)]
    if not len(short_chains) or len(lengths) < _LEAST_DISTINCT_ROWS:
        return found
    copies = int(np.bincount(short_chains).argmax())
    far = np.count_nonzero(is_same & ~is_near)  # equal by chance
    is_copy = is_near & (lengths[chain] <= _MOST_COPIES)
    is_rare = len(short_chains) >= _NEAR_PER_FAR * far
    is_next = np.median(np.diff(order, prepend=0)[is_near]) <= 2
    if (is_rare or is_next) and np.mean(lengths % copies == 0) >= _NEARLY_ALL:
        # Every row was written `copies` times, so a further twin may be chance.
        near_by_chance = far * 2 * _NEAR_ROWS / len(values)
        is_copy &= near_by_chance < _NEGLIGIBLE_ROWS
        is_copy |= (np.arange(len(order)) - np.flatnonzero(~is_near)[chain]) % copies != 0
    elif not is_rare:
        return found
    later, earlier = order[is_copy], order[np.flatnonzero(is_copy) - 1]
    found[later] = len(later) > 0 and not _took_their_time(times_s, later, earlier)
    return found


def _took_their_time(times_s: Floats, later: Indices, earlier: Indices) -> bool:
    """Whether the copies are stamped as any other rows are, and so are samples that were held."""
    steps = np.abs(np.diff(times_s))
    usual_step_s = np.nanmean(steps[steps <= np.nanquantile(steps, 0.999)])
    waits_s = (times_s[later] - times_s[earlier]) / (later - earlier)
    return bool(np.mean(waits_s > usual_step_s / 2) > 0.5)


def _mixed(values: Keys, column: Floats) -> Keys:
    """One key for both. The odd factor spreads the column's bits; overflow is meant."""
    bits = np.ascontiguousarray(column).view(np.int64)
    return np.asarray(values + (bits ^ (bits >> 32)) * np.int64(0x2545F4914F6CDD1D))


def _earlier_twins(keys: Keys) -> Indices:
    """For each row, the last one before it with the same key, or -1."""
    order = np.argsort(keys, kind="stable")
    is_same = np.diff(keys[order]) == 0
    earlier = np.full(len(keys), -1)
    earlier[order[1:][is_same]] = order[:-1][is_same]
    return earlier

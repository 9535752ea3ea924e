"""Settling the rate between the user, the file's header, its device and its time stamps."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from shuteye._core.errors import Unreadable
from shuteye._core.signals import MAX_RATE_HZ, MIN_RATE_HZ
from shuteye._io.read.timing.table import Device

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 1600, 2000, 2048)
_ROUNDING = 0.001
_CLOSE = 0.01
# An ADS1299 on its own oscillator runs up to 2.5 % off its nominal rate.
CLOCK_ERROR = 0.03
_MOST_UNSEEN_LOSS, _MOST_BACKLOG, _MOST_LIKELY_LOSS = 0.1, 0.25, 0.25
_MOST_ERROR_AT_ODD_RATE = 0.005
_MOST_DECIMALS, _MOST_LISTED = 4, 5
_UNSEEN_LOSS = ", so samples may be missing that no gap shows"


class Measured(NamedTuple):
    """The rate by the time stamps."""

    usual: float  # in most of the file
    overall: float  # from its first row to its last
    is_steady: bool
    is_even: bool  # the stamps were computed, so they show every loss
    error: float = 0.0  # the share by which their jitter leaves `usual` uncertain
    wanders: bool = False  # rows seem to be lost all along, so the true rate may be any higher one
    may_mislead: bool = False  # another rate, with losses or bursts, could leave the same stamps

    def __str__(self) -> str:
        if self.is_steady:
            return f"{self.usual:g} Hz"
        return f"about {self.usual:.0f} Hz in most places and {self.overall:.0f} Hz overall"


def nearest_usual(rate: float) -> float:
    return min(_USUAL_RATES, key=lambda usual: abs(usual - rate))


def roundest(rate: float, slack: float) -> float:
    """The plainest rate that differs from `rate` by no more than the share `slack`."""
    plain = [nearest_usual(rate)]
    rounded = [round(rate, decimals) for decimals in range(_MOST_DECIMALS + 1)]
    fitting = (each for each in [*plain, *rounded] if abs(each / rate - 1) <= min(slack, _CLOSE))
    return float(next(fitting, rate))


def distinct_rates(stated: Iterable[float]) -> tuple[float, ...]:
    """Less those that are an earlier one again, as a nominal and a measured rate are."""
    found: list[float] = []
    for rate in stated:
        if not any(_agree(rate, earlier, _CLOSE) for earlier in found):
            found.append(rate)
    return tuple(found)


def choose_stated(
    stated: Sequence[float], given: float | None, measured: Measured | None
) -> float | None:
    """Where a file states several rates, the user or the stamps must pick one."""
    if len(stated) < 2:
        return next(iter(stated), None)
    if given:
        return None
    if measured:
        nearest = min(stated, key=lambda rate: abs(rate - measured.usual))
        if not _contradicts(measured, nearest):
            return nearest
    listed = " and ".join(f"{rate:g}" for rate in stated[:_MOST_LISTED])
    raise Unreadable(f"it states several rates, {listed} Hz; give the EEG's with --rate")


def settle(
    given: float | None,
    stated: float | None,
    measured: Measured | None,
    notes: list[str],
    device: Device | None = None,
) -> float:
    """`given` by the user, `stated` in a header, `measured` from time stamps; each may be None."""
    if stated is not None and not 0 < stated < math.inf:
        raise Unreadable(f"its header gives a rate of {stated:g} Hz; mend that line")
    if given and stated and _agree(given, stated, _ROUNDING):
        given = stated
    elif given and stated and not _contradicts(measured, stated):
        raise Unreadable(
            f"--rate {given:g} contradicts its header ({stated:g} Hz); leave --rate out"
        )
    if given:
        if measured and not _agree(given, measured.usual, CLOCK_ERROR if stated else _ROUNDING):
            is_short = measured.may_mislead and measured.usual < (1 - _CLOSE) * given
            notes.append(
                f"its time stamps give {measured}; using --rate {given:g}{_UNSEEN_LOSS * is_short}"
            )
        return given
    if stated:
        return _of_header(stated, measured, notes)
    if device and (measured or len(device.rates) == 1):
        return _of_device(device, measured, notes) if measured else device.rates[0]
    if measured:
        return _of_stamps(measured, notes)
    raise Unreadable("the file does not state its sampling rate; give it with --rate HZ")


def _of_header(stated: float, measured: Measured | None, notes: list[str]) -> float:
    if measured and _contradicts(measured, stated):
        conflict = f"its header says {stated:g} Hz but its time stamps say {measured}"
        if measured.is_steady and is_usual(measured.usual):
            raise Unreadable(f"{conflict}; give the right one with --rate")
        notes.append(f"{conflict}; using the header, unless you give another with --rate")
    return stated


def _of_device(device: Device, measured: Measured, notes: list[str]) -> float:
    if measured.is_even and measured.is_steady and is_usual(measured.usual, _ROUNDING):
        return roundest(measured.usual, _ROUNDING)  # the device's own, or resampled since
    seen = [measured.usual] if measured.is_steady else [measured.usual, measured.overall]
    for below, above in ((_CLOSE, _CLOSE), (_MOST_UNSEEN_LOSS, CLOCK_ERROR)):
        fitting = [r for r in device.rates if any(-below <= s / r - 1 <= above for s in seen)]
        if len(fitting) == 1 and _agree(fitting[0], seen[-1], _MOST_BACKLOG):
            return _unless_rivalled(float(fitting[0]), seen, device, measured, notes)
    known = " or ".join(f"{rate:g}" for rate in device.rates)
    raise Unreadable(
        f"its columns are those of {device.name} ({known} Hz), but its time stamps give "
        f"{measured}; give the true rate with --rate"
    )


def _unless_rivalled(
    rate: float, seen: list[float], device: Device, measured: Measured, notes: list[str]
) -> float:
    """A higher rate of the device, less the rows that were lost, may pass for this one."""
    is_close = all(_agree(rate, each, _CLOSE) for each in seen)
    rivals = [r for r in device.rates if (1 - _MOST_LIKELY_LOSS) * r < rate < r]
    if rivals and measured.may_mislead:
        readings = (
            f"its time stamps give {measured}, as {device.name} does at {rate:g} Hz, "
            f"or at {rivals[0]:g} Hz with rows lost"
        )
        if measured.wanders or not is_close:
            raise Unreadable(f"{readings}; give the true rate with --rate")
        notes.append(f"{readings}; using the first, unless you give --rate")
    elif not is_close:
        notes.append(
            f"its time stamps give {measured}; using the {rate:g} Hz of {device.name}{_UNSEEN_LOSS}"
        )
    return rate


def _of_stamps(measured: Measured, notes: list[str]) -> float:
    if not MIN_RATE_HZ <= measured.usual <= MAX_RATE_HZ:
        raise Unreadable(
            f"its time column gives a rate of {measured.usual:g} Hz, outside {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} Hz; check that column's unit, and that every sample was exported, "
            "or give --rate"
        )
    is_odd = not measured.is_even and measured.usual not in _USUAL_RATES
    if not measured.is_steady or (is_odd and measured.error > _MOST_ERROR_AT_ODD_RATE):
        raise Unreadable(
            f"its time stamps are too few or too uneven to give the rate ({measured}); "
            "give it with --rate"
        )
    if measured.wanders:
        raise Unreadable(
            f"its time stamps give {measured}, but wander as they do when rows are lost all along, "
            "so the rate may be higher; give it with --rate"
        )
    if measured.may_mislead or not is_usual(measured.usual):
        notes.append(
            f"its rate of {measured} comes from its time stamps alone"
            f"{'' if is_usual(measured.usual) else ', and is not a usual rate'}; "
            "if the device's is another, give it with --rate"
        )
    return measured.usual


def _contradicts(measured: Measured | None, rate: float) -> bool:
    return measured is not None and not _agree(rate, measured.usual, CLOCK_ERROR)


def is_usual(rate: float, tolerance: float = _CLOSE) -> bool:
    return any(_agree(rate, usual, tolerance) for usual in _USUAL_RATES)


def _agree(first: float, second: float, tolerance: float) -> bool:
    return math.isclose(first, second, rel_tol=tolerance)

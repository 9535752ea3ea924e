"""Units of voltage: as files and users spell them, and as the values betray them."""

import math
import re

import numpy as np

from shuteye._core.errors import InputError, Unreadable
from shuteye._core.signals import SWING_OF_VOLTS, Floats, moving_blocks
from shuteye._io.read.reader import Channel

# "âµ", "î¼" and "æ" are the micro sign of UTF-8 and of DOS, seen through a Western code page.
_MICRO = ("u", "µ", "μ", "âµ", "î¼", "æ", "micro")
_UV_PER_PREFIX = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3} | dict.fromkeys(
    _MICRO, 1.0
)
_ENDING = re.compile(r"(.*?)(?:\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]|(?:\s+in)?[\s_/]+([^\s_/]+))")

# EEG swings by 2 to 200 µV within a second.
_USUAL_SWING_UV = 20
_SWING_OF_MILLIVOLTS, _SWING_OF_COUNTS, _SWING_OF_NANOVOLTS = 0.2, 500, 4000
_LARGEST_OFFSET_UV = 200_000
_LARGEST_COUNT = 2**24
_UV_PER_UNIT = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}


def microvolts_per(unit: str) -> float | None:
    match = re.fullmatch(r"(.*?)v(?:olts?)?", "".join(unit.lower().split()))
    return _UV_PER_PREFIX.get(match[1]) if match else None


def split_ending(label: str) -> tuple[str, str]:
    """`O1 (mV)`, `O1 [mV]`, `O1_mV` and `O1/mV` give `O1` and `mV`, be that a unit or not."""
    match = _ENDING.fullmatch(label)
    return (match[1], match[2] or match[3]) if match else (label, "")


def channel_from_label(label: str, default_unit: str = "") -> Channel:
    name, ending = split_ending(label)
    if microvolts_per(ending):
        return Channel(name or label, ending)
    return Channel(label, label if len(label) > 1 and microvolts_per(label) else default_unit)


def parse_unit(unit: str | float) -> float:
    """The µV in one of the caller's unit."""
    try:
        scale = microvolts_per(str(unit)) or float(str(unit))
    except ValueError:
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(
            f"unit is {unit!r}; use V, mV, uV, nV, or the µV in one count, such as 0.02235"
        )
    return scale


def scale_to_microvolts(
    values: Floats, channel: Channel, given_scale: float | None, notes: list[str], *, trust: bool
) -> None:
    """In place. What is not finite becomes a gap. With `trust`, a stated unit is not checked."""
    values[np.isinf(values)] = np.nan
    stated_scale = microvolts_per(channel.unit)
    if given_scale:
        if stated_scale and given_scale != stated_scale:
            notes.append(
                f"the file gives {channel.name!r} in {channel.unit}; --unit overrides that"
            )
    elif channel.unit and not stated_scale:
        raise Unreadable(
            f"channel {channel.name!r} is in {channel.unit!r}, not in volts; "
            "choose another with --channel, or give --unit"
        )
    elif not trust and len(blocks := moving_blocks(values)):
        if stated_scale:
            _check_stated(blocks, channel, stated_scale, notes)
        else:
            _check_unstated(blocks, channel.name, notes)
    values *= given_scale or stated_scale or 1.0


def _check_stated(blocks: Floats, channel: Channel, scale: float, notes: list[str]) -> None:
    swing = float(np.median(blocks.std(axis=1)))
    if not 0 < swing < math.inf or _SWING_OF_MILLIVOLTS <= swing * scale <= _SWING_OF_NANOVOLTS:
        return
    likely = min(
        _UV_PER_UNIT, key=lambda unit: abs(math.log(swing * _UV_PER_UNIT[unit] / _USUAL_SWING_UV))
    )
    if _UV_PER_UNIT[likely] != scale:
        notes.append(
            f"{channel.name!r} is stated to be in {channel.unit}, so it swings by "
            f"{swing * scale:.3g} µV, which is not EEG; if the electrode was sound, "
            f"the unit is wrong: give --unit {likely}"
        )


def _check_unstated(blocks: Floats, name: str, notes: list[str]) -> None:
    swing, offset = np.median(blocks.std(axis=1)), abs(np.median(blocks))
    start = f"no unit is stated, and the values of {name!r} (swing {swing:.2g}) look like"
    if swing < SWING_OF_VOLTS:
        raise Unreadable(f"{start} volts; give --unit V, or --unit uV if they are µV")
    # An EDF header may scale counts, so they need not be whole, only whole steps apart.
    are_counts = offset < _LARGEST_COUNT and (np.diff(np.unique(blocks)) > 0.99).all()
    if swing < _SWING_OF_MILLIVOLTS:
        notes.append(f"{start} mV; read as µV, unless you give --unit mV")
    elif are_counts and (
        swing > _SWING_OF_COUNTS or offset > _LARGEST_OFFSET_UV or offset > 5 * swing + 100
    ):
        or_nanovolts = ", or --unit nV" if swing > _SWING_OF_NANOVOLTS else ""
        notes.append(
            f"{start} raw counts; read as µV, unless you give --unit with the µV in one count "
            f"(0.02235 for an ADS1299 at gain 24){or_nanovolts}"
        )
    elif swing > _SWING_OF_NANOVOLTS or offset >= _LARGEST_COUNT:
        notes.append(f"{start} nV; read as µV, unless you give --unit nV")

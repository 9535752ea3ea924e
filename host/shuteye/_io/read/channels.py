"""Finding the channel that the user named, or the best one for alpha."""

import re
from numbers import Integral

import numpy as np

from shuteye._core.errors import InputError, Unreadable
from shuteye._core.signals import MIN_RATE_HZ, Floats
from shuteye._io.read import units
from shuteye._io.read.reader import Channel, Reader, Signal
from shuteye._methods.decomposition.bands import BANDS_HZ

# Alpha is strongest at the back of the head. Sites of the 10-10 system, best first.
_SITES = ("o", "po", "p", "tp|cp", "c|t", "fc|ft|f|af|fp")
_NOT_EEG = re.compile(r"e[cko]g|emg|resp|temp(?!or)|status|trig|mark|event|acc|gyro|aux")
_PREVIEW_SAMPLES = 150_000
_MAX_PREVIEW_VALUES = 10_000_000
_MAX_LISTED = 80


def choose(reader: Reader, wanted: object, notes: list[str]) -> int:
    """The index in `reader.channels`."""
    require_some(reader)
    if wanted is not None:
        return find(reader.channels, wanted)
    count = len(reader.channels)
    if count == 1:
        notes.append(f"using {reader.channels[0].name!r}, the only channel")
        return 0
    if reader.roles:
        index, reason = reader.roles.detector, "which the detector used"
    else:
        index, reason = _best_for_alpha(reader), "the best for alpha"
    notes.append(
        f"using {reader.channels[index].name!r} (channel {index + 1} of {count}), {reason}; "
        "choose another with --channel"
    )
    return index


def require_some(reader: Reader) -> None:
    if not reader.channels:
        raise Unreadable(
            "it has no signals, only annotations, as a hypnogram does; "
            "give the recording that it belongs to"
        )


def of_eeg(reader: Reader) -> list[int]:
    """The indices of the channels that may be EEG, or of all if none seems to be."""
    indices = list(range(len(reader.channels)))
    return [i for i in indices if rank(reader.channels[i]) <= len(_SITES)] or indices


def find(channels: list[Channel], wanted: object) -> int:
    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise InputError(f"channel is {wanted!r}; give a name, or a whole number from 1")
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for spelling in (str, _plain_name):
            found = [i for i, c in enumerate(channels) if spelling(c.name) == spelling(text)]
            if len(found) == 1:
                return found[0]
        if found:
            numbers = " and ".join(str(index + 1) for index in found)
            raise Unreadable(f"channels {numbers} all match {text!r}; give one of those numbers")
    if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(channels):
        if text.startswith("0"):
            raise Unreadable(
                f"channel {text!r} starts with a zero; write O{text[1:]} with the letter O for "
                f"that site, or {int(text)} for channel number {int(text)}"
            )
        return int(text) - 1
    names = [repr(channel.name) for channel in channels[:_MAX_LISTED]]
    names += ["..."] * (len(channels) > _MAX_LISTED)
    raise Unreadable(
        f"there is no channel {wanted!r}; give a number from 1 to {len(channels)}, "
        f"or one of {', '.join(names)}"
    )


def _plain_name(name: str) -> str:
    name = units.channel_from_label(name).name.casefold().strip(" .[]")
    return re.sub(r"^(eeg|raw)[\s._-]+|-ref$", "", " ".join(name.split()))


def rank(channel: Channel) -> int:
    """Lower is better. A bipolar channel ranks as its better site."""
    name = _plain_name(channel.name)
    is_voltage = not channel.unit or units.microvolts_per(channel.unit)
    if _NOT_EEG.match(name) or not is_voltage or not channel.may_be_eeg:
        return len(_SITES) + 1
    for row, site in enumerate(_SITES):
        if re.search(rf"(?<![a-z0-9])({site})(z|\d\d?)(?![a-z0-9])", name):
            return row
    return len(_SITES)


def _best_for_alpha(reader: Reader) -> int:
    """Of the rearmost channels that are not flat, the one whose alpha stands out most."""
    ranks = [rank(channel) for channel in reader.channels]
    for row in sorted(set(ranks)):
        indices = [index for index, other in enumerate(ranks) if other == row]
        limit = min(_PREVIEW_SAMPLES, _MAX_PREVIEW_VALUES // len(indices))
        try:
            previews = reader.load(indices, [], limit)
        except Unreadable:
            if row == min(ranks):
                raise
            break
        # Our older recordings keep the default channel that they have always had.
        scores = [_alpha_prominence(preview, not reader.is_ours) for preview in previews]
        if max(scores) > 0:
            return indices[int(np.argmax(scores))]
    return ranks.index(min(ranks))


def _by_seconds(values: Floats, length: int) -> Floats:
    return values[: len(values) // length * length].reshape(-1, length)


def _alpha_prominence(signal: Signal, may_join: bool) -> float:
    """Alpha power over that of 4 to 30 Hz, in the best quarter of the seconds. 0 if flat."""
    length = round(signal.rate)
    if length < MIN_RATE_HZ:
        return 0.0
    seconds = _by_seconds(signal.values, length)
    is_whole = np.isfinite(seconds).all(axis=1)
    if may_join and is_whole.sum() < len(seconds) / 2:  # a lossy link leaves few seconds whole
        seconds = _by_seconds(signal.values[np.isfinite(signal.values)], length)
    else:
        seconds = seconds[is_whole]
    if not len(seconds):
        return 0.0
    low_hz, high_hz = map(round, BANDS_HZ["alpha"])
    centred = seconds - np.median(seconds, axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred * np.hanning(length))) ** 2
    share = power[:, low_hz : high_hz + 1].sum(axis=1) / power[:, 4:31].sum(axis=1)
    return float(np.quantile(np.nan_to_num(share), 0.75))

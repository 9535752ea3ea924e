"""Which of a headset's channels are used, and how their values become 24-bit counts."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shuteye._config import sites
from shuteye._config.settings import Settings
from shuteye._core.errors import InputError, Unreadable
from shuteye._core.signals import SWING_OF_VOLTS, Floats, as_rate, hold_over_gaps, moving_blocks
from shuteye._core.stream_setup import StreamSetup
from shuteye._io.read import channels, units
from shuteye._io.read.reader import Channel
from shuteye._live.headsets.source import Description
from shuteye_shared import config
from shuteye_shared.protocol import FULL_SCALE_COUNTS, FULL_SCALE_UV

_LONGEST_NAME = 16  # in a BDF header
_HEADROOM = 2
# An amplifier that passes an offset this large has no high-pass, and the offset will wander.
_WANDERING_OFFSET_UV, _WANDERING_RANGE_UV = 5000, 750_000


@dataclass(frozen=True)
class Wishes:
    """What the user asked for. A channel is a name, or a number from 1."""

    settings: Settings
    channel: str | None = None
    forehead_channel: str | None = None
    unit: str | None = None
    all_channels: bool = False


class Montage:
    def __init__(self, source_name: str, description: Description, wishes: Wishes) -> None:
        self._source_name, self._gain = source_name, wishes.settings.get("gain", description.gain)
        self._peak_uv = 0.0
        try:
            self.rate = round(as_rate(description.rate))
            offered = _with_plain_names(description.channels)
            electrodes = _choose(offered, wishes)
            given_uv = None if wishes.unit is None else units.parse_unit(wishes.unit)
            scales_uv = [given_uv or units.microvolts_per(c.unit or "uV") for c in offered]
            if odd := [offered[column] for column in electrodes if not scales_uv[column]]:
                raise Unreadable(
                    f"channel {odd[0].name!r} is in {odd[0].unit!r}, not in volts; "
                    "choose another with --channel, or give --unit"
                )
        except (Unreadable, InputError) as error:
            raise InputError(f"{source_name}: {error}") from None
        voltages = [column for column, scale in enumerate(scales_uv) if scale]
        self._columns = voltages if wishes.all_channels else electrodes
        self._scales_uv = np.array([scales_uv[column] for column in self._columns])
        self._names = tuple(offered[column].name for column in self._columns)
        self._detector_channel = offered[electrodes[0]]
        self._is_unit_given = given_uv is not None
        self.electrodes = [self._columns.index(column) for column in electrodes]
        """Among the columns in use: the detector's, then the forehead's if there is one."""
        self._settings = sites.for_channels(wishes.settings, *(offered[c].name for c in electrodes))
        self.guess = None
        """A note for the user, if the channel was not the user's choice."""
        if wishes.channel is None and len(offered) > 1:
            self.guess = (
                f"using {offered[electrodes[0]].name!r} (channel {electrodes[0] + 1} of "
                f"{len(offered)}); choose another with --channel"
            )

    def to_microvolts(self, values: Floats) -> Floats:
        """The columns in use. What is not finite becomes NaN."""
        with np.errstate(over="ignore"):
            samples_uv = values[:, self._columns] * self._scales_uv
        return np.where(np.isfinite(samples_uv), samples_uv, np.nan)

    def make_room(self, samples_uv: Floats, full_scale_uv: float = 0) -> bool:
        """Widens the range of `setup` if the samples pass `full_scale_uv`, and says if it did."""
        sizes_uv = np.abs(samples_uv)
        peak_uv = sizes_uv[sizes_uv < FULL_SCALE_UV].max(initial=0)
        if self._gain or peak_uv < full_scale_uv:
            return False
        self._peak_uv = peak_uv
        return True

    def setup(self) -> StreamSetup:
        """With the finest of the ADS1299's ranges that leaves room, unless the gain is known."""
        needed_uv = _HEADROOM * self._peak_uv
        if self._peak_uv > _WANDERING_OFFSET_UV:
            needed_uv = max(needed_uv, _WANDERING_RANGE_UV)
        gains = config.SCHEMA["gain"][1]
        gain = self._gain or max((g for g in gains if needed_uv <= FULL_SCALE_UV / g), default=1)
        numbers = tuple(column + 1 for column in self._columns)
        detector, forehead = ([numbers[column] for column in self.electrodes] + [0])[:2]
        return StreamSetup(
            self.rate,
            numbers,
            self._names,
            FULL_SCALE_UV // gain,
            detector,
            forehead,
            self._settings | {"gain": self._gain or 1},  # by which the detector knows the rails
            {"board": self._source_name},
        )

    def unit_notes(self, back_uv: Floats) -> list[str]:
        """What a file with these samples of the detector's channel would be told."""
        notes: list[str] = []
        if not self._is_unit_given:
            values = back_uv / self._scales_uv[self.electrodes[0]]
            try:
                units.scale_to_microvolts(values, self._detector_channel, None, notes, trust=False)
            except Unreadable as error:
                notes.append(str(error))
        return notes

    def refuse_volts(self, samples_uv: Floats) -> None:
        blocks = moving_blocks(samples_uv[:, self.electrodes[0]])
        swing = np.median(blocks.std(axis=1)) if len(blocks) else np.inf
        if swing < SWING_OF_VOLTS and not self._is_unit_given:
            raise InputError(
                f"the values of {self._source_name} (swing {swing:.2g}) look like volts; "
                "give --unit V, or --unit uV if they are µV"
            )


def to_counts(samples_uv: Floats, setup: StreamSetup, before_uv: Floats) -> NDArray[np.int32]:
    """What is out of range goes to a rail. NaN repeats the last value, or the row `before_uv`."""
    if np.isnan(samples_uv).any():
        samples_uv = np.apply_along_axis(hold_over_gaps, 0, np.vstack([before_uv, samples_uv]))[1:]
    within_uv = np.clip(samples_uv, -setup.full_scale_uv, setup.full_scale_uv)
    counts = np.minimum(np.rint(within_uv / setup.uv_per_count), FULL_SCALE_COUNTS - 1)
    return counts.astype(np.int32)


def _with_plain_names(offered: list[Channel]) -> list[Channel]:
    """A sender's labels go into file headers and onto the terminal, so little is let through."""
    names = [" ".join(re.findall(r"[\w.+-]+", c.name, re.ASCII))[:_LONGEST_NAME] for c in offered]
    return [
        Channel(name.strip() if name[:1].isalpha() and names.count(name) == 1 else f"ch{n}", c.unit)
        for n, (name, c) in enumerate(zip(names, offered, strict=True), 1)
    ]


def _choose(offered: list[Channel], wishes: Wishes) -> list[int]:
    """Left to choose, it takes the channel that is farthest back, by its name."""
    wanted = wishes.forehead_channel
    forehead = [] if wanted is None else [channels.find(offered, wanted)]
    if wishes.channel is None:
        ranks = [(n in forehead, channels.rank(channel)) for n, channel in enumerate(offered)]
        back = ranks.index(min(ranks))
    else:
        back = channels.find(offered, wishes.channel)
    if back in forehead:
        raise Unreadable(f"both electrodes would be {offered[back].name!r}; name two channels")
    return [back, *forehead]

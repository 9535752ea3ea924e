"""What a stream yields. docs/streaming.md lists the attributes that are public.

`index` counts samples from the stream's first, lost ones included. `time_s` follows from it at
the nominal rate, and never from when anything arrived.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

FULL_SCALE_COUNTS = 2**23


@dataclass(frozen=True)
class Setup:
    """What gives counts their meaning. Two that differ cannot share a file."""

    rate: int
    channels: tuple[int, ...]
    full_scale_uv: int
    info: dict[str, Any] = field(compare=False, repr=False)

    @classmethod
    def from_info(cls, info: dict[str, Any], all_channels: bool) -> Self:
        settings = info["settings"]
        channels = range(1, info["channels"] + 1) if all_channels else [settings["channel"]]
        return cls(settings["rate_hz"], tuple(channels), info["full_scale_uv"], info)

    @property
    def uv_per_count(self) -> float:
        return self.full_scale_uv / FULL_SCALE_COUNTS


@dataclass(frozen=True, eq=False)
class Samples:
    kind: ClassVar[str] = "samples"
    index: int
    time_s: float
    counts: NDArray[np.int32]
    setup: Setup

    @property
    def samples_uv(self) -> NDArray[np.float64]:
        """One row for each sample, one column for each of `channels`."""
        return self.counts.astype(np.float64) * self.setup.uv_per_count

    @property
    def rate(self) -> int:
        return self.setup.rate

    @property
    def channels(self) -> tuple[int, ...]:
        return self.setup.channels


@dataclass(frozen=True)
class Decision:
    kind: ClassVar[str] = "decision"
    index: int
    time_s: float
    state: str
    quality: str
    alpha_uv2: float
    threshold_uv2: float


@dataclass(frozen=True)
class Gap:
    kind: ClassVar[str] = "gap"
    index: int
    time_s: float
    count: int
    duration_s: float
    estimated: bool


@dataclass(frozen=True)
class Marker:
    kind: ClassVar[str] = "marker"
    index: int
    time_s: float
    text: str


@dataclass(frozen=True)
class Notice:
    kind: ClassVar[str] = "notice"
    index: int
    time_s: float
    text: str


Event = Samples | Decision | Gap | Marker | Notice


def one_line(text: object) -> str:
    """With no control character left to upset a terminal or a file."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())

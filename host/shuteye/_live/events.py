"""What a stream yields. docs/output.md lists the attributes that are public.

`index` counts samples from the stream's first, lost ones included. `time_s` follows from it at
the nominal rate, and never from when anything arrived.
"""

import json
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from shuteye._core.stream_setup import StreamSetup

_OF_SAMPLES = ("index", "time_s", "rate", "channels", "names", "samples_uv")


@dataclass(frozen=True, eq=False)
class SamplesEvent:
    kind: ClassVar[str] = "samples"
    index: int
    time_s: float
    counts: NDArray[np.int32]
    setup: StreamSetup
    missing: NDArray[np.bool_] | None = None
    """Where one channel had no value and others had. `counts` repeats the last value there."""

    @property
    def samples_uv(self) -> NDArray[np.float64]:
        """One row for each sample, one column for each of `channels`. NaN is missing."""
        samples_uv = self.counts.astype(np.float64) * self.setup.uv_per_count
        return samples_uv if self.missing is None else np.where(self.missing, np.nan, samples_uv)

    @property
    def rate(self) -> int:
        return self.setup.rate

    @property
    def channels(self) -> tuple[int, ...]:
        return self.setup.channels

    @property
    def names(self) -> tuple[str, ...]:
        return self.setup.names


@dataclass(frozen=True)
class DecisionEvent:
    kind: ClassVar[str] = "decision"
    index: int
    time_s: float
    state: str
    quality: str
    alpha_uv2: float
    threshold_uv2: float


@dataclass(frozen=True)
class OutputEvent:
    kind: ClassVar[str] = "output"
    index: int
    time_s: float
    on: bool


@dataclass(frozen=True)
class GapEvent:
    kind: ClassVar[str] = "gap"
    index: int
    time_s: float
    count: int
    duration_s: float
    estimated: bool


@dataclass(frozen=True)
class MarkerEvent:
    kind: ClassVar[str] = "marker"
    index: int
    time_s: float
    text: str


@dataclass(frozen=True)
class NoticeEvent:
    kind: ClassVar[str] = "notice"
    index: int
    time_s: float
    text: str


@dataclass(frozen=True)
class CueEvent:
    """The first of two closings has counted."""

    kind: ClassVar[str] = "cue"
    index: int
    time_s: float


@dataclass(frozen=True)
class TroubleEvent:
    kind: ClassVar[str] = "trouble"
    index: int
    time_s: float
    reason: str
    text: str


Event = (
    SamplesEvent
    | DecisionEvent
    | OutputEvent
    | GapEvent
    | MarkerEvent
    | NoticeEvent
    | CueEvent
    | TroubleEvent
)


def to_json(event: Event) -> str:
    """One line, with `kind` and the public attributes. NaN becomes null."""
    names = _OF_SAMPLES if isinstance(event, SamplesEvent) else vars(event)
    fields = {name: _plain(getattr(event, name)) for name in ("kind", *names)}
    return json.dumps(fields, allow_nan=False)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        rounded = value.round(4)  # which still tells every count from the next
        is_missing = np.isnan(rounded)
        if is_missing.any():
            rounded = rounded.astype(object)
            rounded[is_missing] = None
        return rounded.tolist()
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    return value

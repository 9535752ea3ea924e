"""What the reader of each format offers."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

from shuteye._core.signals import Floats


class Channel(NamedTuple):
    name: str
    unit: str = ""  # empty where the file states none
    may_be_eeg: bool = True  # False where the file gives it another type, or marks it as bad


class Signal(NamedTuple):
    values: Floats  # in the channel's unit, evenly spaced, NaN in gaps
    rate: float


class Label(NamedTuple):
    """A marker or an annotation. A `state` is what shuteye's detector decided, not the truth."""

    start_s: float  # from the first sample
    duration_s: float  # 0 for an instant
    text: str
    kind: Literal["marker", "state"] = "marker"


class Roles(NamedTuple):
    """What the detector ran on while `shuteye record` wrote the file. Numbers index `channels`."""

    detector: int
    forehead: int | None
    site: str


def rate_on_record(heading: str) -> float | None:
    found = re.search(r"measured_rate_hz[=:] *(\d+(?:\.\d+)?)", heading)
    return float(found[1]) if found else None


class Reader(ABC):
    channels: list[Channel]
    given_rate: float | None = None  # by the user
    is_ours = False  # written by `shuteye record`
    roles: Roles | None = None
    measured_rate: float | None = None  # by the computer's clock, as `shuteye record` noted it

    @abstractmethod
    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        """Those channels, whole or about their first `limit` samples. Appends to `notes`."""

    def labels(self) -> list[Label]:
        return []

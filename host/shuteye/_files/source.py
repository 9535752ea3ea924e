"""What the reader of each format offers to `read`."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from shuteye._signals import Floats


class Unreadable(Exception):
    """The cause and the remedy. `read` adds the file's name and raises it as a FileError."""


class Channel(NamedTuple):
    name: str
    unit: str = ""  # empty where the file states none


class Signal(NamedTuple):
    values: Floats  # in the channel's unit, evenly spaced, NaN in gaps
    rate: float


class Source(Protocol):
    channels: list[Channel]

    def load(
        self,
        indices: Sequence[int],
        given_rate: float | None,
        notes: list[str],
        limit: int | None = None,
    ) -> list[Signal]:
        """Those channels, whole or about their first `limit` samples. Appends to `notes`."""

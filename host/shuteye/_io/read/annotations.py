"""What annotations mean: filler in place of samples, the detector's states, and markers."""

from collections.abc import Iterable

import numpy as np

from shuteye._core.signals import Floats
from shuteye._io.read.reader import Label

_PADDING = "BAD_padding"  # completes the last record of our BDF files
_GAPS = ("gap", "BAD_gap", "BAD_ACQ_SKIP")  # the last is MNE's name
UNKNOWN = "BAD_unknown"  # as `shuteye.annotations` names the detector's doubt
STATES = ("open", "closed", "unknown")
_NEVER_S = 1e9
ESTIMATED_GAP = "gap length estimated"


def is_filler(text: str) -> bool:
    return text == _PADDING or text in _GAPS


def missing_from(channel: str, found: list[Label]) -> list[Label]:
    """The spans in which `shuteye record` repeated this channel's last value, for want of one."""
    starts = [label for label in found if label.text == f"marker {channel} is missing"]
    ends_s = [label.start_s for label in found if label.text == f"marker {channel} is back"]
    return [
        label._replace(duration_s=end_s - label.start_s)
        for label, end_s in zip(starts, [*ends_s, _NEVER_S], strict=False)
    ]


def without_filler(values: Floats, rate: float, spans: Iterable[Label]) -> Floats:
    """Sets the spans to NaN, in place, and cuts off the padding at the end."""
    end = len(values)
    for span in sorted(spans, reverse=True):
        start = span.start_s * rate
        first, stop = max(0, round(start)), max(0, round(start + span.duration_s * rate))
        values[first:stop] = np.nan
        if span.text == _PADDING and 0 < first < end <= stop:
            end = first
    return values[:end]


def as_labels(found: Iterable[Label], is_ours: bool) -> list[Label]:
    labels = [label for label in found if not is_filler(label.text) and label.text != ESTIMATED_GAP]
    if not is_ours:
        return labels
    return [
        label._replace(kind="state")
        if label.text in STATES
        else label._replace(text=label.text.removeprefix("marker "))
        for label in labels
    ]

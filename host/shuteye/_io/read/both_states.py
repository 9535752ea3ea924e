"""Reading a recording with open eyes and one with closed eyes, from the same electrodes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from shuteye._core.errors import InputError
from shuteye._core.signals import Floats
from shuteye._io.read import open_recording
from shuteye._methods.eyes.cued import Cued


class BothStates(NamedTuple):
    """Each electrode's samples and name: the detector's, then the forehead's if there is one."""

    open_uv: Sequence[Floats]
    closed_uv: Sequence[Floats]
    rate: float
    channels: Sequence[str]
    site: str = "any"
    """Of the detector's electrode, if the source says."""
    cued: Cued | None = None
    """The unbroken recording, if the wearer was guided."""


def read_both_states(
    open_path: Path,
    closed_path: Path,
    channel: str | None,
    forehead_channel: str | None,
    rate: float | None,
    unit: str | None,
) -> BothStates:
    """With no channel named, shuteye's own recordings give the electrodes they were made on."""
    # Left to choose, the reader goes by alpha, which shows with closed eyes.
    with open_recording(closed_path, rate, unit) as file:
        closed = file.read([channel])
        site, recorded_forehead = file.recorded_setup(closed[0].channel) or ("any", None)
        forehead_channel = forehead_channel or (None if channel else recorded_forehead)
        closed += file.read([forehead_channel]) if forehead_channel else []
    names = [each.channel for each in closed]
    if len(set(names)) < len(names):
        raise InputError(f"both electrodes would be {names[0]}; name another with --channel")
    with open_recording(open_path, rate, unit) as file:
        opened = file.read([channel or names[0], forehead_channel][: len(names)])
    for each in (*opened, *closed):
        if not math.isclose(each.rate, closed[0].rate, rel_tol=0.01):
            raise InputError(
                f"{open_path} and {closed_path} are sampled at both {each.rate:g} and "
                f"{closed[0].rate:g} Hz; record both states in the same way"
            )
    open_uv, closed_uv = ([each.samples_uv for each in state] for state in (opened, closed))
    return BothStates(open_uv, closed_uv, closed[0].rate, names, site)

"""Leads a wearer through several closings and openings, and records them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol, Self

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.errors import BoardError
from shuteye._core.signals import Floats
from shuteye._core.stream_setup import StreamSetup
from shuteye._io.read.both_states import BothStates
from shuteye._link.client import Client, Refused
from shuteye._link.collecting import collect, raise_fault
from shuteye._live.events import SamplesEvent
from shuteye._live.stream import Stream
from shuteye._methods.eyes.cued import Cued
from shuteye._methods.eyes.scoring import STATES
from shuteye._methods.eyes.spells import Spell
from shuteye_shared import config
from shuteye_shared.calibration import closings_in

_SETTLING_S = 2.0  # added to the time for each state


class Guide(Protocol):
    """How the wearer is told what to do."""

    def begin(self, closings: int, spell_s: float) -> None:
        """Returns once the wearer is ready, with open eyes."""

    def ask_to_close(self) -> None: ...

    def ask_to_open(self) -> None: ...

    def show(self, done: float) -> None:
        """`done` is the share of the whole."""


class _Leader:
    """Gives each cue when the signal's own clock comes to it, and notes when that was."""

    def __init__(
        self, seconds: float, settings: Settings, guide: Guide, cue: Callable[[str], None]
    ) -> None:
        """`seconds` are for each state. `cue` tells the device too."""
        self._guide, self._cue = guide, cue
        # Adaptive SSA decides only once a second, and needs long spells.
        is_slow = config.uses_eigenvectors(config.defaults() | settings)
        self._closings = 1 if is_slow else closings_in(seconds + _SETTLING_S)
        self.total_s = 2 * (seconds + _SETTLING_S)
        self._spell_s = self.total_s / (2 * self._closings)
        self._cues_s = [0.0]

    def __enter__(self) -> Self:
        self._guide.begin(self._closings, self._spell_s)
        self._cue("open")
        return self

    def __exit__(self, *_: object) -> None:
        if len(self._cues_s) % 2 == 0:  # also after an error, which the wearer cannot see
            self._guide.ask_to_open()

    def follow(self, time_s: float) -> None:
        self._guide.show(time_s / self.total_s)
        spell = len(self._cues_s)
        if spell < 2 * self._closings and time_s >= spell * self._spell_s:
            self._cues_s.append(time_s)
            (self._guide.ask_to_close if spell % 2 else self._guide.ask_to_open)()
            self._cue(STATES[spell % 2])

    def both_states(self, electrodes_uv: list[Floats], setup: StreamSetup) -> BothStates:
        ends_s = [*self._cues_s[1:], self.total_s]
        spells = [
            Spell(start_s, end_s, STATES[number % 2])
            for number, (start_s, end_s) in enumerate(zip(self._cues_s, ends_s, strict=True))
        ]
        if len(spells) < 2 * self._closings:
            raise BoardError("the signal stopped for so long that a cue was missed; try again")
        cued = Cued(electrodes_uv, spells)
        opened, closed = (cued.joined_uv(state, setup.rate) for state in STATES)
        return BothStates(opened, closed, setup.rate, setup.names, cued=cued)


def record_from_board(client: Client, seconds: float, guide: Guide) -> BothStates:
    """Each electrode has NaN where a sample was lost, or it was off."""
    raise_fault(client.info["fault"])
    setup = StreamSetup.from_info(client.info, all_channels=False)
    try:
        with _Leader(seconds, client.settings, guide, partial(_cue, client)) as leader:
            count = round(leader.total_s * setup.rate)
            found = collect(client, client.subscribe("both"), count, lambda s, _: leader.follow(s))
            client.request("subscribe", lease_s=0)
    finally:
        with suppress(BoardError):
            _cue(client, None)
    rows = [np.where(found.lead_off, np.nan, found.samples_uv)]
    if found.forehead_uv is not None and found.forehead_lead_off is not None:
        rows.append(np.where(found.forehead_lead_off, np.nan, found.forehead_uv))
    return leader.both_states(rows, setup)


def record_from_stream(
    stream: Stream, seconds: float, guide: Guide, settings: Settings | None = None
) -> BothStates:
    """Each electrode has NaN where a sample was lost."""
    while not stream.timeline.received:  # so that the wearer does not start in vain
        _poll(stream)
    timeline, setup = stream.timeline, stream.timeline.setup
    with _Leader(seconds, settings or {}, guide, lambda eyes: None) as leader:
        _poll(stream)  # what piled up before the start
        first, count = timeline.index, round(leader.total_s * setup.rate)
        recorded_uv = np.full((len(setup.channels), count), np.nan)
        while timeline.index < first + count:
            for samples in _poll(stream):
                places = samples.index - first + np.arange(len(samples.counts))
                is_inside = (places >= 0) & (places < count)
                recorded_uv[:, places[is_inside]] = samples.samples_uv[is_inside].T
            leader.follow((timeline.index - first) / setup.rate)
    return leader.both_states(list(recorded_uv), setup)


def _cue(client: Client, eyes: str | None) -> None:
    """The virtual board's wearer follows it. Firmware from before the command refuses it."""
    with suppress(Refused):
        client.request_with_retries("cue", eyes=eyes)


def _poll(stream: Stream) -> list[SamplesEvent]:
    """A wearer with closed eyes must not be left waiting for a headset to come back."""
    events = stream.poll()
    if stream.link.trouble:
        raise BoardError(f"{stream.link.trouble}; check it, and calibrate again")
    return [event for event in events if isinstance(event, SamplesEvent)]

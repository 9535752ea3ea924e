"""Leads a wearer through a spell of open eyes and one of closed eyes, and records both."""

import sys

import numpy as np

from shuteye._cli import sound
from shuteye._cli.common import progress
from shuteye._errors import BoardError
from shuteye._link import messages
from shuteye._link.client import Client
from shuteye._signals import Floats

_SETTLING_S = 2.0  # for the wearer to follow the cue
_READY_HZ, _CLOSE_HZ, _OPEN_HZ = (660,), (880, 660, 440), (440, 660, 880)


def record_both_states(client: Client, seconds: float) -> tuple[Floats, Floats]:
    _raise_fault(client.info["fault"])
    _say(
        f"Sit still, with your jaw relaxed. Keep your eyes open for {seconds:g} s.\n"
        "Close them at the falling tones, and open them at the rising tones."
    )
    sound.play(_READY_HZ)
    if sys.stdin.isatty():
        _say("That was a test tone: turn the sound up if you missed it. Press Enter to start.")
        sys.stdin.readline()
    _say("Eyes open: look at something detailed, and blink as usual.")
    open_uv = _record(client, seconds, "eyes open")
    _say("Close your eyes.")
    sound.play(_CLOSE_HZ)
    try:
        closed_uv = _record(client, seconds, "eyes closed")
    finally:  # the wearer cannot see an error
        _say("Open your eyes.")
        sound.play(_OPEN_HZ)
    return open_uv, closed_uv


def _record(client: Client, seconds: float, label: str) -> Floats:
    """NaN where a sample was lost or an electrode was off."""
    rate_hz = client.settings["rate_hz"]
    skipped = round(_SETTLING_S * rate_hz)
    samples_uv = np.full(skipped + round(seconds * rate_hz), np.nan)
    first = client.subscribe()
    with progress(label) as show:
        for message in client.messages():
            if isinstance(message, messages.Status):
                _raise_fault(message.fields.get("fault"))
            elif isinstance(message, messages.Samples) and message.index >= first:
                start = message.index - first
                place = samples_uv[start : start + len(message.counts)]
                if not message.lead_off:
                    place[:] = message.counts[: len(place), 0] * client.uv_per_count
                show(start / len(samples_uv))
                if start + len(message.counts) >= len(samples_uv):
                    break
    client.request("subscribe", lease_s=0)
    return samples_uv[skipped:]


def _raise_fault(fault: str | None) -> None:
    if fault:
        raise BoardError(f"the board has a fault: {fault}")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

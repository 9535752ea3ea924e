"""Publishes a stream through Lab Streaming Layer."""

import os
import platform
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from shuteye._core.errors import ShuteyeError
from shuteye._core.extras import import_extra
from shuteye._core.stream_setup import StreamSetup
from shuteye._live.events import DecisionEvent, Event, GapEvent, MarkerEvent, SamplesEvent
from shuteye._live.stream import Stream

EEG_NAME = "shuteye EEG"
_MOST_SLEW = 0.05  # more than any oscillator's error, so the stamps keep up without a jump
_LINGER_S = 0.25
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")  # liblsl's


def load_pylsl() -> Any:
    try:
        pylsl = import_extra("pylsl", "lsl")
    except RuntimeError as error:
        raise ShuteyeError(
            "pylsl cannot load its library; install liblsl, or name it in PYLSL_LIB"
        ) from error
    _silence_log(pylsl)
    return pylsl


def _silence_log(pylsl: Any) -> None:
    """liblsl would write across the live view. Only a config can stop it, and only one is read.

    So the user's own is left in charge: it may be what keeps their EEG off the network.
    """
    has_config = "LSLAPICFG" in os.environ or any(
        os.path.exists(os.path.expanduser(path)) for path in _CONFIG_FILES
    )
    if not has_config:
        with suppress(AttributeError, NotImplementedError):  # before liblsl 1.17.7
            pylsl.set_config_content("[log]\nlevel = -3\n")


class Publisher:
    def __init__(self, stream: Stream) -> None:
        self._lsl, self._stream = load_pylsl(), stream
        self._states = self._text_outlet("state")
        self._markers = self._text_outlet("markers")
        self._eeg: Any = None
        self._setup: StreamSetup | None = None
        self._offset_s: float | None = None  # LSL's clock less the stream's time
        self._last_stamp_s = 0.0

    def publish(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, SamplesEvent):
                self._publish_samples(event)
            elif isinstance(event, DecisionEvent):
                self._states.push_sample([event.state], self._stamp_s(event.time_s))
            elif isinstance(event, MarkerEvent):
                self._markers.push_sample([f"marker {event.text}"], self._stamp_s(event.time_s))
            elif isinstance(event, GapEvent):
                text = f"gap {event.count}{' estimated' * event.estimated}"
                self._markers.push_sample([text], self._stamp_s(event.time_s))
                self._offset_s = None

    def close(self) -> None:
        if any(o and o.have_consumers() for o in (self._eeg, self._states, self._markers)):
            time.sleep(_LINGER_S)  # an outlet that goes takes its unsent samples with it
        self._eeg = self._states = self._markers = None

    def _publish_samples(self, samples: SamplesEvent) -> None:
        if samples.setup != self._setup:
            self._setup, self._eeg = samples.setup, self._eeg_outlet(samples.setup)
        steps_s = np.arange(1, len(samples.counts) + 1) / samples.rate
        times_s = samples.time_s - 1 / samples.rate + steps_s
        wanted_s = self._fitted_offset_s(times_s[-1])
        if self._offset_s is None:
            self._offset_s = max(wanted_s, self._last_stamp_s + steps_s[0] - samples.time_s)
        slew = np.clip((wanted_s - self._offset_s) / steps_s[-1], -_MOST_SLEW, _MOST_SLEW)
        stamps_s = times_s + self._offset_s + slew * steps_s
        self._offset_s += float(slew * steps_s[-1])
        self._last_stamp_s = float(stamps_s[-1])
        self._eeg.push_chunk(samples.samples_uv.astype(np.float32), stamps_s.tolist())

    def _stamp_s(self, time_s: float) -> float:
        offset_s = self._fitted_offset_s(time_s) if self._offset_s is None else self._offset_s
        return time_s + offset_s

    def _fitted_offset_s(self, time_s: float) -> float:
        return float(self._lsl.local_clock() - self._stream.age_s(time_s) - time_s)

    def _eeg_outlet(self, setup: StreamSetup) -> Any:
        count = len(setup.channels)
        # An inlet reattaches to a source of the same name, which must then mean the same.
        source = f"{self._stream.link.name} {setup.rate} {list(setup.channels)}"
        info = self._lsl.StreamInfo(
            EEG_NAME, "EEG", count, setup.rate, "float32", _source_id("EEG", source)
        )
        info.set_channel_labels(list(setup.names))
        info.set_channel_types("EEG")
        info.set_channel_units("microvolts")
        return self._outlet(info)

    def _text_outlet(self, name: str) -> Any:
        source_id = _source_id(name, self._stream.link.name)
        return self._outlet(
            self._lsl.StreamInfo(f"shuteye {name}", "Markers", 1, 0.0, "string", source_id)
        )

    def _outlet(self, info: Any) -> Any:
        try:
            return self._lsl.StreamOutlet(info)
        except RuntimeError as error:
            raise ShuteyeError(
                "cannot open an LSL outlet; check the firewall and the ports in lsl_api.cfg"
            ) from error


def _source_id(name: str, source: str) -> str:
    """The same on each run, and different for each computer and board."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"shuteye {name} {platform.node()} {source}"))

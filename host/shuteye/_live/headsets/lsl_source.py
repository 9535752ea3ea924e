"""An EEG stream of Lab Streaming Layer. It has no packet numbers, only the sender's stamps."""

import math
import re
import time
from typing import Any

import numpy as np

from shuteye._core.errors import BoardError
from shuteye._core.text import one_line
from shuteye._io.read.reader import Channel
from shuteye._link.transport import LinkLost
from shuteye._live.headsets.source import READ_WAIT_S, Description, Rows
from shuteye._live.lsl import load_pylsl

_SEARCH_S, _SEARCHES = 1.0, 4
_OPEN_S, _LISTEN_S = 10.0, 1.5
_CHUNK_ROWS = 1024
_UNIT_OF_EXPONENT = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL states units


class LslSource:
    def __init__(self, stream_name: str) -> None:
        self._lsl, self._stream_name = load_pylsl(), stream_name
        self.name = f"the LSL stream {stream_name!r}"
        self._inlet: Any = None
        self._sender: tuple[str, str] | None = None
        self._uid, self._newest_stamp_s = "", math.inf

    def open(self) -> Description:
        """Called again, it goes back to the same sender, so never to another person's EEG."""
        opened = [self._connect(found) for found in self._find()]
        if len(opened) > 1:  # a sender that restarts may leave its old outlet behind
            time.sleep(_LISTEN_S)
            sending = [pair for pair in opened if pair[0].samples_available()]
            if len(sending) != 1:
                raise self._ambiguity(len(opened))
            opened = sending
        self._inlet, info = opened[0]
        self._sender, self._uid = _sender_of(info), info.uid()
        return Description(info.nominal_srate(), _channels(info))

    def read(self) -> Rows:
        time.sleep(READ_WAIT_S)
        values: list[list[float]] = []
        stamps_s: list[float] = []
        try:
            while True:
                chunk, chunk_stamps_s = self._inlet.pull_chunk(0.0, _CHUNK_ROWS)
                values += chunk
                stamps_s += chunk_stamps_s
                if len(chunk) < _CHUNK_ROWS:
                    break
        except RuntimeError as error:
            if not values:
                raise LinkLost(f"{self.name} has gone") from error
        if stamps_s:
            self._newest_stamp_s = stamps_s[-1]
        table = np.array(values, np.float64).reshape(-1, self._inlet.channel_count)
        return Rows(table, np.nan_to_num(np.array(stamps_s), posinf=0, neginf=0))

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet:
            inlet.close_stream()

    def _connect(self, found: Any) -> tuple[Any, Any]:
        """An inlet, and the stream's whole description."""
        if found.channel_format() == self._lsl.cf_string or not found.nominal_srate():
            raise BoardError(f"{self.name} has text or no regular rate; name a stream of EEG")
        try:
            # Recovery by liblsl would hide a restart, and the samples lost in it.
            inlet = self._lsl.StreamInlet(found, recover=False)
            info = inlet.info(_OPEN_S)
            inlet.open_stream(_OPEN_S)
        except RuntimeError as error:
            raise BoardError(f"cannot open {self.name} ({error}); check the firewall") from error
        return inlet, info

    def _may_be_ours(self, info: Any) -> bool:
        if self._sender is None or info.uid() == self._uid:
            return True
        # With no id, one that was there while ours still sent must be someone else's.
        is_successor = info.source_id() or info.created_at() > self._newest_stamp_s
        return _sender_of(info) == self._sender and bool(is_successor)

    def _ambiguity(self, count: int) -> BoardError:
        return BoardError(
            f"{count} LSL streams are called {self._stream_name!r}; stop or rename the others"
        )

    def _find(self) -> list[Any]:
        """The outlets of one sender."""
        for _ in range(1 if self._sender else _SEARCHES):
            offered = self._lsl.resolve_streams(_SEARCH_S)
            named = [
                info
                for info in offered
                if info.name() == self._stream_name and self._may_be_ours(info)
            ]
            # A Muse's EEG, pulse and motion all have one name.
            named = [info for info in named if info.type().lower() == "eeg"] or named
            is_one_sender = len(set(map(_sender_of, named))) == 1
            if len(named) == 1 or (is_one_sender and (self._sender or named[0].source_id())):
                return named
            if named:
                raise self._ambiguity(len(named))
        names = sorted({repr(one_line(info.name())) for info in offered})
        remedy = (
            f"name one of {', '.join(names)}"
            if names
            else "start the program that sends it, and check the firewall"
        )
        raise BoardError(f"no LSL stream is called {self._stream_name!r}; {remedy}")


def _sender_of(info: Any) -> tuple[str, str]:
    return info.hostname(), info.source_id()


def _channels(info: Any) -> list[Channel]:
    """pylsl's own getters print to stdout when a description is incomplete, as many are."""
    channels, entry = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        unit = entry.child_value("unit").strip()
        is_unstated = re.fullmatch("unknown|none|n/?a", unit, re.I)
        unit = "" if is_unstated else _UNIT_OF_EXPONENT.get(unit, unit)
        label = entry.child_value("label") or entry.child_value("name")
        channels.append(Channel(label, one_line(unit)))
        entry = entry.next_sibling()
    return channels

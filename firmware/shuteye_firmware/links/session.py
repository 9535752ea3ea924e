"""The protocol with one host, over any byte stream."""

import json
import time

from micropython import const

from shuteye_shared import protocol

from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, Protocol

    from ..acquire.batch import Batch

    class Transport(Protocol):
        def read(self) -> bytes:
            """What has arrived. Never blocks."""

        def write(self, data: memoryview) -> int:
            """How many bytes were taken, or -1 if the host is gone. Never blocks."""


# Samples are shed first, and replies last.
_SAMPLES_QUEUE_BYTES = const(1280)  # a second of one channel; decisions wait behind them
_ALL_SAMPLES_QUEUE_BYTES = const(3100)  # three frames
_EVENTS_ROOM_BYTES = const(1024)  # beyond the samples: 3 s of decisions and statuses
_REPLIES_QUEUE_BYTES = const(5120)
_BURST_GAP_MS = const(15)  # the UART hands over 120 bytes at a time


class Session:
    """Says nothing unless asked, and stops streaming when the host falls silent."""

    def __init__(self, transport: "Transport") -> None:
        self.transport = transport
        self.frames_shed = 0
        self.receiving = False  # in the middle of a frame
        self._queue: list[bytes] = []
        self.reset()

    def subscribe(self, samples: str, lease_ms: int) -> None:
        """`samples` is none, one, both or all. A lease of 0 ends the subscription."""
        self.samples, self.lease_ms = samples if lease_ms else "none", lease_ms
        self._samples_limit_bytes = (
            _ALL_SAMPLES_QUEUE_BYTES if samples == "all" else _SAMPLES_QUEUE_BYTES
        )

    def reset(self) -> None:
        """For when the host has gone: nothing of its own is left for the next."""
        self.frames_shed += len(self._queue)
        self.subscribe("none", 0)
        self._decoder = protocol.Decoder()
        self._heard_ms = time.ticks_ms()
        self._queue = []
        self._queued_bytes = self._sent_bytes = self._next_index = 0
        # Allowed on top of each limit while the link catches up, so that a reply sheds nothing.
        self._reply_bytes = 0
        self._gap_flag: int | None = None  # for the next frame; None if the chip has restarted

    def commands(self) -> "Sequence[bytes]":
        """The payloads of those that have arrived. Allocates nothing while none does."""
        data = self.transport.read()
        found: Sequence[bytes] = ()
        if data:
            self.receiving, self._arrived_ms = data[-1] != 0x0A, time.ticks_ms()
            found = [body for kind, body in self._decoder.feed(data) if kind == protocol.COMMAND]
        elif self.receiving:
            self.receiving = time.ticks_diff(time.ticks_ms(), self._arrived_ms) < _BURST_GAP_MS
        if found:
            self._heard_ms = time.ticks_ms()
        elif self.lease_ms and time.ticks_diff(time.ticks_ms(), self._heard_ms) > self.lease_ms:
            self.subscribe("none", 0)
        return found

    def reply(self, fields: "dict[str, Any]") -> None:
        payload = json.dumps(fields, separators=(",", ":")).encode()
        let_handler_in()  # with a calibration in it, both steps together take nearly 8 ms
        frame = protocol.encode(protocol.REPLY, payload)
        self.enqueue(frame, _REPLIES_QUEUE_BYTES - self._reply_bytes)
        self._reply_bytes = max(self._reply_bytes, len(frame))

    def publish(self, frame: bytes) -> None:
        if self.lease_ms:
            self.enqueue(frame, self._samples_limit_bytes + _EVENTS_ROOM_BYTES)

    def publish_samples(self, batch: "Batch", settings: "dict[str, Any]", channels: int) -> None:
        """`channels` is how many the chip has."""
        first, count = (1, channels) if self.samples == "all" else (settings["channel"], 1)
        forehead = settings["forehead_channel"] if self.samples == "both" else 0
        flags, columns = int(batch.lead_off), count
        if forehead:
            flags |= protocol.WITH_FOREHEAD | protocol.FOREHEAD_LEAD_OFF * batch.forehead_lead_off
            columns = 2
        if batch.index != self._next_index:
            self._gap_flag = None
        self._next_index = batch.index + len(batch.counts)
        for start, stop in batch.runs:
            data = batch.data(start, stop, first, count, forehead)
            all_flags, shed = flags | (self._gap_flag or 0), self.frames_shed
            frame = protocol.encode_samples(batch.index + start, first, columns, all_flags, data)
            self.enqueue(frame, self._samples_limit_bytes)
            if shed == self.frames_shed:
                self._gap_flag = 0
            elif self._gap_flag == 0 and self.samples == "both":
                self._gap_flag = protocol.AFTER_SHEDDING

    def send(self) -> bool:
        """Write what the link takes now. Returns whether more is waiting."""
        queue = self._queue
        while queue:
            count = self.transport.write(memoryview(queue[0])[self._sent_bytes :])
            if count < 0:
                self.reset()
            if count <= 0:
                break
            self._sent_bytes += count
            if self._sent_bytes == len(queue[0]):
                self._queued_bytes -= len(queue.pop(0))
                self._sent_bytes = 0
        if not queue:
            self._reply_bytes = 0
        return self._queued_bytes > 0

    def enqueue(self, frame: bytes, limit_bytes: int = _ALL_SAMPLES_QUEUE_BYTES) -> None:
        if self._queued_bytes + len(frame) > limit_bytes + self._reply_bytes:
            self.frames_shed += 1
            self._reply_bytes = 0  # the link will not catch up
        else:
            self._queue.append(frame)
            self._queued_bytes += len(frame)

"""Makes the console look like an OpenBCI Cyton. Loaded only with serial_protocol=cyton.

It sits between the console and its session, and lets our own frames through. The chip stays as
the detector needs it: what the host asks of a channel is done to the numbers.
"""

import time

from micropython import const
from ulab import numpy as np

from shuteye_shared.protocol import FULL_SCALE_COUNTS

from ..acquire.capture import BATCH
from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..acquire.batch import Batch
    from ..acquire.sensor import Sensor
    from ..settings import SettingsStore
    from .session import Session

_PACKET_BYTES = const(33)
_QUEUE_BYTES = const(4096)  # four batches: the stream fills 72 % of the line
_ABANDONED_MS = const(500)
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_LENGTHS = {"x": 9, "z": 5, "~": 2, "/": 2}
_OFF, _ON = "12345678", "!@#$%^&*"
_FIXED_REPLIES = {
    "V": "v3.1.2",
    "c": "8",
    "~6": "Success: Sample rate is 250Hz",
    "~~": "Success: Sample rate is 250Hz",
    "/0": "Success: default",
}


class Cyton:
    def __init__(self, session: "Session", sensor: "Sensor", store: "SettingsStore") -> None:
        self._session, self._sensor, self._store = session, sensor, store
        self._console = session.transport
        self._command = ""
        self._in_frame = False
        self._heard_ms = time.ticks_ms()
        self._packets = np.zeros((BATCH, _PACKET_BYTES), dtype=np.uint8)
        self._packets[:, 0] = 0xA0
        self._packets[:, _PACKET_BYTES - 1] = 0xC0
        self._reset()
        # For a host whose one "v" was lost, because opening the port reset the board. It gives up
        # after 500 bytes, and the ESP32's own boot messages take most of those.
        self._reply("")

    def read(self) -> bytes:
        data, ours = self._console.read(), b""
        if data:
            if time.ticks_diff(time.ticks_ms(), self._heard_ms) & 0x3FFFFFFF > _ABANDONED_MS:
                self._command, self._in_frame = "", False
            self._heard_ms = time.ticks_ms()
        position = 0
        while position < len(data):
            if self._in_frame:
                end = data.find(b"\n", position) + 1
                ours += data[position : end or len(data)]
                position, self._in_frame = end or len(data), not end
            elif self._command == "~" and 0x41 <= data[position] <= 0x5A:
                # A Cyton's "~" takes a digit, and base64 of our version starts with a capital.
                ours += b"~"
                self._command, self._in_frame = "", True
                self._reset()
            else:
                self._take(data[position])
                position += 1
        return ours

    def write(self, data: memoryview) -> int:
        count = self._console.write(data)
        if count < 0:
            self.streaming = False
        return count

    def publish(self, batch: "Batch") -> None:
        packets, channels = self._packets, self._sensor.chip.channels
        for row in range(BATCH):
            packets[row, 1] = (batch.index + row) & 0xFF
        data = batch.frames[:, 4 : 4 + 3 * channels]
        # SRB2 wiring inverts the signal. Flipping every bit undoes that, to within one count.
        packets[:, 2 : 2 + 3 * channels] = 255 - data if self._sensor.uv_per_count < 0 else data
        for channel in range(channels):
            scale = self._gains[channel] / self._store.settings["gain"]
            if not self._on[channel]:
                packets[:, 2 + 3 * channel : 5 + 3 * channel] = 0
            elif scale != 1:
                self._rescale(2 + 3 * channel, scale)
        for start, stop in batch.runs:
            self._session.enqueue(bytes(packets[start:stop].flatten().tobytes()), _QUEUE_BYTES)

    def _rescale(self, column: int, scale: float) -> None:
        """To the gain that the host believes in. Whole numbers of 24 bits are exact in float32."""
        packets = self._packets
        counts = np.dot(packets[:, column : column + 3], np.array([65536, 256, 1]))
        counts -= np.floor(counts / FULL_SCALE_COUNTS) * (2 * FULL_SCALE_COUNTS)  # the sign
        let_handler_in()
        counts = np.floor(counts * scale)
        counts = np.clip(counts, -float(FULL_SCALE_COUNTS), FULL_SCALE_COUNTS - 1.0)
        for place in (2, 1, 0):
            higher = np.floor(counts / 256)
            packets[:, column + place] = counts - higher * 256
            counts = higher

    def _reset(self) -> None:
        self.streaming = False
        self._gains, self._on = [24] * 8, [True] * 8

    def _take(self, byte: int) -> None:
        if 0x20 < byte < 0x7F:
            self._command += chr(byte)
            if len(self._command) == _LENGTHS.get(self._command[0], 1):
                command, self._command = self._command, ""
                self._reply(self._obey(command))

    def _obey(self, command: str) -> str | None:
        has_cyton_rate = self._store.settings["rate_hz"] == 250
        objection = self._sensor.fault or (None if has_cyton_rate else "set rate_hz=250")
        if command in ("v", "b"):
            # Whoever subscribed has left the port.
            self._session.subscribe("none", 0)
        if command == "v":
            self._reset()
            return "shuteye as an OpenBCI V3 8 channel\nFirmware: v3.1.2\n"
        if command == "d":
            self._gains, self._on = [24] * 8, [True] * 8
            return f"Failure: {objection}" if objection else "updating channel settings to default"
        if command in ("b", "s"):
            self.streaming = command == "b" and has_cyton_rate
            return None
        if len(command) == 1 and command in _OFF + _ON:
            self._on[(_OFF + _ON).index(command) % 8] = command in _ON
            return None
        if command[0] + command[-1] == "xX" and command[1] in _OFF and command[3] in "0123456":
            channel = int(command[1]) - 1
            # BrainFlow takes up the gain whatever the reply, so the gain is always honoured.
            self._gains[channel], self._on[channel] = _GAINS[int(command[3])], command[2] == "0"
            if command[4] == "0":
                return f"Success: Channel set for {command[1]}"
        if command[0] == "z" and command[2:] == "00Z":
            return f"Success: Lead off set for {command[1]}"
        return _FIXED_REPLIES.get(command, "Failure: not supported; use shuteye doctor or config")

    def _reply(self, text: str | None) -> None:
        if text is not None and not self.streaming:
            self._session.enqueue((text + "$$$").encode())

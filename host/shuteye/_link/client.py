"""One conversation with a board: commands, their replies, and the stream between them."""

import contextlib
import random
from collections import deque
from collections.abc import Iterator
from typing import Any, Self

from shuteye._core.errors import BoardError
from shuteye._link.messages import Message, ReplyMessage, parse
from shuteye._link.transport import LinkLost, Transport
from shuteye_shared import protocol

_GREETING_S = 15.0  # opening the port resets some boards, and an emulated one takes 13 s to start
_REPLY_S = 5.0
_CONFIGURING_S = 20.0  # which may load another detector, and restart the chip and the radio
_GREET_AGAIN_S = 1.0
_RENEW_S = 1.0
_SILENCE_S = 5.0
_UNHEEDED_RENEWALS = 3  # a caller that stopped polling has not yet given the board its chance


class Refused(BoardError):
    """The board understood a command and will not carry it out."""


class Client:
    """Takes over `transport`, and closes it."""

    def __init__(self, transport: Transport, greeting_s: float = _GREETING_S) -> None:
        self.transport = transport
        self.decoder = protocol.Decoder()
        self._inbox: deque[Message] = deque()
        self._last_text = ""
        self._next_id = random.randrange(1 << 20)  # so that no earlier host's reply can match
        self._subscribed = False
        self.renewal: dict[str, object] = {"do": "ping"}
        """The command that `poll` sends once a second."""
        self._renewals_since_heard = 0
        self._line_begun_s: float | None = None
        self._sent_s = self._heard_s = transport.now_s()
        try:
            self.info = self._ask({"do": "info"}, greeting_s, _GREET_AGAIN_S)
        except BaseException:
            transport.close()
            raise

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.info["settings"])

    @property
    def uv_per_count(self) -> float:
        return float(self.info["full_scale_uv"] / protocol.FULL_SCALE_COUNTS)

    @property
    def has_forehead(self) -> bool:
        """Whether the board has a second electrode. Firmware from before that setting has none."""
        return bool(self.info["settings"].get("forehead_channel"))

    def request(self, action: str, timeout_s: float = _REPLY_S, **fields: object) -> dict[str, Any]:
        return self._ask({"do": action, **fields}, timeout_s, timeout_s)

    def request_with_retries(self, action: str, **fields: object) -> dict[str, Any]:
        """A request that is harmless to repeat, and so survives a damaged frame."""
        again_s = _REPLY_S if getattr(self.transport, "is_lossless", False) else _GREET_AGAIN_S
        return self._ask({"do": action, **fields}, _REPLY_S, again_s)

    def configure(self, settings: dict[str, Any], *, reset: bool = False) -> None:
        self.request("configure", _CONFIGURING_S, settings=settings, reset=reset)
        self.info = self.request("info")

    def subscribe(self, samples: str = "one", *, restart: bool = False, lease_s: int = 5) -> int:
        """Returns the index of the first sample to come."""
        if samples == "both" and "forehead_channel" not in self.info["settings"]:
            samples = "one"  # older firmware has one electrode, and knows no other word for it
        self._inbox.clear()
        reply = self.request("subscribe", samples=samples, restart=restart, lease_s=lease_s)
        self._subscribed = True
        return int(reply["index"])

    def poll(self) -> list[Message]:
        """What has arrived, after a short wait at most. Keeps the subscription alive."""
        now_s = self.transport.now_s()
        if now_s - self._sent_s >= _RENEW_S:
            self._send(self.renewal)
            self._renewals_since_heard += 1
        if not self._inbox:
            self._receive()
        unheeded = self._renewals_since_heard >= _UNHEEDED_RENEWALS
        if not self._inbox and unheeded and now_s - self._heard_s > _SILENCE_S:
            raise LinkLost(self._explain("stopped sending"))
        messages, self._inbox = list(self._inbox), deque()
        return [message for message in messages if not isinstance(message, ReplyMessage)]

    def messages(self) -> Iterator[Message]:
        while True:
            yield from self.poll()

    def close(self) -> None:
        with contextlib.suppress(BoardError):
            if self._subscribed:
                self._send({"do": "subscribe", "lease_s": 0})
        self._subscribed = False
        self.transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, command: dict[str, object], timeout_s: float, again_s: float) -> dict[str, Any]:
        self._next_id += 1
        command = {"id": self._next_id, **command}
        self._send(command)
        deadline_s = self._sent_s + timeout_s
        while self.transport.now_s() < deadline_s:
            if self.transport.now_s() - self._sent_s > again_s:
                self._send(command)
            for message in self._receive():
                if isinstance(message, ReplyMessage) and message.fields.get("id") == self._next_id:
                    if "error" in message.fields:
                        raise Refused(f"the board refused: {message.fields['error']}")
                    return {key: value for key, value in message.fields.items() if key != "id"}
        raise BoardError(self._explain("does not answer"))

    def _send(self, command: dict[str, object]) -> None:
        self.transport.write(protocol.encode_json(protocol.COMMAND, command))
        self._sent_s = self.transport.now_s()

    def _receive(self) -> list[Message]:
        arrived = []
        data = self.transport.read()
        now_s = self.transport.now_s()
        begun_s = now_s if self._line_begun_s is None else self._line_begun_s
        damaged = self.decoder.damaged_frames
        frames = self.decoder.feed(data)
        if self.decoder.damaged_frames > damaged:
            begun_s = now_s  # that earlier start may have been a damaged frame's
        for kind, payload in frames:
            if kind == protocol.TEXT:
                text = payload.decode(errors="replace").strip()
                self._last_text = text if "Error" in text else self._last_text
            elif message := parse(kind, payload, begun_s):
                self._heard_s, self._renewals_since_heard = now_s, 0
                arrived.append(message)
            begun_s = now_s
        if data:
            self._line_begun_s = None if data.endswith(b"\n") else begun_s
        self._inbox += arrived
        return arrived

    def _explain(self, symptom: str) -> str:
        board = f"the board on {self.transport.name}"
        if version := self.decoder.other_version:
            return f"{board} speaks protocol {version}, not {protocol.VERSION}; update shuteye"
        if self._last_text:
            printed = f"it printed {self._last_text[:200]!r}"
            return f"{board} {symptom}; {printed}; reset it, or run 'shuteye flash'"
        return f"{board} {symptom}; reset it, and check that it has the shuteye firmware"

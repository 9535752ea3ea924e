"""What NimBLE and MicroPython's bindings decide on an ESP32: permissions, secrets and buffers.

The packets themselves are bumble's, on the host: radio/peripheral.py takes what is told here,
and calls the `on_` methods between two slices. With no radio attached, nobody is in range.
"""

import binascii

from .nimble_buffers import Buffers, blocks_for
from .nimble_store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .clock import VirtualClock

_READ, _WRITE, _READ_ENCRYPTED, _WRITE_ENCRYPTED = 0x0002, 0x000C, 0x0200, 0x1000
_READ_NOT_PERMITTED, _WRITE_NOT_PERMITTED, _UNAUTHENTICATED, _UNENCRYPTED = 2, 3, 5, 15
_NO_RESOURCES = 0x11
_NO_CONNECTION = 0xFFFF
NOTIFY_US = 300  # an estimate


class Attribute:
    def __init__(self, flags: int) -> None:
        self.flags, self.value, self.room = flags, b"", 20


class Nimble:
    def __init__(self, clock: "VirtualClock", is_broken: bool) -> None:
        self.is_broken = is_broken
        self.address = b"\xf0\x24\x6f\x28\x5e\x7e"
        self.packets_per_s = 133.0  # four in each 30 ms: a slow link
        # ESP-IDF 5.4 from the next start, and not the 5.0 of the ready-made images.
        self.is_recent = False
        self.handler: Any = None
        self.is_active = False
        self.connection: int | None = None
        self._clock = clock
        self._buffers = Buffers(clock)
        self._told: list[tuple[Any, ...]] = []
        self._settings: dict[str, Any] = {}
        self.stop()

    def start(self) -> None:
        self.is_active = True
        self.configure({"bond": False, "le_secure": False, "mtu": 256, "gap_name": "MPY ESP32"})
        self._store = Store(self._irq, self.is_recent)

    def stop(self) -> None:
        if self.is_active:
            self.tell("stop")
        self.is_active = self.is_advertising = False
        self.attributes: dict[int, Attribute] = {}
        self.advertised = ["", ""]  # the advertisement, and the answer to a scan
        self._forget_connection()

    def configure(self, changes: "dict[str, Any]") -> None:
        if any(self._settings.get(name) != value for name, value in changes.items()):
            self._settings.update(changes)
            self.tell("configure", dict(self._settings))

    def register(self, services: "Any") -> "tuple[tuple[int, ...], ...]":
        self.attributes = {}

        def add(uuid: bytes, flags: int) -> "list[Any]":
            handle = 16 + 3 * len(self.attributes)
            self.attributes[handle] = Attribute(flags)
            return [handle, uuid.hex(), flags]

        table, handles = [], []
        for uuid, characteristics in services:
            before, rows = set(self.attributes), []
            for each in characteristics:
                row, descriptors = add(each[0], each[1]), each[2] if len(each) > 2 else ()
                # A descriptor's security flags are dropped.
                rows.append(row + [[add(u, flags & (_READ | _WRITE)) for u, flags in descriptors]])
            table.append((uuid.hex(), rows))
            handles.append(tuple(sorted(set(self.attributes) - before)))
        self.tell("register", self.address.hex(), table)
        return tuple(handles)

    def free_blocks(self) -> int:
        self._transmit()
        return self._buffers.free_blocks()

    def notify(self, handle: int, data: bytes) -> bool:
        """Whether there was room. What the MTU has no room for is cut off without a sign."""
        blocks = blocks_for(len(data)) + 1  # the header has its own
        has_room = blocks <= self.free_blocks()
        if has_room:
            self._buffers.add(blocks, "notify", handle, data[: self._mtu - 3].hex())
        return has_room

    def spend_us(self, duration_us: int) -> None:
        """In a call from Python, during which no callback runs."""
        self._clock.as_c_function(self._clock.stall)(duration_us)

    def update_subscriber(self, handle: int) -> None:
        """With no regard for flags, and with no error if the buffers are full."""
        is_wanted = handle in self._subscribed and self.free_blocks()
        if is_wanted and not self._irq(4, _NO_CONNECTION, handle):
            self.notify(handle, self.attributes[handle].value)
            self.spend_us(NOTIFY_US)

    def tell(self, *what: object) -> None:
        self._told.append(what)

    def hear(self, happenings: "list[list[Any]]") -> None:
        for number, name, *arguments in happenings:
            is_heeded = self.is_active and (name == "connect") == (self.connection is None)
            answer = getattr(self, "on_" + name)(*arguments) if is_heeded else None
            if is_heeded and name in ("read", "write"):
                # A read's response, and any error, go back in the request's own buffer.
                self._transmit()
                self._buffers.add(int(answer == 0), "answer", number, answer)
            elif number:
                self.tell("answer", number, answer)

    def take_told(self) -> "list[tuple[Any, ...]]":
        self._transmit()
        told, self._told = self._told, []
        return told

    def on_connect(self, connection: int, address: str) -> None:
        self.connection, self._address = connection, binascii.unhexlify(address)
        self._peer = self._store.identity(self._address)
        self.is_advertising = False
        self._irq(1, connection, self._peer[0], memoryview(bytes(reversed(self._peer[1:]))))

    def on_disconnect(self) -> None:
        connection = self.connection
        self._forget_connection()
        self._irq(2, connection, self._peer[0], memoryview(bytes(reversed(self._peer[1:]))))

    def on_mtu(self, mtu: int) -> None:
        self._mtu = mtu
        self._irq(21, self.connection, mtu)

    def on_subscribe(self, handle: int, is_wanted: bool) -> None:
        """Anyone may, and the firmware is not told."""
        (self._subscribed.add if is_wanted else self._subscribed.discard)(handle)

    def on_read(self, handle: int) -> int | str:
        """An error code, or the value."""
        attribute = self.attributes[handle]
        if not attribute.flags & _READ:
            return _READ_NOT_PERMITTED
        error = self._lacks(attribute.flags & _READ_ENCRYPTED)
        return error or self._irq(4, self.connection, handle) or attribute.value.hex()

    def on_write(self, handle: int, data: str) -> int:
        """With no block free for its response, it is not carried out."""
        return self.on_write_without_response(handle, data) if self.free_blocks() else _NO_RESOURCES

    def on_write_without_response(self, handle: int, data: str) -> int:
        """The firmware cannot refuse a write."""
        attribute = self.attributes[handle]
        if not attribute.flags & _WRITE:
            return _WRITE_NOT_PERMITTED
        error = self._lacks(attribute.flags & _WRITE_ENCRYPTED)
        if not error:
            attribute.value = binascii.unhexlify(data)[: attribute.room]
            self._irq(3, self.connection, handle)
        return error

    def on_pairing_request(self) -> None:
        """Nor a pairing."""
        self._store.make_way_for(self._peer)

    def on_key_request(self) -> str | None:
        key = self._store.long_term_key(self._peer)
        return key.hex() if key else None

    def on_encrypted(self, is_pairing: bool) -> None:
        """In a pairing, the flags are satisfied from now, and the firmware hears only later."""
        self._encrypted = True
        if not is_pairing:
            self._irq(28, self.connection, 1, 0, 1, 16)

    def on_paired(self, is_bonded: bool, identity: str, key: str, identity_key: str) -> None:
        """Releases differ in whether the firmware hears of it before the keys come, or after."""
        if not self.is_recent:
            self._irq(28, self.connection, 1, 0, int(is_bonded), 16)
        if is_bonded:
            self._peer = binascii.unhexlify(identity)
            keys = binascii.unhexlify(key), binascii.unhexlify(identity_key)
            self._store.add(self._address, self._peer, *keys)
        if self.is_recent:
            self._irq(28, self.connection, 1, 0, int(is_bonded), 16)

    def _forget_connection(self) -> None:
        self.connection = None
        self._mtu, self._encrypted = 23, False
        self._subscribed: set[int] = set()
        self._told += [packet for packet in self._buffers.take_all() if packet[0] == "answer"]

    def _transmit(self) -> None:
        self._told += self._buffers.take_sent(self.packets_per_s)

    def _lacks(self, needs_encryption: int) -> int:
        if self._encrypted or not needs_encryption:
            return 0
        return _UNENCRYPTED if self._store.knows(self._peer) else _UNAUTHENTICATED

    def _irq(self, event: int, *data: object) -> "Any":
        """An exception would switch the handler off on a board. Here it is a crash, to be seen."""
        return self.handler(event, data) if self.handler else None

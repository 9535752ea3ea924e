"""Lays out the board's services and its advertisement. Only in a pause."""

from bluetooth import UUID
from micropython import const

from shuteye_shared import gatt

from ... import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_READ = const(0x0002)
_NOTIFY = const(0x0010)
# A flag asks only that the link is encrypted, which anyone can arrange. Its use is to make a
# phone pair. peer.py decides who is let in.
_READ_ENCRYPTED = const(0x0202)
_COMMAND_ENCRYPTED = const(0x1004)
_WRITE_ENCRYPTED = const(0x100C)  # with a response or without
_MTU = const(247)  # the most that one radio packet holds
_LONGEST_WRITE = const(512)
_NO_INPUT_NO_OUTPUT = const(3)
_FULL_PERCENT = const(100)

# Report 1 is the usual one: eight modifier bits, a spare byte and six keys.
_REPORT_MAP = (
    b"\x05\x01\x09\x06\xa1\x01\x85\x01"
    b"\x05\x07\x19\xe0\x29\xe7\x15\x00\x25\x01\x75\x01\x95\x08\x81\x02"
    b"\x75\x08\x95\x01\x81\x01"
    b"\x19\x00\x29\x65\x15\x00\x25\x65\x75\x08\x95\x06\x81\x00\xc0"
)


def configure(ble: "Any", name: str, has_keyboard: bool) -> tuple[str, bytes]:
    """Returns the board's full name, and its advertisement."""
    name = gatt.NAME_PREFIX + (ble.config("mac")[1][4:].hex() if name == "auto" else name)
    ble.config(
        gap_name=name, mtu=_MTU, le_secure=True, mitm=False, io=_NO_INPUT_NO_OUTPUT, bond=False
    )
    # A keyboard adds its service and its appearance.
    keyboard = b"\x03\x03\x12\x18\x03\x19\xc1\x03" if has_keyboard else b""
    return name, b"\x02\x01\x06\x11\x07" + bytes(UUID(gatt.UART_SERVICE)) + keyboard  # type: ignore


def register(ble: "Any", board: "dict[str, Any]", has_keyboard: bool) -> tuple[int, ...]:
    """Returns the handles of: to the board, from it, the state, the battery and the key.

    One that is absent is 0. A bonded host remembers handles, so a new service must come last.
    """
    facts = (
        (0x2A29, b"shuteye"),
        (0x2A24, board["name"].encode()),
        (0x2A26, VERSION.encode()),
        (0x2A50, b"\x01\xff\xff\x01\x00\x00\x01"),  # a keyboard needs an ID: no vendor's
    )
    uart = ((UUID(gatt.TO_BOARD), _WRITE_ENCRYPTED), (UUID(gatt.FROM_BOARD), _NOTIFY))
    eyes = (UUID(gatt.STATE), _READ_ENCRYPTED | _NOTIFY, ((UUID(0x2901), _READ),))
    services: list[Any] = [
        (UUID(gatt.UART_SERVICE), uart),
        (UUID(gatt.STATE_SERVICE), (eyes,)),
        (UUID(0x180A), [(UUID(number), _READ) for number, _ in facts]),
    ]
    battery = (UUID(0x180F), ((UUID(0x2A19), _READ | _NOTIFY),))
    has_battery = "battery" in board["pins"]
    if has_battery:
        services.append(battery)
    keyboard_at = len(services)
    if has_keyboard:
        services.append(_keyboard_service())
        if not has_battery:
            services.append(battery)  # the keyboard's profile requires one all the same

    handles = ble.gatts_register_services(services)
    (to_board, from_board), (state, description) = handles[:2]
    ble.gatts_set_buffer(to_board, _LONGEST_WRITE)
    ble.gatts_write(description, b"eyes, alpha uV^2")
    for handle, (_, value) in zip(handles[2], facts):
        ble.gatts_write(handle, value)
    report = _describe_keyboard(ble, handles[keyboard_at]) if has_keyboard else 0
    if has_keyboard and not has_battery:
        ble.gatts_write(handles[-1][0], bytes((_FULL_PERCENT,)))  # it has no value for "unknown"
    return to_board, from_board, state, handles[3][0] if has_battery else 0, report


def _keyboard_service() -> "tuple[Any, ...]":
    return UUID(0x1812), (
        (UUID(0x2A4A), _READ),
        (UUID(0x2A4B), _READ_ENCRYPTED),
        (UUID(0x2A4C), _COMMAND_ENCRYPTED),
        (UUID(0x2A4D), _READ_ENCRYPTED | _NOTIFY, ((UUID(0x2908), _READ),)),
    )


def _describe_keyboard(ble: "Any", handles: tuple[int, ...]) -> int:
    information, report_map, _, report, reference = handles
    ble.gatts_write(information, b"\x11\x01\x00\x02")
    ble.gatts_write(report_map, _REPORT_MAP)
    ble.gatts_write(report, bytes(8))
    ble.gatts_write(reference, b"\x01\x01")
    return report

"""What the board shows over Bluetooth: its state, its battery and its advertisement."""

from micropython import const

from shuteye_shared.protocol import STATES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_EMPTY_V = const(3.3)
_FULL_V = const(4.2)
_INTERVAL_US = const(211_250)  # one of those that Apple asks for
_FLAGS_BYTES = const(3)  # which begin the advertisement


class Gatt:
    def __init__(self, ble: "Any", board: "dict[str, Any]", name: str, has_keyboard: bool) -> None:
        """Only in a pause."""
        from . import services  # here, so that it does not stay loaded

        self._ble = ble
        self._was_connectable: bool | None = None
        self.name, self._advertisement = services.configure(ble, name, has_keyboard)
        handles = services.register(ble, board, has_keyboard)
        self.to_board, self.from_board, self.state, self._battery, self.report = handles

    def show_state(self, state: int, alpha_uv2: float, notify: bool) -> None:
        text = f"{STATES[state]} {min(alpha_uv2, 1e9):.1f}"
        self._ble.gatts_write(self.state, text.encode(), notify)

    def show_battery(self, volts: float | None, notify: bool) -> None:
        if volts is not None:
            percent = max(0, min(100, round(100 * (volts - _EMPTY_V) / (_FULL_V - _EMPTY_V))))
            self._ble.gatts_write(self._battery, bytes((percent,)), notify)

    def advertise(self, connectable: bool) -> None:
        """The name does not fit beside the service, so it answers a scan.

        A board that cannot be connected to leaves the service out, so that scans for it pass by.
        """
        ble, was_connectable, offer, named = self._ble, self._was_connectable, None, None
        self._was_connectable = None  # after a failure, all is sent again
        # Each part waits for the controller and holds up DRDY, so only what has changed is sent.
        if was_connectable is None:
            named = bytes((len(self.name) + 1, 0x09)) + self.name.encode()
        if connectable != was_connectable:
            ble.gap_advertise(None)
            offer = self._advertisement if connectable else self._advertisement[:_FLAGS_BYTES]
        ble.gap_advertise(_INTERVAL_US, offer, resp_data=named, connectable=connectable)
        self._was_connectable = connectable

"""Starts the Bluetooth stack, and gives its parts their share of the main loop."""

import time

import bluetooth
from micropython import const

from shuteye_shared.protocol import UNKNOWN

from ..session import Session
from .bonds import Bonds
from .gatt import Gatt
from .pairing import WINDOW_MS, Pairing
from .peer import LEAST_MTU, Peer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ...panel import Panel
    from ...pause import Pause
    from ...settings import SettingsStore
    from .keyboard import Keyboard

_CHORES_MS = const(250)
_BATTERY_MS = const(10_000)
_PARTING_MS = const(3000)  # for the last replies to a host that has changed the radio's settings
_ALL_CHANNELS_MTU = const(100)


class Radio:
    def __init__(
        self,
        board: "dict[str, Any]",
        store: "SettingsStore",
        panel: "Panel",
        pause: "Pause",
    ) -> None:
        """Only in a pause: this reads flash, and starting the radio may write it."""
        from . import bond_file

        self._store, self._panel = store, panel
        self._started_with = _fixed_settings(store.settings)
        self._keyboard: Keyboard | None = None
        self._has_button = "button" in board["pins"]
        self.has_keyboard = has_keyboard = store.settings["ble_key"] != "none"
        secrets, warning = bond_file.load()
        self._bonds = bonds = Bonds(secrets)
        ble: Any = bluetooth.BLE()  # its stubs have the wrong type for every handle
        self._ble = ble
        self._peer = peer = Peer(ble, bonds)
        self.session = Session(peer)
        self.pairing = Pairing(peer, bonds, pause, panel.show_notice)
        self.pairing.warning = warning
        self.must_restart = False
        self._parting_ms = self._battery_ms = 0
        self._chores_ms = time.ticks_ms()
        self._shown, self._has_news = (UNKNOWN, 0.0), False
        self._resting_on: object = None  # the settings, while only a change could bring work
        ble.irq(peer.on_event)  # first: the stack asks for its secrets as it starts
        try:
            ble.active(True)
            bonds.keep()  # the identity key that the stack has made, if it found none
            self._gatt = gatt = Gatt(ble, board, store.settings["ble_name"], has_keyboard)
            if has_keyboard:
                from . import keyboard

                self._keyboard = keyboard.Keyboard(gatt.report)
            peer.use_handles(gatt.to_board, gatt.from_board, gatt.state)
            self._await_central()
            self._wake()
            self._advertise()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """A host lets go of every key when its link ends."""
        self._peer.refuse()
        self._ble.active(False)
        self._ble.irq(None)

    def welcome_first_host(self, had_keyboard: bool | None) -> None:
        """With no button, a host may pair at power-on if none is known, and when a keyboard is
        added, which no known host sees. `had_keyboard` is None if the radio has not run before."""
        is_new = self.has_keyboard and not had_keyboard
        if not self._has_button and (not self._bonds.hosts() if had_keyboard is None else is_new):
            self.open_window()

    def open_window(self) -> "dict[str, Any]":
        """Lets one more host pair. Returns the reply to the command `pair`."""
        self._wake()
        self.pairing.open_window()
        return {"name": self._gatt.name, "window_s": WINDOW_MS // 1000}

    def require_room_for_all_channels(self) -> None:
        if self._peer.mtu < _ALL_CHANNELS_MTU:
            raise ValueError(
                f"all channels do not fit this Bluetooth link (MTU {self._peer.mtu}, and they "
                f"need {_ALL_CHANNELS_MTU}); take one channel, or use the serial port"
            )

    def is_in_use(self) -> bool:
        return self._peer.handle is not None

    def commands(self) -> "Sequence[bytes]":
        peer = self._peer
        if self._resting_on:
            if peer.handle is None and self._resting_on is self._store.settings:
                return ()
            self._wake()
        self.pairing.keep_new_bond()
        if peer.gone:
            self._await_central()
            # The stack keeps a record of an evicted phone, in a table that it would overrun.
            self.must_restart = self.pairing.may_have_evicted
        passed_ms = time.ticks_diff(time.ticks_ms(), self._chores_ms)
        if passed_ms >= _CHORES_MS or passed_ms < 0:
            self._chores_ms = time.ticks_ms()
            self._do_chores(max(0, passed_ms))
        return self.session.commands() if peer.trusted and not self.must_restart else ()

    def send(self) -> bool:
        """Returns whether more is waiting."""
        peer, panel, keyboard = self._peer, self._panel, self._keyboard
        if keyboard and keyboard.update(peer, panel.armed, self._store.settings["ble_key"]):
            return True  # a key goes before all else
        if not peer.trusted:
            return False
        if panel.state != self._shown[0] or panel.alpha_uv2 != self._shown[1]:
            self._shown, self._has_news = (panel.state, panel.alpha_uv2), True
            self._gatt.show_state(panel.state, panel.alpha_uv2, False)
        if self._has_news and peer.has_room():  # or the stack would drop it without a sign
            self._has_news = False
            self._gatt.show_state(panel.state, panel.alpha_uv2, True)
        peer.begin_pass()
        return self.session.send()

    def _wake(self) -> None:
        self._resting_on, self._chores_ms = None, time.ticks_ms()
        self._show_battery()

    def _await_central(self) -> None:
        """Nothing of the last central is left for the next, which cannot come until then."""
        self.session.reset()
        self._peer.reset()
        self.pairing.forget_central()
        self._shown, self._has_news = (UNKNOWN, 0.0), False
        self._gatt.show_state(UNKNOWN, 0.0, False)
        self._advertising = self._offered_mtu = self._showing_name = False

    def _advertise(self) -> None:
        self._gatt.advertise(True)
        self._advertising = True

    def _do_chores(self, passed_ms: int) -> None:
        peer = self._peer
        self.pairing.advance(passed_ms)
        self._battery_ms += passed_ms
        if self._battery_ms >= _BATTERY_MS:
            self._show_battery()
        try:
            if not self._advertising:
                self._advertise()
            elif peer.refused and peer.handle is not None:
                time.sleep_ms(0)  # lets the stack's task finish with its lock: see peer.py
                self._ble.gap_disconnect(peer.handle)
            elif peer.trusted and peer.mtu == LEAST_MTU and not self._offered_mtu:
                self._offered_mtu = True  # Android leaves this to the other side
                self._ble.gattc_exchange_mtu(peer.handle)
            elif peer.trusted and self._keyboard and not self._showing_name:
                # A phone holds on to a keyboard, and its browser lists only what it can hear.
                self._showing_name = True
                self._gatt.advertise(False)
        except OSError:
            pass  # the stack is busy, and the chores come round again
        if self._started_with != _fixed_settings(self._store.settings):
            self._parting_ms += passed_ms
            self.must_restart = self._parting_ms > _PARTING_MS or not peer.trusted
        elif self._advertising and peer.handle is None and not self.pairing.window_ms:
            self._resting_on = self._store.settings

    def _show_battery(self) -> None:
        self._battery_ms = 0
        self._gatt.show_battery(self._panel.battery_v(), self._peer.has_room())


def _fixed_settings(settings: "dict[str, Any]") -> tuple[bool, str, bool]:
    """What cannot change while the radio runs."""
    return settings["ble"], settings["ble_name"], settings["ble_key"] == "none"

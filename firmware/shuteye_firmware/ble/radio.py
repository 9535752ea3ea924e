"""The radio's share of the main loop. It is a session, so it costs nothing when it is absent."""

import time

import bluetooth
from micropython import const

from shuteye_shared import protocol

from ..session import Session
from . import restart
from .bonds import Bonds, erase
from .gatt import Gatt
from .peer import LEAST_MTU, Peer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..app import App

_WINDOW_MS = const(60_000)
_STRANGER_MS = const(20_000)  # it holds the only place, but a slow phone needs time to prove itself
_CHORES_MS = const(250)
_BATTERY_MS = const(10_000)
_PARTING_MS = const(3000)  # for the last replies to a host that has changed the radio's settings
_NOTIFICATIONS_A_PASS = const(6)
_MTU = const(247)  # the most that one radio packet holds
_ALL_CHANNELS_MTU = const(100)
_NO_INPUT_NO_OUTPUT = const(3)
_PAIRING_LED = const(0x3333)
_EMPTY_V, _FULL_V = 3.3, 4.2


class Radio(Session):
    def __init__(self, app: "App") -> None:
        """Only while capture is paused: this reads flash, and starting the radio may write it."""
        self._app, self._started_with = app, _essentials(app.settings)
        self._keyboard: Any = None
        if app.settings["ble_key"] != "none":
            from .keyboard import Keyboard

            self._keyboard = Keyboard(app)
        self._bonds = Bonds()
        app.radio_warning = self._bonds.warning
        ble: Any = bluetooth.BLE()  # its stubs have the wrong type for every handle
        self._ble = ble
        self._peer = peer = Peer(ble, self._bonds)
        super().__init__(peer)
        self._window_ms = self._parting_ms = self._battery_ms = 0
        self._chores_ms = time.ticks_ms()
        self._resting_on: object = None  # the settings, while only a change could bring work
        ble.irq(peer.on_event)  # first: the stack asks for its secrets as it starts
        try:
            ble.active(True)
            self._bonds.keep()  # the identity key that the stack has made, if it found none
            ble.config(mtu=_MTU, le_secure=True, mitm=False, io=_NO_INPUT_NO_OUTPUT, bond=False)
            self._gatt = peer.gatt = Gatt(ble, app, self._keyboard)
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

    def answer(self, session: Session, action: str) -> "dict[str, Any]":
        """The commands `pair` and `unpair`."""
        if session is self:
            raise ValueError("this works over the serial port only")
        if action == "unpair":
            self._app.sensor.while_paused(erase, None)
            restart(self._app)
            return {}
        self.open_window()
        return {"name": self._gatt.name, "window_s": _WINDOW_MS // 1000}

    def open_window(self) -> None:
        self._wake()
        self._allow_bonding(_WINDOW_MS)

    def check_mtu(self, session: Session) -> None:
        """Before a subscription to all channels."""
        if session is self and self._peer.mtu < _ALL_CHANNELS_MTU:
            raise ValueError(
                f"all channels do not fit this Bluetooth link (MTU {self._peer.mtu}, and they "
                f"need {_ALL_CHANNELS_MTU}); take one channel, or use the serial port"
            )

    def is_in_use(self) -> bool:
        return not self._resting_on or self._peer.handle is not None

    def commands(self) -> list[bytes]:
        peer = self._peer
        if self._resting_on:
            if peer.handle is None and self._resting_on is self._app.settings:
                return []
            self._wake()
        if self._bonds.has_new_host and peer.may_bond and not peer.refused:
            self._keep_bond()
        if peer.gone:
            self._await_central()
        passed_ms = time.ticks_diff(time.ticks_ms(), self._chores_ms)
        if passed_ms >= _CHORES_MS or passed_ms < 0:
            self._chores_ms = time.ticks_ms()
            self._do_chores(max(0, passed_ms))
        if not peer.trusted:
            return []
        found = super().commands()
        self.receiving = False  # unlike the console, this link loses nothing by waiting
        return found

    def send(self) -> bool:
        peer = self._peer
        if self._keyboard and self._keyboard.update(peer):
            return True  # a key goes before all else
        if not peer.trusted:
            return False
        self._show_state()
        peer.allowance = _NOTIFICATIONS_A_PASS
        return super().send()

    def _wake(self) -> None:
        self._resting_on, self._chores_ms = None, time.ticks_ms()
        self._show_battery()

    def _await_central(self) -> None:
        """Nothing of the last central is left for the next, which cannot come until then."""
        self.frames_shed += len(self._queue)
        self.close()
        if self._app.prober is self:
            self._app.end_task()
        self.decoder = protocol.Decoder()
        self._peer.reset()
        self._bonds.revert()
        self._shown = (protocol.UNKNOWN, 0.0)
        self._ble.gatts_write(self._gatt.state, b"unknown 0.0")
        self._untrusted_ms = 0
        self._advertising = self._offered_mtu = False

    def _advertise(self) -> None:
        self._gatt.advertise()
        self._advertising = True

    def _do_chores(self, passed_ms: int) -> None:
        peer = self._peer
        if self._window_ms:
            self._allow_bonding(max(0, self._window_ms - passed_ms))
        is_waiting = peer.handle is not None and not (peer.trusted or peer.may_bond)
        self._untrusted_ms = self._untrusted_ms + passed_ms if is_waiting else 0
        if self._untrusted_ms > _STRANGER_MS:
            peer.refuse()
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
        except OSError:
            pass  # the stack is busy, and the chores come round again
        if self._started_with != _essentials(self._app.settings):
            self._parting_ms += passed_ms
            if self._parting_ms > _PARTING_MS or not peer.trusted:
                restart(self._app)
        elif self._advertising and peer.handle is None and not self._window_ms:
            self._resting_on = self._app.settings

    def _allow_bonding(self, duration_ms: int) -> None:
        """With `bond` off a stranger can still encrypt, but the stack then says it is unbonded."""
        peer, panel = self._peer, self._app.panel
        self._window_ms, peer.may_bond = duration_ms, duration_ms > 0
        self._ble.config(bond=peer.may_bond)
        if self._bonds.touched and not peer.may_bond:
            peer.refuse()  # too late
        if panel.notice == _PAIRING_LED or not panel.notice_ms:
            panel.notice, panel.notice_ms = _PAIRING_LED, duration_ms

    def _keep_bond(self) -> None:
        self._bonds.keep()
        self._allow_bonding(0)
        try:
            self._app.sensor.while_paused(self._bonds.save, None)
            self._app.radio_warning = None
        except OSError as error:
            self._app.radio_warning = f"a Bluetooth bond was not stored ({error}); free some flash"

    def _show_state(self) -> None:
        app = self._app
        found = app.pipeline and not app.task and app.pipeline.detector
        state, alpha_uv2 = (found.state, found.alpha_uv2) if found else (protocol.UNKNOWN, 0.0)
        if state != self._shown[0] or alpha_uv2 != self._shown[1]:
            self._shown = state, alpha_uv2
            text = f"{protocol.STATES[state]} {min(alpha_uv2, 1e9):.1f}"
            self._ble.gatts_write(self._gatt.state, text.encode(), True)

    def _show_battery(self) -> None:
        self._battery_ms, volts = 0, self._app.panel.battery_v()
        if volts is not None:
            percent = max(0, min(100, round(100 * (volts - _EMPTY_V) / (_FULL_V - _EMPTY_V))))
            self._ble.gatts_write(self._gatt.battery, bytes((percent,)), self._peer.trusted)


def _essentials(settings: "dict[str, Any]") -> tuple[bool, str, bool]:
    """What cannot change while the radio runs."""
    return settings["ble"], settings["ble_name"], settings["ble_key"] == "none"

"""Which links there are, and what is sent over each."""

from shuteye_shared import protocol

from .session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..acquire.batch import Batch
    from ..acquire.sensor import Sensor
    from ..analyse.pipeline import Detector
    from ..settings import SettingsStore
    from .ble.radio import Radio
    from .console import Console
    from .cyton import Cyton

_GARBAGE_BYTES = {"one": 2000, "both": 3000, "all": 9000, "status": 2500}
_ALL_CHANNELS_QUEUED_BYTES = 4000


class Hosts:
    def __init__(
        self,
        sensor: "Sensor",
        store: "SettingsStore",
        console: "Console",
        make_radio: "Callable[[], Radio]",
    ) -> None:
        self._sensor, self._store, self._make_radio = sensor, store, make_radio
        self._console = console
        self.wait = console.wait  # until it has input, at most
        self.sessions = [Session(self._console)]  # then the radio's, if it is on
        sensor.before_waiting = self.sessions[0].send  # the UART holds only 10 ms of bytes
        self._cyton: Cyton | None = None
        self.radio: Radio | None = None
        self._radio_failure: str | None = None
        self._had_keyboard: bool | None = None  # when the radio last started, if it has
        self.follow_settings()

    def follow_settings(self) -> None:
        serial, sensor = self.sessions[0], self._sensor
        if self._store.settings["serial_protocol"] != "cyton":
            serial.transport, self._cyton = self._console, None
        elif not self._cyton:
            with sensor.pause:
                from .cyton import Cyton

                serial.transport = self._cyton = Cyton(serial, sensor, self._store)
        if not self.radio:  # one that is running says by itself when it must restart
            self._radio_failure = None
            if self._store.settings["ble"]:
                self.restart_radio()

    def restart_radio(self) -> None:
        """With the present settings. The board carries on without a radio that cannot start."""
        self._radio_failure = None
        try:
            self._stop_radio()
            if self._store.settings["ble"]:
                self._start_radio()
        except Exception as error:
            self._radio_failure = (
                f"Bluetooth did not start ({error!r}); set ble=false to do without it"
            )

    def radio_warning(self) -> str | None:
        return self.radio.pairing.warning if self.radio else self._radio_failure

    def receive(self, answer: "Callable[[Session, bytes], None]") -> bool:
        """Hands each command to `answer`. Returns whether the console is in the middle of one."""
        serial = self.sessions[0]
        for payload in serial.commands():
            answer(serial, payload)
        radio = self.radio
        if radio:
            for payload in radio.commands():
                answer(radio.session, payload)
            if radio.must_restart:
                del radio  # so that its memory can serve the next
                self.restart_radio()
        return serial.receiving

    def send(self) -> bool:
        """Writes what the links take now. Returns whether more is waiting."""
        is_waiting = self.sessions[0].send()
        return (self.radio is not None and self.radio.send()) or is_waiting

    def are_in_use(self) -> bool:
        if self.sessions[0].lease_ms or self._cyton:
            return True
        return self.radio is not None and self.radio.is_in_use()

    def publish_samples(self, batch: "Batch") -> None:
        sensor, cyton, all_wanted = self._sensor, self._cyton, False
        if cyton and cyton.streaming:
            all_wanted = True
            if sensor.has_all_channels(batch):
                self._prepare_to_send("all")
                cyton.publish(batch)
        for session in self.sessions:
            all_wanted |= session.samples == "all"
            if session.samples != "all" or sensor.has_all_channels(batch):
                self.send_samples(session, batch)
        sensor.power_all_channels(all_wanted)
        sensor.garbage.queued_bytes = _ALL_CHANNELS_QUEUED_BYTES if all_wanted else 0

    def send_samples(self, session: Session, batch: "Batch") -> None:
        if session.samples != "none":
            self._prepare_to_send(session.samples)
            session.publish_samples(batch, self._store.settings, self._sensor.chip.channels)

    def publish_decision(self, index: int, found: "Detector") -> None:
        for session in self.sessions:
            if session.lease_ms:
                fields = found.state, found.quality, found.alpha_uv2, found.threshold_uv2
                session.publish(protocol.encode_decision(index, *fields))

    def publish_unknown(self) -> None:
        """When no decision will come for a while, the last must be unknown."""
        fields = protocol.UNKNOWN, protocol.SETTLING, 0, 0
        for session in self.sessions:
            session.publish(protocol.encode_decision(self._sensor.index, *fields))
        self.send()

    def publish_status(self, make_status: "Callable[[], dict[str, Any]]") -> None:
        for session in self.sessions:
            if session.lease_ms:
                status = dict(make_status(), frames_shed=session.frames_shed)
                self._prepare_to_send("status")
                session.publish(protocol.encode_json(protocol.STATUS, status))

    def _prepare_to_send(self, what: str) -> None:
        """Making a frame takes up to 4 ms with no jump."""
        self._sensor.garbage.expect(_GARBAGE_BYTES[what])
        self._sensor.wait_for_frame()

    def _stop_radio(self) -> None:
        radio, self.radio = self.radio, None
        if radio:
            self.sessions.pop().reset()
            with self._sensor.pause:
                radio.stop()

    def _start_radio(self) -> None:
        with self._sensor.pause:
            self.radio = radio = self._make_radio()
        self.sessions.append(radio.session)
        had_keyboard, self._had_keyboard = self._had_keyboard, radio.has_keyboard
        radio.welcome_first_host(had_keyboard)

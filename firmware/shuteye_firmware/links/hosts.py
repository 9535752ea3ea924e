"""Which links there are, and what is sent over each."""

from shuteye_shared import protocol

from .. import storage
from .session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..acquire.batch import Batch
    from ..acquire.sensor import Sensor
    from ..analyse.pipeline import Detector
    from .ble.radio import Radio
    from .console import Console
    from .cyton import Cyton

_GARBAGE_BYTES = {"one": 2000, "both": 3000, "all": 8000}  # of sending one batch


class Hosts:
    def __init__(
        self,
        sensor: "Sensor",
        store: storage.SettingsStore,
        console: "Console",
        make_radio: "Callable[[], Radio]",
    ) -> None:
        self._sensor, self._store, self._make_radio = sensor, store, make_radio
        self._console = console
        self.sessions = [Session(self._console)]  # then the radio's, if it is on
        self._cyton: Cyton | None = None
        self.radio: Radio | None = None
        self._radio_failure: str | None = None
        self.follow_settings()

    def follow_settings(self) -> None:
        serial, sensor = self.sessions[0], self._sensor
        if self._store.settings["serial_protocol"] != "cyton":
            serial.transport, self._cyton = self._console, None
        elif not self._cyton:
            module = sensor.while_paused(storage.load_briefly, "shuteye_firmware.links.cyton")
            serial.transport = self._cyton = module.Cyton(serial, sensor, self._store)
        if not self.radio:  # one that is running says by itself when it must restart
            self._radio_failure = None
            if self._store.settings["ble"]:
                self.restart_radio()

    def restart_radio(self) -> None:
        """With the present settings. The board carries on without a radio that cannot start."""
        self._sensor.while_paused(self._replace_radio, self._store.settings["ble"])

    def give_up_radio(self) -> None:
        """Until the next change of settings or restart."""
        self._sensor.while_paused(self._replace_radio, False)
        self._radio_failure = (
            "Bluetooth is off, because memory ran out; use method=cissa and one electrode"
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
                self.restart_radio()
        return serial.receiving

    def send(self) -> bool:
        """Writes what the links take now. Returns whether more is waiting."""
        is_waiting = self.sessions[0].send()
        return (self.radio is not None and self.radio.send()) or is_waiting

    def wait(self, timeout_ms: int) -> bool:
        """Idles until the console has input, at most. Returns whether any link is in use."""
        if self._console.wait(timeout_ms) or self.sessions[0].lease_ms or self._cyton:
            return True
        return self.radio is not None and self.radio.is_in_use()

    def publish_samples(self, batch: "Batch") -> int:
        """Returns about how many bytes of garbage that made."""
        sensor, cyton = self._sensor, self._cyton
        all_wanted, garbage_bytes = False, 0
        if cyton and cyton.streaming:
            all_wanted = True
            if sensor.has_all_channels(batch):
                cyton.publish(batch)
                garbage_bytes += _GARBAGE_BYTES["all"]
        for session in self.sessions:
            if session.samples == "none":
                continue
            wants_all = session.samples == "all"
            all_wanted |= wants_all
            if not wants_all or sensor.has_all_channels(batch):
                session.publish_samples(batch, self._store.settings, sensor.chip.channels)
                garbage_bytes += _GARBAGE_BYTES[session.samples]
        sensor.power_all_channels(all_wanted)
        return garbage_bytes

    def publish_decision(self, index: int, found: "Detector") -> None:
        for session in self.sessions:
            if session.lease_ms:
                fields = found.state, found.quality, found.alpha_uv2, found.threshold_uv2
                session.publish(protocol.encode_decision(index, *fields))

    def publish_status(self, make_status: "Callable[[], dict[str, Any]]") -> None:
        for session in self.sessions:
            if session.lease_ms:
                status = dict(make_status(), frames_shed=session.frames_shed)
                session.publish(protocol.encode_json(protocol.STATUS, status))

    def _replace_radio(self, wanted: bool) -> None:
        radio, self.radio, self._radio_failure = self.radio, None, None
        try:
            if radio:
                self.sessions.pop().reset()
                radio.stop()
            if wanted:
                self.radio = self._make_radio()
                self.sessions.append(self.radio.session)
        except Exception as error:
            self._radio_failure = (
                f"Bluetooth did not start ({error!r}); set ble=false to do without it"
            )

"""The links to hosts: which there are, and what is sent to each."""

from shuteye_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .app import App
    from .detector import Detector
    from .sensor import Batch


def follow_settings(app: "App") -> None:
    session, wanted = app.sessions[0], app.settings["serial_protocol"] == "cyton"
    if wanted and not app.cyton:
        session.transport = app.cyton = app.load("cyton").Cyton(app, session)
    elif app.cyton and not wanted:
        session.transport, app.cyton = app.cyton.console, None
    if not app.radio:  # one that is running follows them by itself
        app.radio_warning = None
        if app.settings["ble"]:
            app.sensor.while_paused(__import__, "shuteye_firmware.ble").ble.restart(app)


def publish_samples(app: "App", batch: "Batch") -> None:
    sensor, channel = app.sensor, app.settings["channel"]
    if app.prober:  # nobody else may take a test signal for EEG
        app.prober.publish_samples(batch, channel, sensor.chip.channels)
        return
    all_wanted = bool(app.cyton and app.cyton.streaming)
    if all_wanted and sensor.has_all_channels(batch):
        app.cyton.publish(batch)
    for session in app.sessions:
        wants_all = session.samples == "all"
        all_wanted |= wants_all
        if not wants_all or sensor.has_all_channels(batch):
            session.publish_samples(batch, channel, sensor.chip.channels)
    sensor.power_all_channels(all_wanted)


def publish_decision(app: "App", index: int, found: "Detector") -> None:
    for session in app.sessions:
        if session.lease_ms:
            fields = found.state, found.quality, found.alpha_uv2, found.threshold_uv2
            session.publish(protocol.encode_decision(index, *fields))


def publish_status(app: "App") -> None:
    sensor = app.sensor
    for session in app.sessions:
        if session.lease_ms:
            status = {
                "index": sensor.index,
                "samples_lost": sensor.samples_lost,
                "frames_shed": session.frames_shed,
                "fault": app.fault,
                "measured_rate_hz": sensor.measured_rate_hz,
                "battery_v": app.panel.battery_v(),
                "output": app.panel.output_on,
                "calibration": app.calibration,
            }
            session.publish(protocol.encode_json(protocol.STATUS, status))

"""The Bluetooth link, as docs/bluetooth.md describes it. Loaded only when `ble` is on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App


def restart(app: "App") -> None:
    """With the present settings. The board carries on without a radio that cannot start."""
    app.sensor.while_paused(_restart, app)


def _restart(app: "App") -> None:
    radio, app.radio, app.radio_warning = app.radio, None, None
    try:
        if radio:
            app.sessions.remove(radio)
            radio.stop()
        if app.settings["ble"]:
            from .radio import Radio

            app.radio = Radio(app)
            app.sessions.append(app.radio)
    except Exception as error:
        app.radio_warning = f"Bluetooth did not start ({error!r}); set ble=false to do without it"

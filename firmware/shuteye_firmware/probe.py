"""Switches the detector's channel to a test signal, for `shuteye doctor`. Loaded only then."""

from micropython import const

from shuteye_shared import protocol

from .ads1299 import ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .app import App
    from .session import Session

_LONGEST_MS = const(10_000)
_SETTLING_SAMPLES = const(124)  # all that the ring can hold from before

# As in the driver, whose constants are compiled away and so cannot be imported.
_CONFIG2 = const(0x02)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_BIAS_SENSN = const(0x0E)
_LOFF_SENSP = const(0x0F)
_LOFF_SENSN = const(0x10)
_CONFIG4 = const(0x17)

# signal: (CONFIG2, LOFF, CONFIG4, the bits of CHnSET to keep, the bits to set)
_SIGNALS = {
    "square": (0xD1, 0x00, 0x00, 0x78, 0x05),
    "shorted": (0xC0, 0x00, 0x00, 0x08, 0x61),
    "lead_off": (0xC0, 0x00, 0x02, 0x78, 0x00),
    "impedance": (0xC0, 0x02, 0x00, 0x78, 0x00),
}


class _Probe:
    def __init__(self, app: "App") -> None:
        self._app, self._left_ms = app, _LONGEST_MS

    def advance(self, passed_ms: int) -> None:
        self._left_ms -= passed_ms
        if self._left_ms < 0:  # its host has gone
            self._app.end_task()

    def end(self) -> None:
        """Restarting the chip puts every register back."""
        self._app.prober = None
        if not self._app.fault:
            self._app.start()


def answer(app: "App", session: "Session", signal: object) -> dict[str, int]:
    if signal == "none":
        if app.prober:
            app.end_task()
        return {}
    if not isinstance(signal, str) or signal not in _SIGNALS:
        raise ValueError(f"signal is {signal}; it must be none or one of {', '.join(_SIGNALS)}")
    if session.samples != "one":
        raise ValueError("subscribe to one channel first")
    if not app.fault:
        _begin(app, session, signal)
    if app.fault:
        raise ValueError(app.fault)
    return {"index": app.sensor.index + _SETTLING_SAMPLES}


def _begin(app: "App", session: "Session", signal: str) -> None:
    if not app.prober:
        app.end_task()
        last = protocol.encode_decision(app.sensor.index, protocol.UNKNOWN, protocol.SETTLING, 0, 0)
        for listener in app.sessions:
            listener.publish(last)
    app.task, app.prober = _Probe(app), session
    app.restart_detector()  # which leaves none, while there is a prober
    try:
        app.sensor.power_all_channels(False)
        _connect(app, signal)
    except ChipError as error:
        app.fail(error)


def _connect(app: "App", signal: str) -> None:
    """SRB1 and SRB2 stay as they are: without its reference an electrode cannot be measured."""
    config2, loff, config4, kept, added = _SIGNALS[signal]
    chip, channel = app.sensor.chip, app.settings["channel"]
    # A channel that is off its electrode must neither steer the bias nor carry a current.
    sense = 0 if added else 1 << (channel - 1)
    bias = sense * app.settings["bias"]
    for address, value in (
        (_BIAS_SENSP, bias),
        (_BIAS_SENSN, bias),
        (_LOFF_SENSN if app.sensor.uv_per_count < 0 else _LOFF_SENSP, sense),
        (_CONFIG2, config2),
        (_LOFF, loff),
        (_CONFIG4, config4),
        (_CH1SET + channel - 1, chip.channel_on & kept | added),
    ):
        chip.write(address, value)

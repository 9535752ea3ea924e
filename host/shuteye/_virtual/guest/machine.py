"""Stands in for the ESP32 port's `machine`, and refuses what that would refuse."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .hardware import Hardware

hardware: "Hardware" = None  # type: ignore[assignment]  # stand_ins.install sets it

PWRON_RESET, HARD_RESET = 1, 2

_SPI_SETUP_US, _SPI_RETURN_US = 20, 8
_PIN_US = 1  # a call from Python cannot be quicker
_USB_STATUS_ADDRESS = 0x6008_0808
_COUNTER_RANGE = 32000
_SAMPLING_NS = 13  # the counter looks at its pin at 80 MHz
_FIRST_INPUT_ONLY_PIN = 34  # on the plain ESP32


def freq(cpu_hz: int) -> None:
    if cpu_hz not in (20_000_000, 40_000_000, 80_000_000, 160_000_000, 240_000_000):
        raise ValueError("frequency must be 20MHz, 40MHz, 80Mhz, 160MHz or 240MHz")


def reset_cause() -> int:
    return HARD_RESET if hardware.has_crashed else PWRON_RESET


def reset() -> None:
    hardware.reboot()
    raise SystemExit


class _Registers:
    def __getitem__(self, address: int) -> int:
        """Only the status of the S3's USB, whose lowest bit says that the bus is suspended."""
        if (hardware.board["chip"], address) != ("esp32s3", _USB_STATUS_ADDRESS):
            raise RuntimeError(f"reading {address:08X} could crash this chip")
        return int(hardware.usb is None or hardware.usb.unplugged)


mem32 = _Registers()


class WDT:
    """Making it again sets a new timeout."""

    def __init__(self, unit: int = 0, timeout: int = 5000) -> None:
        if timeout <= 0:
            raise ValueError("WDT timeout too short")
        # ESP-IDF works out its last stage as four times the milliseconds, in 32 bits.
        hardware.watchdog.timeout_us = timeout % (1 << 30) * 1000
        self.feed()

    def feed(self) -> None:
        if not hardware.must_reboot:
            hardware.watchdog.due_us = hardware.clock.now_us + hardware.watchdog.timeout_us


class RTC:
    def memory(self, data: bytes | None = None) -> bytes:
        """It outlasts every reset, and here even a short cut of the power."""
        if data is not None:
            hardware.rtc_memory = bytes(data)
        return hardware.rtc_memory


class Pin:
    IN, OUT = 1, 3
    PULL_UP = 2
    IRQ_FALLING = 2

    def __init__(
        self, number: int, mode: int = -1, pull: int = -1, *, value: int | None = None
    ) -> None:
        self.number = number
        self._is_output = mode == Pin.OUT
        input_only = hardware.board["chip"] == "esp32" and number >= _FIRST_INPUT_ONLY_PIN
        if input_only and self._is_output:
            raise ValueError("pin can only be input")
        if pull == Pin.PULL_UP and not input_only:
            hardware.pulled_up.add(number)
        if self._is_output:
            hardware.drive(number, value or 0)

    def value(self, level: int | None = None) -> int | None:
        if level is None:
            return hardware.sense(self.number)
        if self._is_output:
            hardware.clock.stall(_PIN_US)
            hardware.drive(self.number, int(bool(level)))
        return None

    __call__ = value

    def irq(self, handler: "Callable[[Pin], object] | None", trigger: int = 3) -> None:
        key = ("irq", self.number)
        hardware.falling_edge_listeners.pop(key, None)
        if handler and trigger & Pin.IRQ_FALLING:

            def on_edge(_low_ns: int) -> None:
                hardware.clock.schedule(handler, self)
                hardware.clock.notifications += 1

            hardware.falling_edge_listeners[key] = (self.number, on_edge)


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, *, atten: int = ATTN_11DB) -> None:
        self._wired = pin.number == hardware.pins.get("battery")
        self._most_v = 3.1 if atten == ADC.ATTN_11DB else 1.1

    def read_uv(self) -> int:
        if not hardware.has_adc_calibration:
            raise OSError(-262, "ESP_ERR_NOT_SUPPORTED")
        pin_v = hardware.battery_v / hardware.board["battery_divider"] if self._wired else 0
        return int(min(pin_v, self._most_v) * 1000) * 1000


class Counter:
    """The hardware returns to 0 at its limit, and an interrupt carries the overflow.

    Here the first read always comes between the two, which on a board is rare.
    """

    RISING, FALLING = 1, 2

    def __init__(self, unit: int, source: Pin, *, edge: int = RISING, filter_ns: int = 0) -> None:
        self._key = ("counter", unit)
        self._count = self._edges = self._uncarried = 0
        self._live, self._filter_ns = True, filter_ns
        # After a missed read DRDY is high for only 4 clocks, which a longer filter would hide.
        if edge == Counter.FALLING and filter_ns < 1900:
            hardware.falling_edge_listeners[self._key] = (source.number, self._on_edge)

    def value(self, new: int | None = None) -> int:
        if not self._live:
            raise RuntimeError("not initialised")
        count, uncarried, self._uncarried = self._count - self._uncarried, self._uncarried, 0
        if new is not None:
            self._count = new + uncarried
        return count

    def deinit(self) -> None:
        self._live = False
        hardware.falling_edge_listeners.pop(self._key, None)

    def _on_edge(self, low_ns: int) -> None:
        if low_ns < max(self._filter_ns, _SAMPLING_NS):
            return
        self._count += 1
        self._edges += 1
        if self._edges == _COUNTER_RANGE:
            self._edges, self._uncarried = 0, _COUNTER_RANGE


class SPI:
    def __init__(
        self, bus: int, *, baudrate: int, polarity: int, phase: int, sck: Pin, mosi: Pin, miso: Pin
    ) -> None:
        if bus not in (1, 2):
            raise ValueError(f"SPI({bus}) doesn't exist")
        pins = hardware.pins
        wanted = (pins["sck"], pins["mosi"], pins["miso"])
        self._wired = (sck.number, mosi.number, miso.number) == wanted
        self._mode, self._baud = polarity * 2 + phase, baudrate

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        if len(sent) != len(received):
            raise ValueError("buffers must be the same length")
        if isinstance(received, memoryview) and len(sent) > 4 and len(sent) % 4:
            raise RuntimeError("DMA writes whole words, and would overrun this part of a buffer")
        hardware.clock.stall(_SPI_SETUP_US)
        if self._wired and not hardware.is_bus_shared():
            received[:] = hardware.chip.exchange(bytes(sent), self._mode, self._baud)
            hardware.clock.stall(_SPI_RETURN_US)
        else:
            received[:] = b"\xff" * len(sent)

"""Stands in for the ESP32 port's `machine`, and refuses what that would refuse."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .hardware import Hardware

hardware: "Hardware" = None  # type: ignore[assignment]  # stand_ins.install sets it

_SPI_SETUP_US = 28


def freq(cpu_hz: int) -> None:
    if cpu_hz not in (20_000_000, 40_000_000, 80_000_000, 160_000_000, 240_000_000):
        raise ValueError("frequency must be 20MHz, 40MHz, 80Mhz, 160MHz or 240MHz")


class Pin:
    IN, OUT = 1, 3
    IRQ_FALLING = 2

    def __init__(self, number: int, mode: int = -1, *, value: int | None = None) -> None:
        self.number = number
        self._is_output = mode == Pin.OUT
        if self._is_output:
            hardware.drive(number, value or 0)

    def value(self, level: int | None = None) -> int | None:
        hardware.clock.run_callbacks()  # they may run between any two statements
        if level is None:
            return hardware.sense(self.number)
        if self._is_output:
            hardware.drive(self.number, int(bool(level)))
        return None

    def irq(self, handler: "Callable[[Pin], object] | None", trigger: int = 3) -> None:
        key = ("irq", self.number)
        hardware.falling_edge_listeners.pop(key, None)
        if handler and trigger & Pin.IRQ_FALLING:
            schedule = hardware.clock.schedule
            hardware.falling_edge_listeners[key] = (self.number, lambda: schedule(handler, self))


class Counter:
    RISING, FALLING = 1, 2

    def __init__(self, unit: int, source: Pin, *, edge: int = RISING, filter_ns: int = 0) -> None:
        self._key = ("counter", unit)
        self._count = 0
        # After a missed read DRDY is high for only 4 clocks, which a longer filter would hide.
        if edge == Counter.FALLING and filter_ns < 1900:
            hardware.falling_edge_listeners[self._key] = (source.number, self._on_edge)

    def value(self, new: int | None = None) -> int:
        count = self._count
        if new is not None:
            self._count = new
        return count

    def deinit(self) -> None:
        hardware.falling_edge_listeners.pop(self._key, None)

    def _on_edge(self) -> None:
        self._count += 1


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
        hardware.clock.run_callbacks()
        hardware.clock.stall(_SPI_SETUP_US)
        if self._wired:
            received[:] = hardware.chip.exchange(bytes(sent), self._mode, self._baud)
        else:
            received[:] = b"\xff" * len(sent)

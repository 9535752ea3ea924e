"""Virtual time, and soft interrupts as the ESP32 port delivers them."""

try:
    from micropython import schedule as _at_next_jump  # type: ignore[import-not-found,unused-ignore]
except ImportError:  # CPython, where callbacks run only while the firmware waits
    _at_next_jump = None  # type: ignore[assignment,unused-ignore]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Timed(Protocol):
        due_us: int | None

        def on_due(self) -> None: ...


_QUEUE_LIMIT = 8
TICK_US = 10_000  # of FreeRTOS


def _do_nothing(*arguments: object) -> None:
    pass


class VirtualClock:
    def __init__(self, start_us: int = 0) -> None:
        self.now_us = start_us
        self.sees_jumps = _at_next_jump is not None
        self.idle_us = 0
        self.notifications = 0
        """Interrupts that have yet to wake the task. Each ends one `block`."""
        self.devices: list[Timed] = []
        self.callback_cost_us = 0
        self._pending: list[tuple[Callable[[Any], object], object]] = []
        self._in_callback = False
        self._calls_into_c = 0
        self._raised: BaseException | None = None

    def as_c_function(self, function: "Callable[..., Any]") -> "Callable[..., Any]":
        """The jumps in `function` let no callback in, since on a board it would have none.

        Those that it leaves waiting run at the firmware's next jump, by MicroPython's scheduler.
        """

        def call(*arguments: object, **options: object) -> "Any":
            self._calls_into_c += 1
            try:
                return function(*arguments, **options)
            finally:
                is_due = self._pending and not self._in_callback
                schedule = (is_due and _at_next_jump) or _do_nothing
                self._calls_into_c -= 1
                schedule(self._on_jump, None)

        return call

    def schedule(self, callback: "Callable[[Any], object]", argument: object) -> bool:
        """A full queue drops the callback without a sign."""
        if len(self._pending) >= _QUEUE_LIMIT:
            return False
        self._pending.append((callback, argument))
        return True

    def drop_callbacks(self) -> None:
        self._pending.clear()
        self._raised = None

    def block(self) -> None:
        """The processor idles until an interrupt wakes the task, or the next tick."""
        start_us = self.now_us
        tick_us = start_us - start_us % TICK_US + TICK_US
        while not self.notifications and self.now_us < tick_us:
            end_us = tick_us
            for device in self.devices:
                if device.due_us is not None and device.due_us < end_us:
                    end_us = device.due_us
            self._pass(max(0, end_us - self.now_us), False)
        self.idle_us += self.now_us - start_us
        self.notifications = max(0, self.notifications - 1)

    def sleep(self, duration_us: int) -> None:
        """Busy time in which callbacks run."""
        self._pass(duration_us, True)

    def stall(self, duration_us: int) -> None:
        """Time in which none can: a ulab call, a garbage collection, an SPI transfer."""
        end_us = self.now_us + duration_us
        for device in self.devices:
            due_us = device.due_us
            if due_us is not None and due_us <= end_us:
                self._pass(duration_us, False)
                return
        self.now_us = end_us  # the usual case, kept quick

    def run_callbacks(self) -> None:
        if self._raised and not self._in_callback:
            error, self._raised = self._raised, None
            raise error
        while self._pending and not self._in_callback:
            callback, argument = self._pending.pop(0)
            self._in_callback = True
            try:
                self.stall(self.callback_cost_us)
                callback(argument)
            finally:
                self._in_callback = False

    def _on_jump(self, _: object) -> None:
        if not self._calls_into_c:
            try:
                self.run_callbacks()
            except BaseException as error:  # which the scheduler would only print
                self._raised = error

    def _pass(self, duration_us: int, interruptible: bool) -> None:
        end_us = self.now_us + duration_us
        while True:
            if interruptible and (self._pending or self._raised):
                self.run_callbacks()
            first, first_us = None, end_us + 1
            for device in self.devices:
                due_us = device.due_us
                if due_us is not None and due_us < first_us:
                    first, first_us = device, due_us
            if first is None:
                break
            self.now_us = max(self.now_us, first_us)
            first.on_due()
        self.now_us = max(self.now_us, end_us)

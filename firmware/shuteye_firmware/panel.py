"""What a wearer sees and touches with no host: the output, the LED and the other pins."""

import time

from machine import ADC, Pin
from micropython import const

from shuteye_shared.protocol import CLOSED, OPEN, UNKNOWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The LED over two seconds: one bit for each eighth of a second, lowest first.
_STEADY = const(0xFFFF)
_FAULT = const(0x0015)
_CLOSE_AGAIN = const(0x5555)
_LOW_BATTERY = const(0x003F)
SAFE_SETTINGS_LED = const(0x0055)
_OF_STATE = (0x0F0F, 0x0001, 0x0005)  # unknown, open, closed

# The motor likewise, but once.
_BUZZ = const(0b11)
_TWO_BUZZES = const(0b110011)
_BEAT_MS = const(125)

SHORT_PRESS = const(1)
LONG_PRESS = const(2)
_BOUNCE_MS = const(40)
_LONG_MS = const(2000)
_NEARLY_LONG_MS = const(1700)

_ARMING_MS = const(1000)
_ARMING_AFTER_UNKNOWN_MS = const(3000)  # a detector that is settling may say open for a moment
_SECOND_WITHIN_MS = const(6000)  # from the opening, until the second closing begins
_LONGEST_MS = const(3_600_000)

_MOST_UNSURE_MS = const(10_000)
_BATTERY_MS = const(10_000)  # between readings, which are slow
_NO_CELL_MV = const(2000)  # no cell this low could be running the board
_LOW_MV = const(3500)
_RECOVERED_MV = const(3600)


class Panel:
    """Any of its pins may be absent. The safe level of `output` and of `healthy` is low."""

    def __init__(self, board: "dict[str, Any]") -> None:
        pins = board["pins"]
        self._output = Pin(pins["output"], Pin.OUT, value=0) if "output" in pins else None
        self._healthy = Pin(pins["healthy"], Pin.OUT, value=0) if "healthy" in pins else None
        self._dark = int(board.get("led_active_low", 0))
        self._led = Pin(pins["led"], Pin.OUT, value=self._dark) if "led" in pins else None
        self._motor = Pin(pins["motor"], Pin.OUT, value=0) if "motor" in pins else None
        self._button = Pin(pins["button"], Pin.IN, Pin.PULL_UP) if "button" in pins else None
        self._battery = None
        if "battery" in pins:
            self._battery = ADC(Pin(pins["battery"]), atten=ADC.ATTN_11DB)
        self._divider: float = board.get("battery_divider", 1)
        self._is_low, self._battery_ms = False, _BATTERY_MS
        self._unsure_ms = _MOST_UNSURE_MS  # or a board that keeps restarting would look well
        self.output_on = self.awaits_second = self._is_dwelling = self._has_opened = False
        self.armed = False  # falls at each firing, which is when the keyboard taps
        self.state, self.alpha_uv2, self._arming_ms = UNKNOWN, 0.0, 0
        self._state_ms = self._pulse_ms = self._waited_ms = self._led_ms = 0
        self._notice = self._notice_ms = self._buzzes = 0
        self._held_ms = _LONG_MS if self._button else 0  # down at power-on is not a press
        self._looked_ms = self._buzzing_ms = time.ticks_ms()
        self._unseen_ms = self._up_ms = 0  # before the button was first seen down, and since

    def tell(self, state: int, alpha_uv2: float = 0.0) -> None:
        """Unknown acts at once, and clears a toggle so that nothing comes back by itself."""
        self.alpha_uv2 = alpha_uv2
        if state == UNKNOWN:
            self._drive(False)
            self.awaits_second = False
        if state != self.state:
            self._arming_ms = _ARMING_AFTER_UNKNOWN_MS if self.state == UNKNOWN else _ARMING_MS
            self.state, self._state_ms = state, 0

    def note_good_signal(self) -> None:
        """Also during a calibration, when the output is told nothing."""
        self._unsure_ms = 0

    def show_notice(self, pattern: int, duration_ms: int, displaces_others: bool = True) -> None:
        """An LED pattern in place of the state's, for a while."""
        if displaces_others or pattern == self._notice or not self._notice_ms:
            self._notice, self._notice_ms = pattern, duration_ms

    def give_cue(self, eyes: str) -> None:
        """For a wearer who cannot see the LED: one buzz to close the eyes, and two to open them."""
        self._buzz(_BUZZ if eyes == "closed" else _TWO_BUZZES)

    def update(self, passed_ms: int, settings: "dict[str, Any]", faulty: bool) -> None:
        self._switch(passed_ms, settings)
        self._battery_ms += passed_ms
        if self._battery_ms >= _BATTERY_MS:
            self._battery_ms, cell_mv = 0, (self.battery_v() or 0) * 1000
            self._is_low = _NO_CELL_MV < cell_mv < (_RECOVERED_MV if self._is_low else _LOW_MV)
        if self._healthy:
            self._unsure_ms = min(self._unsure_ms + passed_ms, _MOST_UNSURE_MS)
            self._healthy(not (faulty or self._is_low or self._unsure_ms == _MOST_UNSURE_MS))
        self._led_ms = (self._led_ms + passed_ms) % 2000
        if self._notice_ms:
            self._notice_ms = max(0, self._notice_ms - passed_ms)
        if faulty:
            pattern = _FAULT
        elif self.awaits_second:
            pattern = _CLOSE_AGAIN
        elif self.output_on and not self._is_low:
            pattern = _STEADY
        elif self._notice_ms:
            pattern = self._notice
        else:
            pattern = _LOW_BATTERY if self._is_low else _OF_STATE[self.state]
        self._light(pattern >> self._led_ms // _BEAT_MS & 1)
        if self._motor and self._buzzes:
            left = self._buzzes >> time.ticks_diff(time.ticks_ms(), self._buzzing_ms) // _BEAT_MS
            self._motor(left & 1)
            self._buzzes = left and self._buzzes

    def press(self) -> int:
        """LONG_PRESS once the button has been held, SHORT_PRESS on an earlier release, or 0."""
        if not self._button:
            return 0
        now_ms, held_ms, up_ms = time.ticks_ms(), self._held_ms, self._up_ms
        passed_ms, self._looked_ms = time.ticks_diff(now_ms, self._looked_ms), now_ms
        if self.is_button_down():
            if not held_ms:
                self._unseen_ms = passed_ms
            self._held_ms = min(held_ms + up_ms + passed_ms, _LONG_MS) if held_ms else 1
            self._up_ms = 0
            return LONG_PRESS if held_ms < _LONG_MS == self._held_ms else 0
        if not held_ms:
            return 0
        self._up_ms += passed_ms
        if not up_ms or self._up_ms < _BOUNCE_MS:  # the contact may only have opened for a moment
            return 0
        self._held_ms = 0
        # Both edges fell between two looks. A short press lets a host in, so it must be sure.
        if self._unseen_ms + held_ms + up_ms < _LONG_MS:
            return SHORT_PRESS if held_ms >= _BOUNCE_MS // 2 else 0
        return LONG_PRESS if _NEARLY_LONG_MS <= held_ms < _LONG_MS else 0

    def is_timing(self) -> bool:
        """Whether a dwell, a pulse, a buzz or a press is being timed."""
        is_pulsing = self.output_on and self._pulse_ms
        return bool(self._held_ms or self._is_dwelling or is_pulsing or self._buzzes)

    def is_button_down(self) -> bool:
        return self._button is not None and not self._button()

    def battery_v(self) -> float | None:
        try:
            return (
                round(self._battery.read_uv() * self._divider / 1e6, 2) if self._battery else None
            )
        except OSError:  # this chip left the factory with no calibration for its ADC
            self._battery = None
            return None

    def stop(self) -> None:
        self.tell(UNKNOWN)
        self._light(0)
        for pin in (self._motor, self._healthy):
            if pin:
                pin(0)

    def _switch(self, passed_ms: int, settings: "dict[str, Any]") -> None:
        """The output's rule. The host and the phone's demo each have a copy."""
        closed = self.state == CLOSED and self._state_ms >= settings["output_after_s"] * 1000
        self._is_dwelling = self.state == CLOSED and not closed
        mode, is_single = settings["output_mode"], settings["output_closings"] == 1
        # Only eyes that were seen to open can close anew, unless the output just mirrors them.
        is_new = not self.output_on if is_single and mode == "follow" else self._has_opened
        if closed and is_new:
            self.awaits_second, self._waited_ms = not (is_single or self.awaits_second), 0
            self._buzz(_TWO_BUZZES if self.awaits_second else _BUZZ)
            if not self.awaits_second:
                self._drive(mode != "toggle" or not self.output_on)
                self._pulse_ms = int(settings["output_pulse_s"] * 1000) if mode == "pulse" else 0
                self.armed = False
        elif self.output_on and mode == "follow":
            self._drive(closed)
        elif self.output_on and mode == "pulse":
            self._pulse_ms -= passed_ms
            self._drive(self._pulse_ms > 0)
        if self.awaits_second and (self._waited_ms or self.state == OPEN):
            self._waited_ms += passed_ms
            self.awaits_second = self._waited_ms < _SECOND_WITHIN_MS or self._is_dwelling
        if closed:
            self._has_opened = False
        elif self.state == OPEN and self._state_ms >= self._arming_ms:
            self._has_opened = self.armed = True
        self._state_ms = min(self._state_ms + passed_ms, _LONGEST_MS)

    def _buzz(self, pattern: int) -> None:
        if self._motor:
            self._buzzes, self._buzzing_ms = pattern, time.ticks_ms()

    def _drive(self, on: bool) -> None:
        self.output_on = on
        if self._output:
            self._output.value(on)

    def _light(self, on: int) -> None:
        if self._led:
            self._led.value(on ^ self._dark)

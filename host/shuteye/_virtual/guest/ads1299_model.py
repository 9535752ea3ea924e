"""An ADS1299 from its data sheet (SBAS499C). It shares no constant with the driver.

Where the real chip would misbehave, so does this one, and it notes the cause in `violations`.
"""

from . import analog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .clock import VirtualClock

_REGISTER_COUNT = 24
_AFTER_RESET = {1: 0x96, 2: 0xC0, 3: 0x60, 20: 0x0F}
# address: (which bits are fixed, what they must be)
_MANDATORY = {1: (0x98, 0x90), 2: (0xE8, 0xC0), 3: (0x60, 0x60), 4: (0x10, 0)}
_MANDATORY.update({21: (0xDF, 0), 22: (0xFF, 0), 23: (0xF5, 0)})
_READ_ONLY = (0, 18, 19)
_GAIN_OF_CODE = (1, 2, 4, 6, 8, 12, 24, 1)
_POWER_UP_US, _RESET_US, _REFERENCE_US, _DESELECT_US = 128_000, 9, 150_000, 2
# The data sheet gives no time for the 100 µF on VCAP1 to reach 1.1 V. Drivers that work wait 1 s.
_VCAP1_US = 900_000
_EXCITATION_UA = (0.006, 0.024, 6, 24)
_SETTLING_PERIODS = 3
_TOP = (1 << 23) - 1


class Ads1299Model:
    def __init__(
        self, clock: "VirtualClock", head: analog.Head, identity: int, clock_ppm: int
    ) -> None:
        self.violations: list[str] = []
        self.on_ready: Callable[[int], None] | None = None
        """Told of each fall of DRDY, with how many nanoseconds it stays low at least."""
        self.due_us: int | None = None
        self.ready_low = False
        self.conversions = 0
        self.frames_read = 0
        self.longest_wait_us = self._unread_since_us = 0
        """From a conversion's end to the next read."""
        self.offset_uv = 0.0
        self.noise_factor = 1.0
        self.gain_factor = 1.0
        self._clock, self._head, self._identity, self._ppm = clock, head, identity, clock_ppm
        self._channels = {0: 4, 1: 6}.get(identity & 3, 8)
        self._levels = {"cs": 1, "reset": 1, "pwdn": 1, "start": 0}
        self._edge_us = self._last_clock_us = clock.now_us - 100
        self._opcode = self._shifted = self._address = self._sclk_period_ns = 0
        self._remaining: int | None = None
        self._output: list[int] = []
        self._has_supply = True
        self._deaf_until_us = self._charged_us = clock.now_us
        self._power_up()

    def set_supply(self, is_on: bool) -> None:
        self._has_supply = is_on
        self._power_up()

    def reset(self) -> None:
        """One that comes before VCAP1 has charged leaves the converters stuck, until the next."""
        self._is_stuck = self._clock.now_us < self._charged_us
        self.registers = [_AFTER_RESET.get(address, 0) for address in range(_REGISTER_COUNT)]
        self.registers[0] = self._identity
        self.registers[5 : 5 + self._channels] = [0x61] * self._channels
        self._continuous = True
        self._reference_us: int | None = None
        self._deaf_until_us = max(self._deaf_until_us, self._clock.now_us + _RESET_US)
        self._frame_read = True
        self._switched_at = [-_SETTLING_PERIODS] * 9
        self._plan_channels()
        self._end_command()
        self._set_running(bool(self._levels["start"]))

    @property
    def rate_hz(self) -> int:
        return 16000 >> min(self.registers[1] & 7, 6)

    def set_clock_error(self, ppm: int) -> None:
        self._ppm = ppm
        if self.due_us is not None:
            self._started_us, self._periods = self.due_us, 0

    def set_pin(self, name: str, level: int) -> None:
        if level == self._levels[name]:
            return
        self._levels[name] = level
        now_us = self._clock.now_us
        if name == "cs":
            if level and now_us - self._last_clock_us < _DESELECT_US:
                self._violate("CS rose less than 4 clocks after the last bit")
            if not level and now_us == self._edge_us:
                self._violate("CS was high for less than 2 clocks")
            self._end_command()
        elif name == "start":
            self._set_running(bool(level))
        elif not level:
            self._set_running(False)
        elif name == "pwdn":
            self._power_up()
        elif now_us == self._edge_us or now_us < self._deaf_until_us:
            self._violate("the RESET pulse was too short or came before power-up had ended")
        else:
            self.reset()
        self._edge_us = now_us

    def exchange(self, sent: bytes, mode: int, baud: int) -> bytes:
        """One SPI transfer, which takes its time on the clock."""
        self.ready_low = False
        duration_us = len(sent) * 8_000_000 // baud + 1
        self._sclk_period_ns = 1_000_000_000 // baud
        if self._is_deaf(mode, baud):
            received = bytes(len(sent))
        elif sent[0] == 0x12 and not (self._continuous or self._opcode or any(sent[1:])):
            # RDATA latches its frame, so nothing that follows depends on time.
            received = (b"\0" + self._read_frame() + bytes(len(sent)))[: len(sent)]
        else:
            received = bytes(self._shift(byte, duration_us // len(sent)) for byte in sent)
            duration_us = 0
        self._clock.stall(duration_us)
        self._last_clock_us, self._sclk_period_ns = self._clock.now_us, 0
        return received

    def on_due(self) -> None:
        """A conversion ends. It replaces the last one, read or not."""
        self.conversions += 1
        self._periods += 1
        self._plan_next()
        self._head.advance()
        if self._frame_read:
            self._unread_since_us = self._clock.now_us
        self._frame_read = False
        if self._continuous and self._shifted:  # tears a frame that is being read
            self._output = list(self._read_frame()[self._shifted :])
        # The next falling edge of SCLK raises DRDY (9.4.4.1), and its phase is anyone's guess.
        self.ready_low = not self._sclk_period_ns
        if self.on_ready:
            period_ns = self._sclk_period_ns
            self.on_ready(self.conversions * 197 % period_ns if period_ns else 10_000)

    def _power_up(self) -> None:
        self._deaf_until_us = self._clock.now_us + _POWER_UP_US
        self._charged_us = self._clock.now_us + _VCAP1_US
        self.reset()

    def _is_deaf(self, mode: int, baud: int) -> bool:
        levels = self._levels
        if levels["cs"] or not levels["reset"] or not levels["pwdn"] or not self._has_supply:
            return True
        if self._clock.now_us < self._deaf_until_us:
            self._violate("a command came before power-up or reset had ended")
        elif mode != 1:
            self._violate(f"SPI mode {mode}, not 1")
        elif baud > 4_000_000:
            self._violate("command bytes ended less than 4 clocks apart")
        else:
            return False
        return True

    def _shift(self, byte: int, duration_us: int) -> int:
        if self._continuous and not self._shifted:
            self._output = list(self._read_frame())
        self._shifted += 1
        answer = self._output.pop(0) if self._output else 0
        self._clock.stall(duration_us)
        if not self._opcode:
            self._command(byte)
        elif self._remaining is None:
            self._remaining, self._address = (byte & 0x1F) + 1, self._opcode & 0x1F
            if self._opcode < 0x40:
                self._output = self.registers[self._address : self._address + self._remaining]
        else:
            if self._opcode >= 0x40:
                self._write(self._address, byte)
            self._address += 1
            self._remaining -= 1
            if not self._remaining:
                self._opcode, self._remaining = 0, None
        return answer

    def _command(self, byte: int) -> None:
        if byte == 0:
            return
        if byte == 0x11:
            self._continuous = False
            self._output = []
        elif self._continuous:
            self._violate(f"command {byte:02X} in RDATAC mode, without SDATAC first")
        elif 0x20 <= byte < 0x60:
            self._opcode = byte
        elif byte == 0x06:
            self.reset()
        elif byte in (0x08, 0x0A):
            if self._levels["start"]:
                self._violate("START or STOP while the START pin is high")
            self._set_running(byte == 0x08)
        elif byte == 0x10:
            self._continuous = True
        elif byte == 0x12:
            self._output = list(self._read_frame())
        elif byte == 0x04:
            self._set_running(False)  # standby
        elif byte != 0x02:
            self._violate(f"{byte:02X} is no command")

    def _end_command(self) -> None:
        self._opcode = self._shifted = self._address = 0
        self._remaining, self._output = None, []

    def _write(self, address: int, value: int) -> None:
        is_channel = 5 <= address <= 12
        absent = address >= _REGISTER_COUNT or (is_channel and address - 5 >= self._channels)
        if absent or address in _READ_ONLY:
            self._violate(f"register {address:02X} cannot be written")
            return
        fixed, required = _MANDATORY.get(address, (0, 0))
        bad_code = (address == 1 and value & 7 == 7) or (is_channel and value >> 4 & 7 == 7)
        if value & fixed != required or bad_code:
            self._violate(f"{value:02X} is not allowed in register {address:02X}")
        if address == 3:
            value &= 0xFE
            if not value & 0x80:
                self._reference_us = None
            elif self._reference_us is None:
                self._reference_us = self._clock.now_us + _REFERENCE_US
        if is_channel and value != self.registers[address]:
            self._switched_at[address - 4] = self.conversions if self.due_us else -_SETTLING_PERIODS
        self.registers[address] = value
        self._plan_channels()
        if address == 1 and self.due_us is not None:
            self._set_running(True)

    def _plan_channels(self) -> None:
        self._powered = [n for n in range(1, self._channels + 1) if self.registers[4 + n] < 0x80]

    def _set_running(self, running: bool) -> None:
        self.due_us = None
        if running:
            self._started_us, self._periods = self._clock.now_us + 5, 4
            self._plan_next()

    def _plan_next(self) -> None:
        ticks_a_second = self.rate_hz * (1_000_000 + self._ppm)
        self.due_us = self._started_us + self._periods * 1_000_000_000_000 // ticks_a_second

    def _read_frame(self) -> bytes:
        registers = self.registers
        if not self._frame_read:
            self.frames_read += 1
            wait_us = self._clock.now_us - self._unread_since_us
            self.longest_wait_us = max(self.longest_wait_us, wait_us)
        self._frame_read = True
        positive_off = negative_off = 0
        if registers[23] & 2:
            if self._head.wiring == "srb2":
                negative_off = registers[16] & self._head.loose_channels()
            else:
                positive_off = registers[15] & self._head.loose_channels()
        registers[18], registers[19] = positive_off, negative_off
        frame = bytearray(3 + 3 * self._channels)  # a channel that is powered down reads 0
        frame[:3] = (0xC00000 | positive_off << 12 | negative_off << 4).to_bytes(3, "big")
        for channel in self._powered:
            code = self._convert(channel, registers[4 + channel])
            frame[3 * channel : 3 * channel + 3] = (code & 0xFFFFFF).to_bytes(3, "big")
        return bytes(frame)

    def _convert(self, channel: int, setting: int) -> int:
        if self._reference_us is None or self._clock.now_us < self._reference_us:
            if self.due_us is not None:
                self._violate("a sample was read before the reference had settled")
            return _TOP
        if self._is_stuck:
            self._violate("a sample was read with no reset since VCAP1 had charged")
            return _TOP
        source = setting & 7
        if source == 0:
            srb1_closed, srb2_closed = bool(self.registers[21] & 0x20), bool(setting & 8)
            input_uv = self._head.differential_uv(channel, srb1_closed, srb2_closed)
            if self.registers[4] & 3:
                input_uv += self._excitation_uv(channel)
        else:
            input_uv = analog.shorted_noise_uv(self.rate_hz) * self.noise_factor
            if source == 5:
                input_uv += self._test_signal_uv()
        if self.conversions - self._switched_at[channel] < _SETTLING_PERIODS:
            input_uv /= 2
        gain = _GAIN_OF_CODE[setting >> 4 & 7] * self.gain_factor
        code = round((input_uv + self.offset_uv) * gain * (1 << 23) / 4.5e6)
        return max(-_TOP - 1, min(_TOP, code))

    def _excitation_uv(self, channel: int) -> float:
        """The alternating lead-off current across the electrode, if it is on the electrode's pin.

        What a direct current drops is taken to be part of the electrode's offset.
        """
        setting, head = self.registers[4], self._head
        if not self.registers[16 if head.wiring == "srb2" else 15] >> (channel - 1) & 1:
            return 0.0
        cycles_a_sample = (0, 7.8125 / self.rate_hz, 31.25 / self.rate_hz, 0.25)[setting & 3]
        size_uv = _EXCITATION_UA[setting >> 2 & 3] * head.ohms(channel)
        return size_uv * analog.square_wave(cycles_a_sample, self.conversions)

    def _test_signal_uv(self) -> float:
        setting = self.registers[2]
        if not setting & 0x10:
            return 0.0
        size_uv = analog.SQUARE_WAVE_UV * (2 if setting & 4 else 1)
        half_periods = self.conversions * (4000 if setting & 3 == 1 else 2000) // 1024
        high = setting & 3 != 3 and half_periods // self.rate_hz % 2
        return size_uv if high else -size_uv

    def _violate(self, what: str) -> None:
        if what not in self.violations:
            self.violations.append(what)

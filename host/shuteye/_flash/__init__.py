"""Putting MicroPython and the firmware onto a board."""

from shuteye._flash.bytecode import compile_firmware

__all__ = ["compile_firmware"]

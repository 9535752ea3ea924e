"""The hardware around the firmware. It runs inside the firmware's own interpreter.

So this package is MicroPython as well as CPython, and imports nothing from the host.
"""

"""What the firmware needs of MicroPython's own module, on CPython."""


def const(value: int) -> int:
    return value

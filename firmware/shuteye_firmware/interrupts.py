"""The way to let the DRDY handler run in the middle of arithmetic.

MicroPython runs a soft interrupt only at a jump in the bytecode: an `if`, or the turn of a loop.
A call or a return is no jump, so ulab calls in a row add up, and after 4 ms a sample is lost.
"""


def let_handler_in(jumps: bool = True) -> None:
    """Call it between two long steps, so that no stretch without a jump takes over 2 ms."""
    if jumps:
        return

"""A pause in capture, which must surround every use of flash, since that suspends interrupts."""

import gc
import sys

from . import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Pause:
    """Inside `with pause:` no sample is read. The chip converts on, and the loss is counted.

    An import reads flash too. All the code together would not fit the heap, so a module that is
    imported in a pause is forgotten at its end. It lives for as long as something made from it.
    """

    def __init__(self, suspend: "Callable[[], None]", resume: "Callable[[], None]") -> None:
        self._suspend, self._resume = suspend, resume
        self._modules_before: list[list[str]] = []  # of each pause that has begun

    def __enter__(self) -> None:
        if not self._modules_before:
            self._suspend()
        self._modules_before.append(list(sys.modules))
        gc.collect()
        heap.keep_packed(True)

    def __exit__(self, *error: object) -> None:
        _forget_all_but(self._modules_before.pop())
        gc.collect()
        if not self._modules_before:
            heap.keep_packed(False)
            self._resume()


def _forget_all_but(kept: list[str]) -> None:
    for name in list(sys.modules):
        if name.startswith("shuteye_") and name not in kept:
            package, _, child = name.rpartition(".")
            if hasattr(sys.modules.get(package), child):
                delattr(sys.modules[package], child)
            del sys.modules[name]

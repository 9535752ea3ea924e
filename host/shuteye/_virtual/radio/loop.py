"""An asyncio loop on the board's clock, which runs only when it is told to."""

import asyncio
import selectors
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any


class SteppedLoop(asyncio.SelectorEventLoop):
    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        super().__init__(_NeverWaits(self.stop))

    def time(self) -> float:
        return self._now_s()

    def catch_up(self) -> None:
        """Does all that can be done before the clock moves on."""
        self.run_forever()

    def finish(self) -> None:
        def cancel() -> None:
            for task in asyncio.all_tasks(self):
                task.cancel()
            self.catch_up()

        with ThreadPoolExecutor(1) as elsewhere:  # this thread may be running a loop of its own
            elsewhere.submit(cancel).result()
        self.close()


class _NeverWaits(selectors.SelectSelector):
    def __init__(self, on_idle: Callable[[], None]) -> None:
        super().__init__()
        self._on_idle = on_idle

    def select(self, timeout: float | None = None) -> list[Any]:
        if timeout == 0:
            return []
        self._on_idle()
        return super().select(0)

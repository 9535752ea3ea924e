"""What MicroPython runs at power-on. `shuteye flash` replaces this file."""

from shuteye_firmware import heap, panel, storage

# A restart by the watchdog leaves the pins as they were, and the rest takes a while to load.
panel.Panel(storage.load_board())
anchor = heap.add_area()
heap.keep_packed(True)  # until the first pause ends

from shuteye_firmware.app import App  # noqa: E402
from shuteye_firmware.supervisor import Supervisor  # noqa: E402

with Supervisor() as supervisor:
    app = App(supervisor)

# The virtual board imports this file and calls step() itself.
if __name__ == "__main__":
    app.run()

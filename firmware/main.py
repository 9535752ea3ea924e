"""What MicroPython runs at power-on. `shuteye flash` replaces this file."""

import gc

from shuteye_firmware import panel, storage

# A restart by the watchdog leaves the pins as they were, and the rest takes a while to load.
panel.Panel(storage.load_board())

# As in Sensor.while_paused, whose loading of the detector ends this.
gc.threshold(2048)

from shuteye_firmware.app import App  # noqa: E402

app = App()

# The virtual board imports this file and calls step() itself.
if __name__ == "__main__":
    app.run()

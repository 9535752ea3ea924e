"""What MicroPython runs at power-on. `shuteye flash` replaces this file."""

from shuteye_firmware.app import App

app = App()

# The virtual board imports this file and calls step() itself.
if __name__ == "__main__":
    app.run()

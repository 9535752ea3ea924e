"""A board with a radio in lockstep, and the apps that talk to it."""

import pytest

from rig_link import connect
from shuteye._config.wiring import load_wiring
from shuteye._core.errors import BoardError
from shuteye._link.ble import BleLink
from shuteye._link.client import Client
from shuteye_shared import gatt, protocol

BOARD_ADDRESS = "F0:24:6F:28:5E:7E"
BOARD_NAME = "shuteye-5e7e"


def standard(number):
    return f"0000{number:04x}-0000-1000-8000-00805f9b34fb"


def without_button():
    """Wiring with no battery pin either."""
    return load_wiring("cerelog")


def assert_shut_out(bench, central):
    with pytest.raises(BoardError, match=f"{BOARD_NAME} is not paired .* press its button"):
        bench.client(central)


PEER = "entry.app.hosts.radio._peer"


class Bench:
    def __init__(self, radio):
        self.radio, self.rig = radio, radio.rig

    def serial(self):
        return connect(self.rig)

    def owner(self, is_private=False, **options):
        """A central that has paired, and left again."""
        central = self.radio.central(**options)
        central.is_private = is_private
        self.radio.press_button()
        self.client(central).close()
        return central

    def client(self, central):
        return Client(BleLink(central, BOARD_ADDRESS))

    def app(self, central):
        return App(central)

    def wait(self, seconds, **events):
        self.rig.run(seconds, **events)

    def skip(self, seconds):
        """In stalls, which pass sooner than work does."""
        for _ in range(-(-seconds // 3)):
            self.wait(3.05, stall_ms=3000)

    def window_s(self):
        return self.serial().request("bonds")["window_s"]

    def execute(self, code):
        """On the board, where `entry` has the firmware's `app` and the modelled `hardware`."""
        return self.rig.runtime.execute(f"from guest import entry\n{code}")

    def crowd_out_responses(self):
        """Makes the firmware notify until no buffer is left, as that of 0.1.0 does."""
        self.execute(f"type({PEER}).has_room = lambda peer: peer.trusted")

    def restart(self, is_recent=False):
        """`is_recent` chooses the release of ESP-IDF: see guest/nimble.py."""
        self.execute(f"entry.hardware.nimble.is_recent = {is_recent}")
        self.wait(0.1, power_cycle=True)
        self.serial()  # which answers once it has started

    def files(self):
        return self.rig.runtime.execute("import os; print(*os.listdir())").split()

    def stored(self, name):
        return self.rig.runtime.execute(f"print(open({name!r}).read())")


class App:
    """A generic one, which connects and does nothing unasked."""

    def __init__(self, central):
        self.run, self.client = central.run, central.client(BOARD_ADDRESS, timeout=3)
        self.run(self.client.connect())

    def pair(self):
        self.run(self.client.pair())

    def read(self, characteristic):
        return bytes(self.run(self.client.read_gatt_char(characteristic)))

    def subscribe(self, characteristic):
        heard = []
        self.run(self.client.start_notify(characteristic, lambda _, v: heard.append(bytes(v))))
        return heard

    def write(self, data, response=True):
        self.run(self.client.write_gatt_char(gatt.TO_BOARD, data, response))

    def command(self, response=True, **fields):
        self.write(protocol.encode_json(protocol.COMMAND, fields), response)

    def leave(self):
        self.run(self.client.disconnect())

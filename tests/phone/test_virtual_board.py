"""The page and the real firmware, with the browser's links bridged to a running virtual board."""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import serial
from bleak.exc import BleakGATTProtocolError
from playwright.sync_api import expect

import shuteye
from ble_bench import Bench, without_button
from shuteye._config.wiring import load_wiring
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.radio import VirtualRadio
from shuteye._virtual.rig import Rig

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")]

SPEED = 3  # at which the page's renewal, each second, still keeps a lease of 5 s
OFFSET_UV = 30_000
NOTE_TITLES = """() => {
  const state = document.getElementById("state");
  window.titles = [];
  new MutationObserver(() => titles.push(state.textContent)).observe(state, { childList: true });
}"""


class Wearer:
    """A source whose eyes the test opens and closes, and which follows the board's cues."""

    forehead = None

    def __init__(self):
        self.closed = False
        self.given_uv = []
        self._spells_uv = np.split(simulate_wearer(240, 250, spell_s=120)[0], 2)

    def follow(self, cue, unplayed):
        if cue:
            self.closed = cue == "closed"
        return False

    def take(self, count, rate_hz):
        places = len(self.given_uv) + np.arange(count)
        samples_uv = OFFSET_UV + self._spells_uv[self.closed].take(places, mode="wrap")
        self.given_uv += samples_uv.tolist()
        return samples_uv


class SerialBridge:
    """What stand_ins/serial.js asks of its `uart`."""

    def __init__(self, name):
        self._port = serial.serial_for_url(name, timeout=0.03, do_not_open=True)

    def __call__(self, operation, value=None):
        if operation == "open":
            self._port.baudrate = value
            self._port.open()
        elif operation == "close":
            self._port.close()
        elif operation == "write":
            self._port.write(bytes(value))
        else:
            return list(self._port.read(4096)) if self._port.is_open else []


def aside(function, *values):
    """On another thread, since the radio's event loop cannot run inside Playwright's."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *values).result()


class BluetoothBridge:
    """What stand_ins/bluetooth.js asks of its `radio`, done by bleak at the least MTU."""

    def __init__(self, radio):
        self._central = radio.central(mtu=23)
        self._events = []
        self.connections = self.refused_writes = 0

    def __call__(self, operation, *values):
        return aside(self._central.run, getattr(self, f"_{operation}")(*values))

    def open_page(self, phone, url):
        page = phone("clock.js", "bluetooth.js", "bridged_radio.js", "senses.js")
        page.expose_function("radio", lambda *words: self(*words))
        page.expose_function("runBoard", self.run_board)
        page.goto(url)
        return page

    def run_board(self, seconds):
        if seconds:
            aside(self._central.run, asyncio.sleep(seconds))
        events, self._events = self._events, []
        return json.dumps({"nowS": self._central.now_s(), "events": events})

    async def _choose(self, filters):
        async with asyncio.timeout(5), self._central.scanner() as scanner:
            async for self._device, heard in scanner.advertisement_data():
                if any((heard.local_name or "").startswith(f["namePrefix"]) for f in filters):
                    return heard.local_name

    async def _connect(self):
        self._client = self._central.client(self._device, self._on_lost, timeout=1)
        await self._client.connect()
        self._events.clear()
        self.connections += 1

    async def _find(self, service, uuid):
        assert self._client.services.get_service(service).get_characteristic(uuid)

    async def _write(self, uuid, data, response):
        try:
            await self._client.write_gatt_char(uuid, bytes(data), response)
        except BleakGATTProtocolError:
            self.refused_writes += 1
            raise

    async def _subscribe(self, uuid):
        def on_value(_, data):
            self._events.append(["notified", uuid, list(data)])

        await self._client.start_notify(uuid, on_value)

    async def _disconnect(self):
        await self._client.disconnect()

    def _on_lost(self, _):
        self._events.append(["lost"])


def assert_is_what_the_wearer_gave(recorded_uv, wearer):
    """At one shift for the whole file, so each gap must have its exact length."""
    known = np.isfinite(recorded_uv)
    given_uv = np.array(wearer.given_uv)
    starts = np.lib.stride_tricks.sliding_window_view(given_uv, 25)
    shift = np.argmin(np.std(starts - recorded_uv[:25], axis=1))
    assert known[-1] and np.sum(~known) > 3 * 250
    assert np.std(recorded_uv[known] - given_uv[shift:][: len(known)][known]) < 1


def stored_settings(rig):
    return json.loads(rig.runtime.execute("print(open('config.json').read())"))["settings"]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, text, where="#verdict"):
    expect(page.locator(where)).to_contain_text(text)


def test_over_bluetooth_it_pairs_calibrates_loses_the_link_and_recovers(phone, page_url, download):
    wearer = Wearer()
    rig = Rig(wearer, runtime="micropython", board=load_wiring("devkit"))
    with rig, VirtualRadio(rig) as radio:
        page = BluetoothBridge(radio).open_page(phone, page_url)
        press(page, "Connect by Bluetooth")
        shows(page, "not paired", "#problem")
        aside(radio.press_button)
        press(page, "Connect by Bluetooth")
        shows(page, "shuteye-", "#device")
        page.get_by_label("Main electrode").first.select_option("back")
        press(page, "Next")
        shows(page, "Good contact", "#guide")
        before = stored_settings(rig)
        assert before["site"] == "back"
        press(page, "Next")
        page.get_by_role("switch", name="Short").check()
        press(page, "Start")
        shows(page, "Calibrated", "#guide")
        press(page, "Close")
        assert stored_settings(rig) != before
        press(page, "Settings")
        page.get_by_label("Dwell time").fill("1.5")
        press(page, "Save")
        expect(page.locator("#settings")).to_be_hidden()
        assert stored_settings(rig)["output_after_s"] == 1.5

        wearer.closed = True
        page.evaluate("said.length = 0")
        expect(page.locator("#switch")).to_be_visible()
        radio.in_range = False
        shows(page, "Link lost")
        wearer.closed = False
        aside(rig.run, 3)
        radio.in_range = True
        shows(page, "Eyes open")
        assert "Switch" in page.evaluate("said")

        press(page, "Disconnect")
        path = download(page)
        page.close()
    assert_is_what_the_wearer_gave(shuteye.read(path).samples_uv, wearer)


def test_a_board_with_no_button_pairs_rides_out_congestion_and_can_forget_the_phone(
    phone, page_url
):
    wearer = Wearer()
    rig = Rig(wearer, runtime="micropython", board=without_button())
    with rig, VirtualRadio(rig) as radio:
        bench, bridge = Bench(radio), BluetoothBridge(radio)
        page = bridge.open_page(phone, page_url)
        press(page, "Connect by Bluetooth")
        press(page, "Not now")
        press(page, "Settings")
        shows(page, "1 of 3", "#bonds")
        shows(page, "connected now", "#bonds")
        press(page, "Cancel")

        bench.crowd_out_responses()
        aside(lambda: bench.wait(0.03, packets_per_s=70))
        page.evaluate(NOTE_TITLES)
        end_s = rig.now_s + 12  # over two leases
        while rig.now_s < end_s:
            page.wait_for_timeout(20)
        wearer.closed = True
        shows(page, "Eyes closed")
        shows(page, "%", "#lost-note")
        assert bridge.refused_writes
        assert bridge.connections == 1 and "Poor signal" not in page.evaluate("titles")

        aside(lambda: bench.serial().request("unpair"))
        shows(page, "not paired")
        page.close()


def test_over_usb_it_follows_the_eyes_a_fault_and_a_pulled_cable(phone, page_url, download):
    wearer = Wearer()
    rig = Rig(wearer, {"channel": 3}, runtime="micropython", board=load_wiring("devkit"))
    with VirtualBoard(rig) as board:
        board.speed = SPEED
        page, uart = phone("serial.js", "senses.js"), SerialBridge(board.port.name)
        page.expose_function("uart", lambda *words: uart(*words))
        page.goto(page_url)
        press(page, "Connect by USB")
        press(page, "Not now")
        shows(page, "Eyes open")
        shows(page, "3.90 V", "#battery")
        wearer.closed = True
        shows(page, "Eyes closed")
        for line in ("#eeg-line", "#alpha-line"):
            expect(page.locator(line)).to_have_attribute("d", re.compile(r"^M[\d. -]+L"))

        board.cause(electrode_off=True)
        shows(page, "An electrode is off")
        board.cause(electrode_off=False, drdy_cut=True)
        shows(page, "Board fault")
        page.evaluate("cable.pull()")
        shows(page, "Link lost")
        board.cause(drdy_cut=False)
        page.evaluate("cable.plug()")
        shows(page, "Eyes closed")
        shows(page, "%", "#lost-note")

        press(page, "Disconnect")
        path = download(page)
        board.halt()
    recording = shuteye.read(path)
    assert (recording.channel, recording.rate) == ("ch3", 250)
    assert np.nanmedian(recording.samples_uv) == pytest.approx(OFFSET_UV, rel=0.01)
    assert np.isnan(recording.samples_uv).any()
    assert all(text in path.read_text() for text in (",open,", ",closed,", "gap length estimated"))

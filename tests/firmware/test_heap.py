"""What keeps an ESP32's small heap in order. The virtual board's own heap is far larger."""

import pytest

from rig_link import connect, listen, of_kind
from shuteye._link.client import Refused
from shuteye._link.messages import DecisionMessage
from shuteye._virtual.electrodes import simulated_wearer

SPY = """
import json
from shuteye_firmware.analyse.pipeline import Pipeline
from shuteye_firmware.heap import Garbage
from shuteye_firmware.settings import SettingsStore

app, noted = sys.modules["main"].app, {}

def held():
    modules = sorted(name for name in sys.modules if name.startswith("shuteye_"))
    return modules, id(app.sensor.capture), app.monitor._loaded and id(app.monitor._loaded)

def spy(kind, name):
    real = getattr(kind, name)
    def noting(*arguments):
        noted[name] = held()
        return real(*arguments)
    setattr(kind, name, noting)

spy(Garbage, "measure_room")
spy(Pipeline, "__init__")
spy(SettingsStore, "save")

def notes(text):
    return json.dumps(dict(noted, now=held()))
"""


@pytest.mark.parametrize(
    ("action", "fields", "seconds"),
    [
        ("configure", {"settings": {"method": "ssa"}}, 1),
        ("configure", {"settings": {"method": "ssa", "gain": 12}}, 1),
        ("calibrate", {"seconds": 8}, 25),
    ],
)
def test_a_new_detector_gets_its_memory_as_at_power_on(make_rig, action, fields, seconds):
    rig = make_rig(simulated_wearer(), runtime="cpython")
    client = connect(rig)
    rig.runtime.execute(SPY)
    client.subscribe("none")
    client.request(action, **fields)
    listen(client, seconds)
    notes = rig.runtime.call("notes", None)
    # Or there would be less room for garbage than the firmware counts on, or more.
    assert notes["measure_room"] == notes["now"]
    # Or the detector would lie around code that then goes, and leave only small gaps.
    passing = ("shuteye_shared.config", "analyse.plan", "tasks.configure", "analyse.learned_fit")
    assert not [name for name in notes["__init__"][0] if name.endswith(passing)]
    # Or the heap would grow for good, into what Bluetooth needs for pairing.
    assert notes["save"][2] is None


def test_the_detector_comes_back_after_making_room_for_a_change_that_is_refused(make_rig):
    client = connect(make_rig(simulated_wearer(), runtime="cpython"))
    client.subscribe("none")
    with pytest.raises(Refused, match="same as channel"):
        client.configure({"forehead_channel": 1})
    assert of_kind(listen(client, 4), DecisionMessage)[-1].state == "open"

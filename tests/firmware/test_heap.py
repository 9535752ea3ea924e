"""What keeps an ESP32's small heap in order. The virtual board's own heap is far larger."""

import pytest

from rig_link import connect, listen
from shuteye._virtual.electrodes import simulated_wearer

SPY = """
import json
from shuteye_firmware.analyse.pipeline import Pipeline
from shuteye_firmware.heap import Garbage

app, noted = sys.modules["main"].app, {}

def held():
    modules = sorted(name for name in sys.modules if name.startswith("shuteye_"))
    return modules, id(app.sensor.capture), id(app.monitor._loaded)

def spy(kind, name):
    real = getattr(kind, name)
    def noting(*arguments):
        noted[name] = held()
        return real(*arguments)
    setattr(kind, name, noting)

spy(Garbage, "measure_room")
spy(Pipeline, "__init__")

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

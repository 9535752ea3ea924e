"""The two functions that rig.py calls. Each takes and returns JSON text."""

import binascii
import json

from . import cpu_time, stand_ins
from .hardware import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

hardware: Hardware
app: "Any" = None
_stopped = False


def build(options: str) -> str:
    global hardware
    hardware = Hardware(**json.loads(options))
    stand_ins.install(hardware)
    if hardware.charge_cpu_time:
        cpu_time.install(hardware.clock)
    return "null"


def run_slice(text: str) -> str:
    request = json.loads(text)
    uart = hardware.uart
    hardware.head.signal_uv += request["signal_uv"]
    uart.type(binascii.a2b_base64(request["typed"]))
    hardware.apply(request["events"])
    while hardware.clock.now_us < request["until_us"]:
        _step()
    output, uart.output = uart.output, bytearray()
    report = hardware.report()
    report["output"], report["running"] = binascii.b2a_base64(output).decode(), not _stopped
    return json.dumps(report)


def _step() -> None:
    global app, _stopped
    if _stopped:
        hardware.clock.sleep(10_000)
    elif app is None:
        app = __import__("main").app
    elif hardware.uart.interrupt_pending:
        app.stop()
        _stopped = True
    else:
        app.step()
        hardware.clock.sleep(cpu_time.LOOP_PASS_US if hardware.charge_cpu_time else 1)

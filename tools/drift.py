"""Hours of signal through the firmware's signal path in float32, against the reference.

python tools/drift.py [--hours 8] [--method ssa] [--micropython PATH_OF_A_FLOAT32_BUILD]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from shuteye._device.validation import Comparison
from shuteye._link.messages import DecisionMessage
from shuteye._methods.eyes.detector import Pipeline
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye_shared import config, protocol

ROOT = Path(__file__).parents[1]
RATE_HZ, UV_PER_COUNT = 250, protocol.FULL_SCALE_UV / 24 / protocol.FULL_SCALE_COUNTS

FEEDER = """
import json, struct, ulab
from shuteye_firmware.analyse import plan, setup
class Batch:
    index, lost, lead_off, forehead_counts = 0, 0, False, None
def report(index):
    found = pipeline.detector
    print(index, found.state, found.quality, found.alpha_uv2, found.threshold_uv2)
settings = json.loads({settings!r})
pipeline = setup.make_pipeline(settings, plan.make_plan(settings), report)
pipeline.restart({uv_per_count})
print(ulab.__name__, ulab.__version__, "with", 8 * ulab.numpy.zeros(1).itemsize, "bit floats")
with open("counts", "rb") as file:
    while len(data := file.read(124)) == 124:
        Batch.counts = ulab.numpy.array(struct.unpack("<31i", data))
        pipeline.add(Batch)
        while pipeline.job:
            pipeline.work()
        Batch.index += 31
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--method", choices=("cissa", "ssa"), default="cissa")
    parser.add_argument("--micropython", help="default: CPython, with NumPy in float32 as ulab")
    args = parser.parse_args()
    settings = config.defaults() | {"method": args.method}

    eeg_uv, _ = simulate_wearer(args.hours * 3600, RATE_HZ, spell_s=20)
    offset_uv = np.linspace(-100_000, 150_000, len(eeg_uv))
    hum_uv = 300 * np.sin(2 * np.pi * 50.02 * np.arange(len(eeg_uv)) / RATE_HZ)
    counts = np.round((eeg_uv + offset_uv + hum_uv) / UV_PER_COUNT).astype("<i4")

    common = [str(ROOT / "firmware"), str(ROOT / "shared")]
    paths = {
        "MICROPYPATH": os.pathsep.join(common),
        "PYTHONPATH": os.pathsep.join([*common, str(ROOT / "host/shuteye/_virtual/cpython")]),
    }
    code = FEEDER.format(settings=json.dumps(settings), uv_per_count=UV_PER_COUNT)
    with tempfile.TemporaryDirectory() as folder:
        counts.tofile(Path(folder) / "counts")
        command = [args.micropython or sys.executable, "-c", code]
        output = subprocess.check_output(command, cwd=folder, env=os.environ | paths, text=True)

    runtime, *rows = output.splitlines()
    board: list[DecisionMessage | None] = [
        DecisionMessage(
            int(i), protocol.STATES[int(s)], protocol.QUALITIES[int(q)], float(a), float(t)
        )
        for i, s, q, a, t in map(str.split, rows)
    ]
    samples_uv = counts * UV_PER_COUNT
    reference = Pipeline(RATE_HZ, settings).push([samples_uv])
    is_ssa = args.method == "ssa"
    comparison = Comparison(runtime, args.method, is_ssa, RATE_HZ, samples_uv, board, reference)
    print(json.dumps(comparison.figures(), indent=1))
    sys.exit(comparison.failure())


if __name__ == "__main__":
    main()

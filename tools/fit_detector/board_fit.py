"""The calibration that the button makes, against the host's, on many people.

  python -m tools.fit_detector.board_fit FOLDER MICROPYTHON

MICROPYTHON is a build of the unix port with ulab. Both fits use the shipped model, so only their
difference is a fair figure.
"""

import argparse
import json
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import signal

from shuteye._config.settings import Settings, completed
from shuteye._core.bytecode import compile_firmware
from shuteye._methods.eyes.tables import shipped_tables
from shuteye_shared import protocol

from .people import load_people
from .trials import Trial, trials_of

_RATE_HZ, _UV_PER_COUNT = 250, protocol.FULL_SCALE_UV / 24 / protocol.FULL_SCALE_COUNTS

# MicroPython. Each state's file has a row of counts for each electrode.
_FEEDER = """
import json, sys
from ulab import numpy as np
from shuteye_firmware.analyse import learned_fit, learned_sums, plan, setup
settings = json.load(open("settings.json"))
sums = learned_sums.Sums(2 if settings["forehead_channel"] else 1, 2)
class Batch:
    index, lost, lead_off, forehead_lead_off = 0, 0, False, False
for closed in (False, True):
    rows = [np.array(row) for row in json.load(open(f"{closed}.json"))]
    add = lambda _: sums.add(running.detector, closed + 2 * (2 * start > len(rows[0])), True)
    running = setup.make_pipeline(settings, plan.make_plan(settings, True), add)
    running.restart(float(sys.argv[1]))
    for start in range(0, len(rows[0]) - 30, 31):
        Batch.counts = rows[0][start : start + 31]
        Batch.forehead_counts = rows[1][start : start + 31] if rows[1:] else None
        running.add(Batch)
print(json.dumps(learned_fit.finish(settings, sums)[0]))
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("micropython", type=Path)
    args = parser.parse_args()
    found: defaultdict[str, list[list[float]]] = defaultdict(list)
    tables = shipped_tables()
    with tempfile.TemporaryDirectory() as name:
        board = Path(name)
        for path, content in (compile_firmware() | {"feed.py": _FEEDER.encode()}).items():
            (board / path).parent.mkdir(parents=True, exist_ok=True)
            (board / path).write_bytes(content)
        for trial in (trial for person in load_people(args.folder) for trial in trials_of(person)):
            if "rest" in trial.tests and (host := trial.calibrate(tables)):
                # A wearer whose fit is refused keeps the defaults.
                fits = (
                    {} if host.advice else host.settings,
                    _on_board(trial, args.micropython.resolve(), board),
                )
                found[trial.site] += [
                    [trial.score(trial.tests[test], fit, tables).accuracy or 0 for fit in fits]
                    for test in ("rest", "spliced")
                ]
    for site, pairs in found.items():
        host_percent, board_percent = 100 * np.mean(pairs, axis=0)
        print(f"{site:9} host {host_percent:.1f} % right, board {board_percent:.1f} %")


def _on_board(trial: Trial, micropython: Path, board: Path) -> Settings:
    for closed, x in zip((False, True), trial.known_uv or [], strict=True):
        rows_uv = x[trial.rows] - x[trial.rows, :1]  # the resampler pads with zeros
        resampled_uv = signal.resample_poly(rows_uv, _RATE_HZ, round(trial.person.rate), axis=1)
        counts = np.rint(resampled_uv / _UV_PER_COUNT).astype(int)
        (board / f"{closed}.json").write_text(json.dumps(counts.tolist()))
    settings = completed(trial.settings() | {"forehead_channel": 2 * (len(trial.rows) - 1)})
    (board / "settings.json").write_text(json.dumps(settings))
    command = [str(micropython), "feed.py", str(_UV_PER_COUNT)]
    changes: Settings = json.loads(subprocess.check_output(command, cwd=board))
    return changes


if __name__ == "__main__":
    main()

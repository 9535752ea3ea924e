"""`shuteye bench --port` leaves a board as it found it."""

import ast
import json
import re

import pytest

from shuteye._device import bench

pytestmark = pytest.mark.slow

# What the real script does to a board, without its minute of measuring.
SHORT_SCRIPT = """
import json, sys, time
ticks_us = None
def measure():
    sys.modules.update({"machine": None, "time": None, "ulab": None})
    yield
    figures = {p + "units_per_decision": 2 for p in ("", "ssa_")}
    figures.update(textbook_units_per_decision=None, has_fine_clock=ticks_us is not None)
    figures.update(unit_us=5300, units_per_second=20, runtime="3.4.0; MicroPython v1.24.0 on")
    print(json.dumps(figures))
"""


def test_the_firmware_runs_again_afterwards(cli, plug_in, tmp_path, monkeypatch):
    monkeypatch.setattr(bench, "SCRIPTS", [tmp_path / "short.py"])
    bench.SCRIPTS[0].write_text(SHORT_SCRIPT)
    port = plug_in().port.name
    code, out, err = cli("bench", "--port", port, "--json")
    assert code == 0 and "leave out --port" in err, err
    figures = json.loads(out)
    assert figures["has_fine_clock"] and figures["times_cheaper_than_textbook"] is None
    assert "11% of a core" in figures["image"] and "without optimisation" in figures["image"]
    assert cli("config", "--port", port)[0] == 0


def test_a_blank_board_can_be_flashed_as_the_refusal_says(cli, plug_in):
    port = plug_in(blank=True, speed=50).port.name
    code, _, err = cli("bench", "--port", port)
    assert code == 1 and "run 'shuteye flash' first" in err
    code, _, err = cli("flash", "--port", port, "--board", "cerelog")
    assert code == 0, err


def test_the_verdict_names_each_miss_and_judges_collections_only_in_32_bits():
    figures = bench.TARGETS | {"float_bits": 64, "longest_collection_units": 5}
    assert "missed" not in bench.verdict(figures)
    verdict = bench.verdict(figures | {"float_bits": 32, "units_per_second": None})
    named = set(re.findall(r"\w+", verdict)) & bench.TARGETS.keys()
    assert "missed" in verdict and named == {"units_per_second", "longest_collection_units"}
    assert "not measured" in verdict and str(bench.TARGETS["longest_collection_units"]) in verdict


def test_the_script_drives_the_firmware_to_the_end(monkeypatch, tmp_path):
    monkeypatch.setattr(bench, "SCRIPTS", [*bench.SCRIPTS, tmp_path / "once.py"])
    bench.SCRIPTS[-1].write_text("_TURNS = _TEXTBOOK_TURNS = 1")
    figures = bench.run_virtual()
    assert None not in figures.values()
    assert figures["two_electrode_live_heap_bytes"] > 0


def test_the_printed_script_has_every_part_and_starts_by_itself(cli):
    code, script, _ = cli("bench", "--script")
    defined = {getattr(node, "name", None) for node in ast.parse(script).body}
    assert code == 0 and {"Hardware", "spent", "textbook_decision", "measure"} <= defined
    assert "measure()" in ast.unparse(ast.parse(script).body[-1])

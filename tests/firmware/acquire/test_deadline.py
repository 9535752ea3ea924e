"""Capture under the ESP32's estimated timing, and under stalls."""

import re

import numpy as np
import pytest

from rig_link import connect, listen, of_kind
from shuteye._core import paths
from shuteye._link.messages import DecisionMessage, SamplesMessage, StatusMessage
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.guest import cpu_time
from shuteye._virtual.rig import Rig

UV_PER_COUNT = 4.5e6 / 24 / 2**23
TIMED = {"charge_cpu_time": True}


def numbered():
    """Each sample tells its own number."""
    return ElectrodeSignal(np.arange(20_000) * 100 * UV_PER_COUNT, 250)


def miscount(heard):
    """How far the index of the last of `numbered`'s samples is from the truth."""
    block = of_kind(heard, SamplesMessage)[-1]
    return block.index - block.counts[0, 0] // 100


MODES = pytest.mark.parametrize("settings", [{}, {"forehead_channel": 2}, {"method": "ssa"}])


def timed_run(settings, files=None):
    """The last status, and the chip's own report."""
    hardware = TIMED | {"has_counter": False}
    wearer = simulated_wearer()
    with Rig(wearer, settings, runtime="micropython", hardware=hardware, files=files) as rig:
        client = connect(rig)
        client.subscribe("all")
        return of_kind(listen(client, 8, longest_wait_us=0), StatusMessage)[-1].fields, rig.report


@MODES
def test_nothing_is_lost_when_work_takes_its_estimated_time(settings):
    status, report = timed_run(settings)
    assert (status["samples_lost"], status["frames_shed"]) == (0, 0)
    assert report["conversions"] - report["frames_read"] <= 1
    assert report["longest_wait_us"] < 3000


def test_calls_in_a_row_add_up_unless_the_handler_is_let_in():
    without_a_jump = {"shuteye_firmware/interrupts.py": b"def let_handler_in(): pass"}
    assert timed_run({"method": "ssa"}, without_a_jump)[1]["longest_wait_us"] > 3500


@pytest.mark.parametrize("has_counter", [True, False])
def test_a_wait_of_just_over_a_period_is_counted(has_counter):
    with Rig(numbered(), runtime="micropython", hardware={"has_counter": has_counter}) as rig:
        client = connect(rig)
        client.subscribe()
        listen(client, 0.3)
        for wait_us in (4010, 4400, 4600, 7900, 8010):
            rig.runtime.execute(
                "from guest.entry import hardware as it\n"
                f"it.clock.stall(it.chip.due_us + {wait_us} - it.clock.now_us)"
            )
            assert miscount(listen(client, 0.4)) == 0
        assert of_kind(listen(client, 1.2), StatusMessage)[-1].fields["samples_lost"] >= 6


def test_stalls_lose_exactly_the_samples_that_are_counted_and_repeat_none():
    with Rig(numbered(), runtime="micropython", hardware=TIMED) as rig:
        client = connect(rig)
        client.subscribe()
        heard, lost_before = listen(client, 1), 0
        for stall_ms in (5, 40, 300, 900):
            heard += (after := listen(client, 3, stall_ms=stall_ms))
            lost = of_kind(after, StatusMessage)[-1].fields["samples_lost"] - lost_before
            overflow = 31 if stall_ms > 400 else 0  # the ring fills, and drains a batch at a time
            assert stall_ms / 4 - 2 <= lost <= stall_ms / 4 + 2 + overflow
            if stall_ms > 40:  # a shorter gap is bridged
                assert ("unknown", "lost") in {
                    (d.state, d.quality) for d in of_kind(after, DecisionMessage)
                }
            lost_before += lost

    blocks = of_kind(heard, SamplesMessage)
    indices = np.concatenate([b.index + np.arange(len(b.counts)) for b in blocks])
    assert np.concatenate([b.counts[:, 0] for b in blocks]).tolist() == (indices * 100).tolist()
    assert np.diff(indices).min() == 1
    assert np.sum(np.diff(indices) - 1) == lost_before


@pytest.mark.parametrize("clock_ppm", [-25_000, 25_000])
def test_with_no_counter_each_stall_is_counted_to_within_one_sample(clock_ppm):
    hardware = TIMED | {"has_counter": False, "clock_ppm": clock_ppm}
    with Rig(numbered(), runtime="micropython", hardware=hardware) as rig:
        client = connect(rig)
        client.subscribe()
        heard = listen(client, 5.5)  # until the chip's rate has been measured
        status = of_kind(heard, StatusMessage)[-1].fields
        assert (status["samples_lost"], status["lost_is_estimate"]) == (0, True)
        errors = [miscount(heard)]
        for stall_ms in (5, 9, 13, 40, 300):
            heard += listen(client, 0.7, stall_ms=stall_ms)
            errors.append(miscount(heard))
    assert errors[0] == 0 and np.all(abs(np.diff(errors)) <= 1)
    assert (
        np.diff(np.concatenate([b.counts[:, 0] for b in of_kind(heard, SamplesMessage)])).min() > 0
    )


def test_a_conversion_that_ends_during_a_late_read_is_counted():
    with Rig(numbered(), runtime="micropython") as rig:
        client = connect(rig)
        client.subscribe()
        listen(client, 0.3)
        for early_us in (50, 80, 110):  # the read takes 140 µs
            rig.runtime.execute(
                "from guest.entry import hardware as it\n"
                f"it.clock.stall(it.chip.due_us + 4000 - {early_us} - it.clock.now_us)"
            )
            heard = listen(client, 0.4)
            assert miscount(heard) == 0
        assert of_kind(listen(client, 1.2), StatusMessage)[-1].fields["samples_lost"] == 3


def test_the_processor_idles_for_most_of_the_time():
    with Rig(simulated_wearer(), runtime="micropython", hardware=TIMED) as rig:
        rig.run(1)
        idle_us, now_us = rig.report["idle_us"], rig.report["now_us"]
        rig.run(2)
        assert (rig.report["idle_us"] - idle_us) / (rig.report["now_us"] - now_us) > 0.65


def test_collections_of_25_ms_are_made_rare(make_rig):
    client = connect(make_rig(simulated_wearer(), collection_ms=25, heap_in_psram=True))
    client.subscribe()
    heard = listen(client, 7)
    assert {decision.quality for decision in of_kind(heard, DecisionMessage)[-12:]} == {"good"}
    assert of_kind(heard, StatusMessage)[-1].fields["samples_lost"] == 0


def test_each_of_ulabs_costly_functions_that_the_firmware_calls_is_charged():
    source = b"".join(paths.firmware_files().values()).decode("latin-1")
    called = set(re.findall(r"\b(?:np\.fft|np\.linalg|signal|utils)\.(\w+)\(", source))
    assert "sosfilt" in called
    assert called <= {name.rpartition(".")[2] for name in cpu_time.COSTS_US}

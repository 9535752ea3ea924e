"""The unchanged firmware, on real ulab and in float32, against the NumPy reference."""

import numpy as np
import pytest

import shuteye
from rig_link import connect, listen, of_kind, steady
from shuteye._config.settings import PRESETS
from shuteye._device.validation import compare
from shuteye._link.messages import DecisionMessage
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.rig import Rig
from shuteye._virtual.runtime import Runtime

BOTH_RUNTIMES = pytest.mark.parametrize("runtime", ["micropython", "cpython"])


def run(source, seconds, settings=None, runtime="micropython", **options):
    with Rig(source, settings, runtime=runtime, **options) as rig:
        comparison = compare(connect(rig), seconds)
        assert rig.report["violations"] == []
    return comparison


@pytest.mark.parametrize(
    ("runtime", "settings"),
    [
        ("micropython", {}),
        ("micropython", {"method": "ssa"}),
        ("micropython", PRESETS["hu-2017"]),
        ("micropython", PRESETS["hu-2022"]),
        ("micropython", {"rate_hz": 500, "gain": 8, "channel": 7, "alpha_hz": 9, "window_s": 2}),
        ("micropython", {"threshold_rule": "relative"}),
        ("micropython", {"forehead_channel": 2}),
        ("cpython", {"forehead_channel": 3, "sensitivity": 2}),
        ("cpython", {"site": "forehead", "strictness": 3}),
        ("cpython", {"method": "ssa"}),
    ],
)
def test_the_firmware_computes_what_the_reference_does(runtime, settings):
    comparison = run(simulated_wearer(spell_s=8), 17, settings, runtime)
    figures = comparison.figures()
    assert figures["state_agreement"] == 1
    if "rate_hz" not in settings:  # at 500 Hz a garbage collection may cost a sample
        assert figures["samples_lost"] == 0
    assert figures["max_relative_error"] < 1e-3
    assert "closed" in [decision.state for decision in comparison.board]
    for found, expected in zip(comparison.board, comparison.reference, strict=True):
        assert found.quality == expected.quality
        assert found.threshold_uv2 == pytest.approx(expected.threshold_uv2, rel=1e-3)


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_both_sides_bridge_a_short_gap_alike(make_rig, rate_hz):
    client = connect(make_rig(simulated_wearer(spell_s=3), {"rate_hz": rate_hz}))

    def stall(time_s, _):
        client.transport.events = {"stall_ms": 15} if 4 < time_s <= 4.25 else {}

    comparison = compare(client, 6, watch=stall)
    figures = comparison.figures()
    assert figures["samples_lost"] > 0 and {d.quality for d in comparison.board[12:]} == {"good"}
    assert figures["state_agreement"] == 1
    assert figures["max_relative_error"] < 1e-3 and figures["max_output_error"] < 1e-3


def test_a_calm_forehead_counts_as_closed_only_for_a_while_after_a_blink():
    drift_uv = np.cumsum(np.random.default_rng(0).normal(0, 8, 250 * 50))
    drift_uv[3000:3100] += 600 * np.hanning(100)
    source = ElectrodeSignal(drift_uv, 250)
    eager = {"site": "forehead", "strictness": -6, "sensitivity": 10}
    comparison = run(source, 48, eager, "cpython")
    closed_s = np.flatnonzero([each.state == "closed" for each in comparison.board]) / 4
    assert comparison.figures()["state_agreement"] == 1
    assert closed_s[0] > 10 and 35 < closed_s[-1] < 45


@pytest.mark.parametrize("method", ["cissa", "ssa"])
def test_float32_resolves_10_microvolts_on_a_100_millivolt_offset(method):
    time_s = np.arange(2500) / 250
    noise_uv = np.random.default_rng(0).standard_normal(2500)
    source = ElectrodeSignal(100_000 + 10 * np.sin(2 * np.pi * 10.5 * time_s) + noise_uv, 250)
    comparison = run(source, 8, {"method": method}, "cpython")
    assert "float32" in comparison.runtime
    assert comparison.figures()["max_relative_error"] < 1e-3
    assert comparison.board[-1].state == "closed"
    assert 30 < comparison.board[-1].alpha_uv2 < 55


@BOTH_RUNTIMES
@pytest.mark.parametrize(("level_uv", "quality"), [(100_000, "flat"), (-200_000, "railed")])
def test_a_flat_or_railed_channel_is_unknown_and_finite(runtime, level_uv, quality):
    comparison = run(steady(level_uv), 4, runtime=runtime)
    assert {(d.state, d.quality) for d in comparison.board} == {("unknown", quality)}
    assert {d.quality for d in comparison.reference} == {quality}
    assert max(d.alpha_uv2 for d in comparison.board) < 1e-3
    assert "nothing was proved" in comparison.failure()


def test_an_electrode_that_comes_off_turns_closed_to_unknown_and_back():
    source = ElectrodeSignal(30 * np.sin(2 * np.pi * 10 * np.arange(250) / 250), 250)
    with Rig(source, runtime="micropython") as rig:
        client = connect(rig)
        client.subscribe("none")
        assert of_kind(listen(client, 4), DecisionMessage)[-1].state == "closed"
        off = of_kind(listen(client, 2, electrode_off=True), DecisionMessage)[2:]
        assert {(d.state, d.quality) for d in off} == {("unknown", "disconnected")}
        assert (
            of_kind(listen(client, 8, electrode_off=False), DecisionMessage)[-1].state == "closed"
        )


def troubled_wearer():
    """With a burst of noise of 1.4 s and then 0.8 s flat, both while the eyes are closed."""
    time_s = np.arange(250 * 24) / 250
    rng = np.random.default_rng(0)
    x = rng.normal(0, 8, len(time_s)) + 6 * (time_s > 4) * np.sin(2 * np.pi * 10.5 * time_s)
    x += rng.normal(0, 30, len(time_s)) * (abs(time_s - 10.7) < 0.7)
    return ElectrodeSignal(np.where(abs(time_s - 17.4) < 0.4, 0, x), 250)


@pytest.mark.parametrize(
    ("fault", "settings"),
    [
        (None, {}),
        (None, {"method": "ssa"}),
        ("detector._bank._gains[2] *= 1.01", {"threshold_rule": "relative"}),
        ("detector._bands[0]._gains *= 1.02", {}),
        (
            "it = detector._electrodes[0].network; it._output = it._output * 1.02",
            {},
        ),
        ("detector._electrodes[0].network.clear = tuple", {}),
        ("detector._latch.weigh = lambda *_: 1", {}),
        ("detector._ssa._seam_weights *= 1.2", {"method": "ssa"}),
        (
            "def guarded(*given, real=detector._guarded):\n"
            "    detector._guarded_steps = min(detector._guarded_steps, 1)\n"
            "    return real(*given)\n"
            "detector._guarded = guarded",
            {},
        ),
    ],
)
def test_validation_fails_when_the_arithmetic_is_wrong_and_only_then(fault, settings):
    with Rig(troubled_wearer(), settings, runtime="micropython") as rig:
        client = connect(rig)
        rig.runtime.execute(f"import main\ndetector = main.app.monitor.pipeline.detector\n{fault}")
        failure = compare(client, 22).failure()
    assert "differs from the reference" in failure if fault else failure is None


@pytest.mark.parametrize("sections", [1, 2, 3])
def test_ulab_filters_uneven_chunks_and_multiplies_oblong_matrices_as_scipy_does(sections):
    from scipy import signal

    sos = signal.butter(2 * sections, 0.2, output="sos")
    x = np.random.default_rng(0).standard_normal(60)
    with Runtime("micropython") as runtime:
        runtime.execute(
            "import json\n"
            "from ulab import numpy as np, scipy\n"
            "def work(text):\n"
            "    sos, x = (np.array(each) for each in json.loads(text))\n"
            "    state, filtered = np.zeros((len(sos), 2)), []\n"
            "    for part in (x[:1], x[1:24], x[24:]):\n"
            "        y, state = scipy.signal.sosfilt(sos, part, zi=state)\n"
            "        filtered += y.tolist()\n"
            "    product = np.dot(x[:12].reshape((3, 4)), x[12:20].reshape((2, 4)).T)\n"
            "    return json.dumps([filtered, product.tolist()])"
        )
        filtered, product = runtime.call("work", [sos.tolist(), x.tolist()])
    np.testing.assert_allclose(filtered, signal.sosfilt(sos, x), atol=1e-12)
    np.testing.assert_allclose(product, x[:12].reshape(3, 4) @ x[12:20].reshape(2, 4).T)


@pytest.mark.parametrize("rule", ["learned", "relative"])
def test_alpha_that_rises_with_its_flanks_is_a_disturbance_and_no_closing(rule):
    time_s = np.arange(250 * 16) / 250
    burst_uv = sum(uv * np.sin(2 * np.pi * hz * time_s) for hz, uv in ((10.5, 40), (28, 50)))
    noise_uv = np.random.default_rng(0).normal(0, 8, len(time_s))
    comparison = run(
        ElectrodeSignal(noise_uv + burst_uv * (time_s > 12), 250), 14.5, {"threshold_rule": rule}
    )
    last = comparison.board[-1]
    assert last.quality == "good" and last.alpha_uv2 > 400
    assert last.threshold_uv2 == pytest.approx(comparison.reference[-1].threshold_uv2, rel=1e-3)
    assert "closed" not in [decision.state for decision in comparison.board]


@pytest.mark.parametrize("event", ["electrode_off", "forehead_off"])
def test_either_of_two_calibrated_electrodes_carries_on_alone(event):
    wearer = simulated_wearer(spell_s=20)
    back, forehead = (np.split(x.take(10_000, 250), 2) for x in (wearer, wearer.forehead))
    settings = shuteye.calibrate(*back, 250, forehead=forehead) | {"forehead_channel": 2}
    with Rig(simulated_wearer(spell_s=6), settings, runtime="micropython") as rig:
        client = connect(rig)

        def loosen(time_s, _):
            client.transport.events = {event: 3 < time_s < 12}

        comparison = compare(client, 16, watch=loosen)
    assert comparison.failure() is None
    assert {d.quality for d in comparison.board[8:]} == {"good"}
    assert comparison.board[44].state == "closed" and comparison.board[-1].state == "open"
    for found, expected in zip(comparison.board, comparison.reference, strict=True):
        assert found.threshold_uv2 == pytest.approx(expected.threshold_uv2, rel=1e-3)

"""The firmware's CiSSA bank and adaptive SSA alone, on signals that a wearer seldom gives."""

import numpy as np
import pytest
from scipy import signal

from shuteye._core import paths
from shuteye._methods.decomposition import adaptive, reconstruction
from shuteye._methods.decomposition.cissa import fourier_basis
from shuteye._methods.decomposition.ssa import ssa
from shuteye._virtual.runtime import Runtime

RATE_HZ, HOP, LENGTH = 125, 31, 256
BINS = (range(1, 2), range(2, 3), range(4, 6), range(6, 8), range(11, 16))

DRIVER = """
import json, sys
sys.path.insert(0, "")
from ulab import numpy as np
from shuteye_firmware.analyse import band_setup, cissa, ssa_setup
from shuteye_shared import config

def finish(work, meanwhile):
    try:
        while True:
            next(work)
            meanwhile()
    except StopIteration as end:
        return end.value

def alpha(text):
    global analyser
    settings, x = json.loads(text)
    if settings:
        analyser = ssa_setup.load(dict(config.defaults(), **settings))._ssa
    analyser.take(np.array(x))
    analyser.space()[:] = 999  # as the bank leaves it
    return json.dumps(finish(analyser.alpha_uv2(), tuple))

def powers(text):
    alpha_hz, count, blocks = json.loads(text)
    bank, found = band_setup.load(dict(config.defaults(), alpha_hz=alpha_hz))._bank, []
    for number, block in enumerate(blocks):
        bank.add(np.array(block))
        if number % count == count - 1:
            kept = bank._recent.copy()
            # Samples go on arriving meanwhile.
            found += finish(bank.powers_uv2(count), lambda: bank.add(np.zeros(31) + 999)).T.tolist()
            bank._recent = kept
    return json.dumps(found)

class WithoutComplex:
    def __getattr__(self, name):
        return getattr(np, name)

    class fft:
        @staticmethod
        def fft(x):
            spectrum = np.fft.fft(x)
            return spectrum.real, spectrum.imag
"""


@pytest.fixture(scope="module", params=["micropython", "cpython", "cpython without complex"])
def runtime(request):
    with Runtime(request.param.split()[0]) as started:
        started.write_files(paths.firmware_files())
        started.execute(DRIVER)
        if "without complex" in request.param:
            started.execute("cissa.np = WithoutComplex()")
        yield started


def tone(hz, uv):
    return uv * np.sin(2 * np.pi * hz * np.arange(LENGTH) / RATE_HZ + hz)


def blink(centre, uv):
    return uv * np.maximum(0, 1 - np.abs(np.arange(LENGTH) - centre) / 20)


def hard_windows():
    rng = np.random.default_rng(0)
    for added_uv in (
        0,
        tone(10.3, 8),
        tone(10.3, 300),
        tone(9, 12) + tone(12, 11) + tone(21, 12),
        tone(10.3, 8) + tone(51, 40),
        tone(10.3, 8) + tone(3, 60),
        tone(10.3, 8) + blink(3, 1200),
        tone(10.3, 8) + blink(128, 400),
        tone(10.3, 8) + blink(250, 150) + 500,
        tone(10.3, 8) + rng.normal(0, 30, LENGTH),
    ):
        for pole in (0, 0.95):
            yield added_uv + signal.lfilter([2], [1, -pole], rng.standard_normal(LENGTH))


def taps(alpha_hz, band):
    window = int(4.5 * RATE_HZ / alpha_hz + 0.5)
    return reconstruction.filter_taps(fourier_basis(window, BINS[band])).sum(axis=0)


def expected_alpha_uv2(x, method, rule):
    x = x - x.mean()
    parts = ssa(x, 25)
    dropped = adaptive.artifacts(x, parts.eigenvectors, RATE_HZ, rule)
    kept = np.delete(parts.components, dropped, axis=0)
    if method == "cissa":
        return np.mean(np.convolve(kept.sum(axis=0), taps(9, 2), mode="valid") ** 2)
    values = np.delete(parts.eigenvalues, dropped)
    return np.mean(adaptive.rhythm(kept, values, RATE_HZ, (8, 13)) ** 2)


@pytest.mark.parametrize(
    ("method", "rule"), [("ssa", "slow"), ("ssa", "first"), ("cissa", "first")]
)
def test_adaptive_ssa_gives_the_reference_s_alpha(runtime, method, rule):
    settings = {"method": method, "artifact_rule": rule, "alpha_hz": 9}
    for x in hard_windows():
        found_uv2 = runtime.call("alpha", [settings, x.tolist()])
        assert found_uv2 == pytest.approx(expected_alpha_uv2(x, method, rule), rel=3e-3, abs=1e-4)


def test_an_artifact_behind_an_oscillation_is_dropped_before_it_can_pair_with_alpha(runtime):
    settings = {"method": "ssa", "artifact_rule": "slow", "alpha_hz": 9}
    noise_uv, changed = np.random.default_rng(0).standard_normal(LENGTH), 0
    for blink_uv in range(60, 130, 2):
        x = tone(30, 60) + tone(10, 30) + blink(128, blink_uv) + noise_uv
        expected_uv2 = expected_alpha_uv2(x, "ssa", "slow")
        found_uv2 = runtime.call("alpha", [settings, x.tolist()])
        assert found_uv2 == pytest.approx(expected_uv2, rel=0.01)
        parts = ssa(x - x.mean(), 25)
        left_in = adaptive.rhythm(parts.components, parts.eigenvalues, RATE_HZ, (8, 13))
        changed += abs(np.mean(left_in**2) / expected_uv2 - 1) > 0.1
    assert changed


@pytest.mark.parametrize("method", ["ssa", "cissa"])
def test_a_degenerate_window_is_finite_and_leaves_no_trace(runtime, method):
    settings = {"method": method, "artifact_rule": "first", "alpha_hz": 9}
    usual = list(hard_windows())[3].tolist()
    fresh_uv2 = runtime.call("alpha", [settings, usual])
    impulse, alternating = np.eye(LENGTH)[0], (-1.0) ** np.arange(LENGTH)
    for x in (np.zeros(LENGTH), np.ones(LENGTH), impulse, alternating, tone(10, 1), blink(0, 1)):
        for scale_uv in (1e-4, 2e5):
            found_uv2 = runtime.call("alpha", [None, (x * scale_uv).tolist()])
            assert 0 <= found_uv2 <= scale_uv**2
    assert runtime.call("alpha", [None, usual]) == fresh_uv2


@pytest.mark.parametrize("alpha_hz", [8, 10.5, 13])
@pytest.mark.parametrize("blocks_at_once", [1, 4])
def test_the_bank_is_the_five_filters(runtime, alpha_hz, blocks_at_once):
    x = np.random.default_rng(0).normal(0, 5, 20 * HOP)
    x[:LENGTH] += blink(100, 1000)
    expected = [
        np.mean(signal.lfilter(taps(alpha_hz, band), 1, x).reshape(-1, HOP) ** 2, axis=1)
        for band in range(len(BINS))
    ]
    found = runtime.call("powers", [alpha_hz, blocks_at_once, x.reshape(-1, HOP).tolist()])
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-3)

"""The fast reference against the papers' equations written out, and against two libraries."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import circulant, hankel

import shuteye
from shuteye._methods.decomposition import bands
from shuteye._methods.eyes import simulator

SHAPES = [(400, 40), (401, 25), (50, 25), (49, 25), (30, 29), (12, 12), (9, 2), (3000, 7)]


def eeg(count, seed=0, **changes):
    model = replace(simulator.XU_2018, **changes)
    return simulator.simulate(model, count / 200, 200, np.random.default_rng(seed))


def trajectory(x, window):
    return hankel(x[:window], x[window - 1 :])


def diagonal_average(matrix):
    rows, columns = matrix.shape
    return np.array([matrix[::-1].diagonal(k).mean() for k in range(1 - rows, columns)])


def literal_ssa(x, window):
    left, singular, right = np.linalg.svd(trajectory(x, window), full_matrices=False)
    parts = [s * np.outer(u, v) for u, s, v in zip(left.T, singular, right, strict=True)]
    return np.array([diagonal_average(part) for part in parts]), singular**2


@pytest.mark.parametrize(("count", "window"), SHAPES)
def test_ssa_is_hu_2017_equations_1_and_2(count, window):
    x = eeg(count).samples_uv
    components, eigenvalues = literal_ssa(x, window)
    found = shuteye.ssa(x, window)
    assert found.components.shape == (window, count)
    np.testing.assert_allclose(found.components[: len(components)], components, atol=1e-6)
    np.testing.assert_allclose(found.eigenvalues[: len(eigenvalues)], eigenvalues, rtol=1e-7)


@pytest.mark.parametrize(("count", "window"), SHAPES)
def test_cissa_is_hu_2022_equations_2_to_7(count, window):
    x = eeg(count).samples_uv
    s = x - x.mean()
    gamma = [s[: count - m] @ s[m:] / (count - m) for m in range(window)] + [0]
    row = [((window - m) * gamma[m] + m * gamma[window - m]) / window for m in range(window)]
    found = shuteye.cissa(x, window, 200)
    assert found.components.shape == (window // 2 + 1, count)
    for k in range(window // 2 + 1):
        u = np.exp(-2j * np.pi * np.arange(window) * k / window) / np.sqrt(window)
        part = (np.outer(u, u.conj()) @ trajectory(x, window)).real * (2 if 2 * k % window else 1)
        np.testing.assert_allclose(found.components[k], diagonal_average(part), atol=1e-9)
        assert found.psd[k] == pytest.approx(abs(u.conj() @ circulant(row) @ u))
        assert found.frequencies[k] == pytest.approx(k * 200 / window)


def test_ssa_matches_pyts():
    from pyts.decomposition import SingularSpectrumAnalysis

    x = eeg(600).samples_uv
    theirs = SingularSpectrumAnalysis(window_size=40).fit_transform(x[np.newaxis])
    np.testing.assert_allclose(shuteye.ssa(x, 40).components, np.squeeze(theirs), atol=1e-6)


@pytest.mark.filterwarnings("ignore")  # pycissa's own dependencies warn on import
@pytest.mark.parametrize("window", [40, 41])
def test_cissa_matches_pycissa(window):
    from pycissa.processing.matrix_operations.matrix_operations import run_cissa

    x = eeg(600).samples_uv
    components, psd = run_cissa(x, window, extension_type="NoExt")
    ours = shuteye.cissa(x, window)
    np.testing.assert_allclose(ours.components, components.T, atol=1e-8)
    np.testing.assert_allclose(ours.psd, psd.ravel()[: len(ours.psd)], rtol=1e-8)


@pytest.mark.parametrize("decompose", [shuteye.ssa, shuteye.cissa])
@pytest.mark.parametrize("window", [24, 25])
def test_components_add_up_to_a_signal_with_a_large_mean(decompose, window):
    x = eeg(500).samples_uv + 1e5
    np.testing.assert_allclose(decompose(x, window).components.sum(axis=0), x, atol=1e-7, rtol=0)


def test_window_follows_the_bandwidth():
    assert bands.window_for((8, 13), 200, "ssa") == 40
    assert bands.window_for((8, 13), 200, "cissa") == 80


def test_cissa_alpha_is_hu_2022_equation_8():
    x = eeg(1600).samples_uv
    expected = shuteye.cissa(x, 80).components[4:6].sum(axis=0)
    np.testing.assert_allclose(shuteye.extract(x, 200), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_adaptive_alpha_is_hu_2017_equations_4_and_5(seed):
    x = eeg(1600, seed).samples_uv
    components, eigenvalues = literal_ssa(x - x.mean(), 40)
    expected, i = np.zeros(1600), 0
    while i < 40:
        size = 2 if i < 39 and abs(1 - eigenvalues[i + 1] / eigenvalues[i]) < 0.05 else 1
        part = components[i : i + size].sum(axis=0)
        if 8 <= np.fft.rfftfreq(1600, 1 / 200)[np.abs(np.fft.rfft(part)).argmax()] <= 13:
            expected += part
        i += size
    assert expected.std() > 5
    np.testing.assert_allclose(shuteye.extract(x, 200, method="ssa"), expected, atol=1e-6)


@pytest.mark.parametrize(("blink_uv", "dropped"), [(100, 1), (400, 2), (-400, 2)])
def test_artifact_rule_is_hu_2017_equation_3(blink_uv, dropped):
    x = eeg(1600, blink_uv=blink_uv).samples_uv
    expected = literal_ssa(x - x.mean(), 40)[0][dropped:].sum(axis=0)
    found = shuteye.remove_artifacts(x + 60_000, 200, rule="first")
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_default_rule_drops_blinks_but_keeps_dominant_alpha():
    alpha = 60 * np.sin(2 * np.pi * 10 * np.arange(6000) / 200)
    assert np.std(shuteye.remove_artifacts(alpha, 200) - alpha) < 0.1
    assert np.std(shuteye.remove_artifacts(alpha, 200, rule="first")) < 0.6 * alpha.std()
    assert np.abs(shuteye.remove_artifacts(eeg(6000, blink_uv=400).samples_uv, 200)).max() < 100


@pytest.mark.parametrize("method", ["cissa", "ssa"])
@pytest.mark.parametrize("rate", [160, 173.61, 500])
def test_each_rhythm_is_found_in_a_mixture(method, rate):
    time_s = np.arange(int(20 * rate)) / rate
    tones = {"delta": (2.5, 60), "theta": (6, 40), "alpha": (11, 28), "beta": (21, 19)}
    tones["gamma"] = (38, 12)
    waves = {name: uv * np.sin(2 * np.pi * hz * time_s) for name, (hz, uv) in tones.items()}
    window = round(rate / 2) if method == "ssa" else None
    for name, wave in waves.items():
        found = shuteye.extract(sum(waves.values()), rate, name, method, window)
        assert np.corrcoef(found, wave)[0, 1] > 0.9, name


def test_a_window_of_a_second_passes_the_slow_alpha_that_the_default_understates():
    def share_passed(tone_hz, window=None):
        tone = np.sin(2 * np.pi * tone_hz * np.arange(5000) / 250)
        return shuteye.extract(tone, 250, window=window)[500:-500].std() / tone[500:-500].std()

    assert share_passed(8) < share_passed(9) < 0.88
    assert share_passed(10) == pytest.approx(1, abs=0.005)
    assert min(share_passed(tone_hz, 250) for tone_hz in np.arange(8, 13.1, 0.5)) >= 0.88


def test_numpy_values_and_whole_floats_serve_as_arguments():
    x = eeg(1000).samples_uv
    found = shuteye.extract(x, np.array(200), np.array([8, 13], np.float32), window=200 / 2)
    np.testing.assert_array_equal(found, shuteye.extract(x, 200, (8, 13), window=100))
    assert shuteye.cissa(x, np.array(4), np.array(200)).frequencies.tolist() == [0, 50, 100]


def test_gaps_stay_gaps():
    x = eeg(3000).samples_uv
    x[1000:1100] = np.nan
    for found in (shuteye.extract(x, 200), shuteye.remove_artifacts(x, 200)):
        assert (np.isnan(found) == np.isnan(x)).all()


@pytest.mark.parametrize("rate", [200, 500])
def test_simulator_has_the_tables_power_and_frequencies(rate):
    parts = simulator.simulate(simulator.XU_2018, 600, rate, np.random.default_rng(1))
    alpha = parts.rhythms_uv["alpha"]
    assert alpha.var() == pytest.approx(2.35**2 / (1 - 0.99**2) / 2, rel=0.15)
    assert np.abs(np.fft.rfft(alpha)).argmax() / 600 == pytest.approx(10.5, abs=0.4)
    assert parts.blinks_uv.max() == pytest.approx(50)
    assert np.mean(parts.blinks_uv > 0) == pytest.approx(0.3 / 3, abs=0.005)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shuteye.ssa(np.ones(10), 11), "longer than the signal"),
        (lambda: shuteye.cissa(np.ones(10), 2.5), "whole number"),
        (lambda: shuteye.cissa(np.ones(10), 2, 0), "positive"),
        (lambda: shuteye.ssa(np.ones((2, 10)), 2), "1-D"),
        (lambda: shuteye.ssa([], 2), "no samples"),
        (lambda: shuteye.ssa(["a", "b"], 2), "numbers"),
        (lambda: shuteye.ssa([1, np.nan, 2], 2), "sample 1 is nan"),
        (lambda: shuteye.ssa(np.zeros(10**6), 4000), "4 GB"),
        (lambda: shuteye.extract([np.inf] * 500, 200), "sample 0 is inf"),
        (lambda: shuteye.extract(np.ones(500), 20), "from 50 to 2048"),
        (lambda: shuteye.extract(np.ones(500), 200, "mu"), "delta, theta"),
        (lambda: shuteye.extract(np.ones(500), 200, (13, 8)), "low, high"),
        (lambda: shuteye.extract(np.ones(500), 50, "gamma"), "nothing above 25 Hz"),
        (lambda: shuteye.extract(np.ones(500), 200, window=10), "longer window"),
        (lambda: shuteye.extract(np.ones(500), 200, method="fir"), "'cissa' or 'ssa'"),
        (lambda: shuteye.extract(np.ones(500), 200, method=np.ones(2)), "'cissa' or 'ssa'"),
        (lambda: shuteye.remove_artifacts(np.ones(500), 200, rule=np.ones(2)), "'slow' or"),
        (lambda: shuteye.extract(np.ones(500), 200, (10, 10.001)), "so narrow"),
        (lambda: shuteye.extract(np.ones(500), np.ones(500)), "from 50 to 2048"),
        (lambda: shuteye.extract(np.ones(500), 10**400), "from 50 to 2048"),
        (lambda: shuteye.extract([np.nan] * 500, 200), "fewer gaps"),
        (lambda: shuteye.ssa([10**400] * 5, 2), "numbers"),
        (lambda: shuteye.ssa([1j] * 5, 2), "µV: these are complex"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(shuteye.ShuteyeError, match=cause) as refusal:
        call()
    assert "\n" not in str(refusal.value)

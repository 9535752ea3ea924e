"""Seeing and grouping components, the leading ones of a long window, and CiSSA's ends."""

import json
import os
import subprocess
import tracemalloc

import numpy as np
import pytest
from scipy.linalg import hankel

import shuteye
from shuteye._methods.eyes.simulator import simulate_wearer

EEG_UV = simulate_wearer(12, 250, spell_s=6)[0]
STEPS = np.arange(1199)
WAVES = [40 + 0 * STEPS, 20 * np.sin(2 * np.pi * STEPS / 20), 5 * np.sin(2 * np.pi * STEPS / 6)]

SSALIB_RUN = """
import json, sys
import numpy as np
from ssalib import SingularSpectrumAnalysis

found = SingularSpectrumAnalysis(np.array(json.load(sys.stdin)), 300, standardize=False)
found.decompose()
parts = found.u_.T[:8], found.wcorr(8), np.asarray(found[[1, 2, 5]])
print(json.dumps([part.tolist() for part in parts]))
"""


def test_eigenvectors_are_those_of_the_lag_covariance():
    found = shuteye.ssa(EEG_UV, 30)
    matrix, vectors = hankel(EEG_UV[:30], EEG_UV[29:]), found.eigenvectors
    turned = vectors @ matrix @ matrix.T @ vectors.T
    np.testing.assert_allclose(turned, np.diag(found.eigenvalues), atol=1e-5)
    assert (vectors[:, 0] >= 0).all()


@pytest.mark.parametrize("window", [12, 90])
def test_w_correlations_are_the_cosines_between_trajectory_matrices(window):
    found = shuteye.ssa(EEG_UV[:100], window, count=8)
    matrices = np.array([hankel(c[:window], c[window - 1 :]).ravel() for c in found.components])
    matrices /= np.linalg.norm(matrices, axis=1, keepdims=True)
    np.testing.assert_allclose(found.correlations(), matrices @ matrices.T, atol=1e-12)


@pytest.mark.skipif("SSALIB_PYTHON" not in os.environ, reason="SSALIB_PYTHON is not set")
def test_ssa_matches_ssalib():
    """It holds SciPy back, so it runs in an environment of its own."""
    words = [os.environ["SSALIB_PYTHON"], "-c", SSALIB_RUN]
    printed = subprocess.check_output(words, input=json.dumps(EEG_UV.tolist()), text=True)
    vectors, correlations, group = json.loads(printed)
    for ours in (shuteye.ssa(EEG_UV, 300), shuteye.ssa(EEG_UV, 300, count=8)):
        np.testing.assert_allclose(np.abs(ours.eigenvectors[:8]), np.abs(vectors), atol=1e-8)
        np.testing.assert_allclose(ours.correlations()[:8, :8], correlations, atol=1e-8)
        np.testing.assert_allclose(ours.group([1, 2, 5]), group, atol=1e-7)


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(("window", "count"), [(60, None), (600, 12)])
def test_groups_are_the_level_and_each_wave(noise, window, count):
    """Whole periods fit, so each wave's two eigenvalues are equal, which is hard for Lanczos."""
    x = sum(WAVES) + np.random.default_rng(0).normal(0, noise, len(STEPS))
    found = shuteye.ssa(x, window, count=count)
    groups = found.groups()
    assert groups[:3] == [[0], [1, 2], [3, 4]]
    assert sorted(i for group in groups for i in group) == list(range(count or window))
    for group, wave in zip(groups, WAVES, strict=False):
        assert np.std(found.group(group) - wave) < 0.3 * noise + 1e-6


def test_a_group_takes_any_collection_of_indices():
    found = shuteye.ssa(EEG_UV, 10)
    for indices in (range(1, 3), np.array([2, 1]), {1, 2}, [1, 2, 2], iter([1, 2])):
        np.testing.assert_array_equal(found.group(indices), found.components[1:3].sum(axis=0))
    assert not found.group([]).any()
    assert shuteye.ssa(EEG_UV, 10, count=1).groups() == [[0]]


@pytest.mark.parametrize("offset_uv", [0, 60_000])
@pytest.mark.parametrize(("window", "count"), [(40, 3), (300, 10), (300, 100), (700, 5)])
def test_count_gives_the_leading_components(window, count, offset_uv):
    x = EEG_UV[:1000] + offset_uv
    left, singular, _ = np.linalg.svd(hankel(x[:window], x[window - 1 :]), full_matrices=False)
    found = shuteye.ssa(x, window, count=count)
    np.testing.assert_allclose(found.eigenvalues, singular[:count] ** 2, rtol=1e-5)
    np.testing.assert_allclose(np.abs(found.eigenvectors @ left).diagonal(), 1, atol=1e-6)
    np.testing.assert_allclose(
        found.components, shuteye.ssa(x, window).components[:count], atol=1e-3
    )


@pytest.mark.parametrize("x", [np.zeros(900), np.ones(900), np.arange(900.0), np.eye(900)[0]])
@pytest.mark.parametrize("window", [400, 900])
def test_count_may_pass_the_signal_s_rank(x, window):
    found = shuteye.ssa(x, window, count=6)
    np.testing.assert_allclose(found.components.sum(axis=0), x, atol=1e-6)
    assert np.isfinite(found.correlations()).all()


def test_a_long_window_needs_memory_linear_in_the_signal():
    wave = np.sin(np.arange(100_000) / 7)
    x = wave + np.random.default_rng(0).standard_normal(len(wave))
    tracemalloc.start()
    found = shuteye.ssa(x, len(x) // 2, count=2)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.std(found.group([0, 1]) - wave) < 0.03
    assert peak_bytes < 500 * len(x)


@pytest.mark.filterwarnings("ignore")  # pycissa's own dependencies warn on import
@pytest.mark.parametrize(("ends", "theirs"), [("mirror", "Mirror"), ("ar", "AR_LR")])
@pytest.mark.parametrize("window", [40, 41])
def test_cissa_s_ends_match_pycissa(ends, theirs, window):
    from pycissa.processing.matrix_operations.matrix_operations import run_cissa

    components, psd = run_cissa(EEG_UV[:400], window, theirs, multi_thread_run=False)
    ours = shuteye.cissa(EEG_UV[:400], window, ends=ends)
    np.testing.assert_allclose(ours.components, components.T, atol=1e-7)
    np.testing.assert_allclose(ours.psd, psd.ravel()[: len(ours.psd)], rtol=1e-8)


@pytest.mark.parametrize("ends", ["mirror", "ar"])
@pytest.mark.parametrize("x", [np.ones(20), np.arange(2.0), np.arange(20.0), EEG_UV[:3]])
def test_extended_components_add_up_to_any_signal(ends, x):
    np.testing.assert_allclose(shuteye.cissa(x, len(x), ends=ends).components.sum(0), x, atol=1e-9)


def test_a_band_is_what_extract_gives():
    found = shuteye.cissa(EEG_UV, 250, 250).band(8, 13)
    np.testing.assert_allclose(found, shuteye.extract(EEG_UV, 250, window=250), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shuteye.ssa(np.ones(20_000), 9000), "give a count"),
        (lambda: shuteye.ssa(np.ones(20_000), 9000, count=9000), r"from 1 to \d+"),
        (lambda: shuteye.ssa(EEG_UV, 9000, count=2), "longer than the signal"),
        (lambda: shuteye.ssa(EEG_UV, 10, count=0), "from 1 to 10"),
        (lambda: shuteye.ssa(EEG_UV, 10, count=2.5), "whole number"),
        (lambda: shuteye.ssa(EEG_UV, 10, count=3).group([3]), "no component 3"),
        (lambda: shuteye.ssa(EEG_UV, 10).group([-1]), "from 0 to 9"),
        (lambda: shuteye.ssa(EEG_UV, 10).group([True, False]), "whole numbers"),
        (lambda: shuteye.ssa(EEG_UV, 10).group("alpha"), "whole numbers"),
        (lambda: shuteye.cissa(EEG_UV, 10, ends="wrap"), "'mirror' or 'ar'"),
        (lambda: shuteye.cissa(EEG_UV, 100).band(8, 13), "give cissa the rate"),
        (lambda: shuteye.cissa(EEG_UV, 100, 250).band(13, 8), "lower first"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(shuteye.InputError, match=cause):
        call()

import numpy as np
import pytest

import shuteye
from eeg_signals import RATE, alpha, background, states, wearer
from shuteye._config import sites
from shuteye._methods.eyes.calibration import fit
from shuteye_shared.config import defaults


@pytest.mark.parametrize("peak_hz", [8.2, 10.0, 12.8])
def test_calibration_finds_the_wearers_own_alpha(peak_hz):
    config = shuteye.calibrate(background(25, 1), background(25, 2) + alpha(25, peak_hz), RATE)
    x = np.r_[background(20, 3), background(20, 4) + alpha(20, peak_hz)]
    decisions = shuteye.detect(x, RATE, config)
    assert set(states(decisions, 3, 20)) == {"open"}
    assert set(states(decisions, 23)) == {"closed"}


def test_calibration_uses_blinks_only_where_they_show():
    x = wearer(60, spell_s=30)[0]
    assert shuteye.calibrate(x[:7500], x[7500:], RATE)["blink_factor"] > 1
    assert shuteye.calibrate(background(25), background(25) + alpha(25), RATE)["blink_factor"] == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("spoilt", "value_uv"),
    [(slice(3000, None), 0), (slice(3000, None), 187_500), (slice(None, None, 200), np.nan)],
)
def test_calibration_keeps_the_usual_band_when_the_spectrum_is_spoilt(spoilt, value_uv):
    open_uv, closed_uv = background(30, 1), background(25, 2) + alpha(25)
    open_uv[spoilt] = value_uv
    config = shuteye.calibrate(open_uv, closed_uv, RATE)
    assert config["alpha_hz"] == defaults()["alpha_hz"]
    assert set(states(shuteye.detect(closed_uv, RATE, config), 4)) == {"closed"}


@pytest.mark.parametrize("open_alpha", [0, 1])
def test_calibration_warns_of_states_that_are_alike_or_swapped(open_alpha):
    with pytest.warns(shuteye.ShuteyeWarning, match="hard to tell apart"):
        shuteye.calibrate(background(25, 1) + open_alpha * alpha(25), background(25, 2), RATE)


def calibrated(**options):
    return shuteye.calibrate(background(25, 1), background(25, 2) + alpha(25), RATE, **options)


def test_the_accuracy_to_expect_is_not_from_the_data_that_was_fitted():
    """The second half of "closed" has no alpha, so a fit to the first half fails on it."""
    lapsed_uv = background(26, 2) + np.r_[alpha(13), np.zeros(13 * RATE)]
    whole = fit(background(26, 1), background(26, 2) + alpha(26), RATE)
    assert whole.accuracy > 0.97 and whole.tip is None
    assert fit(background(26, 1), lapsed_uv, RATE).accuracy < whole.accuracy - 0.05
    assert fit(background(26, 1), background(26, 2), RATE).accuracy < 0.6


def test_a_wearer_with_little_alpha_is_told_to_add_the_forehead():
    """Where little begins depends on the model, so the alpha fades until there is a warning."""
    with pytest.warns(shuteye.ShuteyeWarning, match="add an electrode on the forehead") as heard:
        for amplitude_uv in np.geomspace(25, 1, 30):
            weak_uv = background(25, 2) + alpha(25, amplitude_uv=amplitude_uv)
            shuteye.calibrate(background(25, 1), weak_uv, RATE, config={"site": "back"})
            if len(heard):
                break
    assert amplitude_uv < 10 and "hard to tell apart" not in str(heard[0].message)


def test_the_base_is_kept_and_adaptive_ssa_gets_the_relative_rule():
    config = calibrated(config={"method": "ssa", "gain": 12})
    assert (config["method"], config["gain"], config["threshold_rule"]) == ("ssa", 12, "relative")


def test_a_calibration_from_the_forehead_is_not_applied_to_the_back():
    config = calibrated(config={"site": "forehead"}) | sites.calibrated_on("Fpz.")
    x = wearer(20, spell_s=5)[0]
    with pytest.warns(shuteye.ShuteyeWarning, match="is for forehead, not back"):
        decisions = shuteye.detect(x, RATE, sites.for_channels(config, "O2"))
    assert decisions == shuteye.detect(x, RATE, config | {"site": "back", "calibration": ""})
    assert shuteye.detect(x, RATE, sites.for_channels(config, "FPZ")) != decisions
    with pytest.warns(shuteye.ShuteyeWarning, match="made on fpz, and is used on Fp1"):
        sites.for_channels(config, "Fp1")
    with pytest.warns(shuteye.ShuteyeWarning, match="is used on O1 and Fp1"):
        sites.for_channels(sites.calibrated_on("O1", "Fpz"), "O1", "Fp1")


def test_a_calibration_of_two_electrodes_serves_either_alone():
    opened, closed = background(25, 3), background(25, 4) + alpha(25)
    config = calibrated(forehead=(opened, closed))
    for site in ("back", "forehead"):
        assert shuteye.detect(closed, RATE, config | {"site": site})[-1].state == "closed"


def test_the_first_version_of_the_text_keeps_its_meaning():
    from shuteye_shared.calibration import decode

    assert decode("1-back-" + "800" * 49 + "8807c0fff") == {
        "back": [0] * 49 + [1, -0.5, 2047 / 128]
    }


@pytest.mark.parametrize(
    "text", ["2-back-" + "800" * 52, "1-back-800", "1-nose-" + "800" * 52, "x"]
)
def test_a_damaged_or_later_calibration_is_refused(text):
    with pytest.raises(shuteye.ConfigError, match="damaged or from a later release"):
        shuteye.detect(background(5), RATE, {"calibration": text})

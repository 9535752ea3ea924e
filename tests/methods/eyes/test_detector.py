import pickle
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import shuteye
from eeg_signals import RATE, alpha, background, states, wearer
from shuteye._config.config_file import to_toml
from shuteye._config.settings import PRESETS
from shuteye_shared.config import defaults


@pytest.mark.parametrize("rate", [50, 100, 160, 173.61, 250, 256, 500, 2048])
def test_follows_the_eyes_at_any_rate_with_four_decisions_a_second(rate):
    decisions = shuteye.detect(wearer(60, rate)[0] + 50_000, rate)
    assert np.diff([d.time_s for d in decisions]).max() <= 0.25 + 1e-9
    assert set(states(decisions, 3, 20) + states(decisions, 45)) == {"open"}
    assert set(states(decisions, 26, 40)) == {"closed"}


@pytest.mark.parametrize("preset", PRESETS)
def test_is_causal(preset):
    x = wearer(40)[0]
    whole, part = (shuteye.detect(piece, RATE, PRESETS[preset]) for piece in (x, x[:7777]))
    assert [d.state for d in part] == [d.state for d in whole[: len(part)]]
    assert part[-1].alpha_uv2 == pytest.approx(whole[len(part) - 1].alpha_uv2)


def test_alpha_power_is_that_of_the_extracted_rhythm():
    x = background(30) + alpha(30, 11)
    found = shuteye.detect(x, RATE, {"alpha_hz": 11.25, "window_s": 8})[-1].alpha_uv2
    assert found == pytest.approx(np.mean(shuteye.extract(x, RATE)[-2100:-100] ** 2), rel=0.02)


def test_the_papers_rule_drops_strong_alpha_and_the_default_keeps_it():
    x = background(10) + alpha(10, amplitude_uv=80)
    power = {
        rule: shuteye.detect(x, RATE, {"method": "ssa", "artifact_rule": rule})[-1].alpha_uv2
        for rule in ("slow", "first")
    }
    assert power["slow"] == pytest.approx(3200, rel=0.1)
    assert power["first"] < power["slow"] / 3


def test_the_absolute_rule_compares_with_microvolts_squared():
    x, config = background(10) + alpha(10), {"threshold_rule": "absolute"}
    assert shuteye.detect(x, RATE, config | {"threshold_uv2": 30})[-1].state == "closed"
    assert shuteye.detect(x, RATE, config | {"threshold_uv2": 900})[-1].state == "open"


def test_hold_time_and_hysteresis_delay_a_change():
    x = background(40) / 4 + np.r_[np.zeros(20 * RATE), alpha(20)]

    def closes_s(**config):
        return next(d.time_s for d in shuteye.detect(x, RATE, config) if d.state == "closed")

    assert closes_s(close_hold_s=3) - closes_s(close_hold_s=1) == pytest.approx(2, abs=0.3)
    near = {"threshold_rule": "absolute", "threshold_uv2": 100}
    assert closes_s(hysteresis=1, **near) < closes_s(hysteresis=2, **near) - 0.5


def test_a_blink_ends_a_closure_whatever_the_hold_time():
    x = background(30) + np.r_[alpha(20), np.zeros(10 * RATE)]
    x[22 * RATE : 22 * RATE + 75] += 300 * signal.windows.hann(75)
    for blink_factor, state in ((10, "open"), (1, "closed")):
        decisions = shuteye.detect(x, RATE, {"open_hold_s": 20, "blink_factor": blink_factor})
        assert set(states(decisions, 23.5)) == {state}


@pytest.mark.parametrize(
    ("quality", "spoil"),
    [
        ("flat", lambda x: np.full(len(x), x[0])),
        ("railed", lambda x: np.minimum(x + 187_500, 187_500)),
        ("lost", lambda x: np.where(np.arange(len(x)) % 62 > 13, x, np.nan)),
        ("noisy", lambda x: x * 100),
        ("flat", lambda x: 50 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / RATE)),
    ],
)
def test_a_doubtful_signal_is_unknown_and_detection_recovers(quality, spoil):
    x = background(40) + alpha(40)
    x[2500:5000] = spoil(x[2500:5000])
    decisions = shuteye.detect(x, RATE)
    assert {(d.state, d.quality) for d in decisions if 14 < d.time_s < 20} == {("unknown", quality)}
    assert set(states(decisions, 30)) == {"closed"}
    assert np.isfinite([(d.alpha_uv2, d.threshold_uv2) for d in decisions]).all()


def burst(kind, rng):
    time_s = np.arange(3 * RATE) / RATE
    noise = rng.standard_normal(len(time_s)) * signal.windows.tukey(len(time_s), 0.2)
    match kind:
        case "jaw":
            return signal.sosfilt(signal.butter(1, 20, "high", fs=RATE, output="sos"), 150 * noise)
        case "movement":
            return signal.sosfilt(signal.butter(1, 3, fs=RATE, output="sos"), 700 * noise)
        case "pop":
            return rng.uniform(-900, 900) * np.exp(-time_s / rng.uniform(0.01, 0.5))
        case "hum":
            return 3000 * np.sin(2 * np.pi * rng.choice([50, 60]) * time_s)


@pytest.mark.parametrize("kind", ["jaw", "movement", "pop", "hum"])
@pytest.mark.parametrize("calibrated", [False, True])
def test_artifacts_do_not_read_as_closed_eyes(kind, calibrated):
    config = shuteye.calibrate(background(25, 1), background(25, 2) + alpha(25), RATE)
    x, rng = background(300), np.random.default_rng(3)
    quiet = shuteye.detect(x, RATE, config if calibrated else None)
    for start in range(10 * RATE, 290 * RATE, 14 * RATE):
        x[start : start + 3 * RATE] += burst(kind, rng)
    noisy = shuteye.detect(x, RATE, config if calibrated else None)
    assert not [b for a, b in zip(quiet, noisy, strict=True) if a.state != b.state == "closed"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shuteye.calibrate(background(3), background(25), RATE), "eyes-open.*25 s"),
        (lambda: shuteye.calibrate(background(25), np.zeros(9000), RATE), "eyes-closed.*flat"),
        (lambda: shuteye.detect(np.ones(10), RATE), "one decision takes"),
        (lambda: shuteye.detect(background(5), RATE, {"metod": 1}), "did you mean method"),
        (lambda: shuteye.detect(background(5), RATE, {"window_s": 99}), "99.*from 0.25 to 8"),
        (lambda: shuteye.detect(background(5), RATE, [1]), "dict of settings"),
        (lambda: shuteye.detect(background(5), RATE, "quick"), "no file and no preset"),
        (lambda: shuteye.detect(background(5) / 1e6, RATE), "look like volts"),
        (lambda: shuteye.Detector(RATE).push(background(5) / 1e6), "look like volts"),
        (lambda: shuteye.detect(background(5), RATE, forehead=background(4)), "same stretch"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(shuteye.ShuteyeError, match=cause):
        call()


def test_a_config_may_be_a_preset_a_path_or_a_loaded_file(tmp_path):
    x, path = wearer(30, spell_s=10)[0], tmp_path / "mine.toml"
    path.write_text(to_toml(PRESETS["cautious"]))
    wanted = shuteye.detect(x, RATE, PRESETS["cautious"])
    assert wanted != shuteye.detect(x, RATE)
    for config in ("cautious", path, str(path), tomllib.loads(path.read_text())):
        assert shuteye.detect(x, RATE, config) == wanted


def test_naming_only_the_relative_rule_s_settings_chooses_it():
    x = wearer(20)[0]
    relative = shuteye.detect(x, RATE, {"threshold_rule": "relative"})
    named = {"threshold_ratio": defaults()["threshold_ratio"]}
    assert shuteye.detect(x, RATE, named) == relative != shuteye.detect(x, RATE)


def test_a_lost_packet_each_second_is_bridged():
    x = wearer(60)[0]
    x[np.arange(len(x)) % RATE < 2] = np.nan
    decisions = shuteye.detect(x, RATE)
    assert set(states(decisions, 3, 20)) == {"open"} and set(states(decisions, 26, 40)) == {
        "closed"
    }


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_long_closing_does_not_slow_the_opening(calibrated):
    x = wearer(60, spell_s=30, seed=5)[0]
    config = shuteye.calibrate(x[:7500], x[7500:], RATE) if calibrated else None
    opened, closed = np.split(wearer(120, spell_s=60)[0], 2)

    def opening_s(closed_s):
        x = np.r_[opened[: 10 * RATE], closed[-closed_s * RATE :], opened[10 * RATE : 20 * RATE]]
        after = [d for d in shuteye.detect(x, RATE, config) if d.time_s > 10 + closed_s]
        assert after[0].state == "closed"
        return next(d.time_s for d in after if d.state == "open") - 10 - closed_s

    assert opening_s(40) < min(opening_s(5) + 0.5, 3)


def test_sensitivity_divides_the_threshold():
    x = wearer(20)[0]
    usual, keen = (shuteye.detect(x, RATE, {"sensitivity": s})[-1] for s in (1, 0.25))
    assert keen.threshold_uv2 == pytest.approx(4 * usual.threshold_uv2)


@pytest.mark.parametrize("loose", [0, 1])
@pytest.mark.parametrize("value_uv", [np.nan, 187_500])
def test_one_electrode_carries_on_when_the_other_comes_loose(loose, value_uv):
    both = np.array([wearer(60)[0], wearer(60, seed=1)[0]])
    back, forehead = (np.split(wearer(50, spell_s=25, seed=seed)[0], 2) for seed in (2, 3))
    config = shuteye.calibrate(*back, RATE, forehead=forehead)
    both[loose, 10 * RATE :] = value_uv
    decisions = shuteye.detect(both[0], RATE, config, forehead=both[1])
    assert set(states(decisions, 3, 20) + states(decisions, 45)) == {"open"}
    assert set(states(decisions, 26, 40)) == {"closed"}
    both[:, 50 * RATE :] = value_uv
    assert set(states(shuteye.detect(both[0], RATE, forehead=both[1]), 50.5)) == {"unknown"}


@settings(max_examples=25)
@given(
    st.sampled_from([{}, {"site": "forehead"}, {"threshold_ratio": 3}, PRESETS["hu-2022"]]),
    st.sampled_from([64, 160, 250, 512]),
    st.booleans(),
    st.lists(st.integers(0, 1500), max_size=30),
    st.lists(st.tuples(st.integers(0, 900), st.integers(1, 200)), max_size=3),
)
def test_pushing_gives_exactly_what_detect_gives(config, rate, has_forehead, cuts, gaps):
    x = wearer(8, rate, spell_s=4)[0] + 20_000
    for start, length in gaps:
        x[start : start + length] = np.nan
    both = np.array([x, x[::-1]][: 1 + (has_forehead and not config)])
    detector = shuteye.Detector(rate, config)
    pushed = [d for piece in np.split(both, sorted(cuts), axis=1) for d in detector.push(*piece)]
    assert pushed == shuteye.detect(x, rate, config, forehead=both[1] if len(both) > 1 else None)


def test_a_detector_holds_no_more_after_an_hour_than_after_a_minute():
    detector, minute_uv = shuteye.Detector(RATE), wearer(60)[0]
    sizes = []
    for _ in range(60):
        detector.push(minute_uv)
        sizes.append(len(pickle.dumps(detector)))
    assert max(sizes) < sizes[0] + 1000


def test_real_clenches_do_not_read_as_closed_eyes(recordings):
    """The spans are model-labelled, from the power above 65 Hz."""
    for channel in range(1, 9):
        recording = shuteye.read(recordings / "openbci" / "gui-v6.txt", channel)
        decisions = shuteye.detect(recording.samples_uv, recording.rate)
        assert "closed" not in states(decisions, 8, 15) + states(decisions, 83, 90)
    assert set(states(decisions, 40, 50)) == {"closed"}  # where channel 8 has alpha


def test_strictness_holds_back_weak_alpha_and_not_strong():
    def closed_share(amplitude_uv, strictness):
        x = np.r_[background(10, 1), background(20, 2) + alpha(20, amplitude_uv=amplitude_uv)]
        found = states(shuteye.detect(x, RATE, {"strictness": strictness}), 14)
        return found.count("closed") / len(found)

    assert closed_share(30, 3) == 1
    assert sum(closed_share(uv, 0) - closed_share(uv, 9.5) for uv in (4, 5, 6, 7)) > 0.5


@pytest.mark.parametrize("site", ["any", "back", "forehead", "both"])
@pytest.mark.parametrize("slope", [0, 1, 2])
def test_noise_alone_is_not_closed_eyes(site, slope):
    white = np.random.default_rng(0).standard_normal((2, 120 * RATE))
    hz = np.maximum(np.fft.rfftfreq(120 * RATE, 1 / RATE), 0.05)
    for size_uv in (3, 10, 40):
        x, second = size_uv * np.fft.irfft(np.fft.rfft(white) * (hz / 10) ** (-slope / 2))
        options = {"forehead": second} if site == "both" else {"config": {"site": site}}
        assert "closed" not in states(shuteye.detect(x, RATE, **options))


def test_a_hard_clench_ends_a_closing():
    x = background(20) + alpha(20)
    x[15 * RATE : 18 * RATE] += burst("jaw", np.random.default_rng(0))
    decisions = shuteye.detect(x, RATE)
    assert set(states(decisions, 10, 15)) == {"closed"} and "closed" not in states(
        decisions, 16, 18
    )

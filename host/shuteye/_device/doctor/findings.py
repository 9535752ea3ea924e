"""One function for each check: what was measured, whether it is good, and the likely cause."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from shuteye._device.doctor.traces import Trace

Verdict = Literal["ok", "warn", "fail"]

_SQUARE_UV, _SQUARE_TOLERANCE = 3750.0, 0.03
_DATA_SHEET_NOISE_UV = 0.14  # rms, at 250 samples a second and a gain of 24
_OSCILLATOR_TOLERANCE = 0.026  # 2.5 % over temperature, and the error of measuring it
_EXCITATION_HZ = 31.25
_EXCITATION_NA = 6 * 4 / math.pi  # the fundamental of a square wave of ±6 nA


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: Verdict
    value: float | str | None
    text: str
    advice: str | None = None


def firmware(info: dict[str, Any], host_version: str) -> Finding:
    text = f"{info['firmware']} on {info['runtime']}, for {info['board']}"
    if info["firmware"] == host_version:
        return Finding("firmware", "ok", info["firmware"], text)
    advice = f"this computer has {host_version}; run 'shuteye flash'"
    return Finding("firmware", "warn", info["firmware"], text, advice)


def settings(info: dict[str, Any]) -> Finding:
    text = "channel {channel}, gain {gain}, {rate_hz} Hz".format(**info["settings"])
    if forehead := info["settings"].get("forehead_channel"):
        text += f", the forehead on channel {forehead}"
    return Finding("settings", "warn" if info["warning"] else "ok", None, text, info["warning"])


def chip(info: dict[str, Any]) -> Finding:
    identity = f"{info['chip_id']:02X}"
    return Finding("chip", "ok", identity, f"ID {identity}, {info['channels']} channels")


def sample_rate(measured_hz: float, nominal_hz: int) -> Finding:
    error = measured_hz / nominal_hz - 1
    return _judged(
        "sample_rate_hz",
        measured_hz,
        f"{measured_hz:.2f} Hz ({error:+.2%})",
        _verdict(abs(error), _OSCILLATOR_TOLERANCE, _OSCILLATOR_TOLERANCE),
        "the chip's clock is not 2.048 MHz, or DRDY picks up stray edges; "
        "tie CLKSEL high and shorten the DRDY wire",
    )


def lost_samples(traces: list[Trace]) -> Finding:
    lost = sum(trace.lost for trace in traces)
    total = lost + sum(len(trace.time_s) for trace in traces)
    return _judged(
        "samples_lost",
        lost,
        f"{lost} of {total}",
        _verdict(lost / total, 0.002, 0.02),
        "the processor stalls or the link drops bytes; use a MicroPython image without SPIRAM, "
        "cpu_hz = 240000000 and another cable",
    )


def loss_count(is_estimate: bool) -> Finding:
    if not is_estimate:
        return Finding("loss_count", "ok", "exact", "exact, by machine.Counter")
    text = "a stall of over 30 ms may be out by one, since this MicroPython has no machine.Counter"
    return Finding("loss_count", "ok", "estimate", text)


def collection(took_us: int, rate_hz: int) -> Finding:
    """The chip holds a frame for two periods, less the time that reading it takes."""
    took_ms, most_ms = took_us / 1000, 1.5 * 1000 / rate_hz
    advice = (
        "each collection loses samples; flash a MicroPython image without SPIRAM, which keeps "
        "its heap in the processor, and use cpu_hz = 240000000"
    )
    if took_ms <= most_ms * rate_hz / 250:
        advice = "at this rate each collection can lose a sample; set rate_hz=250"
    text = f"{took_ms:.1f} ms to collect garbage"
    return _judged("collection_ms", took_ms, text, _verdict(took_ms, most_ms, math.inf), advice)


def square_wave(trace: Trace) -> Finding:
    low_uv, high_uv = np.percentile(trace.samples_uv, [20, 80])
    size_uv = float(high_uv - low_uv)
    return _judged(
        "test_signal_uv",
        size_uv,
        f"{size_uv:.0f} µV peak to peak, of {_SQUARE_UV:.0f}",
        _verdict(abs(size_uv / _SQUARE_UV - 1), _SQUARE_TOLERANCE, _SQUARE_TOLERANCE),
        "the amplifier or its reference is not working; check for 5 V between AVDD and AVSS, "
        "and 4.5 V between VREFP and VREFN",
    )


def noise(trace: Trace) -> Finding:
    rms_uv = float(np.std(trace.detrended_uv()))
    expected_uv = _DATA_SHEET_NOISE_UV * math.sqrt(trace.rate_hz / 250)
    text = f"{rms_uv:.2f} µV rms with the inputs shorted; the data sheet has {expected_uv:.2f}"
    if rms_uv < expected_uv / 5:
        advice = "no working converter is so quiet; check the analog supply, AVDD and AVSS"
        return Finding("noise_uv", "fail", rms_uv, text, advice)
    return _judged(
        "noise_uv",
        rms_uv,
        text,
        _verdict(rms_uv / expected_uv, 3, 10),
        "the supply or the reference is noisy; run on a battery, and check the capacitors "
        "on VREFP and VCAP1 to VCAP4",
    )


def contact(trace: Trace) -> Finding:
    if trace.lead_off:
        advice = "the electrode or the bias electrode is off the skin, or its lead is broken"
        return Finding("electrode", "fail", "off", "off", advice)
    if trace.railed:
        advice = (
            "the reference electrode is off, the setting 'reference' does not match the wiring "
            "(SRB1 or SRB2), or the electrodes are of different metals"
        )
        return Finding("electrode", "fail", "railed", "at the limit of the range", advice)
    return Finding("electrode", "ok", "on", "on")


def impedance(trace: Trace) -> Finding:
    kilohms = trace.amplitude_uv(_EXCITATION_HZ) / _EXCITATION_NA
    return _judged(
        "impedance_kohm",
        kilohms,
        f"{kilohms:.1f} kΩ",
        _verdict(kilohms, 100, 1000),
        "the contact is poor; part the hair, clean the skin, and add gel or pressure",
    )


def mains(trace: Trace) -> Finding:
    # The chip's clock may be 2.5 % out, which moves the hum by as much.
    amplitude_uv, hz = max(
        (trace.amplitude_uv(hz * stretch), hz)
        for hz in (50, 60)
        for stretch in np.linspace(0.97, 1.03, 61)
    )
    rms_uv = amplitude_uv / math.sqrt(2)
    return _judged(
        "mains_uv",
        rms_uv,
        f"{rms_uv:.0f} µV rms at {hz} Hz",
        _verdict(rms_uv, 300, 5000),
        "the bias or the reference electrode is loose, or a mains lead is near; "
        "twist the electrode leads together and unplug any charger",
    )


def _verdict(value: float, warn_above: float, fail_above: float) -> Verdict:
    return "fail" if value > fail_above else "warn" if value > warn_above else "ok"


def _judged(name: str, value: float, text: str, verdict: Verdict, advice: str) -> Finding:
    return Finding(name, verdict, value, text, None if verdict == "ok" else advice)

"""The rhythms, and the window that a band calls for."""

from numbers import Real

from shuteye._errors import InputError

# Gamma stops at 45 Hz to stay clear of mains hum.
BANDS_HZ = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}


def band_edges_hz(band: object, rate: float) -> tuple[float, float]:
    """The edges of a named or given band, cut off at half the rate."""
    match BANDS_HZ.get(band.lower()) if isinstance(band, str) else band:
        case [Real() as low, Real() as high] if 0 <= float(low) < float(high):
            low_hz, high_hz = float(low), float(high)
        case _:
            raise InputError(
                f"band is {band!r}; use one of {', '.join(BANDS_HZ)}, or (low, high) in Hz"
            )
    if low_hz >= rate / 2:
        raise InputError(
            f"the band starts at {low_hz:g} Hz, but a signal sampled at {rate:g} Hz "
            f"holds nothing above {rate / 2:g} Hz"
        )
    return low_hz, min(high_hz, rate / 2)


def window_for(band_hz: tuple[float, float], rate: float, method: str) -> int:
    """rate / bandwidth (Xu et al. 2018, doi:10.3390/s18030697); twice that for CiSSA."""
    low_hz, high_hz = band_hz
    return max(2, round((2 if method == "cissa" else 1) * rate / (high_hz - low_hz)))

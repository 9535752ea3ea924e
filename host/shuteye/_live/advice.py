"""What to do about each reason for `unknown`."""

ADVICE = {
    "noisy": "keep still; check the electrodes' contact",
    "flat": "check the electrode wires",
    "lost": "samples are missing",
    "railed": "check the contact and the reference, or lower the gain",
    "disconnected": "an electrode is off",
    "fault": "the board is retrying",
    "offline": "waiting for samples",
    "mistimed": "the samples do not come at their stated rate",
}


def with_advice(quality: str) -> str:
    # A good signal is unknown only until the first state has lasted long enough.
    cause = "settling" if quality == "good" else quality
    return f"{cause} ({ADVICE[cause]})" if cause in ADVICE else cause

"""The reference's speed against other libraries, and its growth with more hours and more files.

python tools/bench_host.py [PART ...]    (needs the extra `test`)

The parts are libraries, long, welch, files and hours. It fails if long, welch or files misses its
target. ssalib holds SciPy back, so install it in an environment of its own, and give that one's
interpreter in SSALIB_PYTHON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import edfio
import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import shuteye
from shuteye._cli.main import main
from shuteye._methods.eyes.simulator import simulate_wearer

SAMPLES, WINDOW, RATE_HZ = 16_000, 80, 250
MOST_TIMES_WELCH, MOST_GROWTH_WITH_FILES = 1.5, 1.1
LONG_WINDOW, LONG_COUNT, LEAST_TIMES_SSALIB, MOST_BYTES_FOR_A_MILLION = 4000, 10, 20, 1e9

# Its two other solvers take the whole SVD, which is far slower.
SSALIB_RUN = """
import json, sys, time
import numpy as np
from ssalib import SingularSpectrumAnalysis

folder, window, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
x, times_s = np.load(f"{folder}/x.npy"), {}
for solver in ("sklearn_randomized", "scipy_sparse"):
    start_s = time.process_time()
    found = SingularSpectrumAnalysis(x, window, svd_solver=solver, standardize=False)
    found.decompose(n_components=count)
    times_s[solver] = [time.process_time() - start_s]
    components = [np.asarray(found[index]) for index in range(count)]
    times_s[solver].append(time.process_time() - start_s)
np.savez(f"{folder}/theirs.npz", components=components, correlations=found.wcorr(count))
print(json.dumps(times_s))
"""

missed: list[str] = []


def best_s(work: Callable[[], object], repeats: int) -> float:
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_libraries() -> None:
    from pycissa.processing.matrix_operations.matrix_operations import run_cissa
    from pyts.decomposition import SingularSpectrumAnalysis

    x = simulate_wearer(SAMPLES / RATE_HZ, RATE_HZ)[0]
    rivals = {
        "ssa": ("pyts", lambda: SingularSpectrumAnalysis(WINDOW).fit_transform(x[None])),
        "cissa": ("pycissa", lambda: run_cissa(x, WINDOW, "NoExt", multi_thread_run=False)),
    }
    for name, (rival, work) in rivals.items():
        ours_s, theirs_s = best_s(partial(getattr(shuteye, name), x, WINDOW), 20), best_s(work, 3)
        print(f"{name}: {ours_s * 1e3:.1f} ms, {theirs_s / ours_s:.0f} × as fast as {rival}")


def long_windows() -> None:
    x = simulate_wearer(SAMPLES / RATE_HZ, RATE_HZ)[0]
    work = partial(shuteye.ssa, x, LONG_WINDOW, count=LONG_COUNT)
    ours_s = best_s(work, 5)
    print(f"ssa: {LONG_COUNT} components with L = {LONG_WINDOW} take {ours_s * 1e3:.0f} ms")
    if python := os.environ.get("SSALIB_PYTHON"):
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "x.npy"), x)
            words = [python, "-c", SSALIB_RUN, folder, str(LONG_WINDOW), str(LONG_COUNT)]
            one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
            times_s = json.loads(subprocess.check_output(words, env=one_thread))
            with np.load(Path(folder, "theirs.npz")) as theirs:
                error_uv = np.abs(theirs["components"] - work().components).max()
                error = np.abs(theirs["correlations"] - work().correlations()).max()
        for solver, (solving_s, whole_s) in times_s.items():
            print(
                f"  {whole_s / ours_s:.0f} × as fast as ssalib's {solver}, which takes "
                f"{whole_s:.1f} s, or {solving_s:.1f} s with no reconstruction"
            )
            if whole_s < LEAST_TIMES_SSALIB * ours_s:
                missed.append(f"ssa is not {LEAST_TIMES_SSALIB} × as fast as ssalib's {solver}")
        print(f"  components differ by {error_uv:.1g} µV, and w-correlations by {error:.1g}")
        if max(error_uv, error) > 1e-6:
            missed.append("ssa differs from ssalib")
    else:
        print("  not compared with ssalib, because SSALIB_PYTHON is not set")
    million = simulate_wearer(1e6 / RATE_HZ, RATE_HZ)[0]
    start_s = time.process_time()
    peak = peak_bytes(partial(shuteye.ssa, million, len(million) // 2, count=LONG_COUNT))
    print(
        f"ssa: a million samples with L = N / 2 take {time.process_time() - start_s:.1f} s "
        f"and {peak / 1e6:.0f} MB"
    )
    if peak > MOST_BYTES_FOR_A_MILLION:
        missed.append("a million samples take over 1 GB")


def against_welch() -> None:
    """Against SciPy's defaults, which are segments of about 1 s. Longer ones are quicker."""
    x = simulate_wearer(3600, RATE_HZ)[0]
    back = {"site": "back"}
    works: dict[str, Callable[[], object]] = {
        "welch": partial(signal.welch, x, RATE_HZ),
        "welch with segments of 2 s": partial(signal.welch, x, RATE_HZ, nperseg=2 * RATE_HZ),
        "detect": partial(shuteye.detect, x, RATE_HZ),
        "detect at the back": partial(shuteye.detect, x, RATE_HZ, back),
        "detect with two electrodes": partial(shuteye.detect, x, RATE_HZ, back, forehead=x[::-1]),
    }
    # In turns, so that a busy spell of the machine slows all alike.
    rounds = [[best_s(work, 1) for work in works.values()] for _ in range(7)]
    times_s = dict(zip(works, map(min, zip(*rounds, strict=True)), strict=True))
    welch_s = times_s.pop("welch")
    for name, time_s in times_s.items():
        ratio = time_s / welch_s
        print(f"{name}: an hour takes {time_s * 1e3:.0f} ms, {ratio:.2f} × Welch's spectrum of it")
        if ratio > MOST_TIMES_WELCH * (2 if "two" in name else 1):
            missed.append(f"{name} takes over {MOST_TIMES_WELCH} × Welch for each electrode")


def growth_with_files() -> None:
    x = simulate_wearer(1200, RATE_HZ)[0]
    with tempfile.TemporaryDirectory() as folder, open(os.devnull, "w") as nowhere:
        path, table = Path(folder, "eeg.edf"), Path(folder, "decisions.csv")
        edfio.Edf([edfio.EdfSignal(x, RATE_HZ, label="O1", physical_dimension="uV")]).write(path)

        def detect_in(count: int) -> None:
            options = ["--channel", "O1", "--json", "--out", str(table), "--force"]
            with redirect_stdout(nowhere):
                if main(["detect", *[str(path)] * count, *options]):
                    raise SystemExit("shuteye detect failed")

        detect_in(2)  # loads what is loaded on first use
        few_bytes, many_bytes = (peak_bytes(partial(detect_in, count)) for count in (2, 40))
    print(
        f"shuteye detect: 40 files of 20 minutes take {many_bytes / 1e6:.1f} MB, "
        f"{many_bytes / few_bytes:.2f} × what 2 take"
    )
    if many_bytes > MOST_GROWTH_WITH_FILES * few_bytes:
        missed.append("memory grows with the number of files")


def growth_with_hours() -> None:
    night = simulate_wearer(10 * 3600, RATE_HZ)[0]
    functions: dict[str, Callable[..., object]] = {
        "detect": shuteye.detect,
        "extract": shuteye.extract,
        "extract by adaptive SSA": partial(shuteye.extract, method="ssa"),
    }
    for name, function in functions.items():
        works = [partial(function, x, RATE_HZ) for x in (night[: len(night) // 10], night)]
        short_s, long_s = (best_s(work, 2) for work in works)
        short_bytes, long_bytes = (peak_bytes(work) for work in works)
        print(
            f"{name}: 10 hours take {long_s:.1f} s and {long_bytes / 1e6:.0f} MB, which is "
            f"{long_s / short_s:.1f} and {long_bytes / short_bytes:.1f} × what 1 hour takes"
        )


PARTS = {
    "libraries": against_libraries,
    "long": long_windows,
    "welch": against_welch,
    "files": growth_with_files,
    "hours": growth_with_hours,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(__doc__)
    warnings.simplefilter("ignore")  # the rivals warn of their own deprecations
    with threadpool_limits(1):
        for part in sys.argv[1:] or PARTS:
            PARTS[part]()
    sys.exit("missed: " + "; ".join(missed) if missed else 0)

"""The leading eigenvectors for a long window, by Lanczos iteration with FFT products.

A product with the trajectory matrix is a correlation with the signal, so no matrix is built.
"""

import numpy as np
from scipy import fft
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from shuteye._core.errors import InputError
from shuteye._core.signals import Floats

_TOLERANCE = 1e-10
# ARPACK's tolerance is relative to each eigenvalue, which one of zero could never meet.
_SHIFT = 1e-8
_SPARE_VECTORS = 20


def leading_eigenbasis(x: Floats, window: int, count: int) -> tuple[Floats, Floats]:
    """The `count` largest eigenvalues of X Xᵀ, falling, and their eigenvectors as rows."""
    columns = len(x) - window + 1
    size = fft.next_fast_len(len(x), real=True)
    bound = float(x @ x) * min(window, columns)  # no eigenvalue is larger
    if bound == 0:
        return np.zeros(count), np.eye(count, window)
    spectrum = fft.rfft(x / np.sqrt(bound), size)

    def correlated(vector: Floats, length: int) -> Floats:
        product = fft.rfft(vector, size)
        np.conjugate(product, out=product)
        product *= spectrum
        found: Floats = fft.irfft(product, size, overwrite_x=True)[:length]
        return found

    def times_covariance(vector: Floats) -> Floats:
        return correlated(correlated(vector, columns), window) + _SHIFT * vector

    try:
        values, vectors = eigsh(
            LinearOperator((window, window), times_covariance, dtype=np.float64),
            count,
            which="LA",
            v0=np.random.default_rng(0).standard_normal(window),
            ncv=min(window, count + max(count, _SPARE_VECTORS)),
            tol=_TOLERANCE,
        )
    except ArpackError as error:
        raise InputError(
            f"the {count} leading components did not settle; try another count or window"
        ) from error
    order = np.argsort(-values)
    return np.maximum(values[order] - _SHIFT, 0.0) * bound, vectors.T[order]

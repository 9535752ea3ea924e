"""Basic singular spectrum analysis (Hu et al. 2017, doi:10.7717/peerj.3474, equations 1 and 2)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shuteye._core.errors import InputError
from shuteye._core.signals import MAX_WINDOW, Floats, as_number, as_samples, as_window
from shuteye._methods.decomposition import grouping, lanczos, reconstruction

# Beyond these, Lanczos iteration is slower than diagonalising the whole matrix.
_SHORTEST_LANCZOS_WINDOW, _LEAST_WINDOW_PER_COUNT = 257, 8


@dataclass(frozen=True)
class Ssa:
    components: Floats
    """A row each, by falling eigenvalue. All `window` of them add up to the signal."""
    eigenvalues: Floats
    """Of X Xᵀ, where X is the trajectory matrix."""
    eigenvectors: Floats
    """A row each, of unit length, with a first element that is not negative."""

    def group(self, indices: Iterable[int]) -> Floats:
        """The sum of these components, counting from 0. One named twice counts once."""
        count = len(self.components)
        chosen = list(indices) if np.iterable(indices) else [indices]
        for index in chosen:
            if isinstance(index, bool) or as_number(index) not in range(count):
                raise InputError(
                    f"there is no component {index!r}; give whole numbers from 0 to {count - 1}"
                )
        total: Floats = self.components[np.unique(np.array(chosen, np.intp))].sum(axis=0)
        return total

    def correlations(self) -> Floats:
        """The w-correlation of each pair of components. Near 0, the two are well separated."""
        return grouping.w_correlations(self.components, self.eigenvectors.shape[1])

    def groups(self) -> list[list[int]]:
        """The indices of components that belong together, by their w-correlations."""
        return grouping.clusters(self.correlations())


def ssa(x: ArrayLike, window: int, *, count: int | None = None) -> Ssa:
    """Split `x` into `window` components. The mean is not removed first.

    `count` asks for the leading ones only, and lifts the limit on `window`.
    """
    samples = as_samples(x)
    window = _checked_window(window, len(samples), count)
    most = window if window <= MAX_WINDOW else window // _LEAST_WINDOW_PER_COUNT
    count = window if count is None else checked_count(count, most, window)
    reconstruction.check_size(count, len(samples))
    if window >= max(_SHORTEST_LANCZOS_WINDOW, _LEAST_WINDOW_PER_COUNT * count):
        eigenvalues, basis = lanczos.leading_eigenbasis(samples, window, count)
    else:
        eigenvalues, basis = (each[:count] for each in eigenbasis(samples, window))
    basis = basis * np.where(basis[:, :1] < 0, -1, 1)
    return Ssa(reconstruction.components(samples, basis), eigenvalues, basis)


def _checked_window(window: object, sample_count: int, count: object) -> int:
    length = as_number(window)
    if not (length > MAX_WINDOW and length.is_integer()):
        return as_window(window, sample_count)
    if length > sample_count:
        raise InputError(
            f"the window ({length:.0f} samples) is longer than the signal ({sample_count} "
            "samples); give more signal or a shorter window"
        )
    if count is None:
        raise InputError(
            f"window is {window!r}, and all components can be had only from 2 to {MAX_WINDOW}; "
            "give a count of the leading ones"
        )
    return int(length)


def checked_count(count: object, most: int, window: int) -> int:
    number = as_number(count)
    if not (1 <= number <= most and number.is_integer()):
        raise InputError(
            f"count is {count!r}; with a window of {window} it must be a whole number "
            f"from 1 to {most}"
        )
    return int(number)


def eigenbasis(x: Floats, window: int) -> tuple[Floats, Floats]:
    """Falling eigenvalues of X Xᵀ, and its eigenvectors as rows."""
    eigenvalues, vectors = np.linalg.eigh(_lag_covariance(x, window), UPLO="U")
    return np.maximum(eigenvalues[::-1], 0.0), vectors.T[::-1]


def _lag_covariance(x: Floats, window: int) -> Floats:
    """The upper triangle of X Xᵀ. A step down a diagonal gains a last sample and loses a first."""
    columns = len(x) - window + 1
    head, tail = x[: window - 1], x[columns:]
    # With one more in each row, the diagonals are this array's columns.
    diagonals = np.zeros((window, window + 1))
    covariance = diagonals.ravel()[: window * window].reshape(window, window)
    covariance[0] = np.correlate(x, x[:columns], mode="valid")
    np.matmul(np.array([tail, -head]).T, np.array([tail, head]), out=covariance[1:, 1:])
    np.cumsum(diagonals, axis=0, out=diagonals)
    return covariance

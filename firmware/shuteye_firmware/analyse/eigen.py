"""Eigenvectors of a lag covariance, in calls short enough to lose no sample.

ulab's eig would take 20 ms on the whole matrix, so it sees only 10 × 10 pieces. Cosines are
nearly the eigenvectors already, and the even ones hardly mix with the odd ones, since the matrix
is nearly symmetric about its centre. A few pieces then leave angles so small that perturbation
theory can finish, and only for the vectors that are asked for. Nothing is carried from one
solution to the next, so no rounding adds up.
"""

import math

from micropython import const
from ulab import numpy as np

from ..interrupts import let_handler_in
from .front_end import view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

_SIZE = const(25)
_EVENS = const(13)
_HALF_CYCLES = tuple(range(0, _SIZE, 2)) + tuple(range(1, _SIZE, 2))
_PIECE = const(10)
_MOST_PIECES = const(12)
_SETTLED = 0.01  # a sum of squared angles
_NEGLIGIBLE_ANGLE = 0.001
_EIG_TOLERANCE = 1.2e-7 if np.zeros(1).itemsize == 4 else 2.3e-16  # built into ulab
_TINY = 1e-12


def _put(target: "np.ndarray", source: "np.ndarray") -> None:
    """`target[:] = source` for finite numbers, without the copy that ulab would make first."""
    target -= target
    target += source


def _flat(matrix: "np.ndarray") -> "np.ndarray":
    return matrix.reshape((_SIZE * _SIZE,))


def _product(left: "np.ndarray", right: "np.ndarray") -> "np.ndarray":
    """Of two matrices, which takes a millisecond."""
    let_handler_in()
    found: np.ndarray = np.dot(left, right)
    let_handler_in()
    return found


class Eigenbasis:
    """`values` are in no order. `vectors` has rough ones as rows, and `vector` refines one.

    Between solutions, both of `spares` are free for others to work in.
    """

    def __init__(self) -> None:
        self.vectors = np.zeros((_SIZE, _SIZE))
        self.values = np.zeros(_SIZE)
        self._matrix = np.zeros((_SIZE, _SIZE))  # the covariance, in the basis of `vectors`
        self._spare, self._mixing = np.zeros((_SIZE, _SIZE)), np.zeros((_SIZE, _SIZE))

    def spares(self) -> "list[np.ndarray]":
        return [_flat(self._spare), _flat(self._mixing)]

    def solve(
        self, first_row: "np.ndarray", ends: "np.ndarray", least_wanted: "Callable[[], float]"
    ) -> "Iterator[None]":
        """Yields between pieces of work.

        `ends` has the signal's last 24 samples and then its first 24. `least_wanted` looks at
        the solution so far, and gives the value below which it may stay rough.
        """
        self.vectors[:] = self._matrix[:] = self._spare[:] = 0.0
        let_handler_in()
        self._fill_covariance(first_row, ends)
        yield
        yield from self._change_to_cosines()
        for start in (0, _EVENS):
            yield
            yield from self._diagonalise(start)
        urgency = np.diag(self._matrix)
        for _ in range(_MOST_PIECES):
            yield
            self._sort(urgency)
            yield from self._diagonalise(0)
            yield
            urgency = yield from self._estimate_values(least_wanted)
            if np.max(urgency) < _SETTLED:
                break

    def vector(self, index: int) -> "np.ndarray":
        """To second order in the angles that are left."""
        diagonal, value = np.diag(self._matrix), self.values[index]
        inverse_gaps = value - diagonal
        inverse_gaps /= inverse_gaps * inverse_gaps + ((value * _NEGLIGIBLE_ANGLE) ** 2 + _TINY)
        weights = self._matrix[index] * inverse_gaps
        weights[index] = 1.0
        diagonal *= weights
        let_handler_in()
        weights = np.dot(self._matrix, weights)
        weights -= diagonal
        weights *= inverse_gaps
        weights[index] = 1.0
        let_handler_in()
        weights /= math.sqrt(np.dot(weights, weights))
        return np.dot(weights, self.vectors)

    def _fill_covariance(self, first_row: "np.ndarray", ends: "np.ndarray") -> None:
        """X Xᵀ, into the spare. A step down a diagonal gains a last sample and loses a first."""
        covariance = self._spare
        covariance[0] = covariance[:, 0] = first_row
        steps, losses = covariance[1:, 1:], self._matrix[1:, 1:]
        for products, end in ((steps, ends[: _SIZE - 1]), (losses, ends[_SIZE - 1 :])):
            products += end
            products *= end.reshape((_SIZE - 1, 1))
        steps -= losses
        for row, above in zip(steps, covariance[:-1, :-1]):
            row += above

    def _change_to_cosines(self) -> "Iterator[None]":
        """The discrete cosine transform of rows and columns: even cosines first, then odd."""
        cosines, folded = self.vectors, self._spare
        cosines += np.array(_HALF_CYCLES).reshape((_SIZE, 1))
        cosines *= np.arange(0.5, _SIZE, dtype=np.float) * (math.pi / _SIZE)
        let_handler_in()
        np.cos(cosines, out=cosines)
        let_handler_in()
        cosines *= math.sqrt(2 / _SIZE)
        cosines[0] = math.sqrt(1 / _SIZE)

        # Even cosines see only the sums of mirrored samples, and odd ones the differences.
        for rows in (folded, folded.T):
            sums, differences = rows[: _EVENS - 1], rows[: _EVENS - 1 : -1]
            sums += differences
            differences *= -2.0
            differences += sums
        even, odd = cosines[:_EVENS, :_EVENS], cosines[_EVENS:, _EVENS - 2 :: -1]
        matrix = self._matrix
        _put(matrix[:_EVENS, :_EVENS], _product(_product(even, folded[:_EVENS, :_EVENS]), even.T))
        yield
        _put(matrix[_EVENS:, _EVENS:], _product(_product(odd, folded[_EVENS:, _EVENS:]), odd.T))
        mixed = _product(_product(even, folded[:_EVENS, _EVENS:]), odd.T)
        _put(matrix[:_EVENS, _EVENS:], mixed)
        _put(matrix[_EVENS:, :_EVENS], mixed.T)

    def _sort(self, urgency: "np.ndarray") -> None:
        order = np.argsort(-urgency, axis=0)
        np.take(self._matrix, order, axis=0, out=self._spare)
        let_handler_in()
        np.take(self._spare.T, order, axis=0, out=self._matrix)
        let_handler_in()
        np.take(self.vectors, order, axis=0, out=self._spare)
        self.vectors, self._spare = self._spare, self.vectors

    def _diagonalise(self, start: int) -> "Iterator[None]":
        """Turns ten vectors, from `start` on, so that they no longer mix with each other."""
        end = start + _PIECE
        rows, vectors = self._matrix[start:end], self.vectors[start:end]
        square = rows[:, start:end]
        let_handler_in()
        piece = square + square.T
        limits = np.diag(piece)
        limits *= _NEGLIGIBLE_ANGLE
        # In float32, eig gives up on both rows of a tiny angle, so hide those from it.
        piece *= abs(piece) > abs(limits.reshape((_PIECE, 1)) - limits)
        let_handler_in()
        # Its tolerance is absolute, so the scale says when it may stop.
        piece *= _EIG_TOLERANCE / (max(np.min(limits), np.max(limits) * 1e-5) + _TINY)
        yield
        rotation = np.linalg.eig(piece)[1].T
        _put(vectors, _product(rotation, vectors))
        yield
        turned = _product(rotation, rows)
        _put(rows, turned)
        _put(self._matrix.T[start:end], turned)
        _put(square, _product(rotation, turned[:, start:end].T))

    def _estimate_values(
        self, least_wanted: "Callable[[], float]"
    ) -> "Generator[None, None, np.ndarray]":
        """Returns how badly each vector still mixes with wanted ones."""
        self.values = diagonal = np.diag(self._matrix)
        floor = least_wanted()
        yield
        mixing, spare = self._mixing, self._spare
        view(_flat(mixing))[:] = view(_flat(self._matrix))
        mixing *= mixing
        _put(spare, diagonal)
        let_handler_in()
        spare -= diagonal.reshape((_SIZE, 1))
        spare *= spare
        spare += mixing
        spare += _TINY
        let_handler_in()
        mixing /= spare  # about each angle's square, and at most 1
        _flat(mixing)[:: _SIZE + 1] = 0.0
        let_handler_in()
        self.values = diagonal * (np.sum(mixing, axis=1) + 1.0) - np.dot(mixing, diagonal)
        yield
        # An angle counts for more the larger the ratio of its two values, and for little when
        # both are below the floor.
        sizes = np.maximum(diagonal, floor + _TINY)
        weights = diagonal / sizes
        weights *= weights
        weights *= weights
        weights *= sizes
        urgency = np.dot(mixing, weights)
        urgency /= sizes
        let_handler_in()
        mixing /= sizes
        weights *= np.sum(mixing, axis=1)
        urgency += weights
        return urgency

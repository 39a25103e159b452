"""The work on matrices that a step may do and still be compiled.

Each function rounds in an order that is fixed here, and not by a linear algebra library, so that a
simulator's own loops can give the same bits. None makes an array, but for `kept`: a step works in
the arrays of a `Scratch` input.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from kitectl.geometry.vectors import Vector

Array = NDArray[np.float64]

Kept = Annotated[Array, "kept"]
"""A matrix in a module's state. It is never changed in place, and its shape stays the same."""


def kept(work: Array) -> Kept:
    """For the state that a step returns. The step may not change `work` again."""
    return work.copy()


def vector_at(matrix: Array, row: int, column: int) -> Vector:
    return (
        float(matrix[row, column]),
        float(matrix[row, column + 1]),
        float(matrix[row, column + 2]),
    )


def put(matrix: Array, row: int, column: int, vector: Vector) -> None:
    matrix[row, column], matrix[row, column + 1], matrix[row, column + 2] = vector


def clear(matrix: Array) -> None:
    matrix[:] = 0.0


def assign(result: Array, matrix: Array) -> None:
    result[:] = matrix


def mirror(result: Array, matrix: Array) -> None:
    """The symmetric matrix that has the same upper half."""
    result[:] = np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)


def multiply(result: Array, left: Array, right: Array) -> None:
    terms = np.multiply(left.T[:, :, None], right[:, None, :], order="C")
    if result.size == 1:  # NumPy adds in order only along an axis that is not the fastest.
        terms = np.cumsum(terms, axis=0)[-1:]
    result[:] = np.add.reduce(terms, axis=0, initial=0.0)


def eliminate(matrix: Array, pivot: int) -> None:
    """A step of Gauss's method on a symmetric matrix, which may have further columns.

    It reads and keeps up only what is on and above the diagonal.
    """
    rest = pivot + 1
    factors = matrix[pivot, rest : len(matrix)] / matrix[pivot, pivot]
    matrix[rest:, rest:] -= factors[:, None] * matrix[pivot, rest:]

"""`kitectl.control.matrices` as loops, which give the same bits and need no memory of their own."""

from typing import Any

from kitectl.control import matrices
from kitectl.control.matrices import Array


def kept(work: Array) -> Array:
    """It is copied when the step's results are stored."""
    return work


def clear(matrix: Array) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column] = 0.0


def assign(result: Array, matrix: Array) -> None:
    for row in range(result.shape[0]):
        for column in range(result.shape[1]):
            result[row, column] = matrix[row, column]


def mirror(result: Array, matrix: Array) -> None:
    for row in range(result.shape[0]):
        for column in range(row, result.shape[1]):
            result[row, column] = result[column, row] = matrix[row, column]


def multiply(result: Array, left: Array, right: Array) -> None:
    for row in range(result.shape[0]):
        for column in range(result.shape[1]):
            result[row, column] = 0.0
        for inner in range(left.shape[1]):
            factor = left[row, inner]
            if factor != 0.0:
                for column in range(result.shape[1]):
                    result[row, column] += factor * right[inner, column]


def eliminate(matrix: Array, pivot: int) -> None:
    for row in range(pivot + 1, matrix.shape[0]):
        factor = matrix[pivot, row] / matrix[pivot, pivot]
        for column in range(row, matrix.shape[1]):
            matrix[row, column] -= factor * matrix[pivot, column]


LOOPS: dict[Any, Any] = {
    matrices.kept: kept,
    matrices.clear: clear,
    matrices.assign: assign,
    matrices.mirror: mirror,
    matrices.multiply: multiply,
    matrices.eliminate: eliminate,
}

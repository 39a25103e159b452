"""The loops against NumPy, and a matrix in a compiled step's state."""

from typing import NamedTuple

import numpy as np
import pytest

from kitectl.control import matrices
from kitectl.control.matrices import Array, Kept
from kitectl.control.module import Module
from sim_bridge.jit import matrices as loops
from sim_bridge.jit.machine import Machine


@pytest.mark.parametrize("shape", [(1, 21, 1), (3, 21, 3), (22, 21, 22), (21, 21, 21), (0, 21, 0)])
def test_a_product_is_the_same_to_the_bit_however_its_factors_lie(shape):
    draw, (rows, inner, columns) = np.random.default_rng(0), shape
    left = draw.normal(size=(rows, inner)) * (draw.random((rows, inner)) < 0.8)
    for right in (draw.normal(size=(inner, columns)), draw.normal(size=(columns, inner)).T):
        by_numpy, by_loops = np.ones((rows, columns)), np.ones((rows, columns))
        matrices.multiply(by_numpy, left, right)
        loops.multiply(by_loops, left, right)
        assert by_numpy.tobytes() == by_loops.tobytes()
        assert by_numpy == pytest.approx(left @ right)


def test_elimination_leaves_the_schur_complement_and_the_same_bits_above_the_diagonal():
    root = np.random.default_rng(1).normal(size=(9, 9))
    whole, found = root @ root.T, []
    for module in (matrices, loops):
        joint, rest = whole.copy(), np.zeros((5, 5))
        for pivot in range(4):
            module.eliminate(joint, pivot)
        module.mirror(rest, joint[4:, 4:])
        found.append(rest)
    assert found[0].tobytes() == found[1].tobytes()
    assert found[0] == pytest.approx(np.linalg.inv(np.linalg.inv(whole)[4:, 4:]))


class Powers(NamedTuple):
    factor: Array
    work: Array


def raise_power(params: Powers, power: Kept, divisor: int) -> tuple[Kept, float]:
    matrices.multiply(params.work, params.factor, power)
    return matrices.kept(params.work), float(params.work[0, 1]) / divisor


def test_a_matrix_in_the_state_is_a_value_that_a_failed_step_leaves_alone():
    machine, first = Machine(1.0), np.eye(2)
    params = Powers(np.array([[1.0, 1.0], [1.0, 0.0]]), np.zeros((2, 2)))
    divisor, result = machine.wire(int), machine.wire(float)
    module = Module("fibonacci", raise_power, params, first, (), ())
    row = machine.add(module, [divisor], [result], "law")
    machine.link()
    divisor.write(1)
    machine.run(9)
    earlier = row.state
    machine.run(10)
    assert row.entry
    assert (result.latest(), earlier[0, 1], first[0, 1]) == (55, 34, 0)
    divisor.write(0)
    with pytest.raises(ZeroDivisionError):
        machine.run(11)
    assert row.state[0, 1] == 55

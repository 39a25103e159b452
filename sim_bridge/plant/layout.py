"""Where each quantity sits in the plant's state vector."""

import numpy as np
from numpy.typing import NDArray

from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector

Array = NDArray[np.float64]

POSITION = 0  # centre of mass from the base at rest, ground frame
ATTITUDE = 3
VELOCITY = 7  # over the ground, body axes
BODY_RATE = 10
DEFLECTIONS = 13  # aileron, elevator, rudder
FLUID_WORK = 16  # done by the water, and by a moving base, on kite and tether
WINCH_WORK = 17  # done by the tether on the winch
TETHER_LOSS = 18  # axial damping, and strain in line that passes over the drum
TURNOVER = 19  # the integral of the larger of |fluid power| and |winch power|
CLEARANCE = 20  # the least yet, from the kite to the seabed, a wall or the surface; it has no rate
IS_DOCKED = 21  # 1 while the dock has hold of the kite; it has no rate
HULL_POSITION = 22  # the platform's centre; all of its motion is in the ground frame
HULL_ATTITUDE = 25
HULL_VELOCITY = 29
HULL_RATE = 32
LENGTH = 35  # from here on, repeated for each line
SPOOL_SPEED = 36
NODES = 37  # then position and velocity of each inner tether node, from the base outward
NODE_SIZE = 6


def line_size(links: int) -> int:
    return NODES - LENGTH + NODE_SIZE * (links - 1)


def state_size(links: int, lines: int = 1) -> int:
    return LENGTH + lines * line_size(links)


def line_offset(links: int, line: int) -> int:
    """Sliced from here, a state's LENGTH, SPOOL_SPEED and NODES are those of this line."""
    return line * line_size(links)


def node_index(number: int) -> int:
    """Of an inner node's position, counted from 1 at the base. Its velocity follows."""
    return NODES + NODE_SIZE * (number - 1)


def vector_at(state: Array, index: int) -> Vector:
    return state[index], state[index + 1], state[index + 2]


def attitude_at(state: Array, index: int) -> Quaternion:
    return state[index], state[index + 1], state[index + 2], state[index + 3]


def attitude_in(state: Array) -> Quaternion:
    return attitude_at(state, ATTITUDE)


def put_attitude(state: Array, index: int, attitude: Quaternion) -> None:
    state[index] = attitude[0]
    put_vector(state, index + 1, attitude[1:])


def put_vector(state: Array, index: int, vector: Vector) -> None:
    state[index] = vector[0]
    state[index + 1] = vector[1]
    state[index + 2] = vector[2]

"""Least squares for a motor's constant K, resistance R and friction b.

    τ = K·i + b·ω + J·ω̇          Alvarez Tiburcio (5.2), with friction and inertia
    τ·ω − P = R·i² + b·ω² + J·ω·ω̇   (5.1)
    V = K·ω − R·i                 (4.4)

All three are linear in the parameters. Those that the record has are solved together.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from hil.identify.drive.record import Record
from kitectl.arrays import Array

NAMES = "motor_constant_nm_per_a", "resistance_ohm", "friction_nms_per_rad"

_SAMPLES_PER_BLOCK = 8
_FEWEST_BLOCKS = 40
_MOST_BLOCKS = 5000
_GROUPS = 20
_WEAKEST_DIRECTION = 0.03
_ENTANGLED = 0.1
_OUTLIER_DEVIATIONS = 5.0
_WIDEST_SHARE = 0.5
_DISAGREEMENT = 3.0


class Equation(NamedTuple):
    name: str
    unit: str
    measured: Array
    terms: Array
    """A column each for K, R, b and J."""
    to_watts: float


class Estimate(NamedTuple):
    """The interval is of 95 %. With no value, `reason` says why."""

    value: float | None
    low: float | None = None
    high: float | None = None
    reason: str | None = None


class Fit(NamedTuple):
    estimates: dict[str, Estimate]
    times: Array
    equations: list[Equation]
    fitted: list[Array]
    notes: list[str]


def fit(record: Record) -> Fit:
    times, equations = _equations(record)
    sizes = np.linalg.norm(np.vstack([e.terms * e.to_watts for e in equations]), axis=0)
    sizes[sizes == 0.0] = 1.0
    basis, hidden = _excited(equations, sizes)
    terms = [each.terms / sizes @ basis for each in equations]
    weights = [np.full(len(times), each.to_watts) for each in equations]
    for _ in range(4):
        matrix = np.vstack([t * w[:, None] for t, w in zip(terms, weights, strict=True)])
        target = np.concatenate([e.measured * w for e, w in zip(equations, weights, strict=True)])
        solution = np.linalg.lstsq(matrix, target)[0]
        fitted = [each @ solution for each in terms]
        weights = [_weights(e.measured, f) for e, f in zip(equations, fitted, strict=True)]
    groups = min(_GROUPS, len(times))
    spread = _jackknife(matrix, target, len(times), groups) @ basis.T / sizes
    widths = stats.t.ppf(0.975, groups - 1) * np.sqrt(groups - 1) * spread.std(axis=0)
    values = basis @ solution / sizes
    estimates = {
        name: _estimate(float(values[index]), float(widths[index]), bool(hidden[index]))
        for index, name in enumerate(NAMES)
    }
    if len(equations) == 1:
        estimates[NAMES[1]] = Estimate(
            None, reason="It needs the motor's voltage or electrical power."
        )
    return Fit(estimates, times, equations, fitted, _disagreements(equations, fitted))


def _equations(record: Record) -> tuple[Array, list[Equation]]:
    """Means over short blocks: noise in a regressor biases least squares, and this removes most."""
    time, torque, speed = record.time_s, record.torque_nm, record.speed_radps
    current, voltage, power = record.current_a, record.voltage_v, record.power_w
    count, zero = len(speed), np.zeros(len(speed))
    block = 1 if time is None else min(_SAMPLES_PER_BLOCK, max(count // _FEWEST_BLOCKS, 1))
    block = max(block, -(-count // _MOST_BLOCKS))

    def means(samples: Array) -> Array:
        return np.asarray(samples[: count // block * block].reshape(-1, block).mean(axis=1))

    def equation(
        name: str, unit: str, measured: Array, terms: list[Array], scale: Array
    ) -> Equation:
        columns = np.column_stack([means(each) for each in terms])
        return Equation(
            name, unit, means(measured), columns, float(np.sqrt(np.mean(scale**2))) or 1.0
        )

    rate = zero if time is None else np.gradient(speed, time)
    equations = [equation("Torque", "N·m", torque, [current, zero, speed, rate], speed)]
    if power is not None:
        terms = [zero, current**2, speed**2, speed * rate]
        equations.append(equation("Power lost", "W", torque * speed - power, terms, zero + 1.0))
    if voltage is not None:
        equations.append(equation("Voltage", "V", voltage, [speed, -current, zero, zero], current))
    return means(np.arange(count, dtype=float) if time is None else time - time[0]), equations


def _excited(equations: list[Equation], sizes: Array) -> tuple[Array, Array]:
    """The directions in which the record moves the fit, and which parameters lie outside them."""
    blocks = [each.terms * each.to_watts / sizes for each in equations]
    _, strengths, directions = np.linalg.svd(np.vstack(blocks), full_matrices=False)
    is_weak = strengths < _WEAKEST_DIRECTION
    return directions[~is_weak].T, np.linalg.norm(directions[is_weak], axis=0) > _ENTANGLED


def _scatter(residuals: Array, measured: Array) -> float:
    typical = stats.median_abs_deviation(residuals, center=lambda *_, **__: 0.0, scale="normal")
    return max(float(typical), 1e-6 * float(np.abs(measured).max()), 1e-30)


def _weights(measured: Array, fitted: Array) -> Array:
    """Channels are read at different instants, which spoils the blocks that hold a step."""
    scatter = _scatter(measured - fitted, measured)
    return np.where(np.abs(measured - fitted) < _OUTLIER_DEVIATIONS * scatter, 1.0 / scatter, 0.0)


def _jackknife(matrix: Array, target: Array, blocks: int, groups: int) -> Array:
    """The solution with each stretch of time left out, which allows for correlated errors."""
    membership = np.arange(len(target)) % blocks * groups // blocks
    kept = (membership != group for group in range(groups))
    return np.array([np.linalg.lstsq(matrix[rows], target[rows])[0] for rows in kept])


def _estimate(value: float, width: float, is_hidden: bool) -> Estimate:
    if is_hidden:
        reason = "Speed and load do not vary enough, apart from each other. Run the identify trial."
        return Estimate(None, reason=reason)
    if value + width < 0.0:
        return Estimate(None, reason="It comes out negative. Check the signs and units.")
    if not width < _WIDEST_SHARE * value:
        reason = f"It is lost in the noise, at {value:.2g} ± {width:.2g}. Use more speed and load."
        return Estimate(None, reason=reason)
    return Estimate(value, value - width, value + width)


def _disagreements(equations: list[Equation], fitted: list[Array]) -> list[str]:
    notes = []
    for each, joint in zip(equations, fitted, strict=True):
        alone = each.terms @ np.linalg.lstsq(each.terms, each.measured)[0]
        together, apart = (_scatter(each.measured - f, each.measured) for f in (joint, alone))
        if together > max(_DISAGREEMENT * apart, 0.002 * np.abs(each.measured).max()):
            notes.append(
                f"{each.name} disagrees with the other measurements. Check its scale, the spool's "
                "radius and the gear ratio."
            )
    return notes

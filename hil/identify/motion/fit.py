"""Fits settings to measured runs: a particle swarm, then SQP (Siddiqui et al., 6.2)."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.config import Config
from pymoo.core.problem import Problem
from scipy.optimize import LinearConstraint, minimize

from hil.identify.motion.record import Run
from hil.identify.motion.replica import residuals
from kitectl.arrays import Array
from kitectl.progress import Progress

Config.warnings["not_compiled"] = False  # It would print to standard output.

_PARTICLES = 20
_SQP_ROUNDS, _SQP_STEPS = 2, 8
_SHORTEST_STEP, _LONGEST_STEP = 0.02, 0.25  # Of each range.
_STEP_IN_RESIDUALS = 5.0
_STEP_SHARES = 1.0, 0.9, 0.8, 0.7, 0.6
_STRETCHES = 20
_UNFELT = 1e-4
_RANGE_VARIANCE = 1 / 12


class Estimate(NamedTuple):
    value: float
    deviation: float


class Fitter:
    """It works in shares of each key's range."""

    def __init__(
        self, runs: Sequence[Run], ranges: Mapping[str, tuple[float, float]], pool: Executor
    ) -> None:
        self._keys, self._pool, self._residuals = list(ranges), pool, partial(residuals, runs)
        self._low, high = np.transpose(list(ranges.values()))
        self._span = high - self._low
        self._steps = _SHORTEST_STEP * np.eye(len(ranges))

    def fit(self, generations: int, seed: int, progress: Progress) -> dict[str, Estimate]:
        point = self.swarm(generations, seed, progress)
        for done in range(_SQP_ROUNDS):
            point = self._refine(point, partial(_report, progress, done))
        errors, slopes = zip(*(self._linearise(point, each) for each in _STEP_SHARES), strict=True)
        spreads = self._span * deviations(errors[0], np.array(slopes))
        return {
            key: Estimate(value, float(deviation))
            for (key, value), deviation in zip(self._values(point).items(), spreads, strict=True)
        }

    def _values(self, point: Array) -> dict[str, float]:
        values = self._low + self._span * point.clip(0.0, 1.0)
        return dict(zip(self._keys, values.tolist(), strict=True))

    def _evaluate(self, points: Sequence[Array] | Array) -> Array:
        return np.array(list(self._pool.map(self._residuals, map(self._values, points))))

    def swarm(self, generations: int, seed: int, progress: Progress) -> Array:
        """Return the best point that the particle swarm finds."""
        swarm = PSO(pop_size=_PARTICLES, pertube_best=False)
        problem = Problem(n_var=len(self._keys), n_obj=1, xl=0.0, xu=1.0)
        swarm.setup(problem, termination=("n_gen", generations), seed=seed)
        best = np.inf
        for generation in range(generations):
            particles = swarm.ask()
            costs = np.array([cost(each) for each in self._evaluate(particles.get("X"))])
            particles.set("F", costs[:, None])
            swarm.tell(infills=particles)
            best = min(best, costs.min())
            progress("Particle swarm", (generation + 1) / generations, f"cost {best:.4g}")
        return np.asarray(swarm.opt[0].X)

    def _linearise(self, point: Array, step_share: float = 1.0) -> tuple[Array, Array]:
        """The residuals, by sample and signal, and their derivatives by each key."""
        steps = step_share * self._steps
        above, below = (point + steps).clip(0.0, 1.0), (point - steps).clip(0.0, 1.0)
        found = self._evaluate([point, *above, *below])
        differences = found[1 : 1 + len(point)] - found[1 + len(point) :]
        slopes = np.einsum("ij,jns->nsi", np.linalg.pinv(above - below), differences)
        self._steps = _telling_steps(found[0], slopes)
        return found[0], slopes

    def _refine(self, start: Array, report: Any) -> Array:
        """SLSQP, in axes in which the Gauss-Newton curvature is one, so its first step is good."""
        errors, slopes = self._linearise(start)
        curvature = np.einsum("nsi,nsj->ij", slopes / _rms(errors)[:, None], slopes) / len(errors)
        sizes, axes = np.linalg.eigh(curvature)
        stretch = axes / np.sqrt(sizes.clip(0.0) + 1e-2 * cost(errors) + 1e-12)
        tried = [(cost(errors), start)]

        def objective(offset: Array) -> float:
            point = start + stretch @ offset
            tried.append((cost(self._evaluate([point])[0]), point))
            return tried[-1][0]

        def gradient(offset: Array) -> Array:
            at, by = self._linearise(start + stretch @ offset) if offset.any() else (errors, slopes)
            report(min(value for value, _ in tried))
            return np.asarray(np.einsum("ns,nsi->i", at / _rms(at), by) / len(at) @ stretch)

        minimize(
            objective,
            np.zeros(len(start)),
            jac=gradient,
            method="SLSQP",
            constraints=LinearConstraint(stretch, -start, 1.0 - start),
            options={"maxiter": _SQP_STEPS, "ftol": 1e-5 * cost(errors)},
        )
        return min(tried, key=lambda each: each[0])[1].clip(0.0, 1.0)


def _report(progress: Progress, done: int, best: float) -> None:
    progress("Refining", done / _SQP_ROUNDS, f"cost {best:.4g}")


def _rms(errors: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(errors**2, axis=0)) + 1e-12)


def cost(errors: Array) -> float:
    """Equation 36, whose weights are already in the residuals."""
    return float(_rms(errors).sum())


def _information(errors: Array, slopes: Array) -> Array:
    """The mean square change in the residuals, each over its own size, as a form in the keys."""
    weighted = slopes / _rms(errors)[:, None]
    return np.asarray(np.einsum("nsi,nsj->ij", weighted, weighted) / len(errors))


def _telling_steps(errors: Array, slopes: Array) -> Array:
    """A row for each principal direction, long enough to stand out of the residuals.

    Winches at their limits make the response rough. Over a short step that roughness would pass for
    sensitivity, even along a valley in which the keys make up for each other.
    """
    sizes, axes = np.linalg.eigh(_information(errors, slopes))
    lengths = _STEP_IN_RESIDUALS / np.sqrt(sizes.clip(1e-12))
    return np.asarray((axes * lengths.clip(_SHORTEST_STEP, _LONGEST_STEP)).T)


def deviations(errors: Array, measured_slopes: Array) -> Array:
    """Of each key, for the others free to make up for it: H⁻¹·Σ g·gᵀ·H⁻¹.

    Turbulence makes residuals alike over seconds, so each of a few long stretches gives one g. What
    differs between the measurements of the slopes is roughness, and its share is taken out of H.
    """
    count, size, slopes = len(measured_slopes), _rms(errors), measured_slopes.mean(axis=0)
    rough = sum(_information(errors, each - slopes) for each in measured_slopes)
    sizes, axes = np.linalg.eigh(_information(errors, slopes) - rough / (count * (count - 1)))
    inverse = axes / (np.abs(sizes) + _UNFELT) @ axes.T
    pulls = np.einsum("ns,nsi->ni", errors / size, slopes / size[:, None]) / len(errors)
    stretches = np.array([g.sum(axis=0) for g in np.array_split(pulls, _STRETCHES + len(sizes))])
    scatter = stretches.T @ stretches * len(stretches) / _STRETCHES
    # A key that changes nothing pulls nowhere, and yet could be anywhere in its range.
    scatter += _UNFELT**2 * np.eye(len(sizes))
    axes, variances, _ = np.linalg.svd(inverse @ scatter @ inverse, hermitian=True)
    # A valley ends with the ranges, or its least slant would leave every key unknown.
    return np.asarray(np.sqrt(axes**2 @ (variances / (1.0 + variances / _RANGE_VARIANCE))))

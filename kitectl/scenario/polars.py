"""The finite foil that a section's polar makes, and how well its coefficients fit."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError
from kitectl.readers.polar import FEWEST_POINTS, Polar, read_polar
from kitectl.refusals import Question, refusal
from kitectl.settings.vehicle import Foil, Vehicle

_SPAN_EFFICIENCY = 0.9
# A finite wing stalls when its most loaded section does, a little before the rest.
_SHARE_OF_SECTION_STALL = 0.9
_LINEAR_SHARE = 0.7
_BENT_LIFT = 0.25
_LEAST_SHARE_FLOWN = 0.25
_GOOD_FIT = 0.125
_REWEIGHTINGS = 30
_LEAST_CAMBER = 0.05


class Fitted(NamedTuple):
    polar: Polar
    coefficients: dict[str, float]
    lift: Array
    drag: Array
    """The finite foil's by the polar, at each of its points in the range that is flown."""
    lift_error: float
    """The most by which the section's lift strays from a straight line there."""

    def _drag_errors(self, foil: Foil) -> Array:
        return np.array([foil.drag_at(each) for each in self.lift], np.float64) / self.drag - 1.0

    def facts(self, foil: Foil) -> dict[str, Any]:
        """The error is that of `foil`, in which the user may have overruled the fit."""
        errors = self._drag_errors(foil)
        return self.polar.facts() | {
            "flown_lift_from": float(self.lift.min()),
            "flown_lift_to": float(self.lift.max()),
            "lift_error_max": self.lift_error,
            "drag_error_rms": float(np.sqrt(np.mean(errors**2))),
            "drag_error_max": float(np.abs(errors).max()),
            **self.polar.account.facts(),
        }

    def require_close(self, foil: Foil, section: str) -> None:
        """Refuses a polar whose drag no parabola follows, and offers the nearest as plain keys."""
        errors = self._drag_errors(foil)
        if abs(errors[worst := int(np.abs(errors).argmax())]) > _GOOD_FIT:
            problem = (
                f"No parabola follows its drag: the nearest is {errors[worst]:+.0%} off at a lift "
                f"coefficient of {self.lift[worst]:.2f}. Remove any rows that did not converge. Or "
                "give the coefficients in its place, and mend them for the lift that you fly at."
            )
            values = {"polar_file": ""} | {k: round(v, 5) for k, v in self.coefficients.items()}
            questions = [Question(problem, f"{section}.{k}", [v]) for k, v in values.items()]
            raise refusal(self.polar.path, questions)


def fitted_foil(vehicle: Vehicle, name: str) -> Fitted:
    """By lifting-line theory the slope is a₀/(1 + a₀/(π·e·AR)), and CD gains CL²/(π·e·AR)."""
    foil: Foil = getattr(vehicle, name)
    polar = read_polar(Path(foil.polar_file), foil.polar_reynolds, f"vehicle.{name}.polar_reynolds")
    attack, lift, drag = np.radians(polar.attack_deg), polar.lift, polar.drag
    stall = float(np.abs(lift).max())
    ends = sorted((attack[lift.argmin()], attack[lift.argmax()]))
    attached = (attack >= ends[0]) & (attack <= ends[1])
    linear = _straight(attack, lift, attached & (np.abs(lift) <= _LINEAR_SHARE * stall))
    slope = at_zero = 0.0
    if linear.sum() >= FEWEST_POINTS - 1:
        slope, at_zero = np.polyfit(attack[linear], lift[linear], 1)
    if not 1.0 < slope < 12.0:
        raise InputError(
            f"{polar.path} has no straight stretch of lift near 2π per radian. Check that its "
            "angles are in degrees, and run from near zero lift to stall."
        )
    induced = 1.0 / (np.pi * _SPAN_EFFICIENCY * foil.aspect_ratio)
    finite_slope = slope / (1.0 + slope * induced)
    stall_lift = _SHARE_OF_SECTION_STALL * stall
    # A wing pulls one way, and a stabiliser either.
    flown = attached & (np.abs(lift) <= stall_lift)
    pulling = flown & (lift >= _LEAST_SHARE_FLOWN * stall_lift)
    flown = pulling if name == "wing" and pulling.sum() >= FEWEST_POINTS - 1 else flown
    total = drag[flown] + induced * lift[flown] ** 2

    per_squared_lift, least_drag = np.polyfit(lift[linear] ** 2, drag[linear], 1)
    even = max(least_drag, drag.min()), induced + max(per_squared_lift, 0.0), 0.0
    parabola = _better(even, lift[flown], total, is_cambered=abs(at_zero) > _LEAST_CAMBER)
    coefficients = {
        "lift_slope_per_rad": finite_slope,
        "lift_at_zero": finite_slope * (at_zero / slope + np.radians(foil.incidence_deg)),
        **dict(zip(("drag_at_zero", "induced_drag", "lift_at_least_drag"), parabola, strict=True)),
        "stall_lift": stall_lift,
    }
    strays = float(np.abs(slope * attack + at_zero - lift)[flown].max())
    return Fitted(polar, {k: float(v) for k, v in coefficients.items()}, lift[flown], total, strays)


def _straight(attack: Array, lift: Array, unstalled: Mask) -> Mask:
    """A thick or cambered section stalls early on its weak side, and its lift may yet creep on."""
    strong = unstalled & (lift * lift[np.abs(lift).argmax()] >= 0.0)
    if strong.sum() < FEWEST_POINTS - 1:
        return unstalled
    line = np.polyval(np.polyfit(attack[strong], lift[strong], 1), attack)
    strays = np.abs(line - lift)
    if strays[unstalled].max() < _BENT_LIFT:
        return unstalled
    return np.asarray(unstalled & (strong | (strays < 0.1 * _BENT_LIFT)))


def _better(
    even: tuple[float, float, float], lift: Array, drag: Array, *, is_cambered: bool
) -> tuple[float, float, float]:
    """CD₀, k and CL* of CD₀ + k·(CL − CL*)², by least squares of the relative error.

    The `even` fit, of the straight stretch alone, stays wherever it serves: kites are tuned on it.
    """

    def error(least: float, k: float, at: float) -> float:
        return float(np.abs((least + k * (lift - at) ** 2) / drag - 1.0).max())

    if error(*even) <= _GOOD_FIT:
        return even
    terms = np.column_stack([lift**2, is_cambered * lift, np.ones(len(lift))])
    relative, weights = terms / drag[:, np.newaxis], np.ones(len(lift))
    for _ in range(_REWEIGHTINGS):
        roots = np.sqrt(weights)
        solution = np.linalg.lstsq(relative * roots[:, np.newaxis], roots)[0]
        if (errors := np.abs(relative @ solution - 1.0)).max() <= _GOOD_FIT:
            break
        weights *= errors / (weights @ errors)  # Lawson's iteration, toward the least worst error.
    k, per_lift, constant = solution
    at = -per_lift / (2.0 * k) if k > 0.0 and is_cambered else 0.0
    refitted = constant - k * at**2, k, at
    return refitted if min(refitted[:2]) > 0.0 and error(*refitted) < error(*even) else even

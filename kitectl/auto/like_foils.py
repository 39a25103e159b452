"""The wing, tail and fin that behave most like a vehicle's stability derivatives.

The controller is designed on them, and the simulator falls back on them past stall.
"""

from math import cos, sin

from kitectl.auto.draft import Draft, Values
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import ZERO
from kitectl.models.derivatives import Derivatives, derivatives_of, load

_STABILISER_SLOPE, _FLAP_EFFECTIVENESS = 4.0, 0.6
_STABILISER_DRAG, _LEAST_DRAG = 0.008, 1e-3
_MOST_TAIL_SHARE_OF_SLOPE = 0.5
_FITTED_FROM, _FITTED_TO = -0.2, 0.85
"""Shares of the angle of stall."""


def _steady(given: Derivatives, attack: float) -> tuple[float, float, float]:
    """CL, CD and Cm, with the surfaces centred."""
    (x, _, z), (_, pitch, _) = load(given, 2.0, (cos(attack), 0.0, sin(attack)), ZERO, ZERO)
    lift, drag = x * sin(attack) - z * cos(attack), -x * cos(attack) - z * sin(attack)
    return lift / given.area_m2, drag / given.area_m2, pitch / (given.area_m2 * given.chord_m)


def bare_foils(draft: Draft) -> Values:
    """From these the added mass is estimated."""
    return _foils(draft, 0.0, 0.0)


def foils(draft: Draft) -> Values:
    """They also have to overcome the added mass's moment, which the derivatives include."""
    mass, density = draft.settings.vehicle.added_mass, draft.settings.flow.density_kgpm3
    pitch_m3, yaw_m3 = ((mass[axis][axis] - mass[0][0]) / (0.5 * density) for axis in (2, 1))
    return _foils(draft, pitch_m3, yaw_m3)


def _foils(draft: Draft, munk_pitch_m3: float, munk_yaw_m3: float) -> Values:
    """A tail that gives the share s of the lift slope at an arm l has Cmq = −2·s·(l/c)².

    With a flap that gives 0.6 of its slope, Cmδ = −0.6·s·l/c. The fin is put at the same arm.
    """
    named = draft.settings.vehicle.derivatives
    if not named:
        return {}
    given = derivatives_of(named)
    area, span, chord = given.area_m2, given.span_m, given.chord_m
    low, high = _FITTED_FROM * given.most_attack_rad, _FITTED_TO * given.most_attack_rad
    (low_lift, _, low_pitch), (high_lift, _, high_pitch) = (_steady(given, a) for a in (low, high))
    lift_slope, pitch_slope = (
        (high_lift - low_lift) / (high - low),
        (high_pitch - low_pitch) / (high - low),
    )
    lift_at_zero, pitch_at_zero = low_lift - lift_slope * low, low_pitch - pitch_slope * low

    arm = 0.5 * _FLAP_EFFECTIVENESS * abs(named["Cmq"] / named["Cmde"])  # In chords.
    arm = max(arm, (-0.5 * named["Cmq"] / (_MOST_TAIL_SHARE_OF_SLOPE * lift_slope)) ** 0.5)
    tail_slope = -0.5 * named["Cmq"] / arm**2
    tail_share, wing_slope = tail_slope / _STABILISER_SLOPE, lift_slope - tail_slope
    wing_x = (pitch_slope - munk_pitch_m3 / (area * chord) + tail_slope * arm) / wing_slope
    tail_at_zero = (lift_at_zero * wing_x - pitch_at_zero) / (arm + wing_x)
    wing_at_zero = lift_at_zero - tail_at_zero
    by_fin = max(named["Cnb"] + munk_yaw_m3 / (area * span), 0.5 * named["Cnb"])
    fin_share = by_fin * span / (arm * chord * _STABILISER_SLOPE)

    angles = low, 0.5 * (low + high), high
    lifts = [wing_at_zero + wing_slope * attack for attack in angles]
    drags = [_steady(given, a)[1] - _STABILISER_DRAG * (tail_share + fin_share) for a in angles]
    wing = _drag_parabola(lifts, drags) | {
        "area_m2": 0.5 * area,
        "position_m": (wing_x * chord, 0.25 * span, 0.0),
        "aspect_ratio": clip(span * span / area, 0.1, 100.0),
        "lift_at_zero": wing_at_zero,
        "lift_slope_per_rad": wing_slope,
        "lift_per_deflection_per_rad": 4.0 * abs(named["Clda"]),
        "stall_lift": wing_at_zero + wing_slope * given.most_attack_rad,
    }
    stabiliser = {
        "lift_slope_per_rad": _STABILISER_SLOPE,
        "drag_at_zero": _STABILISER_DRAG,
        "induced_drag": 0.0,
    }
    tail = stabiliser | {
        "area_m2": tail_share * area,
        "position_m": (-arm * chord, 0.0, 0.0),
        "lift_at_zero": tail_at_zero / tail_share,
        "lift_per_deflection_per_rad": abs(named["Cmde"]) / (tail_share * arm),
    }
    fin = stabiliser | {
        "area_m2": fin_share * area,
        "position_m": (-arm * chord, 0.0, arm * chord * named.get("Cldr", 0.0) / named["Cndr"]),
        "lift_per_deflection_per_rad": _STABILISER_SLOPE * abs(named["Cndr"]) / by_fin,
    }
    by_foil = {"wing": wing, "horizontal_stabiliser": tail, "vertical_stabiliser": fin}
    return {
        f"vehicle.{foil}.{name}": value
        for foil, values in by_foil.items()
        for name, value in values.items()
    }


def _drag_parabola(lifts: list[float], drags: list[float]) -> Values:
    """Through three evenly spaced points."""
    (below, here, above), spacing = drags, lifts[1] - lifts[0]
    induced = max((above - 2.0 * here + below) / (2.0 * spacing**2), _LEAST_DRAG)
    least_at = lifts[1] - (above - below) / (4.0 * spacing * induced)
    return {
        "drag_at_zero": max(here - induced * (lifts[1] - least_at) ** 2, _LEAST_DRAG),
        "induced_drag": induced,
        "lift_at_least_drag": least_at,
    }

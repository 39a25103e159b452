"""The water's loads on the kite, from AeroSandbox's AeroBuildup and the kite's drawing.

Spans and chords are those of Reed et al., Table I. Sections, taper, dihedral and the tailplane's
incidence are those of the authors' public model. Every flap is a quarter of the chord.
"""

from math import asin, atan2, degrees, radians, tan

import aerosandbox as asb
import numpy as np

AREA, SPAN, CHORD = 9.0, 10.0, 0.9
AIR_SPEED = 88.0
"""AeroSandbox knows only air. This has the Reynolds number of 6 m/s in water."""

ATTACKS, SIDESLIPS = np.arange(-30.0, 30.1, 1.5), np.arange(-25.0, 25.1, 5.0)
UNSTALLED_DEG = 9.0
"""Derivatives are taken no further out than this, since past stall they would undo the damping."""
RATE, DEFLECTION_DEG = 2.0, 8.0
"""The steps by which derivatives are taken."""


def surface(name, section, root, chord, span, sweep_deg, rise_deg, twist_deg=0.0):
    """One side of it, tapered to 0.8. AeroSandbox has x aft and z up."""
    out, up = np.cos(radians(rise_deg)), np.sin(radians(rise_deg))
    tip = np.add(root, span * np.array([tan(radians(sweep_deg)), out, up]))
    flap = asb.ControlSurface(name=name, symmetric=name != "aileron", hinge_point=0.75)
    common = {"airfoil": asb.Airfoil(section), "twist": twist_deg}
    sections = [
        asb.WingXSec(root, chord, control_surfaces=[flap], **common),
        asb.WingXSec(tip, 0.8 * chord, **common),
    ]
    return asb.Wing(name, sections, symmetric=name != "rudder")


KITE = asb.Airplane(
    wings=[
        surface("aileron", "naca2412", (0, 0, 0), 1.0, 5.0, 2.0, 2.0),
        surface("elevator", "naca0015", (5.38, 0, 0), 0.5, 2.0, 10.0, 0.0, twist_deg=-13.5),
        surface("rudder", "naca0015", (5.22, 0, 0), 0.65, 2.438, 10.0, 90.0),
    ],
    xyz_ref=(0, 0, 0),
    s_ref=AREA,
    b_ref=SPAN,
    c_ref=CHORD,
)


def per_pressure(attack_deg, sideslip_deg, deflections=None, **rates):
    """Force and moment in body axes, over the dynamic pressure. Each row is one point."""
    point = asb.OperatingPoint(velocity=AIR_SPEED, alpha=attack_deg, beta=sideslip_deg, **rates)
    found = asb.AeroBuildup(KITE.with_control_deflections(deflections or {}), point).run()
    return np.column_stack([*found["F_b"], *found["M_b"]]) / point.dynamic_pressure()


def derivatives(attack_deg):
    """By the three rates over the speed, and by aileron, elevator and rudder."""
    level, slopes = np.zeros_like(attack_deg), []
    for rate in "pqr":
        more, less = (per_pressure(attack_deg, level, **{rate: side * RATE}) for side in (1, -1))
        slopes.append((more - less) * AIR_SPEED / (2 * RATE))
    # The protocol's surfaces roll to starboard, pitch nose down and yaw to starboard.
    for name, moment, sign in (("aileron", 3, 1), ("elevator", 4, -1), ("rudder", 5, 1)):
        more, less = (
            per_pressure(attack_deg, level, {name: side * DEFLECTION_DEG}) for side in (1, -1)
        )
        slope = (more - less) / (2 * radians(DEFLECTION_DEG))
        slopes.append(slope * sign * np.sign(slope[:, moment].mean()))
    return np.stack(slopes, axis=1)


def between(grid, value):
    """The index below `value`, and how far it is to the next."""
    place = min(max((value - grid[0]) / (grid[1] - grid[0]), 0.0), len(grid) - 1.001)
    return int(place), place - int(place)


class Loads:
    """A table, since AeroBuildup takes far longer than a tick."""

    def __init__(self, density):
        attack, sideslip = np.meshgrid(ATTACKS, SIDESLIPS, indexing="ij")
        self.steady = per_pressure(attack.ravel(), sideslip.ravel()).reshape(*attack.shape, 6)
        self.slopes = derivatives(np.clip(ATTACKS, -UNSTALLED_DEG, UNSTALLED_DEG))
        self.density = density

    def __call__(self, motion, rate, deflections):
        speed = max(float(np.sqrt(motion @ motion)), 1e-3)
        i, up = between(ATTACKS, degrees(atan2(motion[2], motion[0])))
        j, across = between(SIDESLIPS, degrees(asin(motion[1] / speed)))
        steady = (1 - up) * self.steady[i] + up * self.steady[i + 1]
        slopes = (1 - up) * self.slopes[i] + up * self.slopes[i + 1]
        load = (1 - across) * steady[j] + across * steady[j + 1]
        load = load + np.concatenate([rate / speed, deflections]) @ slopes
        return 0.5 * self.density * speed * speed * load

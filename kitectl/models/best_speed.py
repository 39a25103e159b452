"""The spool speed that Pontryagin's principle asks for, at a given tension and co-state."""

from math import inf, sqrt

from kitectl.models.drive_losses import Losses, winch_losses
from kitectl.settings.known import ControllerSettings

HAUL_OFFSET = 0.035
"""A haul is centred this share of a half lap from the tip, away from the horizontal."""


def best_speed(losses: Losses, tension_n: float, outward_mps: float, costate_n: float) -> float:
    """∂H/∂u = 0 for H = P(T, u) − p·u (Daniels et al., 11), on a glider's T = K·(W − u)².

    With no losses that is u = W·(T − p)/(3·T − p), in which the kite's own K does not appear.
    Below p/3 no speed of hauling is too fast.
    """
    earned_n, friction = losses.efficiency * tension_n, losses.per_squared_speed
    linear = 3.0 * earned_n - costate_n + 2.0 * friction * outward_mps
    constant = (earned_n - costate_n) * outward_mps
    constant += 4.0 * losses.per_squared_tension * tension_n * tension_n
    divisor = linear + sqrt(max(linear * linear - 8.0 * friction * constant, 0.0))
    return 2.0 * constant / divisor if divisor > 0.0 else -inf


def costate_at_switch(
    losses: Losses, out_n: float, out_mps: float, in_n: float, in_mps: float
) -> float:
    """H is continuous where the winch turns round, so P_out − p·u_out = P_in − p·u_in."""
    out_w = losses.delivered(out_n * out_mps, out_n * out_n, out_mps * out_mps)
    in_w = losses.delivered(in_n * in_mps, in_n * in_n, in_mps * in_mps)
    return (out_w - in_w) / max(out_mps - in_mps, 1e-9)


def counted_losses(settings: ControllerSettings) -> Losses:
    """None, unless the objective is electrical."""
    return winch_losses(settings) if settings.spooling.pmp.objective == "electrical" else Losses()

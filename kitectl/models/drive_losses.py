"""The losses of the motor that turns the winch (Alvarez Tiburcio, chapter 4)."""

from typing import NamedTuple

from kitectl.settings.ground_gear import Drive
from kitectl.settings.known import ControllerSettings
from kitectl.settings.rig import RigDrive


class Losses(NamedTuple):
    """P_e = T·u − b·ω² − R·i², with ω = G·u/r and i = (T·r/G − b·ω)/K, multiplied out."""

    efficiency: float = 1.0
    per_squared_tension: float = 0.0
    per_squared_speed: float = 0.0

    def delivered(self, power: float, squared_tension: float, squared_speed: float) -> float:
        """It is linear in its arguments, so their means give the mean."""
        lost = self.per_squared_tension * squared_tension + self.per_squared_speed * squared_speed
        return self.efficiency * power - lost


def losses(drive: Drive | RigDrive) -> Losses:
    turns_per_metre = drive.gear_ratio / drive.spool_radius_m
    friction = drive.friction_nms_per_rad
    copper = drive.resistance_ohm / drive.motor_constant_nm_per_a**2
    return Losses(
        efficiency=1.0 + 2.0 * copper * friction,
        per_squared_tension=copper / turns_per_metre**2,
        per_squared_speed=friction * turns_per_metre**2 * (1.0 + copper * friction),
    )


def winch_losses(settings: ControllerSettings) -> Losses:
    """The rig loses the same share of a kite's power as it does of the power scaled down to it."""
    if settings.spooling.law == "fixed":  # A brake holds the drum, and takes no current.
        return Losses()
    if settings.winch.losses == "drive":
        return losses(settings.winch.drive)
    rig, (tension, speed) = losses(settings.rig.drive), settings.rig_scales
    return rig._replace(
        per_squared_tension=rig.per_squared_tension * tension / speed,
        per_squared_speed=rig.per_squared_speed * speed / tension,
    )

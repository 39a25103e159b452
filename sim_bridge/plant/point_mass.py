"""The point-mass kite, as a plant. Its tension, angle of attack and bank are as commanded."""

from collections.abc import Sequence
from math import cos, inf, isfinite, radians, sin
from typing import Any

from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError
from kitectl.geometry.rotations import attitude_of, rotation_between
from kitectl.geometry.vectors import dot, norm, scale, subtract
from kitectl.geometry.wind_frame import body_axes_for, wind_axes
from kitectl.messages import KiteState, Message, WinchState
from kitectl.models import point_mass
from kitectl.settings.schema import Settings

_SHORTEST_SHARE = 0.05


class PointMassPlant:
    def __init__(self, settings: Settings) -> None:
        _require_simple(settings)
        assert settings.attached.trajectory
        self.measurements, self.commands = (
            assembly.measurements(settings),
            assembly.commands(settings),
        )
        kite, wrong = point_mass.kite_of(settings), settings.mismatch
        lift = kite.lift[0] * wrong.lift_scale, kite.lift[1] * wrong.lift_scale
        self._kite = kite._replace(
            mass=kite.mass * wrong.inertia_scale, lift=lift, drag=scale(kite.drag, wrong.drag_scale)
        )
        self._settings, bearing = settings, radians(settings.flow.toward_deg)
        downstream = sin(bearing), cos(bearing), 0.0
        self._flow = scale(downstream, settings.flow.speed_mps)
        orbit = point_mass.in_flow(settings.attached.trajectory, settings.flow.speed_mps)
        self._motion, self._controls = point_mass.cartesian(orbit, downstream), orbit[5:]
        self._attitude = self._facing()
        self._first_energy, self._clearance = self._kinetic_energy(), inf
        self._net_work = self._turnover = 0.0

    def start(self) -> Sequence[Message]:
        return self._measure(0.0)

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        (attack, bank), (tension,) = commands
        settings, before = self._settings, self._motion
        self._controls = max(tension, 0.0), attack, -bank
        halfway = self._advance(before)
        after = self._motion = self._advance(halfway)
        radius, height = norm(after[0]), settings.base_height_m + after[0][2]
        if not isfinite(radius + norm(after[1])):
            raise RunEndedError("diverged", "The simulation ran away.")

        powers = [self._fluid_power(motion) for motion in (before, halfway, after)]
        fluid_work = settings.step_s * (powers[0] + 4.0 * powers[1] + powers[2]) / 6.0
        paid_out = radius - norm(before[0])
        self._net_work += fluid_work - self._controls[0] * paid_out
        self._turnover += abs(fluid_work)
        self._clearance = min(self._clearance, height, settings.flow.ceiling_m - height)
        if self._clearance < 0.0:
            struck = "seabed" if height < 0.0 else "surface"
            raise RunEndedError(f"{struck}_strike", f"The kite struck the {struck}.")
        if radius < _SHORTEST_SHARE * settings.tether.length_m:
            raise RunEndedError("tether_end", "The winch hauled the kite in to the base.")
        return self._measure(paid_out / settings.step_s)

    def figures(self) -> dict[str, Any]:
        if not self._turnover:
            return {}
        unexplained = self._net_work - self._kinetic_energy() + self._first_energy
        residual = abs(unexplained) / self._turnover
        return {
            "energy_residual": residual if isfinite(residual) else None,
            "min_clearance_m": self._clearance,
        }

    def _advance(self, motion: point_mass.Motion) -> point_mass.Motion:
        return point_mass.advance(
            self._kite, motion, self._flow, self._controls, 0.5 * self._settings.step_s
        )

    def _fluid_power(self, motion: point_mass.Motion) -> float:
        return dot(
            point_mass.fluid_force(self._kite, motion, self._flow, *self._controls[1:]), motion[1]
        )

    def _kinetic_energy(self) -> float:
        return 0.5 * self._kite.mass * dot(self._motion[1], self._motion[1])

    def _facing(self) -> tuple[float, float, float, float]:
        (position, velocity), (_, attack, bank) = self._motion, self._controls
        wind = wind_axes(subtract(velocity, self._flow), position, -bank)
        return attitude_of(body_axes_for(wind, attack, 0.0))

    def _measure(self, spooling_mps: float) -> tuple[KiteState, WinchState]:
        """The spool speed is the mean over the last tick, in which that tension was held."""
        earlier, self._attitude = self._attitude, self._facing()
        rate = scale(rotation_between(earlier, self._attitude), self._settings.rate_hz)
        kite = KiteState(*self._motion, self._attitude, rate, self._flow)
        return kite, WinchState(norm(self._motion[0]), spooling_mps, self._controls[0])


def _require_simple(settings: Settings) -> None:
    flow = settings.flow
    extras = {
        "flow.file": flow.file,
        "flow.shear_exponent": flow.shear_exponent,
        "flow.turbulence_intensity": flow.turbulence_intensity,
        "the waves": settings.waves.present,
        "platform.floats": settings.platform.floats,
        "the noisy sensors.model": settings.sensors.model != "ideal",
        "vehicle.turbine.area_m2": settings.vehicle.turbine.area_m2,
    }
    if extra := next((name for name, present in extras.items() if present), None):
        raise InputError(
            f"The point mass flies in a steady, uniform flow from a fixed base. Remove {extra}, or "
            "fly the full kite, as in the scenario orbit-6dof."
        )
    if not flow.speed_mps:
        raise InputError("There is no equilibrium orbit in still water. Raise flow.speed_mps.")

"""From settings to the plant's parameters."""

from functools import partial
from math import radians, sqrt
from typing import cast

import numpy as np

from kitectl.geometry.vectors import ZERO, Vector
from kitectl.settings import vehicle as described
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2, Mismatch
from sim_bridge.plant.dynamics import Model, Servo
from sim_bridge.plant.foils import Foil
from sim_bridge.plant.kite import Kite
from sim_bridge.plant.layout import Array
from sim_bridge.plant.rigid_body import Inertia, Matrix
from sim_bridge.plant.tether import Tether
from sim_bridge.plant.water import Site

_UP, _PORT = (0.0, 0.0, -1.0), (0.0, -1.0, 0.0)


def build_model(settings: Settings) -> Model:
    flow, actuators, winch = settings.flow, settings.vehicle.actuators, settings.winch
    kite = _build_kite(settings.vehicle, flow.density_kgpm3, settings.mismatch)
    return Model(
        kite=kite,
        tether=_build_tether(settings),
        site=Site(
            density=flow.density_kgpm3,
            depth=flow.ceiling_m,
            base_height=settings.platform.height_m,
            shear_exponent=flow.shear_exponent,
            reference_height=flow.reference_height_m,
        ),
        surface_servo=Servo(
            radians(actuators.travel_deg), radians(actuators.rate_degps), actuators.lag_s
        ),
        winch_servo=Servo(winch.max_speed_mps, winch.max_acceleration_mps2, winch.lag_s),
        ideal_moments=int(settings.vehicle.actuation == "moments"),
        drum_mass=winch.drum_mass_kg if winch.control == "tension" else 0.0,
        shortest_length=settings.vehicle.half_span_m,
        kite_rate_per_speed=_damping_rate_per_speed(kite, flow.density_kgpm3),
        step_scale=settings.solver.step_scale,
    )


def _build_kite(vehicle: described.Vehicle, density: float, mismatch: Mismatch) -> Kite:
    added = np.array(vehicle.added_mass)
    rigid = np.array(vehicle.mass_matrix()) - added
    added *= mismatch.inertia_scale
    rigid[3:, 3:] *= mismatch.inertia_scale
    along, across, normal = (area * mismatch.drag_scale for area in vehicle.fuselage_drag_m2)
    foil = partial(_build_foil, mismatch)
    wing, tail, fin = vehicle.wing, vehicle.horizontal_stabiliser, vehicle.vertical_stabiliser
    x, y, z = wing.position_m
    tip, turbine = vehicle.half_span_m, vehicle.turbine
    foils = (
        foil(wing, _UP, (1.0, 0.0, 0.0))._replace(position=(x, -y, z)),
        foil(wing, _UP, (-1.0, 0.0, 0.0)),
        foil(tail, _UP, (0.0, 1.0, 0.0)),
        foil(fin, _PORT, (0.0, 0.0, 1.0)),
    )
    ideal = vehicle.actuation == "moments"
    return Kite(
        inertia=Inertia(_nest(rigid), _nest(added), _nest(np.linalg.inv(rigid + added))),
        mass=vehicle.mass_kg,
        displaced_mass=density * vehicle.volume_m3,
        centre_of_buoyancy=vehicle.centre_of_buoyancy_m,
        bridle=vehicle.bridle_m,
        foils=tuple(each._replace(position=ZERO) for each in foils) if ideal else foils,
        fuselage_drag=(along + turbine.drag_area_m2, across, normal),
        turbine_power_area=turbine.drag_area_m2 * (1.0 - turbine.induction),
        extremities=(ZERO, (x, -tip, z), (x, tip, z), tail.position_m, fin.position_m),
    )


def _build_foil(
    mismatch: Mismatch, foil: described.Foil, lift_axis: Vector, mixing: Vector
) -> Foil:
    """At any angle short of stall, lift and drag are the described ones times their scales."""
    lift, drag = mismatch.lift_scale, mismatch.drag_scale
    return Foil(
        area=foil.area_m2,
        position=foil.position_m,
        lift_axis=lift_axis,
        mixing=mixing,
        lift_at_zero=lift * foil.lift_at_zero,
        lift_slope=lift * foil.lift_slope_per_rad,
        lift_per_deflection=lift * foil.lift_per_deflection_per_rad,
        drag_at_zero=drag * foil.drag_at_zero,
        induced_drag=drag * foil.induced_drag / lift**2,
        stall_lift=lift * foil.stall_lift,
        stall_blend=radians(foil.stall_blend_deg),
        spanwise_share=foil.spanwise_share,
    )


def _build_tether(settings: Settings) -> Tether:
    tether, water_density = settings.tether, settings.flow.density_kgpm3
    drag_coefficient = tether.drag_coefficient * settings.mismatch.drag_scale
    mass_per_length = tether.mass_per_m
    return Tether(
        links=tether.links,
        axial_stiffness=tether.axial_stiffness_n,
        damping=2.0 * tether.damping_ratio * sqrt(tether.axial_stiffness_n * mass_per_length),
        mass_per_length=mass_per_length,
        wet_weight_per_length=(mass_per_length - water_density * tether.section_m2) * GRAVITY_MPS2,
        drag_per_length=0.5 * water_density * drag_coefficient * tether.diameter_m,
        breaking_load=tether.breaking_load_n,
    )


def _damping_rate_per_speed(kite: Kite, density: float) -> float:
    """The trace of M⁻¹·D, which bounds its eigenvalues. D·V is the damping by lift."""
    inverse_mass = np.reshape(kite.inertia.inverse_total, (6, 6))
    rate = 0.0
    for foil in kite.foils:
        lever = np.concatenate([foil.lift_axis, np.cross(foil.position, foil.lift_axis)])
        rate += 0.5 * density * foil.area * foil.lift_slope * float(lever @ inverse_mass @ lever)
    return rate


def _nest(matrix: Array) -> Matrix:
    halves = matrix.reshape(2, 3, 2, 3).tolist()
    return cast(Matrix, tuple(tuple(tuple(map(tuple, row)) for row in half) for half in halves))

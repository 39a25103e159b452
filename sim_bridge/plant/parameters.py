"""From settings to the plant's parameters."""

from math import cos, dist, inf, pi, radians, sin, sqrt, tau

import numpy as np

from kitectl.geometry.vectors import ZERO, add, scale
from kitectl.models.derivatives import derivatives_of
from kitectl.models.foils import Foil, foils_of
from kitectl.models.rigid_body import Inertia, nested
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.plant.dock import Dock
from sim_bridge.plant.dynamics import Model, Servo
from sim_bridge.plant.kite import Described, Kite
from sim_bridge.plant.mooring import Line
from sim_bridge.plant.platform import COLUMNS, ELEMENTS, MOORINGS, Platform
from sim_bridge.plant.tether import Tether
from sim_bridge.plant.water import FIRST_LINK


def build_model(settings: Settings, downstream: float = 0.0) -> Model:
    """`downstream` is the current's azimuth at the start, by which the moorings are laid."""
    flow, actuators, winch = settings.flow, settings.vehicle.actuators, settings.winch
    kite = _build_kite(settings)
    along, across = (
        (cos(downstream), sin(downstream), 0.0),
        (-sin(downstream), cos(downstream), 0.0),
    )
    # A kite that faces upstream has its starboard along `across`.
    spread = settings.tether.anchor_spread if len(kite.bridles) > 1 else 0.0
    anchors = (
        add(scale(along, -spread * x), scale(across, spread * y)) for x, y, _ in kite.bridles
    )
    return Model(
        kite=kite,
        tether=_build_tether(settings),
        anchors=tuple(anchors),
        platform=_build_platform(settings, downstream),
        dock=Dock(
            reach=settings.stowed_m if settings.dock.enabled else 0.0,
            capture_speed=settings.dock.capture_speed_mps,
            swing_speed=settings.dock.swing_speed_mps,
            upward=settings.upward,
        ),
        seabed=-settings.base_height_m,
        surface=flow.ceiling_m - settings.base_height_m,
        across=across,
        half_width=0.5 * flow.channel_width_m or inf,
        surface_servo=Servo(
            radians(actuators.travel_deg), radians(actuators.rate_degps), actuators.lag_s
        ),
        winch_servo=Servo(winch.max_speed_mps, winch.max_acceleration_mps2, winch.lag_s),
        ideal_moments=settings.vehicle.actuation == "moments",
        drum_mass=winch.drum_mass_kg if winch.control == "tension" else 0.0,
        bridle_mass=_bridle_mass(kite),
        shortest_length=settings.vehicle.half_span_m,
        kite_rate_per_speed=_damping_rate_per_speed(kite, flow.density_kgpm3),
        step_scale=settings.solver.step_scale,
    )


def _build_kite(settings: Settings) -> Kite:
    vehicle, density, mismatch = settings.vehicle, settings.flow.density_kgpm3, settings.mismatch
    added = np.array(vehicle.added_mass)
    rigid = np.array(vehicle.mass_matrix()) - added
    by_axis = mismatch.added_mass_x_scale, mismatch.added_mass_y_scale, mismatch.added_mass_z_scale
    roots = np.sqrt([*by_axis, 1.0, 1.0, 1.0])
    added *= mismatch.inertia_scale * np.outer(roots, roots)
    rigid[3:, 3:] *= mismatch.inertia_scale
    along, across, normal = (area * mismatch.drag_scale for area in vehicle.fuselage_drag_m2)
    turbine = vehicle.turbine
    scales = mismatch.of("wing"), mismatch.of("wing"), mismatch.of("tail"), mismatch.of("fin")
    foils = tuple(map(_scaled, foils_of(vehicle), scales))
    ideal = vehicle.actuation == "moments"
    return Kite(
        inertia=Inertia(nested(rigid), nested(added), nested(np.linalg.inv(rigid + added))),
        density=density,
        mass=vehicle.mass_kg,
        displaced_mass=density * vehicle.volume_m3,
        centre_of_buoyancy=vehicle.centre_of_buoyancy_m,
        bridles=settings.bridles_m,
        foils=tuple(each._replace(position=ZERO) for each in foils) if ideal else foils,
        fuselage_drag=(along + turbine.drag_area_m2, across, normal),
        turbine_power_area=turbine.drag_area_m2 * (1.0 - turbine.induction),
        extremities=vehicle.extremities_m,
        described=Described(
            derivatives_of(vehicle.derivatives),
            foils_of(vehicle),
            vehicle.fuselage_drag_m2,
            nested(vehicle.added_mass),
        ),
    )


def _scaled(foil: Foil, scales: tuple[float, float]) -> Foil:
    """At any angle short of stall, lift and drag are the described ones times their scales."""
    lift, drag = scales
    return foil._replace(
        lift_at_zero=lift * foil.lift_at_zero,
        lift_slope=lift * foil.lift_slope,
        lift_per_deflection=lift * foil.lift_per_deflection,
        drag_at_zero=drag * foil.drag_at_zero,
        induced_drag=drag * foil.induced_drag / lift**2,
        lift_at_least_drag=lift * foil.lift_at_least_drag,
        stall_lift=lift * foil.stall_lift,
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
        wet_weight_per_length=tether.wet_weight_per_m(water_density),
        drag_per_length=0.5 * water_density * drag_coefficient * tether.diameter_m,
        breaking_load=tether.breaking_load_n,
    )


def _build_platform(settings: Settings, downstream: float) -> Platform:
    given, density, draft = settings.platform, settings.flow.density_kgpm3, settings.draft_m
    radius, area, height = 0.5 * given.diameter_m, given.plan_area_m2, given.thickness_m

    def ring(distance: float, count: int, turn: float) -> list[tuple[float, float]]:
        angles = (turn + tau * index / count for index in range(count))
        return [(distance * cos(angle), distance * sin(angle)) for angle in angles]

    # Columns of equal area, on radii that give the disc's own second moment.
    inner = radius * sqrt(3.0 / COLUMNS)
    outer = sqrt((0.5 * COLUMNS * radius**2 - 4.0 * inner**2) / 8.0)
    columns = (0.0, 0.0), *ring(inner, 4, pi / 8.0), *ring(outer, 8, 0.0)
    anchors = [
        (x, y, -settings.base_height_m)
        for x, y in ring(given.mooring.anchor_radius_m, MOORINGS, downstream + pi)
    ]
    fairleads = [(x, y, -0.5 * height) for x, y in ring(radius, MOORINGS, downstream + pi)]
    displaced, wet_elements = density * area * height / ELEMENTS, ELEMENTS * draft / height
    heaving_mass = given.mass_kg * (1.0 + given.added_mass_coefficient)
    critical_damping = 2.0 * sqrt(heaving_mass * density * GRAVITY_MPS2 * area)
    return Platform(
        floats=int(given.floats),
        first_point=FIRST_LINK + settings.tether.count * settings.tether.links,
        columns=columns,
        height=height,
        draft=draft,
        mass=given.mass_kg / ELEMENTS,
        displaced_mass=displaced,
        added_mass=given.added_mass_coefficient * displaced,
        level_drag=0.5 * density * given.drag_coefficient * given.diameter_m * height / ELEMENTS,
        vertical_drag=0.5 * density * given.drag_coefficient * area / wet_elements,
        damping=given.heave_damping_ratio * critical_damping / wet_elements,
        line=_build_mooring(settings, dist(anchors[0], (*fairleads[0][:2], 0.0))),
        anchors=tuple(anchors),
        fairleads=tuple(fairleads),
    )


def _build_mooring(settings: Settings, chord: float) -> Line:
    given, density = settings.platform.mooring, settings.flow.density_kgpm3
    section = given.section_m2
    return Line(
        length=chord + given.slack_m,
        axial_stiffness=given.youngs_modulus_pa * section,
        wet_weight_per_length=(given.density_kgpm3 - density) * section * GRAVITY_MPS2,
        drag_per_length=0.5 * density * given.drag_coefficient * given.diameter_m,
        damping_per_root_stiffness=2.0 * given.damping_ratio * sqrt(settings.platform.mass_kg),
    )


def _damping_rate_per_speed(kite: Kite, density: float) -> float:
    """The largest eigenvalue of M⁻¹·D, where D·V is the damping by lift."""
    damping = np.zeros((6, 6))
    for foil in kite.foils:
        lever = np.concatenate([foil.lift_axis, np.cross(foil.position, foil.lift_axis)])
        damping += 0.5 * density * foil.area * foil.lift_slope * np.outer(lever, lever)
    inverse_mass = np.reshape(kite.inertia.inverse_total, (6, 6))
    return float(np.abs(np.linalg.eigvals(inverse_mass @ damping)).max())


def _bridle_mass(kite: Kite) -> float:
    """A pull away from the centre also turns the kite, and so meets less inertia than its mass."""
    inverse_mass = np.reshape(kite.inertia.inverse_total, (6, 6))
    pulls = np.vstack([np.c_[np.eye(3), np.cross(bridle, np.eye(3))] for bridle in kite.bridles])
    return float(1.0 / np.linalg.eigvalsh(pulls @ inverse_mass @ pulls.T)[-1])

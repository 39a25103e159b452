"""Kites as their owners would describe them, as values to lay over a scenario."""

TAIL, FIN = "vehicle.horizontal_stabiliser", "vehicle.vertical_stabiliser"

SKETCH = {
    "flow": {"speed_mps": 1.0, "water_depth_m": 15, "density_kgpm3": 1025},
    "tether": {"length_m": 18, "diameter_m": 0.004, "working_load_n": 5e3, "breaking_load_n": 15e3},
    "vehicle.mass_kg": 30,
    "vehicle.volume_m3": 0.0293,
    "vehicle.inertia_kgm2": [5.7, 6.5, 12.0],
    "vehicle.wing": {"area_m2": 0.22, "position_m": [-0.07, 0.53, 0]},
    TAIL: {"area_m2": 0.09, "position_m": [-1.25, 0, 0]},
    FIN: {"area_m2": 0.07, "position_m": [-1.23, 0, -0.26]},
}

PROTOTYPE = SKETCH | {
    "winch.max_acceleration_mps2": 2,
    "winch.drive": {
        "spool_radius_m": 0.1,
        "gear_ratio": 50,
        "motor_constant_nm_per_a": 0.2,
        "resistance_ohm": 0.05,
        "friction_nms_per_rad": 0.001,
    },
    "vehicle.added_mass": [1.34, 9.84, 86.0, 27.0, 12.35, 11.8],
    "vehicle.fuselage_drag_m2": [0.0008, 0.16, 0.16],
    "vehicle.actuators": {"rate_degps": 200, "lag_s": 0.02},
}


def _turbine(area, arm, inertia, diagonal, couplings):
    added = [[diagonal[i] if i == j else 0.0 for j in range(6)] for i in range(6)]
    for (i, j), value in zip(((1, 3), (1, 5), (2, 4), (3, 5)), couplings, strict=True):
        added[i][j] = added[j][i] = value
    low_aspect = {"aspect_ratio": 4, "drag_at_zero": 0.015, "induced_drag": 0.09}
    return {
        "flow": {"speed_mps": 1.8, "water_depth_m": 55, "density_kgpm3": 1025},
        "spooling.law": "fixed",
        "tether": {"length_m": 40, "diameter_m": 0.03, "drag_coefficient": 0.2},
        "tether.working_load_n": 400e3,
        "tether.breaking_load_n": 900e3,
        "vehicle": {"mass_kg": 2700, "volume_m3": 2.634, "inertia_kgm2": inertia},
        "vehicle.added_mass": added,
        "vehicle.fuselage_drag_m2": [0.04, 1.8, 1.8],
        "vehicle.turbine.area_m2": 1.33,
        "vehicle.wing": {
            **low_aspect,
            **{"area_m2": 3.0, "position_m": [-0.15, 1.225, 0], "lift_at_zero": 0.2},
            **{"lift_slope_per_rad": 3.8, "lift_per_deflection_per_rad": 1.2, "stall_lift": 1.2},
        },
        TAIL: {
            **low_aspect,
            **{"area_m2": area, "position_m": [-arm, 0, 0], "lift_at_zero": -0.5},
            **{"lift_slope_per_rad": 3.6, "lift_per_deflection_per_rad": 2.4},
        },
        FIN: {"area_m2": area, "position_m": [-arm, 0, -0.3], "drag_at_zero": 0.015},
    }


TURBINE = _turbine(
    1.5, 2.8, [2500, 2800, 5000], [106, 1166, 6697, 12643, 6264, 6266], [218, -2230, 3075, -611]
)
SMALL_TAIL = _turbine(
    1.0, 2.2, [2500, 2200, 4400], [97, 813, 6341, 12138, 2194, 2225], [119, -987, 1823, -261]
)
BIG_WING = {"vehicle.wing.area_m2": 20}
HEAVY = {"vehicle.volume_m3": 0.97 * 2.857}
BUOYANT = {"vehicle.volume_m3": 1.03 * 2.857}

AIRBORNE = {
    "flow": {"speed_mps": 10, "density_kgpm3": 1.225},
    "tether": {"length_m": 300, "diameter_m": 0.0025, "working_load_n": 2e3},
    "tether.breaking_load_n": 6e3,
    "flight.min_tension_n": 300,
    "path": {"width_deg": 60, "height_deg": 15, "elevation_deg": 28},
    "vehicle": {"mass_kg": 36.8, "volume_m3": 0, "inertia_kgm2": [25, 32, 56]},
    "vehicle.added_mass": [0, 0, 0, 0, 0, 0],
    "vehicle.fuselage_drag_m2": [0.02, 0.3, 0.3],
    "vehicle.wing": {"area_m2": 1.5, "position_m": [-0.03, 1.375, 0], "lift_at_zero": 0.55},
    TAIL: {"area_m2": 0.36, "position_m": [-2.0, 0, 0], "lift_at_zero": -0.2},
    FIN: {"area_m2": 0.3, "position_m": [-2.0, 0, -0.25]},
}

SLACK_TIDE = "time (s),speed (m/s),direction toward (deg)\n0,1,90\n300,1,90\n900,0,90\n3000,0,90\n"

SHELTERED = {"flow.reference_height_m": 50}
"""In shear, the prototype then meets three quarters of the flow that is stated."""

PUMPING_4M = {
    "flow": {"density_kgpm3": 1025, "water_depth_m": 50, "reference_height_m": 20},
    "tether": {"length_m": 40, "working_load_n": 30e3, "diameter_m": 0.01},
    "vehicle": {"mass_kg": 150, "volume_m3": 0.147805, "centre_of_buoyancy_m": [0, 0, -0.04]},
    "vehicle.wing": {"area_m2": 1.0, "position_m": [-0.165, 1.0, 0]},
    TAIL: {"area_m2": 0.42, "position_m": [-2.2, 0, 0]},
    FIN: {"area_m2": 0.32, "position_m": [-2.2, 0, -0.5525]},
}

BASELINE = {
    "path": {"width_deg": 114.592, "height_deg": 23.788, "elevation_deg": 20.626},
    "spooling.out_attack_deg": 11,
    "spooling.in_attack_deg": 2,
    "spooling.intra_cycle": {"out_speed_ratio": 1 / 3, "in_speed_ratio": 1 / 3},
    "flight": {"min_tension_n": 1000, "tension_margin": 0.04, "tension_gain": 3},
    "flight.scheduled": {"look_ahead_m": 15, "max_bandwidth_per_s": 100, "recovery_gain": 0},
    "supervisor.stowed_length_m": 20,
    "supervisor.settling_s": 20,
    "supervisor.park_stiffness": 0,
}
"""The reference's controller, as a user might copy it to a kite that it does not suit."""

LOST = {f"{FIN}.area_m2": 0.05}
"""With next to no fin, the reference kite weaves into the seabed within a minute."""

TUMBLING = SMALL_TAIL | BASELINE | {TAIL: SMALL_TAIL[TAIL] | {"area_m2": 0.5}}

"""Li's Tables 5.3, 5.5 and 7.2, and the three trackers on one vehicle."""

from math import atan, degrees, radians, sin, tan
from typing import Any

from kitectl.progress import Progress
from kitectl.scenario.loader import load, settled
from kitectl.settings.schema import Settings
from sim_bridge.studies.rows import Row, fly_all, kilowatts

# Wind and mass; current, area and mass; wind and roll. Each gives kW.
TABLE_5_3 = {
    (6, 12): 2.17,
    (6, 15): 2.57,
    (6, 18): 2.56,
    (7, 12): 2.57,
    (7, 15): 2.58,
    (7, 18): 2.37,
}
TABLE_5_5 = {
    (2.0, 30, 3400): 31.98,
    (2.0, 35, 4000): 29.79,
    (2.0, 40, 4600): 28.27,
    (2.5, 30, 3400): 58.06,
    (2.5, 35, 4000): 55.10,
    (2.5, 40, 4600): 43.42,
}
TABLE_7_2 = {
    (6, 25): 9.99,
    (6, 30): 19.5,
    (6, 35): 24.3,
    (7, 25): 14.4,
    (7, 30): 30.2,
    (7, 35): 36.4,
}

_LESS_DRAG = {
    **dict.fromkeys(("Table 5.3, 6 m/s, 15 kg", "Table 5.3, 6 m/s, 18 kg"), 0.8),
    **dict.fromkeys(("Table 7.2, 6 m/s, roll 30°", "Table 7.2, 7 m/s, roll 30°"), 0.92),
    "Table 7.2, 7 m/s, roll 35°": 0.92,
}
"""Li gives no lift or drag curves. The cases that are over a fifth short try less drag."""
_TRACKERS: dict[str, dict[str, Any]] = {
    "lyapunov": {"flight.lyapunov.trim_deg": [30, 12, 35], "start.speed_ratio": 0},
    "dynamic": {},
    "switched_sideslip": {},
}


def run(progress: Progress) -> list[Row]:
    tables = _tables()
    trackers = {
        f"airborne-flygen, {law}": load(
            "airborne-flygen", {"flight.law": law, "duration_s": 400} | more
        )
        for law, more in _TRACKERS.items()
    }
    cases = {case: settings for case, (settings, _) in tables.items()} | trackers
    flown = fly_all(cases, "Flying Li's tables", progress)
    rows = [
        Row(
            "attitude",
            case,
            "power",
            "kW",
            theirs,
            kilowatts(flown[case]),
            flown[case].reason or "",
        )
        for case, (_, theirs) in tables.items()
    ]
    for case in trackers:
        summary = flown[case]
        note = summary.reason or ("It holds trims, not these angles." if "lyapunov" in case else "")
        rows += [
            Row("attitude", case, "power", "kW", None, kilowatts(summary), summary.reason or ""),
            Row("attitude", case, "α error, RMS", "°", None, summary.attack_error_rms_deg, note),
            Row("attitude", case, "β error, RMS", "°", None, summary.sideslip_error_rms_deg, note),
        ]
    return rows


def _tables() -> dict[str, tuple[Settings, float]]:
    cases, groundgen = {}, settled(load("airborne-groundgen"))  # Li changes nothing else.
    for (wind, mass), power in TABLE_5_3.items():
        overrides: dict[str, Any] = {"flow.speed_mps": wind, "vehicle.mass_kg": mass}
        cases[f"Table 5.3, {wind} m/s, {mass} kg"] = load(groundgen, overrides), power
    undersea = settled(load("undersea-flygen", {"duration_s": 800}))
    for (current, area, mass), power in TABLE_5_5.items():
        overrides = {
            "flow.speed_mps": current,
            "vehicle.mass_kg": mass,
            "vehicle.volume_m3": undersea.vehicle.volume_m3 * mass / undersea.vehicle.mass_kg,
            "vehicle.wing.area_m2": area / 2,
        }
        cases[f"Table 5.5, {current:g} m/s, {area} m²"] = load(undersea, overrides), power
    flygen = load("airborne-flygen", {"duration_s": 300})
    for (wind, roll), power in TABLE_7_2.items():
        # Equation 7.8, solved for the sideslip that gives this roll.
        sideslip = atan(tan(radians(roll)) * sin(radians(flygen.flight.switching.attack_deg)))
        overrides = {"flow.speed_mps": wind, "flight.switching.sideslip_deg": degrees(sideslip)}
        cases[f"Table 7.2, {wind} m/s, roll {roll}°"] = load(flygen, overrides), power
    last = f"Table 7.2, {wind} m/s, roll {roll}°"
    unbounded = {"flight.switched_sideslip": {"max_rate_degps": 0, "max_acceleration_degps2": 0}}
    cases[f"{last}, with no bound on the rate"] = load(cases[last][0], unbounded), power
    for case, scale in _LESS_DRAG.items():
        settings, power = cases[case]
        cases[f"{case}, drag × {scale}"] = load(settings, {"mismatch.drag_scale": scale}), power
    # With more drag it flies slowly enough to hold its attitude through the turns.
    settings, power = cases[last]
    cases[f"{last}, drag × 1.1"] = load(settings, {"mismatch.drag_scale": 1.1}), power
    return cases

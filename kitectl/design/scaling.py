"""A whole scenario at another size, in the same fluid and gravity (Siddiqui et al., 8).

Lengths go as the factor λ, masses as λ³ and times as √λ. A key's unit says which it holds.
"""

from math import inf
from typing import Any

from kitectl.control.laws import FLIGHT_LAWS, SPOOLING_LAWS
from kitectl.errors import InputError
from kitectl.scenario.loader import load, settled
from kitectl.settings.schema import Settings, flatten, sections, values
from kitectl.settings.section import Section

# The power of λ for each unit. The longest ending that fits a key is its unit.
_POWERS = {
    "m": 1.0, "m2": 2.0, "m3": 3.0, "s": 0.5, "hz": -0.5, "per_s": -0.5, "degps": -0.5,
    "degps2": -1.0,
    "mps": 0.5, "mps2": 0.0, "kg": 3.0, "kgm2": 5.0, "kgpm3": 0.0, "n": 3.0, "pa": 1.0, "w": 3.5,
    "ns_per_m": 2.5, "nm_per_rad": 4.0, "nm_per_rad_s": 3.5, "nms_per_rad": 4.5,
    "m_per_rad": 1.0, "m_per_rad_s": 0.5,
    # With the current unchanged.
    "nm_per_a": 4.0, "ohm": 3.5,
}  # fmt: skip

# Keys whose names carry no unit.
_BY_NAME = {
    "flight.switched_sideslip.epsilon": 0.5,
    "flight.dynamic.epsilon": 0.5,
    **{
        f"sensors.{sensor}.{error}": power
        for sensor, power in (
            ("gyro", -0.5), ("depth", 1.0), ("kite_water", 0.5), ("encoder", 1.0),
            ("load_cell", 3.0), ("base_water", 0.5),
        )
        for error in ("noise", "bias", "resolution", "drift")
    },
}  # fmt: skip

# The lengths that each row or column of the added mass brings: forces none, and moments one.
_LEVERS = (0, 0, 0, 1, 1, 1)

# These belong to computers and to the rig, which are the same whatever the kite's size.
_UNSCALED = ("network.", "realtime.", "rig.", "trial.", "supervisor.link_timeout_s")
_VISCOSITY_M2PS = {False: 1.0e-6, True: 1.5e-5}
_REYNOLDS_RATIO = 3.0


def power_of(key: str) -> float:
    units = [unit for unit in _POWERS if key.endswith(f"_{unit}")]
    return _POWERS[max(units, key=len)] if units else _BY_NAME.get(key, 0.0)


def reynolds(settings: Settings) -> float:
    """Of the wing's chord, at the speed of the flow."""
    chord = settings.vehicle.wing.area_m2 / settings.vehicle.half_span_m
    return settings.flow.speed_mps * chord / _VISCOSITY_M2PS[settings.flow.is_air]


def scaled(settings: Settings, factor: float) -> tuple[Settings, list[str]]:
    """Also gives what the user should know."""
    _refuse(settings, factor)
    changes: dict[str, Any] = {"require": (), "spooling.pmp.map_file": ""}
    notes = ["The limits in require were left out."] if settings.require else []
    for prefix, section in sections(settings):
        for name, value in values(section):
            key = prefix + name
            is_idle = key.startswith("platform.mooring") and not settings.platform.floats
            power = 0.0 if is_idle or key.startswith(_UNSCALED) else power_of(key)
            if power and type(value) is int:
                notes.append(f"{key} is a whole number, and was left as it is.")
            elif power:
                wanted = _times(value, factor**power)
                changes[key] = _within_limits(section, name, wanted)
                if changes[key] != wanted and not key.startswith(_unused(settings)):
                    notes.append(f"{key} should be {wanted:.4g}, but stops at {changes[key]:g}.")
    changes["vehicle.added_mass"] = [
        [_times(value, factor ** (3 + _LEVERS[i] + _LEVERS[j])) for j, value in enumerate(row)]
        for i, row in enumerate(settings.vehicle.added_mass)
    ]
    changes["supervisor.orders"] = [
        {"at_s": each.at_s * factor**0.5, "order": each.order}
        for each in settings.supervisor.orders
    ]
    powers = {"Sref": 2, "bref": 1, "cref": 1}
    changes["vehicle.derivatives"] = {
        name: _times(value, factor ** powers.get(name, 0))
        for name, value in settings.vehicle.derivatives.items()
    }
    result = load(settled(settings), changes)
    if not 1.0 / _REYNOLDS_RATIO <= factor**1.5 <= _REYNOLDS_RATIO:
        notes.append(
            f"The wing's Reynolds number goes from {reynolds(settings):.2g} to "
            f"{reynolds(result):.2g}, and the foils' coefficients are unchanged. Give each foil a "
            "polar_file for the new one."
        )
    return result, notes


def _unused(settings: Settings) -> tuple[str, ...]:
    """Sections that have no part in this scenario's flight."""
    waves = settings.waves
    return (
        *(f"flight.{law}." for law in FLIGHT_LAWS if law != settings.flight.law),
        *(f"spooling.{law}." for law in SPOOLING_LAWS if law != settings.spooling.law),
        *(() if waves.amplitude_m or waves.significant_height_m else ("waves.",)),
        *(() if settings.sensors.model == "noisy" else ("sensors.", "health.")),
    )


def _refuse(settings: Settings, factor: float) -> None:
    if not 1e-3 <= factor <= 1e3:
        raise InputError(f"The factor is {factor}, but it must be from 0.001 to 1000.")
    given = flatten(settings)
    for key in ("flow.file", "waves.file", "trajectory.file", "faults"):
        if given[key]:
            raise InputError(
                f"{key} cannot be scaled. Clear it with --set, and give it anew after."
            )


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, tuple | list):
        return tuple(_times(each, factor) for each in value)
    if isinstance(value, str | bool):
        return value
    return float(f"{value * factor:.12g}")


def _within_limits(section: Section, name: str, value: Any) -> Any:
    if not isinstance(value, float):
        return value
    limits = type(section).model_fields[name].metadata
    low = max((getattr(limit, "ge", -inf) for limit in limits), default=-inf)
    high = min((getattr(limit, "le", inf) for limit in limits), default=inf)
    return float(min(max(value, low), high))

"""Estimates of the tether, winch, servos and load cell that would go with the kite."""

from math import sqrt

from kitectl.auto.airframe import REFERENCE
from kitectl.auto.draft import Draft, Rule, Values
from kitectl.geometry.scalars import clip
from kitectl.settings.ground_gear import Tether, Winch
from kitectl.settings.sensors import Sensors

_TETHER, _WINCH, _LOAD_CELL = Tether(), Winch(), Sensors().load_cell

_LENGTH_IN_SPANS = {False: 13.0, True: 45.0}
_LOAD_PER_WING_AREA_PA = {False: 25e3, True: 1300.0}
"""Under water, and in air."""
_BREAKING_OVER_WORKING = 2.0
_AIR_WINCH_MPS, _AIR_WINCH_MPS2 = 15.0, 5.0


def diameter_for(working_load_n: float) -> float:
    """At the reference tether's working stress."""
    return _TETHER.diameter_m * sqrt(working_load_n / _TETHER.working_load_n)


def load_for(wing_area_m2: float, is_air: bool) -> float:
    return wing_area_m2 * _LOAD_PER_WING_AREA_PA[is_air]


def length_for(span_m: float, is_air: bool) -> float:
    return span_m * _LENGTH_IN_SPANS[is_air]


def _load(draft: Draft) -> Values:
    tether, settings = draft.settings.tether, draft.settings
    if draft.is_own("tether.breaking_load_n"):
        return {"tether.working_load_n": tether.breaking_load_n / _BREAKING_OVER_WORKING}
    if draft.is_own("tether.diameter_m"):
        load = _TETHER.working_load_n * (tether.diameter_m / _TETHER.diameter_m) ** 2
        return {"tether.working_load_n": load}
    if draft.is_new_design:
        area = 2.0 * settings.vehicle.wing.area_m2
        return {"tether.working_load_n": load_for(area, settings.flow.is_air)}
    return {}


def _tether(draft: Draft) -> Values:
    settings, values = draft.settings, Values()
    load = settings.tether.working_load_n
    if draft.is_own("tether.working_load_n"):
        values["tether.breaking_load_n"] = _BREAKING_OVER_WORKING * load
    if draft.is_new_design:
        values["tether.diameter_m"] = diameter_for(load)
        length = length_for(2.0 * settings.vehicle.half_span_m, settings.flow.is_air)
        values["tether.length_m"] = min(length, settings.flow.ceiling_m)
    return values


def _winch(draft: Draft) -> Values:
    """The reference's drive, sized so that it loses the same share at its own load and speed."""
    settings, values = draft.settings, Values()
    if settings.flow.is_air:
        values["winch.max_speed_mps"] = _AIR_WINCH_MPS
        values["winch.max_acceleration_mps2"] = _AIR_WINCH_MPS2
    elif draft.is_new_design:
        smaller = clip(REFERENCE.half_span_m / settings.vehicle.half_span_m, 1.0, 10.0)
        values["winch.max_acceleration_mps2"] = _WINCH.max_acceleration_mps2 * smaller
    has_drive = any(key.startswith("winch.drive.") for key in draft.given)
    if draft.is_own("tether.working_load_n") and not has_drive:
        (speed,) = draft.chosen("winch.max_speed_mps", values.get("winch.max_speed_mps", 1.0))
        faster = speed / _WINCH.max_speed_mps
        power = faster * settings.tether.working_load_n / _TETHER.working_load_n
        drive = _WINCH.drive
        values |= {
            "winch.drive.gear_ratio": drive.gear_ratio / faster,
            "winch.drive.motor_constant_nm_per_a": drive.motor_constant_nm_per_a * power,
            "winch.drive.resistance_ohm": drive.resistance_ohm * power,
            "winch.drive.friction_nms_per_rad": drive.friction_nms_per_rad * power,
        }
    return values


def _servos(draft: Draft) -> Values:
    """Smaller surfaces have quicker servos: 60°/s on the reference, and 200°/s on 2 m of span."""
    if not draft.is_new_design:
        return {}
    servo = REFERENCE.actuators
    smaller = clip(REFERENCE.half_span_m / draft.settings.vehicle.half_span_m, 1.0, 8.0)
    return {
        "vehicle.actuators.rate_degps": servo.rate_degps * smaller**0.8,
        "vehicle.actuators.lag_s": servo.lag_s / smaller**0.6,
    }


def load_cell_for(working_load_n: float) -> Values:
    """Its errors are a share of its range."""
    share = working_load_n / _TETHER.working_load_n
    return {
        "sensors.load_cell.noise": share * _LOAD_CELL.noise,
        "sensors.load_cell.bias": share * _LOAD_CELL.bias,
    }


def _load_cell(draft: Draft) -> Values:
    is_own = draft.is_own("tether.working_load_n")
    return load_cell_for(draft.settings.tether.working_load_n) if is_own else {}


RULES: tuple[Rule, ...] = _load, _tether, _winch, _servos, _load_cell

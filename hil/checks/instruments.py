"""The steps for the kite's sensors. Each gives its findings, and notes what it calibrates."""

from collections.abc import Iterator, Sequence
from math import acos, asin, atan2, degrees, hypot, isnan, radians
from typing import Any, NamedTuple

import numpy as np

from hil.checks.session import UNTURNED, Finding, Session, judged
from kitectl.geometry.rotations import Quaternion, body_axes, to_body, to_ground
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.vectors import Vector, dot, norm, unit
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2

_CONNECTING_S = 5.0
_STILL_S = 1.0
_LEAST_RATE_SHARE = 0.4
"""Readings that come together count as one."""

_LEVEL_DEG = 10.0
_LEAST_TILT_DEG = 12.0
_GYRO_ERROR_DEG = 5.0
_STILL_RADPS = 0.02
_FIELD_ERROR_SHARE = 0.08
_LEAST_SPREAD = 0.04
_DIP_ERROR_DEG = 10.0
_HEADING_ERROR_DEG = 10.0
_LEAST_FLOW_MPS = 0.1
_DELAY_ERROR_S = 0.1
_SALTY_KGPM3 = 1015.0
_SOUND_IN_FRESH_MPS, _SOUND_IN_SEA_MPS = (1400.0, 1530.0), (1430.0, 1555.0)
"""From freezing to about 30 °C, near the surface."""

_LEAK_WARNING_S = 25.0
_AIR_PA = 101_325.0
_MOUNTING = "Check the board's mounting_deg."

Calibration = dict[str, Any]
"""New options for the driver `mavlink`."""


def connection(session: Session, settings: Settings, _: Calibration) -> Iterator[Finding]:
    sensors = "gyro", "accelerometer", "compass", "depth"
    session.wait(_CONNECTING_S, lambda: session.has_heard(sensors))
    rates_hz, faults = session.measure(2.0 * _STILL_S).rates_hz, " ".join(session.faults())
    yield judged(
        "devices", not faults, faults or "Each answers.", "The flight node must be stopped."
    )
    for name in sensors:
        got_hz, stated_hz = (
            rates_hz.get(name, 0.0),
            min(getattr(settings.sensors, name).rate_hz, settings.rate_hz),
        )
        seen = f"{got_hz:.0f} readings a second, of {stated_hz:g}."
        remedy = f"Check the sensor and the baud rate, or lower sensors.{name}.rate_hz."
        yield judged(f"{name} rate", got_hz >= _LEAST_RATE_SHARE * stated_hz, seen, remedy)


def inertial(session: Session, _: Settings, calibration: Calibration) -> Iterator[Finding]:
    """Gravity shows the accelerometer's axes, and the change in gravity shows the gyro's."""
    session.ask(
        "level",
        "Out of the water, hold the kite level and still, its nose to true north. Press Enter.",
    )
    still = session.measure(_STILL_S)
    force, session.gyro_bias = still.vector("accelerometer"), still.vector("gyro")
    session.attitude, session.fields = UNTURNED, []
    tilt_deg = _angle_deg(force, (0.0, 0.0, -1.0))
    is_level = tilt_deg < _LEVEL_DEG and abs(norm(force) / GRAVITY_MPS2 - 1.0) < 0.05
    yield judged(
        "level", is_level, f"It feels {norm(force):.2f} m/s², {tilt_deg:.0f}° from up.", _MOUNTING
    )
    drift = norm(session.gyro_bias)
    yield judged(
        "still", drift < _STILL_RADPS, f"The gyro reads {drift:.3f} rad/s.", "Hold the kite still."
    )
    air_pa = still.number("pressure_pa")
    is_air = 0.7 < air_pa / _AIR_PA < 1.1
    yield judged(
        "air pressure", is_air, f"It reads {air_pa:.0f} Pa.", "Take the gauge out of the water."
    )
    calibration["surface_pressure_pa"] = round(air_pa)

    for name, text, expected in (
        ("nose up", "Raise the nose by 20° or more, with the wings level.", (1.0, 0.0, 0.0)),
        (
            "starboard down",
            "Level the nose, and lower the starboard wing by 20° or more.",
            (0.0, -1.0, 0.0),
        ),
    ):
        before = to_ground(body_axes(session.attitude), force)
        session.ask(name, f"{text} Hold it there, and press Enter.")
        force = session.measure(0.5 * _STILL_S).vector("accelerometer")
        along_deg = degrees(asin(clip(dot(unit(force), expected), -1.0, 1.0)))
        is_mostly = dot(force, expected) > 0.9 * hypot(force[0], force[1])
        yield judged(
            name,
            along_deg > _LEAST_TILT_DEG and is_mostly,
            f"It feels {along_deg:.0f}° of that.",
            _MOUNTING,
        )
        error_deg = _angle_deg(force, to_body(body_axes(session.attitude), before))
        seen = f"The gyro followed the turn to {error_deg:.1f}°."
        yield judged(
            f"{name}, gyro",
            error_deg < _GYRO_ERROR_DEG,
            seen,
            "Turn it briskly, or calibrate the board.",
        )


class FieldFit(NamedTuple):
    offsets_mgauss: Vector
    field_mgauss: Vector
    """North, east and down."""
    error_share: float
    spread: float
    """The least that the attitudes tell the offsets from the field, from 0 to 1."""


def fit_field(samples: Sequence[tuple[Quaternion, Vector]]) -> FieldFit:
    """m = Rᵀ·b + o, by least squares. With R from the gyro, a little tilt is enough."""
    slopes = np.vstack([np.hstack([body_axes(attitude), np.eye(3)]) for attitude, _ in samples])
    read = np.ravel([field for _, field in samples])
    solved, _, _, singular = np.linalg.lstsq(slopes, read)
    north, east, down, x, y, z = solved.tolist()
    error = float(np.sqrt(3.0 * np.mean((slopes @ solved - read) ** 2)))
    field = north, east, down
    return FieldFit((x, y, z), field, error / (norm(field) + 1e-9), singular[-1] / singular[0])


def compass(session: Session, settings: Settings, calibration: Calibration) -> Iterator[Finding]:
    session.ask(
        "turn",
        "Away from steel, turn the kite right round, rocking it as far as you can. Press Enter.",
    )
    fit, sensors = fit_field(session.fields), settings.sensors
    if fit.spread < _LEAST_SPREAD:
        yield Finding("compass", "FAILED", "The kite was turned too little. Rock it further.")
        return
    north, east, down = fit.field_mgauss
    seen = f"A field of {norm(fit.field_mgauss):.0f} mG fits to {fit.error_share:.0%}."
    yield judged(
        "compass",
        fit.error_share < _FIELD_ERROR_SHARE,
        seen,
        "Check the signs of compass_scales, and for steel nearby.",
    )
    calibration["compass_offsets_mgauss"] = [round(each, 1) for each in fit.offsets_mgauss]
    dip_deg, heading_rad = degrees(atan2(down, hypot(north, east))), atan2(east, north)
    is_near = abs(dip_deg - sensors.magnetic_dip_deg) < _DIP_ERROR_DEG
    yield judged(
        "dip", is_near, f"The field dips by {dip_deg:.0f}°.", "Check sensors.magnetic_dip_deg."
    )
    error_deg = degrees(wrap(heading_rad - radians(sensors.magnetic_declination_deg)))
    seen = f"The field points {degrees(heading_rad):.0f}° east of north."
    remedy = "Check sensors.magnetic_declination_deg, and that the nose was to true north."
    yield judged("declination", abs(error_deg) < _HEADING_ERROR_DEG, seen, remedy)


def leak(session: Session, _: Settings, __: Calibration) -> Iterator[Finding]:
    if not session.board.options.leak_probe:
        return
    if not session.ask_yes("leak", "Wet the leak probe, if you can reach it. Is it wet?"):
        yield Finding("leak", "skipped", "The probe was not wetted.")
        return
    session.wait(_LEAK_WARNING_S, lambda: session.board.is_leaking)
    is_seen = session.board.is_leaking
    yield judged(
        "leak",
        is_seen,
        f"The board reports {'a' if is_seen else 'no'} leak.",
        "Check its LEAK1_PIN.",
    )


def depth(session: Session, settings: Settings, calibration: Calibration) -> Iterator[Finding]:
    depth_m = session.ask_number(
        "depth",
        "Lower the depth gauge by 1 m or more, and type its depth in metres; or nothing, to skip.",
    )
    if depth_m is None:
        yield Finding("depth", "skipped", "Only the pressure in air was taken.")
        return
    rise_pa = session.measure(_STILL_S).number("pressure_pa") - calibration["surface_pressure_pa"]
    read_m = rise_pa / (settings.flow.density_kgpm3 * GRAVITY_MPS2)
    is_near = depth_m >= 0.5 and abs(read_m / depth_m - 1.0) < 0.15
    remedy = "Check pressure_sensor, and flow.density_kgpm3."
    yield judged("depth", is_near, f"It reads {read_m:.2f} m at {depth_m:g} m.", remedy)
    calibration["depth_scale"] = round(depth_m / read_m, 4)


def flow(session: Session, settings: Settings, _: Calibration) -> Iterator[Finding]:
    """Two directions settle all three axes."""
    if not settings.sensors.kite_water.fitted:
        return
    for name, text, axis in (("flow ahead", "nose", 0), ("flow to starboard", "starboard wing", 1)):
        question = (
            f"Tow the kite, or hold it in a current, with its {text} leading. Is that so now?"
        )
        if not session.ask_yes(name, question):
            yield Finding(name, "skipped", "The flow sensor was not moved through the water.")
            continue
        velocity = session.measure(2.0 * _STILL_S).vector("kite_water")
        is_right = velocity[axis] > max(_LEAST_FLOW_MPS, 0.9 * norm(velocity))
        seen = f"It reads {', '.join(f'{each:+.2f}' for each in velocity)} m/s."
        yield judged(
            name,
            is_right,
            seen,
            "Check its mounting_deg and scale, and that it has 4.5 m of clear water.",
        )


def doppler_log(session: Session, settings: Settings, _: Calibration) -> Iterator[Finding]:
    """Compares what the log states of itself with the site. Its delay needs a valid reading."""
    is_salty = settings.flow.density_kgpm3 > _SALTY_KGPM3
    least, most = _SOUND_IN_SEA_MPS if is_salty else _SOUND_IN_FRESH_MPS
    for log in session.doppler_logs:
        seen = f"The Doppler log takes it for {log.sound_speed_mps:.0f} m/s."
        remedy = f"Set its speed_of_sound to your water's, from {least:g} to {most:g}."
        yield judged("speed of sound", least <= log.sound_speed_mps <= most, seen, remedy)
        if isnan(log.delay_s):
            yield Finding("flow delay", "skipped", "The Doppler log gave no valid reading.")
            continue
        is_near = abs(log.delay_s - settings.sensors.kite_water.delay_s) < _DELAY_ERROR_S
        seen = f"Its readings are {log.delay_s:.2f} s old when it sends them."
        yield judged("flow delay", is_near, seen, "Set sensors.kite_water.delay_s to that.")


def _angle_deg(a: Vector, b: Vector) -> float:
    return degrees(acos(clip(dot(unit(a), unit(b)), -1.0, 1.0)))

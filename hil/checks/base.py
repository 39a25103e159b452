"""The steps at the base: line angles, load cell, current meter and winch."""

from collections.abc import Generator, Iterator
from math import atan2, degrees, hypot, radians

from hil.checks.session import Finding, Session, judged
from kitectl.geometry.scalars import wrap
from kitectl.messages import WinchCommand
from kitectl.settings.schema import Settings

LEADS = {"line north": ("true north", 90.0, 30.0), "line east": ("east", 0.0, 60.0)}
"""Where the tether is led, and the azimuth and elevation that it then has."""

_CONNECTING_S = 5.0
_STILL_S = 1.0
_ANGLE_ERROR_DEG = 12.0
_ZERO_ERROR_SHARE = 0.02
_LOAD_ERROR_SHARE = 0.1
_BEARING_ERROR_DEG = 30.0
_GENTLE_SHARE = 0.15
_TURNING_S = 2.0
_STOPPING_S = 1.0
_SPEED_ERROR_SHARE = 0.25
_STOPPED = WinchCommand(0.0)


def findings(session: Session, settings: Settings, may_move: bool) -> Generator[Finding]:
    session.wait(_CONNECTING_S, lambda: session.has_heard(("line_angles", "encoder", "load_cell")))
    faults = " ".join(session.faults())
    yield judged(
        "devices", not faults, faults or "Each answers.", "The winch node must be stopped."
    )
    yield from _line_angles(session)
    yield from _load_cell(session, settings)
    if settings.sensors.base_water.fitted:
        yield _current(session)
    if not may_move:
        yield Finding("winch", "skipped", "It moves only with --arm.")
        return
    try:
        yield from _winch(session, settings)
    finally:
        session.command = _STOPPED
        session.wait(0.2 * _STOPPING_S)


def _line_angles(session: Session) -> Iterator[Finding]:
    for name, (toward, azimuth_deg, elevation_deg) in LEADS.items():
        session.ask(
            name, f"Lead the tether toward {toward}, {elevation_deg:g}° above level. Press Enter."
        )
        azimuth, elevation = session.measure(0.5 * _STILL_S).pair("line_angles")
        errors = wrap(azimuth - radians(azimuth_deg)), elevation - radians(elevation_deg)
        seen = f"Azimuth and elevation read {degrees(azimuth):.0f}° and {degrees(elevation):.0f}°."
        remedy = f"Correct their scale and offset to give {azimuth_deg:g}° and {elevation_deg:g}°."
        yield judged(name, degrees(hypot(*errors)) < _ANGLE_ERROR_DEG, seen, remedy)


def _load_cell(session: Session, settings: Settings) -> Iterator[Finding]:
    session.ask("slack", "Let the tether go slack. Press Enter.")
    zero_n = session.measure(0.5 * _STILL_S).number("load_cell")
    is_zero = abs(zero_n) < _ZERO_ERROR_SHARE * settings.tether.working_load_n
    yield judged("slack", is_zero, f"The load cell reads {zero_n:.0f} N.", "Correct its offset.")
    load_n = session.ask_number(
        "load", "Pull on it with a known load, and type that in newtons. Enter skips."
    )
    if not load_n:
        yield Finding("load", "skipped", "No load was given.")
        return
    read_n = session.measure(0.5 * _STILL_S).number("load_cell") - zero_n
    is_near = abs(read_n / load_n - 1.0) < _LOAD_ERROR_SHARE
    yield judged("load", is_near, f"It reads {read_n:.0f} N of {load_n:g}.", "Correct its scale.")


def _current(session: Session) -> Finding:
    question = "Type the compass bearing toward which the water flows now. Enter skips."
    bearing_deg = session.ask_number("current", question)
    if bearing_deg is None:
        return Finding("current", "skipped", "No bearing was given.")
    east, north = session.measure(2.0 * _STILL_S).pair("base_water")
    read_rad = atan2(east, north)
    is_near = abs(degrees(wrap(read_rad - radians(bearing_deg)))) < _BEARING_ERROR_DEG
    seen = f"It reads {hypot(east, north):.2f} m/s toward {degrees(read_rad) % 360:.0f}°."
    return judged("current", is_near, seen, "Check its two registers and their signs.")


def _winch(session: Session, settings: Settings) -> Iterator[Finding]:
    """Only the crew can say which way is out, since command and encoder may both be reversed."""
    wanted_mps = _GENTLE_SHARE * settings.winch.max_speed_mps
    session.arm()
    session.ask(
        "stand clear",
        "The winch is about to pay out slowly. Stand clear, watch it, and press Enter.",
    )
    session.command = WinchCommand(wanted_mps)
    session.wait(_STOPPING_S)
    speed_mps = _speed_mps(session, _TURNING_S)
    session.command = None
    session.wait(_STOPPING_S + wanted_mps / settings.winch.max_acceleration_mps2)
    unattended_mps = _speed_mps(session, _STILL_S)
    session.command = _STOPPED

    paid_out = session.ask_yes("direction", "Did it pay out?")
    seen = f"It {'paid' if paid_out else 'did not pay'} out."
    yield judged("direction", paid_out, seen, "If it hauled in, reverse the sign of its speed.")
    is_near = abs(speed_mps / wanted_mps - 1.0) < _SPEED_ERROR_SHARE
    seen = f"The length grew at {speed_mps:.3f} m/s, of {wanted_mps:.3f}."
    yield judged("length", is_near, seen, "Check the scales and signs of the length and the speed.")
    has_stopped = abs(unattended_mps) < _SPEED_ERROR_SHARE * wanted_mps
    seen = f"With no commands it {'stopped' if has_stopped else 'went on'}."
    yield judged("silence", has_stopped, seen, "Make it stop when the heartbeat stands.")


def _speed_mps(session: Session, duration_s: float) -> float:
    first_m, second_m = (session.measure(0.5 * duration_s).number("encoder") for _ in range(2))
    return (second_m - first_m) / (0.5 * duration_s)

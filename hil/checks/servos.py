"""The steps that move the surfaces: direction, centre, travel, and what happens in silence."""

from collections.abc import Iterator
from math import radians

from hil.checks.instruments import Calibration
from hil.checks.session import Finding, Session, judged
from kitectl.messages import SurfaceCommand
from kitectl.settings.schema import Settings
from kitectl.settings.vehicle import SURFACES

_POSITIVE = {
    "aileron": ("starboard aileron", "up"),
    "elevator": ("elevator", "down"),
    "rudder": ("rudder", "to starboard"),
}
_CENTRED = SurfaceCommand(0.0, 0.0, 0.0)
_GENTLE_SHARE = 0.4
_MOVING_S = 0.3
_CENTRE_ERROR_DEG = 1.5
_TRAVEL_ERROR_SHARE = 0.1
_SILENCE_S = 1.0


def surfaces(session: Session, settings: Settings, calibration: Calibration) -> Iterator[Finding]:
    """Gently first, so that a wrong scale is found before it can drive a surface into its stop."""
    travel_deg, servos = settings.vehicle.actuators.travel_deg, session.board.options.servos
    gentle_deg = _GENTLE_SHARE * travel_deg
    session.ask("stand clear", "The surfaces are about to move. Stand clear, and press Enter.")
    for surface in SURFACES:
        high, low = (_angle_deg(session, surface, each) for each in (gentle_deg, -gentle_deg))
        if high is None or low is None:
            yield Finding(surface, "skipped", "Its angle was not given.")
            continue
        gain, centre_deg = (high - low) / (2.0 * gentle_deg), 0.5 * (high + low)
        is_right = abs(gain - 1.0) < _TRAVEL_ERROR_SHARE and abs(centre_deg) < _CENTRE_ERROR_DEG
        remedy = "Check its servo's output, power and linkage."
        own = [index for index, servo in enumerate(servos) if servo.surface == surface]
        if abs(gain) > 0.2 and len(own) == 1 and not is_right:
            servo = servos[own[0]]
            us_per_deg = round(servo.us_per_deg / gain, 2)
            centre_us = round(servo.centre_us - centre_deg * us_per_deg)
            entries = calibration.setdefault("servos", [each.model_dump() for each in servos])
            entries[own[0]] |= {"us_per_deg": us_per_deg, "centre_us": centre_us}
            remedy = f"Its us_per_deg should be {us_per_deg:g}, and its centre_us {centre_us}."
        way = "the right way" if gain > 0.0 else "the WRONG way"
        seen = f"It moves {way}, by {abs(gain):.0%} of what is asked, about {centre_deg:+.1f}°."
        yield judged(surface, is_right, seen, remedy)
        yield _travel(session, surface, travel_deg)

    _move(session, "aileron", gentle_deg)
    is_opposed = session.ask_yes("port aileron", "Is the port aileron's trailing edge down?")
    yield judged(
        "port aileron",
        is_opposed,
        f"It {'opposes' if is_opposed else 'follows'} the starboard one.",
        "Reverse its us_per_deg.",
    )
    yield _silence(session, settings, gentle_deg)
    session.command = _CENTRED
    session.wait(_MOVING_S)


def _travel(session: Session, surface: str, travel_deg: float) -> Finding:
    high, low = (_angle_deg(session, surface, each) for each in (travel_deg, -travel_deg))
    if high is None or low is None:
        return Finding(f"{surface} travel", "skipped", "Its angle was not given.")
    is_reached = (
        max(abs(high - travel_deg), abs(low + travel_deg)) < _TRAVEL_ERROR_SHARE * travel_deg
    )
    remedy = "Free it, or lower vehicle.actuators.travel_deg."
    return judged(f"{surface} travel", is_reached, f"It reaches {high:+g}° and {low:+g}°.", remedy)


def _silence(session: Session, settings: Settings, angle_deg: float) -> Finding:
    actuators = settings.vehicle.actuators
    neutral_deg = actuators.neutral_elevator_deg
    from_deg = -angle_deg if neutral_deg > 0.0 else angle_deg
    _move(session, "elevator", from_deg)
    session.command = None
    session.wait(settings.supervisor.link_timeout_s + _SILENCE_S)
    left_deg = session.ask_number("elevator", f"Commands have ceased. {_question('elevator')}")
    if left_deg is None:
        return Finding("silence", "skipped", "The angle was not given.")
    holds = actuators.on_silence == "hold"
    is_so = abs(left_deg - (from_deg if holds else neutral_deg)) < 0.3 * angle_deg
    seen = f"From {from_deg:g}° the elevator went to {left_deg:g}°."
    stated = "hold" if holds else f"neutral, at {neutral_deg:g}° of elevator"
    remedy = f"vehicle.actuators.on_silence is {stated}. Remove any receiver or other script."
    return judged("silence", is_so, seen, remedy)


def _move(session: Session, surface: str, angle_deg: float) -> None:
    session.command = _CENTRED._replace(**{f"{surface}_rad": radians(angle_deg)})
    session.wait(_MOVING_S)


def _angle_deg(session: Session, surface: str, wanted_deg: float) -> float | None:
    _move(session, surface, wanted_deg)
    return session.ask_number(surface, _question(surface))


def _question(surface: str) -> str:
    name, way = _POSITIVE[surface]
    return f"Type the {name}'s angle in degrees, with trailing edge {way} positive. Enter skips."

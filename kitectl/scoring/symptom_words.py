"""How each symptom is told, which keys to look at, and what in a design would cause it."""

from typing import NamedTuple

from kitectl.scoring import symptoms


class Symptom(NamedTuple):
    seen: str
    advice: str
    causes: tuple[str, ...] = ()
    """The kinds of the review's findings that would account for it."""


_IN_PITCH = "bridle", "pitch_stability"
_IN_YAW = "yaw_stability", "fin", "weak_fin"
_PAST = f"past {symptoms.BROADSIDE_DEG:g}°"
_PITCH_KEYS = "Look at spooling.out_attack_deg, vehicle.horizontal_stabiliser and vehicle.bridle_m."

SYMPTOMS = {
    symptoms.RUDDER: Symptom(
        "the rudder was at its stop",
        "This turn needs a larger fin or a taller path: look at vehicle.vertical_stabiliser and "
        "path.height_deg.",
        (*_IN_YAW, "rudder"),
    ),
    symptoms.ELEVATOR: Symptom(
        "the elevator was at its stop",
        "The tailplane cannot hold this trim: look at vehicle.horizontal_stabiliser, "
        "vehicle.wing.position_m, vehicle.bridle_m and vehicle.added_mass.",
        (*_IN_PITCH, "trim"),
    ),
    symptoms.AILERON: Symptom(
        "the ailerons were at their stop",
        "The kite cannot roll as fast as it is asked to: look at flight.scheduled.look_ahead_m, "
        "vehicle.inertia_kgm2 and vehicle.added_mass.",
    ),
    symptoms.BANK: Symptom(
        "the bank was at its limit",
        "There is too little lift for this turn: look at spooling.in_attack_deg, path.height_deg "
        "and flight.scheduled.max_roll_deg.",
    ),
    symptoms.STALL: Symptom("the wing was stalled", _PITCH_KEYS, (*_IN_PITCH, "yaw_stability")),
    symptoms.NOSE_UP: Symptom(f"the nose was pitched up {_PAST} of attack", _PITCH_KEYS, _IN_PITCH),
    symptoms.NOSE_DOWN: Symptom(
        f"the nose was pitched down {_PAST} of attack", _PITCH_KEYS, _IN_PITCH
    ),
    symptoms.SIDEWAYS: Symptom(
        f"the kite was slewed {_PAST} of sideslip",
        "Look at vehicle.vertical_stabiliser and vehicle.added_mass.",
        _IN_YAW,
    ),
    symptoms.SLACK: Symptom(
        "the tether was slack", "Look at flight.min_tension_n and spooling.in_attack_deg."
    ),
    symptoms.CRAWL: Symptom(
        "the kite had lost its way through the flow",
        "It has too little drive for this part of the path: look at vehicle.volume_m3, "
        "vehicle.mass_kg, spooling.in_attack_deg and path.width_deg.",
    ),
    symptoms.OFF_PATH: Symptom(
        "the kite was over 5° from its path",
        "Look at flight.scheduled.look_ahead_m, path.height_deg and vehicle.volume_m3.",
    ),
    symptoms.OVERLOAD: Symptom(
        "tension was over the working load",
        "Look at tether.working_load_n, flight.tension_margin, flight.tension_gain and "
        "spooling.out_attack_deg.",
    ),
}

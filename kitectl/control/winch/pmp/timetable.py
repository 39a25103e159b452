"""A profile in the form that each step looks up: speeds by bin, and when to switch."""

from math import floor, inf
from typing import Annotated, NamedTuple

from kitectl.control.winch.pmp.hamiltonian import IN, OUT, Objective, Profile
from kitectl.settings.tension_map import MAP_BINS

ByBin = Annotated[tuple[float, ...], MAP_BINS]


class Turn(NamedTuple):
    """A switch, and the phases by which the winch and the angle of attack each start it early."""

    phase: float
    to: int
    winch_lead: float
    attack_lead: float


class Timetable(NamedTuple):
    out_speeds: ByBin
    in_speeds: ByBin
    first: int
    """The direction of a lap with no switch."""
    turn_count: int
    turns: Annotated[tuple[Turn, ...], MAP_BINS]
    """Those beyond the count are only padding."""


def timetable(
    profile: Profile, objective: Objective, attack_leads_s: tuple[float, float], winch_lag_s: float
) -> Timetable:
    """Each switch starts early, so that the winch passes through rest, and the tension through
    the co-state, at the planned phase.
    """
    turns = []
    for index, switch in enumerate(profile.switches):
        before, winch_lead, attack_lead = switch.before, 0.0, 0.0
        if objective.refined:
            stopping_s = abs(before.speed) / objective.acceleration_mps2 + winch_lag_s
            # However short the stretch before it, a switch must not overtake the last one.
            most = 0.75 * ((switch.phase - profile.switches[index - 1].phase) % 1.0)
            winch_lead = min(stopping_s / before.pace, most)
            attack_lead = min(attack_leads_s[switch.to] / before.pace, most)
        turns.append(Turn(switch.phase, switch.to, winch_lead, attack_lead))
    return Timetable(
        out_speeds=tuple(choices[OUT].speed for choices in profile.choices),
        in_speeds=tuple(choices[IN].speed for choices in profile.choices),
        first=profile.first,
        turn_count=len(turns),
        turns=(*turns, *[Turn(0.0, OUT, 0.0, 0.0)] * (MAP_BINS - len(turns))),
    )


def sides(table: Timetable, phase: float) -> tuple[int, int]:
    """The directions for the winch and for the angle of attack, by each one's latest switch."""
    winch = attack = (inf, table.first)
    for index in range(table.turn_count):
        turn = table.turns[index]
        winch = min(winch, ((phase - turn.phase + turn.winch_lead) % 1.0, turn.to))
        attack = min(attack, ((phase - turn.phase + turn.attack_lead) % 1.0, turn.to))
    return winch[1], attack[1]


def speed_at(table: Timetable, side: int, phase: float) -> float:
    """Between the middles of the bins."""
    speeds, place = table.in_speeds if side == IN else table.out_speeds, phase * MAP_BINS - 0.5
    whole = floor(place)
    before, after = speeds[whole % MAP_BINS], speeds[(whole + 1) % MAP_BINS]
    return before + (place - whole) * (after - before)

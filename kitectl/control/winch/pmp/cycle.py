"""When each haul begins and ends, and the co-state that the hauls so far imply.

A haul is centred near the tip. It ends when what will be paid out by the next crossing brings the
tether to its set length, so an error is gone in one half lap however slow the winch is.
"""

from math import floor
from typing import NamedTuple

from kitectl.control.module import interpreted
from kitectl.geometry.scalars import clip
from kitectl.messages import WinchState
from kitectl.models.best_speed import costate_at_switch
from kitectl.models.drive_losses import Losses

PAYING_OUT, UNLOADING, HAULING_IN, LOADING, HAULED = range(5)
"""The stages of a half lap."""

_EARLIEST_START, _LATEST_START, _LATEST_END = 0.06, 0.7, 0.9
_LONG_BEFORE_TIP = 0.3
"""A haul that begins earlier than this is further off centre, in proportion."""
_UNLOADING_LEAD, _LOADING_LEAD = 0.3, 0.5
"""Shares of the time that the winch takes to stop."""
_LEAST_SWITCH_S, _SWITCH_IN_STRETCHES = 0.6, 2.5
_SHARE_PER_HAUL, _AIM_GAIN = 0.5, 0.4
_CHEAPER_IF_IDLE, _DEARER_IF_CUT_SHORT = 0.8, 1.15
_FIRST_COSTATE_SHARE, _FIRST_STROKE_SHARE, _FIRST_HAUL = 0.25, 0.06, 0.3


class Params(NamedTuple):
    losses: Losses
    length_m: float
    excursion_m: float
    acceleration_mps2: float
    winch_lag_s: float
    switch_share: float
    step_s: float


class Learnt(NamedTuple):
    costate_n: float
    aim_m: float
    """The length that a haul aims to have at the crossing, so as to get the set one."""
    paid_per_half_m: float
    hauled_per_half_m: float
    """What would be spooled in a whole half lap."""


class Mark(NamedTuple):
    along: float
    length_m: float


class Gauges(NamedTuple):
    out_n: float
    out_mps: float
    """Over the last moments of paying out."""
    in_n_s: float
    in_m: float
    in_s: float
    """Sums over the haul."""
    stage_s: float


class Cycle(NamedTuple):
    stage: int
    half: int
    """The number of the half lap."""
    learnt: Learnt
    mark: Mark
    """Where the half lap began, or later its haul."""
    gauges: Gauges


class Moment(NamedTuple):
    progress: float
    """In half laps."""
    centre: float
    """Where in a half lap the middle of the haul should be."""
    rising_nps: float
    stretch_s: float
    """Half the time in which tension follows the lift."""


def first(params: Params, progress: float, winch: WinchState) -> Cycle:
    stroke_m, half = _FIRST_STROKE_SHARE * params.length_m, floor(progress)
    learnt = Learnt(0.0, params.length_m, stroke_m, stroke_m / _FIRST_HAUL)
    gauges = Gauges(winch.tension_n, 0.0, 0.0, 0.0, 0.0, 0.0)
    return Cycle(PAYING_OUT, half, learnt, Mark(progress - half, winch.length_m), gauges)


def advanced(params: Params, last: Cycle, now: Moment, winch: WinchState) -> Cycle:
    staged = _staged(params, last, now, winch)
    gauges = _gauged(params, last.gauges, staged.stage, staged.stage != last.stage, winch)
    return Cycle(staged.stage, staged.half, staged.learnt, staged.mark, gauges)


def _staged(params: Params, last: Cycle, now: Moment, winch: WinchState) -> Cycle:
    """The winch turns round as the tension crosses the co-state, or has had time to."""
    stage, learnt, along = last.stage, last.learnt, now.progress - last.half
    stopping_s = abs(winch.speed_mps) / params.acceleration_mps2 + params.winch_lag_s
    change_n = stopping_s * now.rising_nps
    longest_s = _LEAST_SWITCH_S + _SWITCH_IN_STRETCHES * now.stretch_s
    if stage in (PAYING_OUT, HAULED) and floor(now.progress) != last.half:
        return _next_half(params, last, now.progress, winch.length_m)
    if stage == PAYING_OUT and _EARLIEST_START < along < _LATEST_START:
        offset = (now.centre - 0.5) * max((0.5 - along) / _LONG_BEFORE_TIP, 1.0)
        end = max(1.0 + 2.0 * offset - along, along)
        if _surplus_m(learnt, end, winch.length_m) > (end - along) * learnt.hauled_per_half_m:
            return _begun(last, along, winch)
    elif stage == UNLOADING:
        if winch.tension_n + _UNLOADING_LEAD * change_n < learnt.costate_n:
            stage = HAULING_IN
        elif last.gauges.stage_s > longest_s:
            return _hauling_regardless(last, winch)
    elif stage == HAULING_IN:
        if _surplus_m(learnt, along, winch.length_m) <= 0.0 or along > _LATEST_END:
            return _ended(params, last, along, winch.length_m)
    elif stage == LOADING:
        is_loaded = winch.tension_n + _LOADING_LEAD * change_n > learnt.costate_n
        stage = HAULED if is_loaded or last.gauges.stage_s > longest_s + stopping_s else stage
    return Cycle(stage, last.half, learnt, last.mark, last.gauges)


def _surplus_m(learnt: Learnt, along: float, length_m: float) -> float:
    """What would be too much at the crossing, were the winch to pay out from here on."""
    return length_m + learnt.paid_per_half_m * (1.0 - along) - learnt.aim_m


def _toward(old: float, seen: float) -> float:
    return old + _SHARE_PER_HAUL * (seen - old)


@interpreted
def _next_half(params: Params, last: Cycle, progress: float, length_m: float) -> Cycle:
    """A half lap with no haul paid out too little, so tether is worth less than was thought."""
    learnt, half = last.learnt, floor(progress)
    if last.stage == HAULED and last.mark.along < _LATEST_END:
        off_m = learnt.aim_m - _AIM_GAIN * (length_m - params.length_m) - params.length_m
        most_m = 0.5 * params.excursion_m
        learnt = learnt._replace(aim_m=params.length_m + clip(off_m, -most_m, most_m))
    elif last.stage != HAULED:
        learnt = learnt._replace(costate_n=_CHEAPER_IF_IDLE * learnt.costate_n)
    return Cycle(PAYING_OUT, half, learnt, Mark(progress - half, length_m), last.gauges)


@interpreted
def _begun(last: Cycle, along: float, winch: WinchState) -> Cycle:
    learnt, flown = last.learnt, along - last.mark.along
    if flown > 0.5 * _EARLIEST_START:
        paid_m = max(winch.length_m - last.mark.length_m, 0.0) / flown
        learnt = learnt._replace(paid_per_half_m=_toward(learnt.paid_per_half_m, paid_m))
    learnt = learnt._replace(costate_n=learnt.costate_n or _FIRST_COSTATE_SHARE * winch.tension_n)
    return last._replace(stage=UNLOADING, learnt=learnt, mark=Mark(along, winch.length_m))


@interpreted
def _hauling_regardless(last: Cycle, winch: WinchState) -> Cycle:
    """The wing pulls more than the co-state even when it is light, so that was too low."""
    costate_n = max(last.learnt.costate_n, winch.tension_n)
    return last._replace(stage=HAULING_IN, learnt=last.learnt._replace(costate_n=costate_n))


@interpreted
def _ended(params: Params, last: Cycle, along: float, length_m: float) -> Cycle:
    """A haul that is cut short left tether out, which is then dearer than was thought."""
    learnt, gauges = last.learnt, last.gauges
    costate_n, hauled_m = learnt.costate_n, learnt.hauled_per_half_m
    if gauges.in_s:
        in_n, in_mps = gauges.in_n_s / gauges.in_s, gauges.in_m / gauges.in_s
        at_switch_n = costate_at_switch(params.losses, gauges.out_n, gauges.out_mps, in_n, in_mps)
        costate_n = _toward(costate_n, at_switch_n)
        seen_m = (last.mark.length_m - length_m) / max(along - last.mark.along, 1e-3)
        hauled_m = _toward(hauled_m, max(seen_m, 0.0))
    if along > _LATEST_END:
        costate_n = min(max(costate_n, _DEARER_IF_CUT_SHORT * learnt.costate_n), 3.0 * gauges.out_n)
    learnt = learnt._replace(costate_n=costate_n, hauled_per_half_m=hauled_m)
    return last._replace(stage=LOADING, learnt=learnt, mark=Mark(along, length_m))


def _gauged(params: Params, last: Gauges, stage: int, is_new: bool, winch: WinchState) -> Gauges:
    out_n, out_mps, in_n_s, in_m, in_s, stage_s = last
    tension_n, speed, step_s = winch.tension_n, winch.speed_mps, params.step_s
    if stage in (PAYING_OUT, HAULED):
        out_n += params.switch_share * (tension_n - out_n)
        out_mps += params.switch_share * (max(speed, 0.0) - out_mps)
        in_n_s = in_m = in_s = 0.0
    elif stage == HAULING_IN and speed < 0.0:
        in_n_s, in_m, in_s = in_n_s + tension_n * step_s, in_m + speed * step_s, in_s + step_s
    return Gauges(out_n, out_mps, in_n_s, in_m, in_s, 0.0 if is_new else stage_s + step_s)

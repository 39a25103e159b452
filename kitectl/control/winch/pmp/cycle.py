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

PAYING_OUT, UNLOADING, HAULING_IN, LOADING, BRAKING, HAULED = range(6)
"""The stages of a half lap. A slow wing is LOADING while the winch still hauls, and a slow winch
is BRAKING while the wing is still light."""

_EARLIEST_START, _LATEST_START, _LATEST_END = 0.06, 0.7, 0.9
_LONG_BEFORE_TIP = 0.3
"""A haul that begins earlier than this is further off centre, in proportion."""
_UNLOADING_LEAD = 0.3
"""A share of the time that the winch takes to stop."""
_LOADING_LEAD = 1.3
"""A multiple of the time that the wing takes. Hauling on a loaded wing speeds the kite up."""
_DEAR_SHARE = 0.2
"""How far from the co-state towards the tension of paying out a haul is given up."""
_LEAST_SWITCH_S, _SWITCH_IN_STRETCHES, _LOADING_IN_SWITCHES = 0.6, 2.5, 2.0
_SHARE_PER_HAUL, _LEAST_SHARE_OF_MEAN = 0.5, 0.2
_FIRST_AIM_GAIN, _AIM_GAIN, _SKEW_GAIN = 1.5, 0.35, 0.08
_CHEAPER_IF_IDLE, _DEARER_IF_CUT_SHORT = 0.8, 1.15
_FIRST_COSTATE_SHARE, _FIRST_STROKE_SHARE, _FIRST_HAUL = 0.5, 0.06, 0.3


class Params(NamedTuple):
    losses: Losses
    length_m: float
    excursion_m: float
    acceleration_mps2: float
    winch_lag_s: float
    switch_share: float
    step_s: float
    counted_share: float = 1.0
    """Of the tether that `trimmed` notes, how much the aim takes for an error of its own."""


class Learnt(NamedTuple):
    costate_n: float
    aim_m: float
    """The length that a haul aims to have at the crossing, so as to get the set one."""
    skew_m: float
    """What this side of the path needs on top of that, and the other side less."""
    paid_per_half_m: float
    hauled_per_half_m: float
    """What would be spooled in a whole half lap."""
    loading_s: float
    """How long the wing takes to bring the tension up to the co-state."""
    hauls: int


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


class Recovery(NamedTuple):
    """From when the wing is loaded again until the crossing."""

    loading_s: float
    is_loaded: bool
    trimmed_m: float


class Cycle(NamedTuple):
    stage: int
    half: int
    """The number of the half lap."""
    learnt: Learnt
    mark: Mark
    """Where the half lap began, or later its haul."""
    gauges: Gauges
    recovery: Recovery


class Moment(NamedTuple):
    progress: float
    """In half laps."""
    centre: float
    """Where in a half lap the middle of the haul should be."""
    rising_nps: float
    stretch_s: float
    """Half the time in which tension follows the lift."""


_STILL_LIGHT = Recovery(0.0, False, 0.0)


def first(params: Params, progress: float, winch: WinchState) -> Cycle:
    stroke_m, half = _FIRST_STROKE_SHARE * params.length_m, floor(progress)
    learnt = Learnt(0.0, params.length_m, 0.0, stroke_m, stroke_m / _FIRST_HAUL, 0.0, 0)
    gauges = Gauges(winch.tension_n, 0.0, 0.0, 0.0, 0.0, 0.0)
    mark = Mark(progress - half, winch.length_m)
    return Cycle(PAYING_OUT, half, learnt, mark, gauges, _STILL_LIGHT)


def advanced(params: Params, last: Cycle, now: Moment, winch: WinchState) -> Cycle:
    cycle = _staged(params, last, now, winch)
    stage, recovery = cycle.stage, cycle.recovery
    gauges = _gauged(params, last.gauges, stage, stage != last.stage, winch)
    if stage in (LOADING, HAULED) and not recovery.is_loaded:
        is_late = recovery.loading_s > _LOADING_IN_SWITCHES * _longest_s(now)
        is_loaded = winch.tension_n > cycle.learnt.costate_n or is_late
        recovery = recovery._replace(
            loading_s=recovery.loading_s + params.step_s, is_loaded=is_loaded
        )
    return cycle._replace(gauges=gauges, recovery=recovery)


def trimmed(last: Cycle, more_m: float) -> Cycle:
    """Notes tether that was paid out only to meet the length, so that the aim learns without it."""
    recovery = last.recovery._replace(trimmed_m=last.recovery.trimmed_m + more_m)
    return last._replace(recovery=recovery)


def _staged(params: Params, last: Cycle, now: Moment, winch: WinchState) -> Cycle:
    """The haul begins as the tension falls through the co-state, or has had time to."""
    stage, learnt, along = last.stage, last.learnt, now.progress - last.half
    if stage in (PAYING_OUT, HAULED) and floor(now.progress) != last.half:
        return _next_half(params, last, now.progress, winch.length_m)
    if stage == PAYING_OUT and _EARLIEST_START < along < _LATEST_START:
        offset = (now.centre - 0.5) * max((0.5 - along) / _LONG_BEFORE_TIP, 1.0)
        end = max(1.0 + 2.0 * offset - along, along)
        if _surplus_m(learnt, end, winch.length_m) > (end - along) * learnt.hauled_per_half_m:
            return _begun(last, along, winch)
    elif stage == UNLOADING:
        lead_s = _UNLOADING_LEAD * _changing_s(params, abs(winch.speed_mps))
        is_cheap = winch.tension_n + lead_s * now.rising_nps < learnt.costate_n
        stage = HAULING_IN if is_cheap or last.gauges.stage_s > _longest_s(now) else stage
    elif stage in (HAULING_IN, LOADING, BRAKING):
        stage = _ending_stage(params, last, now, winch)
        if stage == HAULED:
            return _ended(params, last, along, winch.length_m)
    return last._replace(stage=stage)


def _ending_stage(params: Params, last: Cycle, now: Moment, winch: WinchState) -> int:
    """The winch brakes so as to stop at the right length, whatever the tension does.

    The wing is loaded so that the tension passes the co-state while the winch turns round.
    """
    learnt, along, hauling_mps = last.learnt, now.progress - last.half, max(-winch.speed_mps, 0.0)
    stopping_m = hauling_mps * _changing_s(params, 0.5 * hauling_mps)
    to_haul_m = _surplus_m(learnt, along, winch.length_m) - stopping_m
    is_braking = last.stage == BRAKING or to_haul_m <= 0.0 or along > _LATEST_END
    if last.stage == LOADING:
        coming_n = winch.tension_n + params.winch_lag_s * now.rising_nps
        is_dear = coming_n > learnt.costate_n + _DEAR_SHARE * (last.gauges.out_n - learnt.costate_n)
        return HAULED if is_braking or is_dear else LOADING
    mean_mps = last.gauges.in_m / max(last.gauges.in_s, params.step_s)
    midway_s = _changing_s(params, 0.5 * (last.gauges.out_mps + mean_mps) + hauling_mps)
    lead_s = _LOADING_LEAD * learnt.loading_s
    if is_braking:
        is_late = last.stage == BRAKING and last.gauges.stage_s > _changing_s(params, -mean_mps)
        return HAULED if midway_s <= lead_s or is_late else BRAKING
    return LOADING if to_haul_m < hauling_mps * (lead_s - midway_s) else HAULING_IN


def _changing_s(params: Params, change_mps: float) -> float:
    """The time that the winch takes to change its speed by that much."""
    return change_mps / params.acceleration_mps2 + params.winch_lag_s


def _longest_s(now: Moment) -> float:
    """The most time that the tension is given to follow the wing."""
    return _LEAST_SWITCH_S + _SWITCH_IN_STRETCHES * now.stretch_s


def _surplus_m(learnt: Learnt, along: float, length_m: float) -> float:
    """What would be too much at the crossing, were the winch to pay out from here on."""
    return length_m + learnt.paid_per_half_m * (1.0 - along) - learnt.aim_m - learnt.skew_m


def _toward(old: float, seen: float) -> float:
    return old + _SHARE_PER_HAUL * (seen - old)


def _averaged(old: float, seen: float, count: int) -> float:
    """A mean of all the values at first, and later of the last few."""
    return old + max(1.0 / count, _LEAST_SHARE_OF_MEAN) * (seen - old)


@interpreted
def _next_half(params: Params, last: Cycle, progress: float, length_m: float) -> Cycle:
    """A half lap with no haul paid out too little, so tether is worth less than was thought."""
    learnt, half = last.learnt, floor(progress)
    if last.stage != HAULED:
        learnt = learnt._replace(costate_n=_CHEAPER_IF_IDLE * learnt.costate_n)
    elif last.mark.along < _LATEST_END:
        miss_m = length_m - params.counted_share * last.recovery.trimmed_m - params.length_m
        most_m = 0.5 * params.excursion_m
        gain = max(_FIRST_AIM_GAIN / (learnt.hauls + 1), _AIM_GAIN)
        off_m = clip(learnt.aim_m - gain * miss_m - params.length_m, -most_m, most_m)
        learnt = learnt._replace(
            aim_m=params.length_m + off_m,
            skew_m=clip(learnt.skew_m - _SKEW_GAIN * miss_m, -most_m, most_m),
            loading_s=_averaged(learnt.loading_s, last.recovery.loading_s, learnt.hauls),
        )
    learnt, mark = learnt._replace(skew_m=-learnt.skew_m), Mark(progress - half, length_m)
    return last._replace(
        stage=PAYING_OUT, half=half, learnt=learnt, mark=mark, recovery=_STILL_LIGHT
    )


@interpreted
def _begun(last: Cycle, along: float, winch: WinchState) -> Cycle:
    learnt, flown = last.learnt._replace(hauls=last.learnt.hauls + 1), along - last.mark.along
    if flown > 0.5 * _EARLIEST_START:
        seen_m = max(winch.length_m - last.mark.length_m, 0.0) / flown
        paid_m = _averaged(learnt.paid_per_half_m, seen_m, learnt.hauls)
        learnt = learnt._replace(paid_per_half_m=paid_m)
    learnt = learnt._replace(costate_n=learnt.costate_n or _FIRST_COSTATE_SHARE * winch.tension_n)
    return last._replace(stage=UNLOADING, learnt=learnt, mark=Mark(along, winch.length_m))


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
    return last._replace(stage=HAULED, learnt=learnt, mark=Mark(along, length_m))


def _gauged(params: Params, last: Gauges, stage: int, is_new: bool, winch: WinchState) -> Gauges:
    out_n, out_mps, in_n_s, in_m, in_s, stage_s = last
    tension_n, speed, step_s = winch.tension_n, winch.speed_mps, params.step_s
    if stage in (PAYING_OUT, HAULED):
        out_n += params.switch_share * (tension_n - out_n)
        out_mps += params.switch_share * (max(speed, 0.0) - out_mps)
        in_n_s = in_m = in_s = 0.0
    elif stage != UNLOADING and speed < 0.0:
        in_n_s, in_m, in_s = in_n_s + tension_n * step_s, in_m + speed * step_s, in_s + step_s
    return Gauges(out_n, out_mps, in_n_s, in_m, in_s, 0.0 if is_new else stage_s + step_s)

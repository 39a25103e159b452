"""What each kind of trial does on the bench. Each gives its figures as it measures them.

An error is a share: of what was asked in preflight, and otherwise of what the rig can do.
"""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

from hil.rig import units
from hil.rig.playback import RAMP_S, Playback
from hil.rig.pto import STOPPED
from hil.trials.bench import Bench, Figures, Means
from kitectl.errors import InputError
from kitectl.messages import RigCommand
from kitectl.settings.schema import Settings

Procedure = Callable[[Bench], Iterator[Figures]]

_HOLD_S = 1.0
_GENTLE_SHARE = 0.4
_STILL_SHARE = 0.05
_LONGEST_STOP_S = 1.0


def preflight(_: Settings) -> Procedure:
    return _preflight


def _preflight(bench: Bench) -> Iterator[Figures]:
    """From the gentlest check on, so that a wrong sign is found before it can do harm."""
    rig = bench.rig
    speed, tension = _GENTLE_SHARE * rig.usable_speed_mps, _GENTLE_SHARE * rig.max_tension_n
    yield {"zero_error": bench.hold(STOPPED, 0.5 * _HOLD_S).steady.tension_n / rig.max_tension_n}

    out, back = (bench.hold(RigCommand(sign * speed, 0.0), _HOLD_S) for sign in (1, -1))
    back_emf_v = [
        held.steady.motor_voltage_v + rig.drive.resistance_ohm * held.steady.current_a
        for held in (out, back)
    ]
    yield {
        "speed_error": (out.steady.speed_mps - back.steady.speed_mps) / (2 * speed) - 1.0,
        "count_error": (out.counted_mps - back.counted_mps) / (2 * speed) - 1.0,
        "back_emf_error": (back_emf_v[0] - back_emf_v[1]) / (2 * speed * rig.newtons_per_amp) - 1.0,
    }
    pulled = bench.hold(RigCommand(0.0, tension), _HOLD_S).steady
    yield {"tension_error": pulled.tension_n / tension - 1.0}

    out, back = (bench.hold(RigCommand(sign * 2 * speed, tension), _HOLD_S) for sign in (1, -1))
    yield {
        "paying_out_w": out.steady.electrical_power_w,
        "hauling_in_w": back.steady.electrical_power_w,
    }

    bench.hold(RigCommand(speed, 0.0), 0.5 * _HOLD_S)
    starved_s = _until_still(bench, rig.watchdog_s + _LONGEST_STOP_S)
    bench.pto.stop()
    yield {"watchdog_late_s": None if starved_s is None else starved_s - rig.watchdog_s}

    bench.pto.arm()
    bench.hold(RigCommand(-speed, 0.0), 0.5 * _HOLD_S)
    bench.pto.stop()
    yield {"stop_s": _until_still(bench, _LONGEST_STOP_S)}

    bench.pto.driver.send(*units.requests(rig, RigCommand(speed, 0.0), 0.0))
    fastest = max(state.speed_mps for _, _, state in bench.play(None, 0.3 * _HOLD_S))
    bench.pto.stop()
    yield {"latched_speed_share": fastest / speed}


def _until_still(bench: Bench, longest_s: float) -> float | None:
    still = _STILL_SHARE * bench.rig.usable_speed_mps
    readings = bench.play(None, longest_s)
    return next((time for time, _, state in readings if abs(state.speed_mps) < still), None)


def steps(settings: Settings) -> Procedure:
    rig = settings.rig
    if not settings.trial.steps:
        raise InputError("trial.steps is empty. Give one or more.")

    def run(bench: Bench) -> Iterator[Figures]:
        worst = dict.fromkeys(("settling_s", "speed_error", "tension_error"), 0.0)
        for step in settings.trial.steps:
            command = RigCommand(
                step.speed * rig.usable_speed_mps, step.tension * rig.max_tension_n
            )
            steady, settling_s, _ = bench.hold(command, step.duration_s)
            speed_error = steady.speed_mps / rig.usable_speed_mps - step.speed
            found = settling_s, speed_error, steady.tension_n / rig.max_tension_n - step.tension
            worst = {n: max(worst[n], abs(value)) for n, value in zip(worst, found, strict=True)}
            yield {**worst, **_powers(bench.means)}

    return run


def trajectory(settings: Settings) -> Procedure:
    """After a ramp, as many whole periods as cover `duration_s`."""
    playback, rig = Playback(settings), settings.rig
    periods = ceil(settings.duration_s / playback.period_s - 1e-9)

    def run(bench: Bench) -> Iterator[Figures]:
        yield {"tension_scale": playback.tension_scale, "speed_scale": playback.speed_scale}
        means = Means()
        for time, command, state in bench.play(playback.at, RAMP_S + periods * playback.period_s):
            if time >= RAMP_S:
                means.add(command, state)
        speed_error, tension_error = means.rms_errors
        yield {
            "speed_error": speed_error / rig.usable_speed_mps,
            "tension_error": tension_error / rig.max_tension_n,
            **_powers(means),
        }

    return run


def _powers(means: Means) -> Figures:
    return {
        "mean_power_w": means.mechanical_power_w,
        "mean_electrical_power_w": means.state.electrical_power_w,
    }


class Kind(NamedTuple):
    prepare: Callable[[Settings], Procedure]
    figures: tuple[str, ...]


_TRACKING = "speed_error", "tension_error", "mean_power_w", "mean_electrical_power_w"
_PREFLIGHT = (
    "zero_error",
    "speed_error",
    "count_error",
    "back_emf_error",
    "tension_error",
    "paying_out_w",
    "hauling_in_w",
    "watchdog_late_s",
    "stop_s",
    "latched_speed_share",
)

KINDS = {
    "preflight": Kind(preflight, _PREFLIGHT),
    "steps": Kind(steps, ("settling_s", *_TRACKING)),
    "trajectory": Kind(trajectory, ("tension_scale", "speed_scale", *_TRACKING)),
}

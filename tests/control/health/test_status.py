"""The status that the checks give a kite whose motion and readings are written in closed form."""

from cmath import rect
from functools import cache
from math import cos, nan, pi, radians, sin, tau
from random import Random

import pytest

from kitectl.control.flight import condition, mean_flow
from kitectl.control.health import checks, status
from kitectl.control.health.sensors import BIT, SOUND
from kitectl.geometry.rotations import attitude_of, to_body
from kitectl.geometry.vectors import ZERO, add, scale, subtract
from kitectl.messages import (
    BaseSensors,
    Clock,
    KiteSensors,
    KiteState,
    SurfaceCommand,
    Surprise,
    WinchState,
    WinchStatus,
)
from kitectl.scenario.loader import load
from tests.control.reference import FLYING

PARKED = FLYING._replace(mode="park", path_share=0.0, on_path=False)
LENGTH_M, ELEVATION_RAD = 125.0, 0.5
OF_THE_LOADS = {"tension", "tension_offset"}
"""This motion is not the one that the kite's loads would give. `test_balance.py` has those."""


@cache
def settings():
    return load("reference", {"sensors.model": "noisy", "rate_hz": 10})


def watch(duration_s, spoil=None, current=lambda time_s: 1 + 0j, mode=PARKED, turn_radps=0.0):
    """The status and the failed checks at each step, for a kite that only yaws on a taut tether."""
    module, mean, noise = status.module(settings(), True, True), None, Random(1)
    averaging, flying = mean_flow.module(settings()), condition.module(settings())
    state, found = None, []
    place = scale((cos(ELEVATION_RAD), 0.0, sin(ELEVATION_RAD)), LENGTH_M)

    def noisy(*values):
        return tuple(value + noise.gauss(0.0, 1e-4) for value in values)

    for step in range(round(10 * duration_s)):
        now, flow = 0.1 * step, current(0.1 * step)
        heading, water = pi - turn_radps * now, (flow.real, flow.imag, 0.0)
        axes = (cos(heading), sin(heading), 0.0), (sin(heading), -cos(heading), 0.0), (0, 0, -1.0)
        kite = KiteState(place, ZERO, attitude_of(axes), (0.0, 0.0, turn_radps), water)
        mean, averaged = averaging.step(averaging.params, mean, kite)
        sensed = KiteSensors(
            *(now, noisy(*kite.body_rate_radps), now, noisy(0.0, 0.0, -9.81)),
            *(now, noisy(*to_body(axes, settings().sensors.field()))),
            *(now, *noisy(200.0 - place[2])),
            *(now, noisy(*to_body(axes, subtract(ZERO, water))), now, noisy(*ZERO)),
        )
        base = BaseSensors(
            *(now, noisy(0.0, ELEVATION_RAD), now, *noisy(LENGTH_M), now, *noisy(2e4)),
            *(now, noisy(0.8 * flow.real, 0.8 * flow.imag)),
        )
        inputs = {
            "sensed": sensed,
            "base": base,
            "kite": kite,
            "condition": flying.step(flying.params, None, kite)[1],
            "innovations": Surprise(0),
            "mean": averaged,
            "winch": WinchState(LENGTH_M, 0.0, 2e4),
            "command": SurfaceCommand(0.0, 0.0, 0.0),
            "mode": mode,
            "status": WinchStatus(now, "", False),
        }
        for name, changes in (spoil(now, inputs) if spoil else {}).items():
            inputs[name] = inputs[name]._replace(**changes)
        state, health, check = module.step(module.params, state, Clock(now), **inputs)
        found.append((health, set(checks.names(check.failed)) - OF_THE_LOADS))
    return found


@pytest.mark.parametrize(
    ("verdict", "changes"),
    [
        ("stale", {"depth_time_s": 0.0}),
        ("frozen", {"depth_m": 140.0}),
        ("non_finite", {"depth_m": nan}),
        ("out_of_range", {"depth_m": 9000.0}),
    ],
)
def test_screening_names_the_sensor_and_its_fault(verdict, changes):
    health, _ = watch(1, lambda now, inputs: {"sensed": changes})[-1]
    assert health == SOUND._replace(**{verdict: BIT["depth"]})


def test_a_tether_that_pushes_is_a_load_cell_out_of_range():
    health, _ = watch(0.2, lambda now, inputs: {"base": {"tension_n": -6e3}})[-1]
    assert health.out_of_range == BIT["load_cell"]


def test_a_cut_link_is_no_fault_of_the_sensors_beyond_it():
    def cut(now, inputs):
        old = dict.fromkeys(("line_time_s", "encoder_time_s", "load_cell_time_s"), 0.0)
        return {"status": {"time_s": 0.0}, "base": old | {"water_time_s": 0.0}}

    health, failed = watch(3, cut)[-1]
    assert (health._replace(beyond_link=0), failed) == (SOUND, set())
    assert health.beyond_link & BIT["encoder"]


def offset(topic, field, error):
    def spoil(now, inputs):
        value = getattr(inputs[topic], field)
        if isinstance(value, tuple):
            return {topic: {field: tuple(a + b for a, b in zip(value, error, strict=True))}}
        return {topic: {field: value + error}}

    return spoil


@pytest.mark.parametrize(
    ("spoil", "check", "verdict", "sensor"),
    [
        (
            offset("sensed", "specific_force_mps2", (0, 0, 2)),
            "gravity",
            "contradicted",
            "accelerometer",
        ),
        (offset("sensed", "magnetic_field", (0, 0, 0.35)), "field", "contradicted", "compass"),
        (offset("sensed", "magnetic_field", (0, 0.6, -0.3)), "dip", "contradicted", "compass"),
        (offset("sensed", "depth_m", 70), "reach", "contradicted", "depth"),
        (offset("base", "line_angles_rad", (0, 0.1)), "height", "suspect", "line_angles"),
        (offset("base", "current_mps", (0, 2)), "meter", "contradicted", "base_water"),
        (offset("innovations", "flow_mps", (0, 0, 1.5)), "flow", "contradicted", "kite_water"),
        (offset("innovations", "gyro_bias_radps", 0.04), "gyro_bias", "suspect", "gyro"),
        (offset("innovations", "force_bias_mps2", 1), "force_bias", "suspect", "accelerometer"),
        (offset("innovations", "depth_offset_m", 2), "depth_offset", "suspect", "depth"),
        (
            offset("innovations", "attitude_correction_radps", (0.01, 0, 0)),
            "gyro_drift",
            "drifting",
            "gyro",
        ),
        (
            offset("innovations", "velocity_correction_mps2", (0, 0.3, 0)),
            "force_drift",
            "drifting",
            "accelerometer",
        ),
    ],
)
def test_each_error_fails_its_own_check_and_no_other(spoil, check, verdict, sensor):
    health, failed = watch(35, spoil)[-1]
    assert failed == {check}
    assert getattr(health, verdict) & BIT[sensor]


def test_a_dip_that_a_wrong_accelerometer_explains_does_not_cost_the_compass():
    health, failed = watch(35, offset("sensed", "specific_force_mps2", (0, 7, 0)))[-1]
    assert (failed, health.contradicted) == ({"gravity"}, BIT["accelerometer"])


@pytest.mark.parametrize(
    ("growth", "has_jumped"), [(lambda t: 0.1 * t, True), (lambda t: 0.3, False)]
)
def test_a_compass_that_parts_at_a_steady_rate_shows_the_gyro_and_a_step_does_not(
    growth, has_jumped
):
    def spoil(now, inputs):
        return {"innovations": {"compass": (growth(now - 60) if now > 60 else 0.0, 0.0, 0.0)}}

    assert any(health.jumped == BIT["gyro"] for health, _ in watch(61, spoil)) == has_jumped


def share(time_s, duration_s):
    return min(max((time_s - 15.0) / duration_s, 0.0), 1.0)


@pytest.mark.parametrize("turn_radps", [0.0, 0.02, tau / 30])
@pytest.mark.parametrize(
    "current",
    [
        lambda t: rect(1.5, pi * share(t, 120)),
        lambda t: 1 + 2 * share(t, 10) + 0j,
        lambda t: 2 - 4 * share(t, 100) + 0j,
    ],
)
def test_no_change_of_the_sea_is_taken_for_a_fault(current, turn_radps):
    found = watch(140, current=current, mode=FLYING, turn_radps=turn_radps)
    assert not set().union(*(failed for _, failed in found))


def test_a_level_offset_of_the_flow_sensor_shows_once_the_kite_turns():
    def spoil(now, inputs):
        return {"innovations": {"flow_mps": add(ZERO, (0.0, 0.6, 0.0))}}

    assert watch(60, spoil, mode=FLYING, turn_radps=tau / 20)[-1][1] == {"flow"}
    assert watch(60, spoil, mode=FLYING)[-1][1] == set()


def test_the_estimate_accuses_no_sensor_until_it_has_settled():
    found = watch(11, lambda now, inputs: {"innovations": {"sensors": BIT["line_angles"]}})
    accused = [health.suspect & BIT["line_angles"] != 0 for health, _ in found]
    assert accused.index(True) == 100


def test_a_surface_that_its_command_leaves_behind_is_stuck_until_it_moves():
    commands_deg, measured_deg = [0, 3, 6, 9, 12, 0, 0, 9], [0, 0, 0, 0, 0, 0, 0, 5]

    def spoil(now, inputs):
        measured = add(
            inputs["sensed"].deflections_rad, (0, radians(measured_deg[round(10 * now)]), 0)
        )
        command = {"elevator_rad": radians(commands_deg[round(10 * now)])}
        return {"command": command, "sensed": {"deflections_rad": measured}}

    assert [health.stuck_surfaces for health, _ in watch(0.8, spoil)] == [0, 0, 0, 0, 2, 2, 2, 0]


def test_a_drifting_encoder_is_a_fault_but_never_a_stuck_surface():
    draw = Random(3)
    commands = [
        0.0,
        *(radians(draw.choice([0, 0.5, 30]) + draw.gauss(0, 0.4)) for _ in range(1500)),
    ]

    def spoil(now, inputs):
        step = round(10 * now)
        measured = 0.0, commands[step] + radians(0.02 * step), 0.0
        return {
            "command": {"elevator_rad": commands[step + 1]},
            "sensed": {"deflections_rad": measured},
        }

    found = [health for health, _ in watch(150, spoil)]
    assert any(health.surface_fault for health in found[-10:])
    assert not any(health.stuck_surfaces for health in found)

import numpy as np
import pytest

from kitectl import api
from kitectl.geometry.rotations import body_axes, to_ground
from kitectl.messages import SurfaceCommand, WinchCommand
from sim_bridge.plant import noise
from sim_bridge.simulation import make_plant


def test_the_noise_is_one_unbroken_stream_however_often_the_ring_turns():
    stock, theirs = noise.Stock(["7 gyro"]), np.random.default_rng(list(b"7 gyro"))
    for first in range(0, 3 * noise.RING_SIZE, 1001):
        stock.fill(0, first + 1001)
        ours = [noise.normal(stock.normals[0], first + n) for n in range(1001)]
        assert ours == theirs.standard_normal(1001).tolist()


def test_a_reading_has_its_rate_delay_and_noise():
    encoder = {"rate_hz": 25, "delay_s": 1.5, "noise": 0.1, "bias": 0}
    plant = make_plant(api.check("reference", {"sensors": {"model": "noisy", "encoder": encoder}}))
    plant.start()
    ages, errors = [], {}
    for tick in range(1, 1500):
        _, base, _, true = plant.step((SurfaceCommand(0.0, 0.0, 0.0), WinchCommand(0.0)))
        ages.append(tick / 100 - base.encoder_time_s)
        errors[base.encoder_time_s] = base.length_m - true.length_m
    assert (min(ages[150:]), max(ages)) == pytest.approx((1.5, 1.53))
    assert np.std(list(errors.values())) == pytest.approx(0.1, rel=0.15)


def readings(sensors, ticks, **others):
    """The kite's and the base's readings, and the true state, in each tick."""
    overrides = {
        "rate_hz": 20,
        "sensors": {"model": "noisy", **sensors},
        "supervisor.start": "idle",
    }
    plant = make_plant(api.check("reference", overrides | others))
    plant.start()
    return [plant.step((SurfaceCommand(0.0, 0.0, 0.0), WinchCommand(0.0))) for _ in range(ticks)]


EXACT = {"rate_hz": 20, "noise": 0, "bias": 0, "delay_s": 0}


def test_a_reading_is_a_whole_number_of_steps_and_an_encoder_at_rest_repeats_itself():
    flown = readings({"encoder": EXACT | {"resolution": 0.03}}, 40)
    assert {round(base.length_m, 9) for _, base, _, _ in flown} == {20.01}


def test_a_drifting_bias_has_its_deviation_and_its_memory():
    flown = readings({"encoder": EXACT | {"drift": 0.5}, "drift_time_s": 0.2}, 3000)
    drift = np.array([base.length_m - true.length_m for _, base, _, true in flown])
    assert np.std(drift) == pytest.approx(0.5, rel=0.1)
    assert np.corrcoef(drift[4:], drift[:-4])[0, 1] == pytest.approx(np.exp(-1), abs=0.08)


def test_the_depth_gauge_rises_and_falls_with_the_tide():
    tide = {"flow.tide_amplitude_m": 2, "flow.tide_period_s": 4, "flow.tide_phase_deg": 180}
    still, tidal = (readings({"depth": EXACT}, 40, **each) for each in ({}, tide))
    added = [b[0].depth_m - a[0].depth_m for a, b in zip(still, tidal, strict=True)]
    assert (added[0], added[19], added[39]) == pytest.approx((-2, 0, 2), abs=0.01)


def test_a_declination_of_a_quarter_turn_points_the_field_east():
    sensors = {"compass": EXACT, "magnetic_declination_deg": 90, "magnetic_dip_deg": 60}
    kite, _, true, _ = readings(sensors, 1)[0]
    field = to_ground(body_axes(true.attitude), kite.magnetic_field)
    assert field == pytest.approx((0.5, 0.0, -(0.75**0.5)))


@pytest.mark.parametrize(("top_mps", "is_heard"), [(0.2, False), (5, True)])
def test_a_flow_sensor_is_silent_above_its_top_speed(top_mps, is_heard):
    kite, *_ = readings({"kite_water": {"top_speed_mps": top_mps}}, 20)[-1]
    assert (kite.water_time_s > 0.5) == is_heard


@pytest.mark.parametrize(("range_m", "bias"), [(50, 0.8), (125, 0.4), (2, 1), (0, 1)])
def test_a_doppler_log_misses_a_share_of_the_current_within_its_range_of_the_seabed(range_m, bias):
    log = EXACT | {"seabed_range_m": range_m, "seabed_bias": bias}
    kite, _, true, _ = readings({"kite_water": log}, 1, **{"platform.height_m": 10})[0]
    read = to_ground(body_axes(true.attitude), kite.water_velocity_mps)
    height_m = 10 + true.position_m[2]
    seen = 1 - bias * (1 - height_m / range_m) if height_m < range_m else 1
    assert np.subtract(true.velocity_mps, read) == pytest.approx(seen * np.array(true.current_mps))
